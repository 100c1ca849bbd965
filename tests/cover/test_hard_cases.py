"""Hard but ordinary requests, each against a value that is known without the method that answers it."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import stats
from scipy.special import j0, jv

import noisyspec as ns
from noisyspec.cover.spectra import cover_eigenvalues
from noisyspec.model.arguments import make_problem

LOGISTIC = "6*x*(1 - x)"


def covers(series, exact):
    return np.all(abs(series.coefficients - exact) <= series.errors)


def test_polynomial_inverse_branches():
    """The density 3/2 - x is linear, so it is an eigenfunction at any noise."""
    series = ns.weak_noise("1.5*(1 - sqrt(abs(2*x - 1)))", 4)
    assert covers(series, [8 / 9, 0, 0, 0, 0]) and series.errors.max() < 1e-12


def test_exponential_inverse_branches():
    f = ns.Map("-log(abs(2*x - 1))/1.3")
    cover, cycles = ns.weak_noise(f, 4), ns.weak_noise(f, 4, method="cycles")
    assert np.all(abs(cover.coefficients - cycles.coefficients) <= cover.errors + cycles.errors)
    assert np.all(cover.errors <= 1e-11 * abs(cover.coefficients))


def opaque_circle(x):
    return 2 * x + np.sin(2 * np.pi * x) / 10 + 0.3 + 0 * j0(x)


@pytest.mark.parametrize("function", [opaque_circle, lambda x: opaque_circle(x) % 1])
def test_untraceable_map_of_the_circle(function):
    f, exact = ns.Map(function, periodic=True), ns.Map("2*x + sin(2*pi*x)/10 + 0.3", periodic=True)
    assert not len(f.breaks(0, 1))
    found, known = (ns.spectrum(each, 0, k=2) for each in (f, exact))
    assert np.all(abs(found.eigenvalues - known.eigenvalues) <= found.errors) and found.errors.max() < 1e-10
    found = ns.variance(f, lambda x, df: np.log(df) + 0 * j0(x))
    assert abs(found.value - ns.variance(exact, "log(df)").value) <= found.error < 1e-9


def test_untraceable_map_of_the_circle_pickles():
    f = pickle.loads(pickle.dumps(ns.Map(opaque_circle, periodic=True)))
    assert f(0.1) == opaque_circle(0.1)


def test_untraceable_map_keeps_a_kink_at_its_seam():
    lanford = ns.Map(lambda x: 2 * x + x * (1 - x) / 2 + 0 * j0(x), periodic=True)
    found = ns.lyapunov(lanford)
    assert (
        list(lanford.breaks(0, 1)) == [0, 1] and abs(found.value - 0.6576617800065977) <= found.error < 1e-11
    )


@pytest.mark.parametrize("sigma", [0, 1e-4])
def test_untraceable_map_at_faint_noise(sigma):
    found = ns.spectrum(lambda x: 6 * x * (1 - x) + 0 * j0(x), sigma, k=1)
    assert abs(found.eigenvalues[0] - ns.weak_noise(LOGISTIC, 4)(sigma)) <= found.errors[0] < 1e-12


def test_both_methods_reach_an_eigenvalue_far_below_rounding():
    cover, cycles = (
        ns.weak_noise("1000*x*(1 - x)", 2, digits=20, index=3, method=method)
        for method in ("cover", "cycles")
    )
    with mpmath.workdps(40):
        assert np.all(abs(cover.coefficients - cycles.coefficients) <= cover.errors + cycles.errors)
        assert np.all(cover.errors <= 1e-20 * abs(cover.coefficients))
    rounded = ns.weak_noise("1000*x*(1 - x)", 2, index=3)
    assert rounded.coefficients.dtype == float and covers(rounded, cycles.coefficients.astype(float))


@pytest.mark.parametrize("digits", [None, 20])
def test_dimension_of_a_repeller_in_parts(digits):
    def two_tents(slope):
        return ns.Map([(f"{slope}*min(x, 1 - x)", (-0.1, 1.1)), ("2 + 3*min(x - 2, 3 - x)", (1.9, 3.1))])

    for slope in 3, 4:
        found = ns.dimension(two_tents(slope), digits)
        with mpmath.workdps(30):
            assert abs(found.value - mpmath.log(2, 3)) <= found.error < 1e-13
    assert ns.dimension(ns.Map([("3*x", (-0.1, 0.1)), ("3*x - 2", (0.9, 1.1))]), digits).value == 0


def test_a_domain_that_cuts_the_repeller_is_pointed_out():
    cut = ns.Map(LOGISTIC + " + 0.01", (0, 1))
    for result in ns.weak_noise(cut, 2), ns.cycle_expansion(cut, 2, 3):
        assert "cuts a branch at x = 0," in repr(result)
    for f in LOGISTIC, ns.Map(LOGISTIC + " + 0.01", (-0.1, 1.1)), ns.examples.golden_mean():
        assert "cuts" not in repr(ns.weak_noise(f, 0))
    with pytest.raises(ns.NoisyspecError, match="Widen the domain"):
        ns.weak_noise(ns.Map("1.5*sin(3.14159*x)", (0, 1)))


@pytest.mark.parametrize("method", ["cover", "cycles"])
@pytest.mark.parametrize(
    "formula, domain", [(LOGISTIC, (-1e6, 1e6)), ("-6*x^2 + 12006*x - 6005000", (1000, 1001))]
)
def test_a_vast_or_distant_domain_changes_nothing(formula, domain, method):
    found = ns.weak_noise(ns.Map(formula, domain), 4, method=method)
    assert covers(found, ns.weak_noise(LOGISTIC, 4, digits=20).coefficients.astype(float))
    assert found.errors.max() < 1e-6


def test_a_vast_domain_hides_no_branch():
    assert len(ns.prime_cycles(ns.Map("x^3 - 4*x + 0.3", (-1e8, 1.1e8)), 2)) == 3 + 3


def test_a_sympy_expression_is_read_as_its_text():
    import sympy

    x = sympy.Symbol("x")
    assert ns.Map(6 * x * (1 - x))(0.25) == 1.125


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ns.weak_noise(ns.Map("12000006*x - 6*x^2 - 6000005e6", (1e6, 1e6 + 1))), "to rounding"),
        (lambda: ns.cycle_expansion(LOGISTIC, order=100, max_length=20), "the limit is length"),
        (lambda: ns.weak_noise(LOGISTIC, index=199, method="cycles"), "cannot be resolved"),
        (lambda: ns.weak_noise(LOGISTIC, 2, weight="1e-60", method="cycles"), "underflow"),
        (lambda: ns.weak_noise(LOGISTIC, 2, weight="exp(1000*x)"), "not a finite"),
        (lambda: ns.weak_noise(LOGISTIC, 2).escape_rate.escape_rate, "already a rate"),
        (lambda: ns.Map("x_{n+1} = 6x_n(1 - x_n) + eta_n"), "call it xi"),
        (lambda: ns.Map(r"\begin{cases} 3x & x \\ 1 & x < 2 \end{cases}"), "Expected a condition"),
        (lambda: ns.Map(r"\begin{cases} 3x \end{cases}"), "Expected '&'"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_refusals(call, message):
    with pytest.raises(ns.NoisyspecError, match=message):
        call()


def test_latex_cases():
    tent = r"f(x) = \begin{cases} 3x, & \text{if } x < \frac12, \\ 3(1-x), & \text{otherwise}. \end{cases}"
    bounded = r"$$\begin{cases} 3x & 0\le x\le 1/2\\[2mm] 3(1-x) & \text{for } 1/2<x\leq 1\\ \end{cases}$$"
    assert np.allclose(ns.Map(tent)([0.1, 0.7, 2]), [0.3, 0.9, -3])
    assert np.allclose(ns.Map(bounded)([0.1, 0.7, 2]), [0.3, 0.9, np.nan], equal_nan=True)


@pytest.mark.parametrize("error", [3e-14, 6e-9, 8e-6, 0.006, 0.3])
def test_a_printed_estimate_is_true_as_it_stands(error):
    shown, doubt = map(float, repr(ns.Estimate(math.pi, error)).split(" ± "))
    assert abs(shown - math.pi) + error <= doubt * (1 + 1e-9) and doubt <= 20 * error


@pytest.mark.parametrize(
    "turns, ripple, shift, sigma",
    [(-3, 0.732, 0.522, 0.0368), (-2, 0.624, 0.342, 0.02959), (3, 0.5, 0.2, 0.02)],
)
def test_the_seam_of_a_noisy_circle_adds_no_eigenvalue(turns, ripple, shift, sigma):
    """The Fourier matrix holds Bessel functions, and has no seam."""
    n = np.arange(-60, 61)[:, None]
    kick = np.sinc(2 * math.sqrt(3) * n * sigma) * np.exp(-2j * np.pi * n * shift)
    exact = np.linalg.eigvals(kick * jv(n.T - turns * n, n * ripple))
    f = ns.Map(f"{turns}*x + {ripple}*sin(2*pi*x)/(2*pi) + {shift}", periodic=True)
    found = cover_eigenvalues(make_problem(f, sigma, "uniform"), 5)
    assert np.all(abs(found.values[:, None] - exact).min(axis=1) <= found.errors + 1e-12)
    assert np.allclose(abs(found.values), np.sort(abs(exact))[:-6:-1], rtol=1e-3)


def within_errors_of_more_digits(f, order, noise, method, **options):
    series = ns.weak_noise(f, order, noise, method=method, **options)
    precise = ns.weak_noise(f, order, noise, digits=25, method="cover", **options)
    return covers(series, np.array(precise.coefficients))


def test_two_runs_whose_rounding_agrees_by_chance_at_high_orders():
    f = ns.Map([("3.26*x + 0.122*x**2", (-0.1, 0.4)), ("3*log(x/0.6) - 0.122", (0.6, 0.8))])
    assert within_errors_of_more_digits(f, 10, stats.gamma(0.523), "cover")


def test_cycles_whose_last_cumulant_is_mostly_rounding():
    f = ns.Map("-2*x + 0.125 + 0.0307*sin(2*pi*x)", periodic=True)
    assert within_errors_of_more_digits(f, 8, stats.gamma(1.0), "cycles", index=1, weight="abs(df)**-0.131")
