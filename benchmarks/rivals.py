"""Error against time, beside what a user would pick instead: python benchmarks/rivals.py

It needs `pip install -e ".[benchmarks]"`, and writes measured/rivals.json, which the page on error against time draws.
The rivals are compiled before they are timed. Tauchen's method gets the best width for each size, chosen with the
known answer, and is shown with its true error. The loops are shown with three standard errors, and noisyspec with the
error that it states. The script fails if noisyspec and a rival or a closed form contradict each other.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from statistics import median

import numba
import numpy as np
import quantecon

import noisyspec as ns

FILE = Path(__file__).parent / "measured" / "rivals.json"
TOLERANCES = 1e-2, 1e-4, 1e-6, 1e-9, None
BATCHES = 50


def timed(job: Callable[[int], object]) -> tuple[float, object]:
    """The median processor time of three runs, or the time of one that is long; and the first result."""
    times, results = [], []
    while len(times) < 3 and sum(times) < 1:
        start = time.process_time()
        results.append(job(len(times)))
        times.append(time.process_time() - start)
    return median(times), results[0]


def ours(call: Callable, tolerances: tuple = TOLERANCES) -> tuple[list, list]:
    """The times and relative errors of a call, and its results. Each run has a model that has not been seen."""
    call(1e-9, 1e-2)  # the imports
    runs = [
        timed(lambda n, k=k, rtol=rtol: call(1e-13 * n * (3 * k + 1), rtol))
        for k, rtol in enumerate(tolerances)
    ]
    return [(seconds, found.error / abs(found.value)) for seconds, found in runs], [
        found for _, found in runs
    ]


def tauchen_square(rho: float, size: int, width: float, _: int = 0) -> float:
    chain = quantecon.tauchen(size, rho, 1.0, n_std=width)
    return float(chain.stationary_distributions[0] @ chain.state_values**2)


def mean_square(rho: float) -> tuple[dict, bool]:
    exact, theirs = 1 / (1 - rho**2), []
    tauchen_square(rho, 9, 3)
    width = 2.0
    for size in 11, 31, 101, 301, 601:
        miss = cache(lambda width, size=size: abs(tauchen_square(rho, size, width) - exact))
        while miss(width + 0.5) < miss(width):
            width += 0.5
        seconds, value = timed(partial(tauchen_square, rho, size, width))
        theirs.append((seconds, abs(value / exact - 1)))
    points, results = ours(lambda nudge, rtol: ns.average(f"{rho + nudge}*x", "x**2", 1, rtol=rtol))
    honest = all(abs(found.value - exact) <= found.error + 2e-16 * exact**2 for found in results)
    return {"noisyspec": points, "rival": theirs}, honest


@numba.njit
def noisy_exponent(steps, rng):
    x, total = 1.0, 0.0
    for n in range(-100, steps):
        x = 2.9 * math.sin(x) + 0.1 * rng.standard_normal()
        total += math.log(abs(2.9 * math.cos(x))) if n >= 0 else 0.0
    return total / steps


@numba.njit
def logistic_exponent(steps, rng):
    x, total = 0.1 + 0.8 * rng.random(), 0.0
    for n in range(-100, steps):
        x = 3.9 * x * (1 - x)
        total += math.log(abs(3.9 * (1 - 2 * x))) if n >= 0 else 0.0
    return total / steps


@numba.njit
def run_length(steps, rng):
    """The mean of as many whole runs as begin within so many steps."""
    total = runs = 0
    while total < steps:
        x, runs = 0.0, runs + 1
        while abs(x) <= 4.5:
            x, total = 0.8 * x + rng.standard_normal(), total + 1
    return total / runs


def against_loop(loop: Callable, call: Callable, tolerances: tuple = TOLERANCES) -> tuple[dict, bool]:
    rng, theirs = np.random.default_rng(0), []
    loop(10, rng)
    for steps in 10**5, 10**6, 10**7, 10**8:
        seconds, means = timed(lambda _, steps=steps: [loop(steps // BATCHES, rng) for _ in range(BATCHES)])
        mean, error = np.mean(means), 3 * np.std(means, ddof=1) / math.sqrt(BATCHES)
        theirs.append((seconds, error / abs(mean)))
    points, results = ours(call, tolerances)
    honest = all(abs(found.value - mean) <= found.error + error for found in results)
    return {"noisyspec": points, "rival": theirs}, honest


def main() -> str | None:
    contests = {f"mean square {rho}": mean_square(rho) for rho in (0.5, 0.9, 0.99)}
    contests["noisy exponent"] = against_loop(
        noisy_exponent, lambda nudge, rtol: ns.lyapunov(f"{2.9 + nudge}*sin(x)", 0.1, rtol=rtol)
    )
    contests["noiseless exponent"] = against_loop(
        logistic_exponent,
        lambda nudge, rtol: ns.lyapunov(f"{3.9 + nudge}*x*(1 - x)", rtol=rtol),
        (1e-2, 1e-3, 3e-4, 1e-4),
    )
    contests["lifetime"] = against_loop(
        run_length, lambda nudge, rtol: ns.lifetime(f"{0.8 + nudge}*x", 1, 0, window=(-4.5, 4.5), rtol=rtol)
    )
    data = {"versions": {"QuantEcon": quantecon.__version__, "Numba": numba.__version__}}
    for name, (curves, _) in contests.items():
        data[name] = {
            who: [[float(f"{x:.2g}") for x in point] for point in each] for who, each in curves.items()
        }
        for who, points in data[name].items():
            print(
                f"{name:19}{who:10}", ", ".join(f"{error:.0e} in {seconds:g} s" for seconds, error in points)
            )
    FILE.write_text(
        "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in data.items()) + "\n}\n"
    )
    wrong = [name for name, (_, honest) in contests.items() if not honest]
    return f"These disagree: {', '.join(wrong)}." if wrong else None


if __name__ == "__main__":
    sys.exit(main())
