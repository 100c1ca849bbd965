"""Maps of the plane, against closed forms, the line, and plain sums that share no code with the package.

    python benchmarks/calibrate_plane.py [cases] [seed]

Each case is a call, kept as text so that it can be pasted, and its right answer. The kinds take turns, and so do the
questions within a kind. A statistical error fails the run only if it is exceeded three times over.
"""

import sys
import time
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
from loosely import in_full
from numpy.random import Generator
from scipy import linalg, optimize, sparse, stats
from scipy.sparse.linalg import LinearOperator, eigs

import noisyspec as ns

Numbers = tuple[Any, Any]  # values and errors
Case = tuple[str, Callable[[], Numbers]]
NOISES = ["gaussian", "gaussian", "gaussian", "uniform", "laplace"]
X, Y = [0.05, 0.2, -0.1], [0.1, -0.05, 0.15]  # where densities are compared


def numbers(result: Any) -> Numbers:
    if isinstance(result, tuple):
        return result
    if hasattr(result, "errors"):
        name = next(
            name for name in ("eigenvalues", "exponents", "coefficients", "values") if hasattr(result, name)
        )
        return getattr(result, name), result.errors
    return result.value, result.error


def density(spectrum: Any, *places: Any, index: int = 0) -> Numbers:
    """A later eigenfunction is divided by its first value."""
    which = {"index": index} if index else {}
    v, e = spectrum.density(*places, **which), spectrum.density_error(*places, **which)
    return ((v / v[0])[1:], ((e + abs(v / v[0]) * e[0]) / abs(v[0]))[1:]) if index else (v, e)


def census(cycles: Any) -> Numbers:
    counts = np.bincount([len(cycle.points) for cycle in cycles])[1:]
    return counts, 0 * counts


def exact(values: Any) -> Callable[[], Numbers]:
    return lambda: (values, 1e-14 * np.abs(values))


def times(one: Numbers, two: Numbers, how: Callable = np.multiply) -> Numbers:
    return how(one[0], two[0]), how(abs(one[0]), two[1]) + how(one[1], abs(two[0]))


def leading(values: Any, errors: Any, k: int) -> Numbers:
    order = np.argsort(-abs(values.ravel()))[:k]
    return values.ravel()[order], errors.ravel()[order]


def draw(rng: Generator, low: float, high: float) -> float:
    return round(rng.uniform(low, high), 3)


def plane(fx: str, fy: str, options: str = "") -> str:
    return f"ns.PlaneMap({fx!r}, {fy!r}{options})"


def linear(rng: Generator) -> Iterator[Case]:
    """A sink, a focus or a delay, in units that may differ widely."""
    a, b, c, sigma = draw(rng, 0.4, 0.85), draw(rng, -0.35, 0.35), draw(rng, 0.2, 0.8), draw(rng, 0.1, 0.4)
    shapes = [[a, c], [0, b]], [[b, c], [-a, b]], [[b, -c], [1, 0]]
    shape, unit, noise = rng.integers(3), float(rng.choice([1, 1, 1e-3, 250])), NOISES[rng.integers(5)]
    m, kick = np.array(shapes[shape]) * [[1, 1 / unit], [unit, 1]], (1, 0 if shape == 2 else unit)
    if rng.integers(2):
        m, kick = m[::-1, ::-1], kick[::-1]
    f = plane(*(f"{p}*x + {q}*y" for p, q in m), f", kick={kick}")
    units = np.array([1, unit] if kick[0] == 1 else [unit, 1])
    m = m * units / units[:, None]
    cov = linalg.solve_discrete_lyapunov(m, np.diag(np.square(sigma * np.array(kick) / units)))
    (p, q), places = linalg.eigvals(m), np.array([X, Y]) * units[:, None]
    values = np.array([p**i * q**j for i, j in product(range(4), repeat=2)])
    yield f"ns.spectrum({f}, {sigma}, 3, {noise!r})", exact(leading(values, values, 3)[0])
    yield f"ns.average({f}, '(x/{units[0]} + y/{units[1]})**2', {sigma}, {noise!r})", exact(cov.sum())
    normal = stats.multivariate_normal(cov=cov).pdf(np.transpose([X, Y])) / unit
    yield f"density(ns.spectrum({f}, {sigma}, 1), *{places.tolist()})", exact(normal)
    yield f"ns.lyapunov({f}, {sigma}, {noise!r})", exact(np.sort(np.log(np.abs([p, q])))[::-1])


def saddle(rng: Generator) -> Iterator[Case]:
    """A linear saddle or source, whose eigenvalues do not depend on the noise."""
    p, q = draw(rng, 1.4, 3) * int(rng.choice([-1, 1])), float(rng.choice([0.23, -0.31, 3.7]))
    f = plane(f"{p + q:.3f}*x - {p * q:.6f}*y + 1", "x", f", kick=(1, {rng.integers(2)})")
    (a, b), sigma = (z if abs(z) < 1 else 1 / z for z in (p, q)), draw(rng, 0.05, 0.5)
    top = 1 / abs(p) / max(1, abs(q))
    values = np.array([top * a**i * b**j for i, j in product(range(4), repeat=2)])
    yield f"ns.spectrum({f}, {sigma}, 3, {NOISES[rng.integers(5)]!r})", exact(leading(values, values, 3)[0])
    yield f"ns.simulate({f}, {sigma}, walkers=5000).eigenvalue", exact(top)
    yield f"ns.average({f}, 'x', {sigma})", exact(1 / (1 - p) / (1 - q))


def pair(rng: Generator) -> Iterator[Case]:
    """Two maps of the line, or of the circle, side by side."""
    wells = [f"{draw(rng, 1.2, 1.8)}*tanh(u) - 0.05", f"0.2 - {draw(rng, 0.3, 0.6)}*u + sin(2*u)/3"]
    circle = f"u + {draw(rng, 0, 0.3)} + {draw(rng, 0.05, 0.2)}*sin(2*pi*u)"
    periodic = [(False, False), (True, False), (True, True)][rng.integers(3)]
    texts = [circle, "2*u + sin(2*pi*u)/9"]
    texts = [text if turns else well for text, well, turns in zip(texts, wells, periodic)]
    f = plane(texts[0].replace("u", "x"), texts[1].replace("u", "y"), f", periodic={periodic}")
    maps = [ns.Map(text.replace("u", "x"), periodic=turns) for text, turns in zip(texts, periodic)]
    s, u, v = draw(rng, 0.1, 0.25), "1 + cos(2*pi*x)/3", "2**sin(2*pi*x)"
    both = f"({u})*{v.replace('x', 'y')}"

    def spectra(k: int, *weights: str | None) -> Numbers:
        found = (numbers(ns.spectrum(g, s, k, weight=w)) for g, w in zip(maps, weights))
        return leading(*times(*found, np.outer), k)

    def densities() -> Numbers:
        return times(*(density(ns.spectrum(g, s, 1), np.abs(at)) for g, at in zip(maps, (X, Y))))

    def mean() -> Numbers:
        return times(*(numbers(ns.average(g, text, s)) for g, text in zip(maps, (u, v))))

    yield f"ns.spectrum({f}, {s}, 3)", lambda: spectra(3, None, None)
    yield f"ns.spectrum({f}, {s}, 1, weight={both!r})", lambda: spectra(1, u, v)
    yield f"density(ns.spectrum({f}, {s}, 1), np.abs({X}), np.abs({Y}))", densities
    yield f"ns.average({f}, {both!r}, {s})", mean


def turned(rng: Generator) -> Iterator[Case]:
    """A repeller of the line and a contraction, seen from axes that are turned."""
    r, b, s = draw(rng, 5, 8), draw(rng, 0.1, 0.3), draw(rng, 0.03, 0.08)
    (c, d), line = [(0.6, 0.8), (0.96, -0.28), (1, 0)][rng.integers(3)], f"{r}*x*(1 - x)"
    u, v = f"({c}*x + {d}*y)", f"({c}*y - {d}*x)"
    one, two = line.replace("x", u), f"{b}*{v}"
    f = plane(f"{c}*{one} - {d}*{two}", f"{d}*{one} + {c}*{two}")

    def exponents() -> Numbers:
        value, error = numbers(ns.lyapunov(line))
        return [value, np.log(b)], [error, 1e-15]

    yield f"ns.weak_noise({f}, 4)", lambda: numbers(ns.weak_noise(line, 4))
    yield f"ns.spectrum({f}, {s}, 1)", lambda: numbers(ns.spectrum(line, s, 1))
    yield f"ns.lyapunov({f})", exponents
    yield f"ns.average({f}, '{u}**2', {s})", lambda: numbers(ns.average(line, "x**2", s))
    yield f"ns.cycle_expansion({f}, 2, 5).series()", lambda: numbers(ns.weak_noise(line, 2))


def skew(rng: Generator) -> Iterator[Case]:
    """A map of the line that drives a contraction."""
    r, b, s, noise = draw(rng, 5, 8), draw(rng, 0.1, 0.3), draw(rng, 0.15, 0.3), NOISES[rng.integers(5)]
    line, well = f"{r}*x*(1 - x)", f"{r / 4}*tanh(x) - 0.03"
    f, g = (plane(text, f"{b}*y + sin(x)") for text in (line, well))
    yield f"ns.weak_noise({f}, 4, {noise!r})", lambda: numbers(ns.weak_noise(line, 4, noise))
    yield (
        f"ns.average({g}, 'y', {s})",
        lambda: times(numbers(ns.average(well, "sin(x)", s)), (1 / (1 - b), 0)),
    )
    yield f"ns.spectrum({f}, 0, 1)", lambda: numbers(ns.spectrum(line, 0, 1))
    yield f"census(ns.prime_cycles({f}, 7))", exact([2, 1, 2, 3, 6, 9, 18])


def classic(rng: Generator) -> Iterator[Case]:
    """Cat maps, full horseshoes, and the stable point of a delayed population."""
    n, a, b, s = rng.integers(1, 4), draw(rng, 4.5, 8), draw(rng, -0.3, 0.3), draw(rng, 0.03, 0.2)
    cat, r = plane(f"{n + 1}*x + {n}*y", "x + y", ", periodic=True"), draw(rng, 1.4, 1.95)
    stretch = np.arccosh(1 + n / 2)
    horseshoe = plane(f"1 - {a}*x**2 + {b}*y", "x")
    yield f"census(ns.prime_cycles({horseshoe}, 8))", exact([2, 1, 2, 3, 6, 9, 18, 30])
    yield f"ns.lyapunov({cat}, {s * rng.integers(2)})", exact([stretch, -stretch])
    yield f"ns.lyapunov({plane(f'{r}*x*(1 - y)', 'x')}, start=(0.3, 0.3))", exact([np.log(r - 1) / 2] * 2)
    yield f"ns.average({cat}, 'x*y**2', {s})", exact(1 / 6)


def trapezoid(rng: Generator) -> Iterator[Case]:
    """x' = g(x, y), y' = x, where the Gaussian kernel is summed on two even grids."""
    a, b, s = draw(rng, 0.9, 1.8), draw(rng, 0.1, 0.3), draw(rng, 0.12, 0.2)
    henon = rng.integers(2)
    text = f"1 - {a}*x**2 + {b}*y" if henon else f"{a}*tanh(x) - {b}*sin(y) + 0.05"
    f = plane(text, "x")

    def solve(step: float, reach: float) -> list[Any]:
        t = np.arange(-reach, reach, step)
        (x, y), n = np.meshgrid(t, t, indexing="ij"), t.size
        g = 1 - a * x**2 + b * y if henon else a * np.tanh(x) - b * np.sin(y) + 0.05
        one, two = (step * stats.norm.pdf(t, z[..., None], s) for z in (g, t))
        forth = LinearOperator((n * n,) * 2, lambda v: (v.reshape(n, 1, n) @ one)[:, 0].T @ two)
        back = LinearOperator((n * n,) * 2, lambda v: one @ (two @ v.reshape(n, n).T)[..., None])
        x, g = x.ravel(), g.ravel()
        (values, right), left = eigs(forth, 3, v0=2 + np.sin(x - g)), eigs(back, 1, v0=1 + 0 * x)[1][:, 0]
        at, up = stats.norm.pdf(np.c_[X], g, s), stats.norm.pdf(np.c_[Y], x, s)
        order = np.argsort(-abs(values))
        mass, later = right[:, order[0]] * left, at * up @ right[:, order[1]]
        return [values[order[:2]], (mass @ x**2 / mass.sum()).real, later[1:] / later[0]]

    def known(which: int) -> Numbers:
        coarse, fine = solve(s / 4, 3.5)[which], solve(s / 4.5, 3.8)[which]
        return fine, abs(abs(fine) - abs(coarse)) + 2e-14 * (1 + abs(fine))

    yield f"ns.spectrum({f}, {s}, 2)", lambda: known(0)
    yield f"ns.average({f}, 'x**2', {s})", lambda: known(1)
    yield f"density(ns.spectrum({f}, {s}, 2), {X}, {Y}, index=1)", lambda: known(2)


def oscillator(rng: Generator) -> Iterator[Case]:
    """x' = x + h y, with kicks on y alone. If the step in x is h times that in y, x' lies on the grid again."""
    h, keep, s, lean = draw(rng, 0.2, 0.35), draw(rng, 0.55, 0.75), draw(rng, 0.15, 0.4), draw(rng, -0.2, 0.2)
    forces = [("np.tanh(x)", 14), ("np.arctan(2*x)", 10), ("x + np.sin(3*x)/4", 5), ("x - 1.5*np.tanh(x)", 7)]
    force, reach = forces[rng.integers(4)]
    f = plane(f"x + {h}*y", f"{keep}*y - {h}*({force.replace('np.', '')} - {lean})", ", kick=(0, 1)")
    rtol = [None, None, 1e-4][rng.integers(3)]

    def solve(step: float, reach: float) -> list[Any]:
        n, m = int(reach / h / step), int(17 * s / step)
        i, j = (each.ravel() for each in np.meshgrid(np.arange(-n, n), np.arange(-m, m), indexing="ij"))
        x, inside = i * h * step, abs(i + j + 0.5) < n
        means = keep * j * step - h * (eval(force, {"np": np, "x": x}) - lean)
        chances = step * stats.norm.pdf(np.arange(-m, m) * step, means[inside, None], s)
        columns = (i + j + n)[inside, None] * 2 * m + np.arange(2 * m)
        heads = np.append(0, np.cumsum(inside * 2 * m))
        forth = sparse.csr_array((chances.ravel(), columns.ravel(), heads), shape=(len(x),) * 2).T
        values, vectors = eigs(forth, 2, v0=2 + np.sin(x + j), ncv=40, tol=1e-14)
        mass = vectors[:, values.real.argmax()].real
        mean = mass @ x**2 / mass.sum()
        later, lagged = mass / mass.sum() * (x**2 - mean), []
        for _ in range(11):
            lagged, later = [*lagged, later @ x**2], forth @ later
        return [values[np.argsort(-abs(values))], mean, np.array(lagged)]

    def known(which: int) -> Numbers:
        coarse, fine = solve(0.62 * s, reach)[which], solve(0.56 * s, 1.15 * reach)[which]
        return fine, abs(abs(fine) - abs(coarse)) + 1e-13 * np.abs(fine).max()

    yield f"ns.average({f}, 'x**2', {s}, rtol={rtol})", lambda: known(1)
    yield f"ns.spectrum({f}, {s}, 2, rtol={rtol})", lambda: known(0)
    yield f"ns.correlation({f}, 'x**2', 10, {s}, rtol={rtol})", lambda: known(2)


def root(function: Callable[[float], float]) -> float:
    return optimize.brentq(function, -40, 40, xtol=1e-16)


def baker(rng: Generator) -> Iterator[Case]:
    """Two strips of unequal sizes that take unequal times, seen through a curved change of the variables."""
    widths, heights, steps = (np.array([draw(rng, 0.1, top), draw(rng, 0.1, top)]) for top in (0.4, 0.4, 3))
    bend, q, flip = draw(rng, -0.2, 0.2), draw(rng, -2, 4), int(rng.integers(2))
    u, right = f"(x + {bend}*y**2)", f"(1 - u)/{widths[1]}" if flip else f"1 - (1 - u)/{widths[1]}"
    either = f"where({u} < 1/2, {{}}, {{}})".format
    up = either(f"{heights[0]}*y", f"1 - {heights[1]}*(1 - y)")
    f = plane(f"{either(f'{u}/{widths[0]}', right.replace('u', u))} - {bend}*{up}**2", up)
    shares, duration = widths / widths.sum(), either(*steps)
    gamma = root(lambda g: widths @ np.exp(g * steps) - 1)
    flow = widths * np.exp(gamma * steps)
    tau = sum(root(lambda t, s=s: np.log(shares**q @ s**-t)) for s in (widths, heights))
    yield f"ns.dimension({f}, q={q})", exact(tau / (q - 1))
    yield f"ns.escape_rate({f}, time={duration!r})", exact(gamma)
    yield f"ns.lyapunov({f}, time={duration!r})", exact(np.log([1 / widths, heights]) @ flow / (flow @ steps))
    yield f"ns.spectrum({f}, 0, 1, weight='exp(0.2j*{duration})')", exact(widths @ np.exp(0.2j * steps))
    yield f"ns.pressure({f}, {q})", exact(np.log(np.sum(widths**q)))
    yield f"ns.variance({f}, {duration!r})", exact(shares.prod() * np.ptp(steps) ** 2)


def suspended(rng: Generator) -> Iterator[Case]:
    """A curved repeller of the line that drives a contraction, with weights and times that vary."""
    r, b, c, q = draw(rng, 4.5, 9), draw(rng, 0.05, 0.3), draw(rng, -0.9, 2), draw(rng, -2, 4)
    line, duration = f"{r}*x*(1 - x)", f"1 + {c}*x**2"
    f = plane(line, f"{b}*y + (x > 1/2)")

    def whole() -> Numbers:
        value, error = numbers(ns.dimension(line))
        return value - np.log(2) / np.log(b), error + 1e-15

    yield f"ns.escape_rate({f}, time={duration!r})", lambda: numbers(ns.escape_rate(line, time=duration))
    yield f"ns.dimension({f})", whole
    yield f"ns.pressure({f}, {q})", lambda: numbers(ns.pressure(line, q))
    yield f"ns.average({f}, 'x', time={duration!r})", lambda: numbers(ns.average(line, "x", time=duration))
    yield (
        f"ns.spectrum({f}, 0, 1, weight='x - {c}')",
        lambda: numbers(ns.spectrum(line, 0, 1, weight=f"x - {c}")),
    )


def disks(rng: Generator) -> Iterator[Case]:
    """Three disks, against the determinant of the shortest closed paths in the whole table."""
    distance = draw(rng, 4, 12)
    centres = distance / np.sqrt(3) * np.exp(2j * np.pi * np.arange(3) / 3)

    def orbit(word: tuple[int, ...]) -> tuple[float, float]:
        """The time and the multiplier of a word, in which 0 turns back. Six rounds of it close in the table."""
        turns = np.cumprod(2 * np.tile(word, 6) - 1)
        z = middles = centres[np.cumsum(turns) % 3]
        for _ in range(80):  # each bounce moves towards where its normal halves the angle
            back, ahead = (np.exp(1j * np.angle(np.roll(z, n) - z)) for n in (1, -1))
            z = middles + np.exp(1j * np.angle(back + ahead + (z - middles) / 2))
        flights, cosines = abs(np.roll(z, -1) - z)[: len(word)], abs(back + ahead) / 2
        matrix = np.eye(2)
        for flight, cosine in zip(flights, cosines):
            matrix = np.array([[1, flight], [0, 1]]) @ [[1, 0], [2 / cosine, 1]] @ matrix
        return flights.sum(), (-1) ** sum(word) * np.exp(np.arccosh(matrix.trace() / 2))

    def rate() -> Numbers:
        orbits = [np.array([orbit(word) for word in product((0, 1), repeat=n)]).T for n in range(1, 10)]

        def determinant(gamma: float, longest: int) -> float:
            traces, terms = [np.sum(np.exp(gamma * t) / abs(2 - m - 1 / m)) for t, m in orbits], [1.0]
            for n in range(1, longest + 1):
                terms.append(-np.dot(traces[:n], terms[::-1]) / n)
            return sum(terms)

        first = optimize.brentq(determinant, 0, 2, (1,))
        near = optimize.newton(determinant, first, args=(4,))
        coarse, fine = (optimize.brentq(determinant, 0.99 * near, 1.01 * near, (n,), 1e-16) for n in (8, 9))
        return fine, abs(fine - coarse) + 1e-15

    yield f"ns.escape_rate(ns.examples.three_disks({distance}), time='flight')", rate


KINDS = [linear, saddle, pair, turned, skew, classic, trapezoid, baker, suspended, disks, oscillator]


def judge(number: int, seed: int) -> tuple[str, float, float, float]:
    """The verdict on one problem, its greatest miss over allowance, its digits and its time."""
    cases = list(KINDS[number % len(KINDS)](np.random.default_rng([seed, number])))
    call, reference = cases[number // len(KINDS) % len(cases)]
    (known, doubts), start = map(np.atleast_1d, in_full(reference)), time.perf_counter()
    try:
        result = eval(call)
    except ns.NoisyspecError as refusal:
        print(f"{number} refused: {call}\n    {refusal}", flush=True)
        return "refused", 0, np.nan, time.perf_counter() - start
    seconds, (values, errors) = time.perf_counter() - start, map(np.atleast_1d, numbers(result))
    # The edge of a continuous spectrum moves with the range of the reference, and is no eigenvalue to be missed.
    found = np.broadcast_to(doubts, known.shape) < 1e-3 * np.abs(known).max()
    count, fewer = min(len(values), len(known)), found[len(values) :].any()
    values, errors, doubts = values[:count], errors[:count], doubts[:count]
    # A conjugate pair is kept whole, and may come in either order.
    miss = np.minimum(abs(values - known[:count]), abs(values.conj() - known[:count]))
    worst = float(np.max(miss / (errors + doubts + 1e-300)))
    chance = "simulate" in call or getattr(result, "statistical", False)
    verdict = "right" if worst <= 1 else "unlucky" if chance and worst < 3 else "wrong"
    if fewer and verdict != "wrong":
        verdict = "too few"
    if verdict != "right" or seconds > 20:
        print(f"{number} {verdict}, {worst:.2g} of the allowance, in {seconds:.1f} s: {call}")
        print(f"    {values.tolist()} ± {errors}, against {known.tolist()} ± {doubts}", flush=True)
    return verdict, worst, -np.log10(max(errors.max() / abs(known).max(), 1e-16)), seconds


def main(cases: int = 90, seed: int = 1) -> None:
    rows = [judge(number, seed) for number in range(cases)]
    print("kind       cases refused miss/error digits median s longest s")
    for i, kind in enumerate(KINDS[:cases]):
        verdicts, ratios, digits, seconds = zip(*rows[i :: len(KINDS)])
        print(
            f"{kind.__name__:10} {len(ratios):5} {verdicts.count('refused'):7} {max(ratios):10.2g}", end=" "
        )
        print(f"{np.nanmedian(digits):6.1f} {np.median(seconds):8.1f} {max(seconds):9.1f}")
    sys.exit(any(row[0] in ("wrong", "too few") for row in rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
