"""Do the error estimates of `spectrum` cover the true errors, and by how much?

`python benchmarks/calibrate_spectrum.py [cases] [seed]` draws random maps and noises, and compares every
eigenvalue with an independent method, a closed form, a 25-digit series or a finer mesh. It fails if any estimate
falls short, or if the median estimate is over 100 times the true error or the rounding level.
"""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from independent import NOISES, as_argument, collocation, distances, fourier
from loosely import RTOL

import noisyspec as ns
from noisyspec.finite.extents import Extent
from noisyspec.finite.galerkin import Discretiser
from noisyspec.finite.meshes import Refiner, eigenvalue_goal, panel_modes
from noisyspec.model.arguments import make_problem
from noisyspec.numerics.eigenvalues import eigenpairs

COUNT = 4
LIGHT = ["gaussian", "uniform", "laplace", "exponential", "shifted", "triangle", "gamma"]


@dataclass
class Case:
    """The arguments of `spectrum`, the true eigenvalues, and the doubt about each."""

    f: ns.Map
    sigma: float
    noise: str
    truth: Any
    window: Any = None
    weight: Any = None
    method: str = "auto"


def between(rng, low, high, log=False):
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))) if log else rng.uniform(low, high):.3g}")


def function_of(formula):
    """One of this file's own formulas, as a NumPy function."""
    return lambda x: eval(formula, vars(np) | {"x": x})


def hump(rng, low, high):
    """A lopsided map whose top is at about the given height, and which sends far points to minus infinity."""
    return f"{4 * between(rng, low, high):.4g}*x*(1 - x)*(1 + {between(rng, 0, 0.6)}*(x - {between(rng, 0, 1)})**2)"


def open_hump(rng):
    """A repeller or a leaking attractor, without walls."""
    formula, sigma, noise = hump(rng, 0.7, 1.8), between(rng, 0.04, 1, log=True), rng.choice(LIGHT)
    margin = 0.3 + 4 * sigma**0.5
    truth = collocation(function_of(formula), sigma, noise, (-margin, 1 + margin), COUNT)
    return Case(ns.Map(formula), sigma, noise, truth)


def walled(rng):
    """A smooth map between walls, sometimes with a weight."""
    a, b, c = between(rng, -1.5, 1.5), between(rng, 0, 0.6), between(rng, 1, 8)
    formula = f"0.5 + {a}*(x - 0.5) + {b}*sin({c}*x + {between(rng, 0, 6)})"
    window, sigma = (between(rng, -0.3, 0.2), between(rng, 0.8, 1.3)), between(rng, 0.03, 3, log=True)
    noise, weight = rng.choice(list(NOISES)), rng.choice([None, None, f"exp({between(rng, -2, 2)}*x)"])
    truth = collocation(function_of(formula), sigma, noise, window, COUNT, (), weight and function_of(weight))
    return Case(ns.Map(formula), sigma, noise, truth, window, weight)


def pieces(rng):
    """Two pieces, with a jump between them."""
    cut, sigma, noise = between(rng, 0.3, 0.7), between(rng, 0.03, 0.5, log=True), rng.choice(list(NOISES))
    left = f"{between(rng, 1, 3)}*x + {between(rng, -1, 1)}*x**2"
    right = f"{between(rng, 0.6, 1.1)} + {between(rng, -3, 1)}*(x - {cut})"
    function = function_of(f"where(x < {cut}, {left}, {right})")
    truth = collocation(function, sigma, noise, (0, 1), COUNT, [cut])
    return Case(ns.Map([(left, (0, cut)), (right, (cut, 1))]), sigma, noise, truth)


def circle(rng):
    """An expanding map of the circle, down to very faint noise."""
    turns, noise = int(rng.choice([-3, -2, 2, 3, 4])), rng.choice(list(NOISES))
    ripple, shift = between(rng, 0.2, 0.8), between(rng, 0, 1)
    sigma = between(rng, 1e-8, 1e-2, log=True) if rng.random() < 0.4 else between(rng, 0.01, 0.3, log=True)
    f = ns.Map(f"{turns}*x + {ripple}*sin(2*pi*x)/(2*pi) + {shift}", periodic=True)
    return Case(f, sigma, noise, fourier(turns, ripple, shift, sigma, noise, COUNT))


def linear(rng):
    """A line, whose spectrum is the same for every noise."""
    slope = rng.choice([-1, 1]) * (between(rng, 0.2, 0.9) if rng.random() < 0.5 else between(rng, 1.2, 6))
    powers = slope ** np.arange(COUNT + 1.0)
    values = powers if abs(slope) < 1 else 1 / (abs(slope) * powers)
    f = ns.Map(f"{slope}*(x - {(fixed := between(rng, 0.1, 0.9))}) + {fixed}")
    truth = values, 4e-16 * np.abs(values)
    return Case(f, between(rng, 1e-8, 10, log=True), rng.choice(LIGHT), truth, method="quadrature")


def faint(rng):
    """A repeller at noise so faint that its series is exact."""
    f, sigma, noise = ns.Map(hump(rng, 1.3, 2.5)), between(rng, 1e-8, 1e-3, log=True), rng.choice(LIGHT[:4])
    series = ns.weak_noise(f, order=10, noise=noise, digits=25)
    terms = [coefficient * sigma**j for j, coefficient in enumerate(series.coefficients)]
    truth = np.array([float(sum(terms))]), np.array([abs(float(terms[-1])) + 5e-17])
    return Case(f, sigma, noise, truth, method=rng.choice(["auto", "quadrature"]))


def classical(rng):
    """The two methods of the paper."""
    formula, sigma = hump(rng, 1, 1.6), between(rng, 0.12, 1, log=True)
    method = rng.choice(["polynomial", "lattice"])
    noise = "gaussian" if method == "polynomial" else rng.choice(LIGHT)
    margin = 0.3 + 4 * sigma**0.5
    truth = collocation(function_of(formula), sigma, noise, (-margin, 1 + margin), COUNT)
    return Case(ns.Map(formula), sigma, noise, truth, method=method)


FAMILIES = [open_hump, walled, pieces, circle, linear, faint, classical]


def higher_resolution(case):
    """The package's own panels with wider margins, twice as many panels and half as many terms again.

    Collocation converges slowly for noise with a jump, and this then gives the sharper test.
    """
    problem = make_problem(case.f, case.sigma, as_argument(case.noise), case.window, case.weight)
    refiner = Refiner(problem, 3000)
    extent = panel_modes(refiner, COUNT).extent
    refiner.start(extent := Extent(extent.core, (1.3 * extent.margins[0], 1.3 * extent.margins[1])))
    refiner.refine(eigenvalue_goal(extent, COUNT, True))
    edges = np.union1d(refiner.edges, refiner.edges[:-1] + 0.43 * np.diff(refiner.edges))
    fine, coarse = (
        eigenpairs(Discretiser(problem, refiner.kernel, edges, n).factors(edges).operator(), COUNT + 1)
        for n in (18, 16)
    )
    return fine.values, distances(fine.values, coarse.values) + fine.residual + 4 * fine.rounding


def compare(case):
    """For each eigenvalue that both sides have: its true error, its estimate, and the doubt of the truth."""
    result = ns.spectrum(
        case.f, case.sigma, COUNT, as_argument(case.noise), case.window, case.weight, case.method
    )
    rows = against(result, *case.truth)
    if rows[0, 0] <= rows[1, 0] + 100 * rows[2, 0] and np.any(rows[2] > np.maximum(rows[1], 1e-14)):
        with np.errstate(all="ignore"):
            other = against(result, *higher_resolution(case))[:, : rows.shape[1]]
        rows = np.where(other[2] < rows[2], other, rows)
    return rows


def against(result, values, doubts):
    found, errors = result.eigenvalues[: len(values)], result.errors[: len(values)]
    partner = np.abs(found[:, None] - values).argmin(axis=1)
    # An eigenvalue that was skipped shows in the moduli.
    misses = np.maximum(distances(found, values), np.abs(np.abs(found) - np.abs(values[: len(found)])))
    return np.array([misses, errors, doubts[partner]])


def main(cases=280, seed=0):
    rows, refused, short = {family: [] for family in FAMILIES}, 0, 0
    for number in range(cases):
        family = FAMILIES[number % len(FAMILIES)]
        case = family(np.random.default_rng([seed, number]))
        try:
            misses, errors, doubts = compare(case)
        except ns.NoisyspecError as refusal:
            refused += 1
            print(f"refused {number}: {case.f}, σ={case.sigma}, {case.noise}: {refusal}", flush=True)
            continue
        if np.any(misses > errors + 3 * doubts):
            short += 1
            print(
                f"SHORT {number}: {case.f}, σ={case.sigma}, {case.noise}:", misses, errors, doubts, flush=True
            )
        rows[family] += zip(misses, errors, doubts, range(COUNT))
    print(f"{'family':10} {'values':>7} {'sharp':>6} {'median ratio':>13} {'largest error of ν0':>20}")
    named = {family.__name__: found for family, found in rows.items()}
    for name, found in (named | {"all": sum(rows.values(), [])}).items():
        misses, errors, doubts, index = np.array(found).T
        sharp = doubts < np.maximum(errors, 1e-14)  # the truth is good enough to test the estimate
        ratio = np.median((errors / np.maximum(misses, 2.0**-52))[sharp])
        print(f"{name:10} {len(found):7} {sharp.sum():6} {ratio:13.1f} {errors[index == 0].max():20.0e}")
    print(f"{cases} cases: {refused} refused, {short} with a true error above its estimate")
    return int(short > 0 or ratio > 100 and not RTOL.get())  # a rough estimate may be far too cautious


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
