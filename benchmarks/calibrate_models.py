"""Models with lags, several draws, counts and regimes, against values that share no code with the package.

    python benchmarks/calibrate_models.py [cases] [seed]

A mean that does not exist must be refused. A statistical error may be passed, but not by half.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse, stats
from scipy.sparse.linalg import gmres

import noisyspec as ns

Rng = np.random.Generator


class Case(NamedTuple):
    call: Callable[..., Any]
    model: ns.Model
    options: dict[str, Any]
    exact: Any
    doubt: float = 1e-14  # the relative error of that value


def decimal(rng: Rng, low: float, high: float) -> float:
    return float(f"{rng.uniform(low, high):.3g}")


def some_law(rng: Rng, discrete: bool = False) -> Any:
    a, b = decimal(rng, -1, 1), decimal(rng, 0.3, 2)
    counts = [stats.poisson(3 * b), stats.bernoulli(b / 2.5), stats.binom(7, b / 3), stats.geom(0.3 + b / 4)]
    laws = [
        stats.norm(a, b),
        stats.norm(0, b),
        stats.uniform(a, b),
        stats.laplace(a, b),
        stats.gamma(3, a, b),
    ]
    return (laws := counts if discrete else [*laws, stats.t(9, a, b), stats.expon(a, b)])[
        rng.integers(len(laws))
    ]


def gauss(low: float, high: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    t, w = np.polynomial.legendre.leggauss(nodes)
    return (high + low) / 2 + (high - low) / 2 * t, (high - low) / 2 * w


def linear_statistic(rng: Rng, model: ns.Model, name: str, a: np.ndarray, push: Any, kicks: Any) -> Case:
    """A statistic of the first variable of x' = ax + b, where b has this mean and this covariance."""
    total, c = np.linalg.inv(np.eye(len(a)) - a), linalg.solve_discrete_lyapunov(a, kicks)
    if (kind := rng.integers(3)) == 0:
        return Case(ns.average, model, {"observable": f"{name}**2"}, c[0, 0] + (total @ push)[0] ** 2)
    if kind == 1:
        return Case(ns.variance, model, {"observable": name}, (total @ kicks @ total.T)[0, 0])
    lagged = [(np.linalg.matrix_power(a, n) @ c)[0, 0] for n in range(4)]
    return Case(ns.correlation, model, {"observable": name, "lags": 3}, lagged)


def coupled(rng: Rng) -> Case:
    """Two or three variables, each with a draw of its own."""
    names = "pqr"[: rng.choice([2, 2, 3])]
    a = rng.uniform(-0.9, 0.9, (len(names),) * 2).round(2) / len(names) + 0.0
    a, laws = a.round(3), {f"e{v}": some_law(rng) for v in names}
    lines = (
        f"{v}' = e{v} + " + " + ".join(f"({c})*{w}" for c, w in zip(row, names)) for v, row in zip(names, a)
    )
    push, kicks = [law.mean() for law in laws.values()], np.diag([law.var() for law in laws.values()])
    return linear_statistic(rng, ns.Model("; ".join(lines), **laws), "p", a, push, kicks)


def lagged(rng: Rng) -> Case:
    """Earlier values, or an earlier draw; of any law, and sometimes too many for a grid."""
    law, order = some_law(rng, rng.random() < 0.3), rng.choice([0, 0, 2, 2, 3, 5])
    if not order:
        a, b = decimal(rng, -0.8, 0.8), decimal(rng, -1, 1)
        model, ones = ns.Model(f"y[t] = {a}*y[t-1] + u[t] + ({b})*u[t-1]", u=law), np.ones(2)
        return linear_statistic(
            rng, model, "y", np.array([[a, b], [0, 0]]), law.mean() * ones, law.var() * np.outer(ones, ones)
        )
    a, first = np.eye(order, k=-1), np.eye(order)[0]
    a[0] = (rng.uniform(-0.95, 0.95, order) / order).round(3)
    model = ns.Model(
        "y[t+1] = u + " + " + ".join(f"({c})*y[t-{n}]" for n, c in enumerate(a[0])).replace("-0]", "]"), u=law
    )
    return linear_statistic(rng, model, "y", a, law.mean() * first, law.var() * np.diag(first))


def kesten(rng: Rng) -> Case:
    """A random factor and a random income. The mean square may be infinite."""
    s = decimal(rng, 0.1, 0.7)
    factors = [
        stats.lognorm(s, scale=0.7),
        stats.uniform(0, 1 + s),
        stats.norm(0.5, s),
        stats.binom(2, s / 2.5),
    ]
    a, b = factors[rng.integers(4)], some_law(rng, rng.random() < 0.3)
    mean = b.mean() / (1 - a.mean())
    square = (b.moment(2) + 2 * a.mean() * b.mean() * mean) / (1 - a.moment(2)) if a.moment(2) < 1 else np.inf
    return Case(ns.average, ns.Model("W' = R*W + Y", R=a, Y=b), {"observable": "W**2"}, square, 1e-13)


def queue(rng: Rng) -> Case:
    """Poisson arrivals and any service: the formula of Pollaczek and Khinchine, and the share who wait."""
    service = [stats.expon(), stats.gamma(2), stats.uniform(0.5, 1), stats.binom(3, 0.4)][rng.integers(4)]
    rate = decimal(rng, 0.2, 0.9) / service.mean()
    model, load = (
        ns.Model("w' = max(0, w + S - A)", S=service, A=stats.expon(scale=1 / rate)),
        rate * service.mean(),
    )
    observable, exact = [("w", rate * service.moment(2) / 2 / (1 - load)), ("w > 0", load)][rng.integers(2)]
    return Case(ns.average, model, {"observable": observable}, exact)


def count_chart(rng: Rng) -> Case:
    """A CUSUM of counts, in halves or in tenths, against its chain."""
    law, parts = some_law(rng, True), rng.choice([1, 2, 10])
    k, h = int(parts * law.mean() + 1 + rng.integers(parts)), int(parts * law.std() * rng.uniform(1, 4)) + 1
    chances, first = np.zeros((h + 1, h + 1)), rng.integers(h)
    for count in range((h + k) // parts + 1):
        after = np.maximum(0, np.arange(h + 1) + parts * count - k)
        chances[np.flatnonzero(after <= h), after[after <= h]] += law.pmf(count)
    life = (
        np.linalg.solve(np.eye(h + 1) - chances, np.ones(h + 1))[first]
        if parts * law.support()[1] > k
        else np.inf
    )
    options = {"start": first / parts, "window": (-np.inf, h / parts)}
    return Case(
        ns.lifetime, ns.Model(f"C' = max(0, C + n - {k / parts})", n=law), options, life, 1e-15 * (10 + life)
    )


def fractal(rng: Rng) -> Case:
    """A contraction with discrete kicks, whose characteristic function is a product."""
    a, beta, law = decimal(rng, -0.9, 0.9), decimal(rng, 0.2, 2), some_law(rng, True)
    n = np.arange(300)
    exact = np.prod(
        np.exp(1j * beta * np.outer(a ** np.arange(400), n)) @ (law.pmf(n) / law.pmf(n).sum())
    ).real
    return Case(
        ns.average,
        ns.Model(f"z' = {a}*z + n", n=law),
        {"observable": f"cos({beta}*z)"},
        exact,
        1e-14 / abs(exact),
    )


def smoothed_counts(rng: Rng) -> Case:
    """An EWMA of counts, against a chain of 200,000 cells with linear interpolation."""
    mu, weight = decimal(rng, 4, 25), decimal(rng, 0.1, 0.4)
    width = rng.uniform(2, 2.8) * (mu * weight / (2 - weight)) ** 0.5
    x, n = np.linspace(*(window := (round(mu - width, 3), round(mu + width, 3))), 200_001), np.arange(90)

    def step(points: np.ndarray) -> Any:
        y = (1 - weight) * points[:, None] + weight * n
        rows, counts = np.nonzero((y >= x[0]) & (y <= x[-1]))
        cells, share = np.divmod(np.minimum((y[rows, counts] - x[0]) / (x[1] - x[0]), len(x) - 1.000001), 1)
        chances, places = (
            stats.poisson.pmf(n, mu)[counts],
            (np.tile(rows, 2), np.append(cells, cells + 1).astype(int)),
        )
        return sparse.csr_array(
            (np.append(chances * (1 - share), chances * share), places), shape=(len(points), len(x))
        )

    times = gmres(sparse.eye_array(len(x)) - step(x), np.ones(len(x)), rtol=1e-8, restart=60)[0]
    model = ns.Model("Z' = (1 - w)*Z + w*n", w=weight, n=stats.poisson(mu))
    return Case(
        ns.lifetime, model, {"start": mu, "window": window}, 1 + (step(np.array([mu])) @ times)[0], 5e-5
    )


def switching(rng: Rng) -> Case:
    """A slope that switches: the mean from a linear system, or a lifetime from Gauss's rule in each regime."""
    values = rng.uniform(-0.9, 1.05, count := rng.integers(2, 5)).round(2)
    cycle = rng.random() < 0.4
    chances = np.roll(np.eye(count), 1, axis=1) if cycle else rng.dirichlet(np.ones(count), count)
    regimes, shares = (
        ns.Regimes(values, "cycle" if cycle else chances),
        linalg.null_space(chances.T - np.eye(count))[:, 0],
    )
    model, shares = ns.Model("x' = a*x + 1 + z", a=regimes, z=stats.norm()), shares / shares.sum()
    if rng.random() < 0.5:
        return Case(
            ns.average,
            model,
            {"observable": "a*x"},
            values @ np.linalg.solve(np.eye(count) - chances.T * values, shares),
        )
    x, w = gauss(-(wall := decimal(rng, 3, 6)), wall, 80)
    rows = w * stats.norm.pdf(x - 1 - values[:, None, None] * np.append(x, 0)[:, None])
    step = np.einsum("aij,ab->aibj", rows, chances)
    times = np.linalg.solve(np.eye(80 * count) - step[:, :-1].reshape(80 * count, -1), np.ones(80 * count))
    life = 1 + shares @ step[:, -1].reshape(count, -1) @ times
    return Case(
        ns.lifetime, model, {"start": {"x": 0}, "window": {"x": (-wall, wall)}}, life, 2e-14 * (5 + life)
    )


def band(rng: Rng) -> Case:
    """A nonlinear map with a delay between walls, by Gauss's rule on both values."""
    a, b, s, wall = (
        decimal(rng, -0.9, 0.9),
        decimal(rng, -1, 1),
        decimal(rng, 0.5, 1.2),
        decimal(rng, 1.5, 3.5),
    )
    x, w = gauss(-wall, wall, 50)
    step = np.einsum(
        "ijk,il->ijkl", w * stats.norm.pdf(x, (a * x[:, None] + b * np.sin(x))[..., None], s), np.eye(50)
    )
    model, step = (
        ns.Model(f"v[t+1] = {a}*v[t] + ({b})*sin(v[t-1]) + u", u=stats.norm(0, s)),
        step.reshape(2500, -1),
    )
    if rng.random() < 0.5:
        vector = np.ones(2500)
        for _ in range(600):
            vector = step @ vector / vector.max()
        return Case(ns.spectrum, model, {"k": 1, "window": (-wall, wall)}, [vector.max()], 1e-13)
    life = np.linalg.solve(np.eye(2500) - step, np.ones(2500)).reshape(50, 50)[20, 20]
    return Case(ns.lifetime, model, {"start": x[20], "window": (-wall, wall)}, life, 2e-14 * (5 + life))


def normal_events(rng: Rng) -> Case:
    """Thresholds of a normal process with a delay, and powers of its exponential."""
    a, b, level = decimal(rng, -0.5, 0.5), decimal(rng, -0.4, 0.4), decimal(rng, 0, 6)
    c = linalg.solve_discrete_lyapunov(np.array([[a, b], [1, 0]]), np.diag([1.0, 0]))
    if (kind := rng.integers(3)) == 2:
        model = ns.Model(f"N[t+1] = N[t]**({a})*N[t-1]**({b})*exp(0.3*z)", z=stats.norm())
        return Case(ns.average, model, {"observable": "N**2"}, np.exp(2 * 0.09 * c[0, 0]))
    observable, form = [("y", np.array([1, 0])), ("y[t] - y[t-1]", np.array([1, -1]))][kind]
    model = ns.Model(f"y[t+1] = {a}*y[t] + ({b})*y[t-1] + z", z=stats.norm())
    return Case(
        ns.average,
        model,
        {"observable": f"{observable} > {level}"},
        stats.norm.sf(level / (form @ c @ form) ** 0.5),
    )


def exponent(rng: Rng) -> Case:
    """Random factors: for one variable, and on the diagonal of a triangular map."""
    s, m = decimal(rng, 0.1, 0.6), decimal(rng, 0.4, 0.9)
    more = "; y' = 0.2*y + x" * rng.integers(2)
    return Case(
        ns.lyapunov,
        ns.Model(f"x' = a*x + b{more}", a=stats.lognorm(s, scale=m), b=some_law(rng)),
        {},
        np.log(m),
    )


KINDS = [
    coupled,
    lagged,
    kesten,
    queue,
    count_chart,
    fractal,
    smoothed_counts,
    switching,
    band,
    normal_events,
    exponent,
    lagged,
]


def judge(number: int, seed: int) -> tuple[str, float]:
    """The verdict on one problem, and its true error over its estimate."""
    case = KINDS[number % len(KINDS)](np.random.default_rng([seed, number]))
    start, exact, about = (
        time.process_time(),
        np.array(case.exact),
        (number, case.call.__name__, case.model, case.options),
    )
    try:
        found = case.call(case.model, **case.options)
    except ns.NoisyspecError as refusal:
        if exists := np.isfinite(exact).all():
            print("refused:", *about, refusal, flush=True)
        return "refused" if exists else "none, and refused", 0
    value = next(getattr(found, name) for name in ("value", "values", "eigenvalues") if hasattr(found, name))
    error = found.error if hasattr(found, "error") else found.errors
    if np.isinf(exact).any():
        return ("right", 0) if np.all(value == exact) else ("wrong", np.inf)
    miss = float(np.max(np.abs(value - exact) / (error + case.doubt * np.abs(exact).max())))
    by_chance, seconds = found.method == "long orbits", time.process_time() - start
    if not miss <= 1 or seconds > 5:
        print(
            *about, f"{found.method}: ± {np.max(error):.1g}, {miss:.2g} of that, {seconds:.0f} s", flush=True
        )
    return (
        ("wrong", miss)
        if not miss <= 1 + by_chance / 2
        else ("right, by simulation", 0)
        if by_chance
        else ("right", miss)
    )


def main(cases: int = 72, seed: int = 1) -> None:
    verdicts, misses = zip(*(judge(number, seed) for number in range(cases)))
    print(dict(Counter(verdicts)), f"greatest miss {max(misses):.2g}")
    sys.exit("wrong" in verdicts)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
