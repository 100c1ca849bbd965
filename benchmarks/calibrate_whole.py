"""Noise inside the formula, walls and rare escapes, against the same questions in another form.

    python benchmarks/calibrate_whole.py [cases] [seed]

Each case is a whole equation, or a problem with walls, whose answer is known from a closed form or from a problem with
added noise and walls that absorb. That goes through another discretisation, which is calibrated on its own.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from math import comb, inf

import numpy as np
from loosely import RTOL, in_full
from scipy import stats

import noisyspec as ns

Numbers = tuple[np.ndarray, np.ndarray]  # values and errors
Pair = tuple[str, Callable[[], Numbers], Callable[[], Numbers]]
NOISES = ["gaussian", "gaussian", "uniform", "laplace", "exponential", stats.triang(0.3, -1, 2.5)]
CHANGES = [("exp({})", "log(x)", np.exp), ("sinh({})", "asinh(x)", np.sinh)]


def numbers(*results: object) -> Numbers:
    names = [("eigenvalues", "errors"), ("coefficients", "errors"), ("value", "error")]
    found = [next((getattr(r, v), getattr(r, e)) for v, e in names if hasattr(r, v)) for r in results]
    return np.hstack([v for v, _ in found]), np.hstack([e for _, e in found]).astype(float)


def well(rng: np.random.Generator) -> str:
    """A map of u that holds its points."""
    a, b = rng.uniform(0.2, 0.8, 2).round(2)
    return str(
        rng.choice([f"{a}*u + {b - 0.5:.2f}", f"{1 + a}*tanh(u) - {b / 5:.3f}", f"{b} - {a}*u + sin(2*u)/3"])
    )


def changed_variable(rng: np.random.Generator, noise: object) -> Pair:
    forward, back, function = CHANGES[rng.integers(2)]
    f, sigma = well(rng), round(rng.uniform(0.3, 0.6), 2)
    whole, plain = forward.format(f"{f.replace('u', back)} + sigma*xi"), f.replace("u", "x")
    ends = -round(rng.uniform(1, 2.5), 1), round(rng.uniform(1, 2.5), 1)
    walls = str(rng.choice(["absorb", "clip"])), "absorb"

    def ask(text: str, change: Callable, observable: str) -> Numbers:
        window = tuple(change(np.array(ends)))
        spectrum = ns.spectrum(text, sigma, 1, noise, window, walls=walls)
        mean = ns.average(text, observable, sigma, noise, window, walls=walls)
        return numbers(spectrum, mean, ns.lifetime(text, sigma, change(0.1), noise, window, walls))

    return (
        f"{whole}, {sigma}, {ends}, {walls}",
        lambda: ask(whole, function, back),
        lambda: ask(plain, np.array, "x"),
    )


def on_the_line(rng: np.random.Generator, noise: object) -> Pair:
    forward, back, _ = CHANGES[rng.integers(2)]
    f, sigma = well(rng), round(rng.uniform(0.3, 0.5), 2)
    whole = forward.format(f"{f.replace('u', back)} + sigma*xi")

    def ask(text: str, observable: str) -> Numbers:
        return numbers(*(call(text, observable, sigma, noise) for call in (ns.average, ns.variance)))

    return (
        f"{whole}, {sigma}",
        lambda: ask(whole, f"tanh({back})"),
        lambda: ask(f.replace("u", "x"), "tanh(x)"),
    )


def random_slope(rng: np.random.Generator, noise: object) -> Pair:
    a, c, sigma = (
        round(rng.uniform(-0.7, 0.7), 2),
        round(rng.uniform(0.1, 50), 1),
        round(rng.uniform(0.01, 0.15), 2),
    )
    whole, moments = f"({a} + sigma*xi)*x + {c}", [float(m) for m in ns.Noise(noise).moments(2)]
    one, two = (sum(comb(k, j) * a ** (k - j) * sigma**j * moments[j] for j in range(k + 1)) for k in (1, 2))
    mean = c / (1 - one)
    exact = np.array([mean, (c**2 + 2 * c * one * mean) / (1 - two)])
    return (
        f"{whole}, {sigma}",
        lambda: numbers(*(ns.average(whole, text, sigma, noise) for text in ("x", "x**2"))),
        lambda: (exact, 1e-15 * exact),
    )


def walls_unfolded(rng: np.random.Generator, noise: object) -> Pair:
    """A wall acts on the next step as if the map began with it."""
    f, sigma, wall = well(rng), round(rng.uniform(0.3, 0.7), 2), round(rng.uniform(-1, 0.3), 1)
    kind, held = [("clip", f"max(x, {wall})"), ("reflect", f"({wall} + abs(x - {wall}))")][rng.integers(2)]

    def ask(text: str, observable: str, **options: object) -> Numbers:
        calls = ns.average, ns.variance
        return numbers(*(call(text, observable, sigma, noise, **options) for call in calls))

    return (
        f"{f}, {sigma}, {kind} at {wall}",
        lambda: ask(f.replace("u", "x"), "x**2", window=(wall, inf), walls=kind),
        lambda: ask(f.replace("u", held), f"{held}**2"),
    )


def series(rng: np.random.Generator, noise: object) -> Pair:
    """Noise before the map, in a variable that is bent, has the eigenvalues of noise after it."""
    r, bend, method = (
        round(rng.uniform(5, 9), 1),
        round(rng.uniform(0.1, 0.6), 2),
        str(rng.choice(["cover", "cycles"])),
    )
    u = f"(log(1 + {bend}*x)/{bend} + sigma*xi)"
    whole = ns.Map(
        f"(exp({bend}*{r}*{u}*(1 - {u})) - 1)/{bend}", domain=(-0.05, 1.05 * np.expm1(bend) / bend)
    )
    known = ns.weak_noise(f"{r}*x*(1 - x)", 6, noise, digits=20)
    return (
        f"{whole}, {method}",
        lambda: numbers(ns.weak_noise(whole, 6, noise, method=method)),
        lambda: (known.coefficients.astype(float), 2e-16 * np.abs(known.coefficients.astype(float))),
    )


def rare_escape(rng: np.random.Generator, _: object) -> Pair:
    """A rare rate is one over the lifetime from the well, but for the few steps that it takes to settle."""
    a, sigma, wall = (
        round(rng.uniform(-0.6, 0.7), 2),
        round(rng.uniform(0.04, 0.08), 3),
        round(rng.uniform(1, 1.3), 1),
    )
    forward, back, function = CHANGES[rng.integers(2)]
    whole = forward.format(f"{a}*{back} + sigma*xi")

    def rate() -> Numbers:
        found = ns.spectrum(whole, sigma, 1, window=(function(-wall), inf))
        return np.array([found.escape_rate]), np.array([found.escape_rate_error])

    def known() -> Numbers:
        life = ns.lifetime(f"{a}*x", sigma, 0, window=(-wall, inf))
        return np.array([1 / life.value]), np.array([(life.error + 100) / life.value / life.value])

    return f"{whole}, {sigma}, {wall}", rate, known


KINDS = [changed_variable, on_the_line, random_slope, walls_unfolded, series, rare_escape]


def judge(number: int, seed: int) -> tuple[str, float, float]:
    """The verdict on one problem, its greatest miss over allowance, and its greatest relative estimate."""
    rng, kind = np.random.default_rng([seed, number]), KINDS[number % len(KINDS)]
    noise = NOISES[rng.integers(len(NOISES))]
    name, ask, reference = kind(rng, noise)
    name = f"{number} {kind.__name__}: {name}, {ns.Noise(noise).name}"
    try:
        known, doubts = in_full(reference)
    except ns.NoisyspecError:
        return "no reference", 0, 0
    try:
        start, (values, errors) = time.perf_counter(), ask()
    except ns.NoisyspecError as refusal:
        print("refused:", name, refusal, flush=True)
        return "refused", 0, 0
    with np.errstate(invalid="ignore"):
        worst = np.max(np.where(values == known, 0, np.abs(values - known) / (errors + doubts)))
        loose = np.nanmax(np.append(errors / np.abs(values), 0))
    if not worst <= 1 or loose > (RTOL.get() or 1e-8) or time.perf_counter() - start > 8:
        print(
            name,
            f"{worst:.2g} of the allowance, in {time.perf_counter() - start:.1f} s",
            values,
            errors,
            flush=True,
        )
    return "right" if worst <= 1 else "wrong", float(worst), float(loose)


def main(cases: int = 120, seed: int = 1) -> None:
    verdicts, ratios, estimates = zip(*(judge(number, seed) for number in range(cases)))
    print(dict(Counter(verdicts)), f"greatest miss over allowance {max(ratios):.2g}", end=", ")
    print(f"median relative estimate {np.median(estimates):.1g}")
    sys.exit("wrong" in verdicts)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
