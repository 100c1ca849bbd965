"""Maps without noise: the time of a sweep of the Lyapunov exponent, and how often statistical errors hold.

    python benchmarks/textbook.py sweep
    python benchmarks/textbook.py cover [cases] [seed]

`cover` draws parameters at which a map needs long orbits, and compares with a plain run that is sixty times longer.
"""

import sys

import numpy as np
from baselines import paper_recipe
from timing import seconds

import noisyspec as ns

FAMILIES = [  # the formula, the range of r, a start, the step, and the slope
    ("r*x*(1 - x)", (3.57, 4), 0.5, lambda r, x: r * x * (1 - x), lambda r, x: r - 2 * r * x),
    ("1 - r*x**2", (1.41, 2), 0.0, lambda r, x: 1 - r * x * x, lambda r, x: 2 * r * x),
    ("r*x*(1 - x**2)", (2.62, 3), 0.6, lambda r, x: r * x * (1 - x * x), lambda r, x: r - 3 * r * x * x),
]


def sweep(turns: int = 3) -> None:
    ratios = []
    for turn in range(turns):
        r, found = np.linspace(2.8, 4, 1000) - 1e-7 * turn, []
        recipes = [seconds(paper_recipe) for _ in range(3)]
        taken = seconds(lambda r=r, found=found: found.append(ns.sweep(ns.lyapunov, "r*x*(1 - x)", r=r)))
        ratios.append(taken / np.median(recipes + [seconds(paper_recipe) for _ in range(3)]))
        print(
            f"{taken:.1f} s, {ratios[-1]:.1f} recipes, {np.sum(found[0].status != 'ok')} points refused",
            flush=True,
        )
    print(f"median {np.median(ratios):.1f} recipes")


def plain_run(family: tuple, r: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The Lyapunov exponent and the mean of x**2, and their standard errors."""
    _, _, start, step, slope = family
    x, sums = start + 1e-3 * rng.uniform(-1, 1, 4000), np.zeros((2, 4000))
    for n in range(-640, 6400):
        product, squares = 1.0, 0.0
        for _ in range(10):
            x = step(r, x)
            product, squares = product * slope(r, x), squares + x * x
        sums += (np.log(np.abs(product) + 1e-300), squares) if n >= 0 else 0
    return sums.mean(axis=1) / 64_000, sums.std(axis=1) / 64_000 / 4000**0.5


def cover(cases: int = 200, seed: int = 1) -> None:
    rng, ratios = np.random.default_rng(seed), []
    while len(ratios) < cases:
        family = FAMILIES[len(ratios) % len(FAMILIES)]
        f = ns.Map(family[0], params={"r": (r := round(rng.uniform(*family[1]), 6))})
        found = [ns.lyapunov(f, start=family[2]), ns.average(f, "x**2", start=family[2])]
        if found[0].statistical:
            known, _ = plain_run(family, r, rng)
            ratios.append([abs(each.value - value) / each.error for each, value in zip(found, known)])
            if max(ratios[-1]) > 1:
                print(f, found[0].text, found[1].text, known, np.round(ratios[-1], 2), flush=True)
    missed = np.sum(np.array(ratios) > 1)
    print(f"{missed} of {2 * cases} errors were exceeded, the worst by a factor of {np.max(ratios):.2f}")


if __name__ == "__main__":
    {"sweep": sweep, "cover": cover}[sys.argv[1]](*map(int, sys.argv[2:]))
