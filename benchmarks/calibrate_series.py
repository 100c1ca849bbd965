"""Do the error estimates of `weak_noise` cover the true errors, and by how much?

`python benchmarks/calibrate_series.py [cases] [seed]` draws random maps, noises, weights and orders, and compares
every coefficient from both methods with a calculation in 32 digits. It fails if any estimate falls short, or if
the median estimate is over 100 times the true error or the rounding level.
"""

import sys
from collections import defaultdict

import mpmath
import numpy as np
from loosely import RTOL
from scipy import stats

import noisyspec as ns

RUNS = {"cover": {"method": "cover"}, "cycles": {"method": "cycles"}, "cover, 18 digits": {"digits": 18}}


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{rng.uniform(low, high):.3g}")


def random_map(rng: np.random.Generator, kind: int) -> ns.Map:
    top, tilt, bend = between(rng, 1.15, 3), between(rng, -0.8, 0.8), between(rng, 0, 0.3)
    hump = f"{top}*4*x*(1 - x)*exp({tilt}*(x - 1/2))"
    shift, scale = between(rng, -50, 50), 10.0 ** rng.integers(-3, 4)
    moved = f"s*(k + {hump.replace('exp', 'EXP').replace('x', '(x/s - k)').lower()})"
    return [
        lambda: ns.Map(hump),
        lambda: ns.Map(f"{top}*sin(pi*x) + {bend}*sin(2*pi*x)"),
        lambda: ns.Map(f"{top}*(1 - (2*x - 1)**4)*(1 + {bend}*x)"),
        lambda: ns.Map(f"{top}*(4*x**3 - 3*x) + {bend}*tanh({tilt}*x + 0.1)", (-1.2, 1.2)),
        lambda: ns.Map(
            [(f"{top + 1.5}*x + {bend}*x**2", (-0.1, 0.4)), (f"3*log(x/0.6) - {bend}", (0.6, 0.8))]
        ),
        lambda: ns.Map(f"{rng.choice([-2, 2, 3])}*x + {tilt} + {bend / 4:.3g}*sin(2*pi*x)", periodic=True),
        lambda: ns.Map(moved, ("s*k", "s*(k + 1)"), {"s": scale, "k": shift}),
        lambda: ns.Map(f"{4 + 10 ** rng.uniform(-1, 2.5):.4g}*x*(1 - x)"),
    ][kind]()


def random_noise(rng: np.random.Generator) -> object:
    shape = between(rng, 0.5, 4)
    frozen = [
        stats.norm(shape - 2, 1.5),
        stats.gamma(shape),
        stats.beta(shape, 2, -1, 3),
        stats.t(60 + shape),
    ]
    return ["gaussian", "uniform", "laplace", "exponential", *frozen][rng.integers(8)]


def compare(series: ns.Series, truth: ns.Series) -> list[tuple[float, float]]:
    """For each coefficient: the true error over the estimate, and the estimate over the true error or rounding."""
    level, found = 10.0 ** -(series.digits or 53 * np.log10(2)), []
    with mpmath.workdps(50):
        for value, error, exact, doubt in zip(
            series.coefficients, series.errors, truth.coefficients, truth.errors
        ):
            miss = abs(value - exact)
            if miss or error:
                found.append(
                    (float(miss / (error + doubt)), float(error / (max(miss, level * abs(exact)) + doubt)))
                )
    return found


def main(cases: int = 240, seed: int = 0) -> int:
    rows, refused = defaultdict(list), defaultdict(int)
    for number in range(cases):
        rng = np.random.default_rng([seed, number])
        f, noise, index = random_map(rng, number % 8), random_noise(rng), int(rng.random() < 0.25)
        weight = f"abs(df)**{between(rng, -1, 1)}" if rng.random() < 0.25 or f.periodic else None
        order = int(rng.integers(2, 11) if rng.random() < 0.8 else rng.integers(11, 41))
        truth = None
        for name, options in ({"reference": {"digits": 32}} | RUNS).items():
            if name == "cycles" and order > 10:
                continue
            case = f"{number}, {name}: {f}, order {order}, index {index}, weight {weight}"
            try:
                series = ns.weak_noise(f, order, noise, index=index, weight=weight, **options)
            except ns.NoisyspecError as refusal:
                refused[name] += 1
                print(f"refused {case}: {refusal}", flush=True)
                if truth is None:
                    break
                continue
            truth = truth or series
            if series is not truth:
                rows[name] += (found := compare(series, truth))
                if max(found)[0] > 1:
                    print(f"SHORT by {max(found)[0]:.2g} {case}", flush=True)
    print(f"{cases} cases, of which {refused['reference']} have no reference")
    print(
        f"{'method':18} {'refused':>8} {'coefficients':>13} {'largest true/estimate':>22} {'median estimate/true':>21}"
    )
    failed = False
    for name in RUNS:
        worst, typical = np.max(rows[name], axis=0)[0], np.median(rows[name], axis=0)[1]
        print(f"{name:18} {refused[name]:8} {len(rows[name]):13} {worst:22.2f} {typical:21.1f}")
        failed |= worst > 1 or typical > 100 and not RTOL.get()  # a rough estimate may be far too cautious
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
