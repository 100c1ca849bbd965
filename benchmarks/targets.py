"""One sample of each kind of work, against its yardstick and its target: python benchmarks/targets.py [word]

Each run gets a slightly different map, as text. With a word, only the rows that hold it are run.
"""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from baselines import paper_recipe, run_length, uniform_grid
from scipy import stats
from timing import alone, ratio

import noisyspec as ns

HEAVY, MOST_MEGABYTES = stats.t(6), 300


def quartic(n: int) -> str:
    return f"{20 + n * 1e-6:.6f}*(1/16 - (1/2 - x)**4)"


def series(order: int, digits: int | None, n: int) -> object:
    return ns.weak_noise(quartic(n), order, digits=digits)


def chart(share: float, limit: float, n: int) -> object:
    wall = limit * math.sqrt(share / (2 - share))
    return ns.lifetime(f"{1 - share - n * 1e-9:.9f}*x", share, start=0, window=(-wall, wall))


def henon(a: float, n: int) -> ns.PlaneMap:
    return ns.PlaneMap(f"1 - {a + n * 1e-7:.7f}*x**2 + 0.3*y", "x")


def wealth(n: int) -> ns.Model:
    return ns.Model(f"w' = 1 + exp(-0.1{n:06} + 0.3*z)*w", z=stats.norm())


def no_mean(n: int) -> None:
    with suppress(ns.NoisyspecError):
        ns.average(f"sqrt(1 + 1.4{n:06}*x**2)*xi", "x**2", 1)
        raise AssertionError("This mean does not exist.")


Row = tuple[str, Callable[[int], object], Callable[[], object], float]
ROWS: list[Row] = [
    ("cycles, order 10, length 10", lambda n: ns.cycle_expansion(quartic(n), 10, 10), paper_recipe, 0.05),
    (
        "cycles, length 7, 20 digits",
        lambda n: ns.cycle_expansion(quartic(n), 10, 7, digits=20),
        paper_recipe,
        1,
    ),
    ("series, order 64", partial(series, 64, None), paper_recipe, 0.06),
    ("series, order 64, 50 digits", partial(series, 64, 50), paper_recipe, 2),
    ("series, order 10, 300 digits", partial(series, 10, 300), paper_recipe, 20),
    *(
        (f"spectrum at {s:g}", lambda n, s=s: ns.spectrum(quartic(n), s), partial(uniform_grid, 0.001), 0.1)
        for s in (1e-8, 1e-5, 1e-3)
    ),
    *(
        (
            f"lifetime, smoothing {share}",
            partial(chart, share, limit),
            partial(run_length, share, limit, nodes),
            5,
        )
        for share, limit, nodes in ((0.1, 2.7, 30), (0.01, 2, 60), (0.002, 2, 130))
    ),
    ("heavy tails", lambda n: ns.average(f"{0.8 + n * 1e-7:.7f}*x", "x**2", 1, noise=HEAVY), paper_recipe, 1),
    (
        "power tails",
        lambda n: ns.average(f"sqrt(1 + 0.55{n:06}*x**2)*xi", "x**2", 1, "laplace"),
        paper_recipe,
        2,
    ),
    (
        "power tails, at the edge",
        lambda n: ns.lyapunov(f"1.{n:06}e-5 + x*(0.1*xi**2 + 0.9)", 1),
        paper_recipe,
        4,
    ),
    ("many decades", lambda n: ns.average(f"x*exp(2.{n:06}*(1 - x) + sigma*xi)", "x", 0.5), paper_recipe, 4),
    (
        "a rough answer",
        lambda n: ns.average(f"1e-5 + x*(0.1*xi**2 + 0.85{n:06})", "x", 1, rtol=1e-4),
        paper_recipe,
        0.5,
    ),
    ("a mean that does not exist", no_mean, paper_recipe, 1),
    (
        "two variables",
        lambda n: ns.lifetime(f"x[t+1] = 0.5{n:06}*x[t] + 0.3*x[t-1]", 1, start=0, window=(-4, 4)),
        paper_recipe,
        0.25,
    ),
    (
        "a thin density",
        lambda n: ns.average(ns.PlaneMap("x + 0.1*y", f"0.8{n:06}*y - 0.1*x", kick=(0, 1)), "x**2", 0.1),
        paper_recipe,
        4,
    ),
    *(
        (
            f"the plane, {noise} noise",
            lambda n, noise=noise: ns.spectrum(
                ns.PlaneMap(f"0.5{n:06}*x + 0.2*y", "0.4*y - 0.3*x"), 1, 3, noise
            ),
            paper_recipe,
            8,
        )
        for noise in ("laplace", "uniform")
    ),
    ("wealth, mean", lambda n: ns.average(wealth(n), "w"), paper_recipe, 2),
    ("wealth, mean square", lambda n: ns.average(wealth(n), "w**2"), paper_recipe, 4),
    ("wealth, far tail", lambda n: ns.stationary(wealth(n)).sf(1e6), paper_recipe, 4),
    ("wealth, forecast", lambda n: ns.evolve(wealth(n), start=1, steps=60), paper_recipe, 4),
    ("the plane's series", lambda n: ns.weak_noise(henon(6, n), 10), paper_recipe, 5),
    ("a horseshoe's escape rate", lambda n: ns.escape_rate(henon(6, n)), paper_recipe, 2),
    ("Hénon's exponents", lambda n: ns.lyapunov(henon(1.4, n)), paper_recipe, 2),
    ("near a crisis", lambda n: ns.spectrum(f"4.000001{n:04}*x*(1 - x)", 0, k=1), paper_recipe, 4),
    ("long orbits", lambda n: ns.lyapunov(f"3.9{n:08}*x*(1 - x)", rtol=1e-4), paper_recipe, 8),
    ("slow relaxation", lambda n: ns.average(f"{0.9995 + n * 1e-9:.9f}*x", "x**2", 0.3), paper_recipe, 1),
    (
        "two wells, heavy tails",
        lambda n: ns.variance(f"1.2{n:06}*tanh(x)", "x > 0.5", 0.4, HEAVY),
        paper_recipe,
        2,
    ),
    ("two chaotic wells", lambda n: ns.average(f"2.89{n:06}*sin(x)", "x", 0.09, "laplace"), paper_recipe, 3),
    ("faint noise", lambda n: ns.lyapunov(f"{3.7 + n * 1e-8:.8f}*x*(1 - x)", 1e-4), paper_recipe, 2),
    (
        "noise with edges",
        lambda n: ns.lyapunov(f"1 - {1.8 + n * 1e-8:.8f}*x**2", 0.03, "uniform"),
        paper_recipe,
        1,
    ),
    (
        "40 eigenvalues, 20 digits",
        lambda n: ns.spectrum(f"6.{n:06}*x*(1 - x)", 0, 40, digits=20),
        paper_recipe,
        math.inf,
    ),
]


def main(word: str = "") -> str | None:
    missed = []
    if word in "300 digits":  # first, since a new process starts with the peak memory of this one
        memory = alone(series, 10, 300, 0)[1]
        print(f"300 digits take {memory:.0f} MB, with a target of {MOST_MEGABYTES}")
        missed += ["memory"] * (memory > MOST_MEGABYTES)
    for label, job, baseline, target in (row for row in ROWS if word in row[0]):
        found = ratio(job, baseline, 3 if target >= 20 else 9)
        print(f"{label:32} {found:8.3g} {target:6g}", flush=True)
        missed += [label] * (found > target)
    return f"Missed: {'; '.join(missed)}." if missed else None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
