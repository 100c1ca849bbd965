"""Maps without noise that are no repellers, against closed forms and plain calculations."""

import itertools
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import special

import noisyspec as ns

LOG2, ULAM, GAUSS, MERGING = math.log(2), "4*x*(1 - x)", "(1/x) % 1", "3.678573510428322*x*(1 - x)"


def holds(found, exact, digits):
    return abs(found.value - exact) <= found.error + 3e-16 * abs(exact) < 10.0**-digits * max(abs(exact), 0.1)


def parry(beta, function):
    """The mean under βx mod 1, given the integral of the observable from 0 as a function of the upper end."""
    images = itertools.accumulate(range(200), lambda x, _: x * beta % 1, initial=Fraction(1))
    terms = np.array([(float(x / beta**n), float(function(x) / beta**n)) for n, x in enumerate(images)])
    return math.fsum(terms[:, 1]) / math.fsum(terms[:, 0])


@pytest.mark.parametrize(
    "f, exact, method",
    [
        ("3.2*x*(1 - x)", math.log(0.16) / 2, "stable cycle"),
        ("3.000001*x*(1 - x)", math.log1p(-4e-6 - 1e-12) / 2, "stable cycle"),
        ("cos(x)", math.log(math.sin(0.7390851332151607)), "stable cycle"),
        (
            ns.Map("x + 0.5 + 0.1*sin(2*pi*x)", periodic=True),
            math.log(1 - 0.04 * math.pi**2) / 2,
            "stable cycle",
        ),
        (ULAM, LOG2, "collocation"),
        (lambda x: x * x - 2, LOG2, "collocation"),
        ("4*x**3 - 3*x", math.log(3), "collocation"),
        ("8*x**4 - 8*x**2 + 1", math.log(4), "collocation"),
        ("1.1*min(x, 1 - x)", math.log(1.1), "collocation"),
        (GAUSS, math.pi**2 / 6 / LOG2, "collocation"),
        (ns.Map("1/x", periodic=True), math.pi**2 / 6 / LOG2, "collocation"),
        ("(2*x) % 1", LOG2, "cover"),
    ],
)
def test_exponents(f, exact, method):
    found = ns.lyapunov(f)
    assert holds(found, exact, 12) and found.method == method and not found.statistical and not found.notes


@pytest.mark.parametrize(
    "f, observable, exact",
    [
        (ULAM, "log(1 - x)", -2 * LOG2),
        (ULAM, "x < 0.25", 1 / 3),
        ("(2.5*x) % 1", "x", parry(Fraction(5, 2), lambda x: x * x / 2)),
        ("(1.3*x) % 1", "x > 0.3", parry(Fraction(13, 10), lambda x: max(x - Fraction(3, 10), 0))),
        (GAUSS, "log(floor(1/x))", math.log(2.685452001065306445)),
        (GAUSS, "x > 0.5", math.log2(4 / 3)),
        ("(2/x) % 1", "x", 1 / math.log(1.5) - 2),  # its density is proportional to 1/(2 + x)
        ("2*x*(1 - x)", "x", 0.5),
    ],
)
def test_means(f, observable, exact):
    assert holds(ns.average(f, observable), exact, 12)


@pytest.mark.parametrize(
    "first, second", [(MERGING, "1 - 1.5436890126920764*x**2"), ("1 - 2*x**4", "16*(1/16 - (1/2 - x)**4)")]
)
def test_a_change_of_variable_keeps_the_exponent(first, second):
    one, other = ns.lyapunov(first), ns.lyapunov(second)
    assert abs(one.value - other.value) <= one.error + other.error < 1e-11


def test_digits():
    with mpmath.workdps(80):
        exact = [mpmath.pi**2 / 6 / mpmath.log(2), mpmath.log(2), mpmath.log(mpmath.mpf(4) / 25) / 2]
        for f, digits, value in zip((GAUSS, ULAM, "3.2*x*(1 - x)"), (18, 20, 40), exact):
            found = ns.lyapunov(f, digits=digits)
            assert abs(found.value - value) <= found.error < mpmath.mpf(10) ** -digits * abs(value)


def test_variances_and_correlations():
    assert holds(ns.variance(ULAM, "x"), 1 / 8, 11) and ns.variance("3.2*x*(1 - x)", "x").value == 0
    squares = ns.correlation(ULAM, "x**2", 2)  # x² is 3/8 - cos(θ)/2 + cos(2θ)/8, and θ doubles
    assert np.all(np.abs(squares.values - [17 / 128, -1 / 32, 0]) <= squares.errors)
    cycle = ns.correlation("3.2*x*(1 - x)", "x", 2)
    assert np.allclose(cycle.values, np.array([1, -1, 1]) * 0.2 * 4.2 / 6.4**2, rtol=1e-13)
    f = "(2.3*x + 0.4*x**2) % 1"
    lags = ns.correlation(f, "x", 60).values
    assert holds(ns.variance(f, "x"), 2 * lags.sum() - lags[0], 11)


@pytest.mark.parametrize(
    "f, exact",
    [
        (ULAM, [1, 1 / 4, 1 / 16]),
        (GAUSS, [1, -0.3036630028987327, 0.100884509293104, -0.0354961590216598]),
        ("x/2", [1, 1 / 2, 1 / 4]),
        ("2.8*x*(1 - x)", [1, -0.8, 0.64, -0.512, 0.4096, 1 / 2.8]),
        ("3.2*x*(1 - x)", [1, -1, 1 / 1.2, -1 / 1.2**2]),
    ],
)
def test_eigenvalues(f, exact):
    found = ns.spectrum(f, 0, len(exact))
    assert np.all(np.abs(found.eigenvalues - exact) <= found.errors + 3e-16) and found.errors.max() < 1e-11
    assert found.escape_rate == 0 and found.escape_rate_resolved


@pytest.mark.slow
def test_no_artefact_is_returned():
    """The eigenvalues of βx mod 1 outside 1/β solve 1 = sum of digit[n] (βν)**-n, with the digits of 1."""
    beta = Fraction(13, 10)
    images = list(itertools.accumulate(range(3000), lambda x, _: x * beta % 1, initial=Fraction(1)))
    digits = [0, *(float(math.floor(beta * x)) for x in images)]
    found = ns.spectrum("(1.3*x) % 1", 0, 8)
    assert 3 <= len(found.eigenvalues) < 8 and np.all(np.abs(found.eigenvalues) > 1 / 1.3)
    misses = np.abs(np.polynomial.polynomial.polyval(1 / (1.3 * found.eigenvalues), digits) - 1)
    assert np.all(misses < 100 * found.errors)
    assert abs(ns.spectrum("(2.5*x) % 1", 0, 1, weight="abs(df)").eigenvalues[0] - 2.5) < 1e-13


def test_densities():
    x = np.array([1e-6, 0.2, 0.77])
    for f, exact in (ULAM, 1 / np.pi / np.sqrt(x * (1 - x))), (GAUSS, 1 / (1 + x) / LOG2):
        found = ns.spectrum(f, 0, 1)
        assert np.all(np.abs(found.density(x) - exact) <= found.density_error(x))
        assert np.all(found.density_error(x) < 1e-11 * exact)
    left, right = ns.spectrum("(2.5*x) % 1", 0, 1).density([0.5 - 1e-9, 0.5 + 1e-9])
    assert math.isclose(left - right, 0.4 * ns.spectrum("(2.5*x) % 1", 0, 1).density(1 - 1e-9), rel_tol=1e-9)
    cycle = ns.spectrum("3.2*x*(1 - x)", 0, 1)
    assert [mass.value for mass in cycle.atoms.values()] == [0.5, 0.5] and cycle.density(0.3) == 0
    assert len(cycle.plot_density().texts) == 4


def test_long_orbits():
    found = ns.lyapunov("3.9*x*(1 - x)")  # the reference is a mean over 1e9 steps
    assert (
        found.statistical
        and "statistical" in repr(found)
        and abs(found.value - 0.496011) < found.error < 1e-3
    )
    assert ns.lyapunov("3.9*x*(1 - x)").value == found.value
    rotation = ns.average("(x + (sqrt(5) - 1)/2) % 1", "x")
    assert abs(rotation.value - 0.5) < rotation.error < 1e-3
    lags, whole = ns.correlation("3.9*x*(1 - x)", "x", 40), ns.variance("3.9*x*(1 - x)", "x")
    assert (
        abs(2 * lags.values.sum() - lags.values[0] - whole.value)
        < whole.error + 4 * lags.errors.max() * 40**0.5
    )
    chaos = ns.spectrum("3.9*x*(1 - x)", 0)
    assert list(chaos.eigenvalues) == [1] and abs(chaos.density(np.linspace(0, 1, 20001)).mean() - 1) < 0.01


@pytest.mark.parametrize(
    "f, sigmas, near",
    [("3.2*x*(1 - x)", (1e-2, 1e-3), 1e-5), ("1.5*min(x, 1 - x)", (1e-2, 1e-3), 1e-4),
     ("3.9*x*(1 - x)", (3e-2, 2e-4), 1e-3), (ns.Map("2.5*x", periodic=True), (1e-2, 1e-3), 2e-3)],
)  # fmt: skip
def test_faint_noise_comes_near(f, sigmas, near):
    window = None if isinstance(f, ns.Map) else (0, 1)
    limit = ns.average(f, "x**2").value
    misses = [abs(ns.average(f, "x**2", sigma, window=window).value - limit) for sigma in sigmas]
    assert misses[1] < min(misses[0], near)


def test_a_start_chooses_among_attractors():
    for f in "2.5*sin(x)", "2.55*x - x**3", "1.7*sign(x)*min(abs(x), 1 - abs(x))":
        f = ns.Map(f, domain=(-1, 1)) if "sign" in f else f
        with pytest.raises(ns.NoisyspecError, match="2 attractors.*start="):
            ns.average(f, "x")
        left, right = (ns.average(f, "x", start=side * 0.45) for side in (-1, 1))
        assert abs(left.value + right.value) <= left.error + right.error < 1e-3 < right.value
        assert "2 attractors" in right.notes[-1] or "2 attractors" in right.notes[0]


def test_a_function_that_can_only_be_sampled():
    found = ns.lyapunov(lambda x: 1.5 * special.j0(x))
    root = mpmath.findroot(lambda x: 1.5 * mpmath.besselj(0, x) - x, 1.1)
    assert holds(found, math.log(1.5 * special.j1(float(root))), 10)


@pytest.mark.parametrize("r", [3.2, 3.5, 3.74, 3.83, 3.8285, 3.95, 4])
def test_cycles_are_all_found_once(r):
    cycles, x = ns.prime_cycles(f"{r}*x*(1 - x)", 7), np.sin(np.linspace(1e-7, np.pi / 2, 400_001)) ** 2
    y = x
    for n in range(1, 8):
        y = r * y * (1 - y)
        crossings = 1 + np.count_nonzero(np.diff(y > x))  # and the fixed point 0
        assert sum(len(cycle) for cycle in cycles if n % len(cycle) == 0) == crossings
    assert all(np.allclose(r * c.points * (1 - c.points), np.roll(c.points, -1), atol=1e-14) for c in cycles)


def test_cycles_of_maps_with_jumps_and_at_bifurcations():
    assert [c.word for c in ns.prime_cycles("(2.5*x) % 1", 2)] == ["0", "1", "01", "02"]
    assert [len(c) for c in ns.prime_cycles("3*x*(1 - x)", 4)] == [1, 1]
    assert [len(c) for c in ns.prime_cycles("1 - x**2", 4)] == [1, 1, 2]  # through the turning point
    with mpmath.workdps(40):
        assert abs(ns.prime_cycles("3.2*x*(1 - x)", 2, digits=30)[2].multiplier - mpmath.mpf(4) / 25) < 1e-30


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: ns.lyapunov("(x + x**2) % 1"), "marginal fixed point"),
        (lambda: ns.average("(x + x**1.5) % 1", "x"), "marginal fixed point"),
        (lambda: ns.spectrum([("x/(1 - x)", (0, 0.5)), ("(1 - x)/x", (0.5, 1))], 0), "marginal fixed point"),
        (lambda: ns.lyapunov("3*x*(1 - x)"), "marginal fixed point"),
        (lambda: ns.lyapunov("(1 + sqrt(8))*x*(1 - x)"), "marginal cycle of length 3"),
        (lambda: ns.lyapunov("2*x*(1 - x)"), "minus infinity"),
        (lambda: ns.lyapunov("3.9*x*(1 - x)", digits=20), "Leave out digits"),
        (lambda: ns.average(GAUSS, "floor(1/x)"), "too singular"),
        (lambda: ns.average(ULAM, "1/x"), "too singular"),
        (lambda: ns.average("3.9*x*(1 - x)", "1/(x - 0.5)**2"), "does not converge"),
        (lambda: ns.average(ULAM, "sqrt(x - 0.5)"), "undefined"),
        (lambda: ns.average("3.2*x*(1 - x)", "x", start=2), "leaves"),
        (lambda: ns.prime_cycles(GAUSS, 2), "infinitely many"),
        (lambda: ns.prime_cycles(ns.Map("1 - x", domain=(0, 1)), 2), "whole interval"),
        (lambda: ns.weak_noise("(2.5*x) % 1"), "not a finite subshift"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        call()


def test_the_results_are_saved(tmp_path):
    results = [ns.lyapunov("3.83*x*(1 - x)"), ns.correlation("3.9*x*(1 - x)", "x", 1)]
    for result in [*results, ns.spectrum("2.5*sin(x)", 0, start=1), ns.spectrum("1.5*min(x, 1 - x)", 0, 1)]:
        result.save(tmp_path / "result.json")
        for again in (ns.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
            same = "method", "statistical", "cycle", "notes"
            assert repr([again, *(getattr(again, n) for n in same)]) == repr(
                [result, *(getattr(result, n) for n in same)]
            )
            assert not hasattr(result, "density") or again.density(0.6) == result.density(0.6)


def test_a_start_asks_about_the_attractor_and_not_the_repeller_in_the_unit_interval():
    # 3x(1 - x**2) is the Chebyshev polynomial of degree 3, scaled.
    found = ns.lyapunov("3*x*(1 - x**2)", start=0.6)
    assert abs(found.value - math.log(3)) <= found.error < 1e-2


def test_an_observable_that_is_infinite_on_the_repeller():
    found = ns.average("20*(1/16 - (1/2 - x)**4)", "log(x)")
    # The density from 50 Chebyshev terms, summed over the preimages of 1/2 after 21 steps, with a geometric tail.
    assert abs(found.value + 0.98487435785964) <= found.error < 1e-5


@pytest.mark.slow
def test_the_variance_of_a_narrow_peak():
    found = ns.variance("2*x % 1", "exp(-1e6*(x - 0.3)**2)")
    k, mean = np.arange(1, 20_000), math.sqrt(math.pi) / 1000

    def modes(k):
        return mean * np.exp(-((math.pi * k / 1000) ** 2) - 0.6j * math.pi * k)

    covariances = [2 * (modes(k) * modes(2**n * k).conj()).real.sum() for n in range(20)]
    assert abs(found.value - (2 * sum(covariances) - covariances[0])) <= found.error + 1e-16 < 1e-9


@pytest.mark.parametrize("turn", [0.250031, 0.500013])
def test_rounding_lingers_in_a_rotation_that_nearly_closes(turn):
    assert holds(ns.average(f"(x + {turn}) % 1", "x"), 1 / 2, 10)


@pytest.mark.parametrize(
    "f, observable, exact, method",
    [
        ("(2*x) % 1", "x + 1000", ["1/12", "1/24", "1/48"], "cover"),
        (ULAM, "x**2", ["17/128", "-1/32", "0"], "collocation"),
        ("3.2*x*(1 - x)", "x", ["21/1024", "-21/1024", "21/1024"], "stable cycle"),
    ],
)
def test_correlations_to_many_digits(f, observable, exact, method):
    found = ns.correlation(f, observable, 2, digits=22)
    with mpmath.workdps(60):
        assert np.all(np.abs(found.values - [mpmath.mpf(each) for each in exact]) <= found.errors)
    assert found.errors.max() < 1e-22 and found.method == method


@pytest.mark.parametrize("p", [0.5, 0.8, 0.9])
def test_what_a_pole_holds_within_a_rounding(p):
    found = ns.average("2*min(x, 1 - x)", f"abs(x - 0.3)**-{p}")
    assert abs(found.value - (0.3 ** (1 - p) + 0.7 ** (1 - p)) / (1 - p)) <= found.error < found.value / 10
