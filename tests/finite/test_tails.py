"""Questions whose answer lies in a tail, depends on the start, or does not exist. The values are closed forms."""

import math
import tracemalloc

import mpmath
import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from noisyspec.finite.extents import Modes, first_extent, widening
from noisyspec.model.arguments import make_problem
from noisyspec.numerics.refinement import Error, refine

INF, NORMAL = math.inf, stats.norm()
ALLEE = "x*exp(exp(-3 + 0.5*xi)*(1 - x/500)*(1 - 4/x))"


@pytest.mark.parametrize(
    "f, observable, sigma, options, exact, rtol",
    [
        ("sqrt(1 + 0.5*x**2)*xi", "abs(x) > 100", 1, {}, 4.733828405218e-09, 1e-8),  # Gauss panels
        ("0.8*x + 0.6*xi", "x > 8", 1, {}, NORMAL.sf(8), 1e-10),
        ("0.8*x + 0.6*xi", "x > 15", 1, {}, NORMAL.sf(15), 1e-10),
        ("-0.6*x + 80", "-3 < x < -2", 4, {}, NORMAL.sf(10.4) - NORMAL.sf(10.6), 1e-9),
        ("0*x", "x > 60", 1, {"noise": "laplace"}, math.exp(-60 * 2**0.5) / 2, 1e-10),
        ("0.9*x", "x > 15", 1, {}, NORMAL.sf(15 * 0.19**0.5), 1e-10),
        ("0.5*x", "1 + 1e20*(xi > 9)", 1, {}, 1 + 1e20 * NORMAL.sf(9), 1e-10),
        ("0.5*x", "max(xi - 9, 0)", 1, {}, 1.2247791808434874e-20, 1e-10),  # φ(9) - 9 sf(9)
        ("-0.1*x", "xi < -13.7", 1, {}, NORMAL.sf(13.7), 1e-10),
        ("-0.573*x", "xi < -5.82", 1, {}, NORMAL.sf(5.82), 1e-10),  # at the faint end of a piece of the noise
        (
            "0.268*x",
            "xi < -9.7",
            1,
            {},
            NORMAL.sf(9.7),
            1e-10,
        ),  # the same, in a piece that falls a thousandfold
        ("0.01*x", "x < -5.9", 1, {}, NORMAL.sf(5.9 * 0.9999**0.5), 1e-10),
        ("0.5*x", "exp(5*x)", 1, {}, math.exp(50 / 3), 1e-10),
        (
            "-0.0309*x",
            "exp(1.03*x)",
            1,
            {"noise": "laplace"},
            2.1307788732069217,
            1e-9,
        ),  # a product over lags
        ("0.5*x", "1", 0.1, {"noise": stats.t(5)}, 1, 1e-14),
        ("1e-5 + x*(0.1*xi**2 + 0.85)", "x", 1, {}, 2e-4, 1e-10),
        ("x - sigma**2*x + sigma*xi", "x**2", 0.5, {}, 4 / 7, 1e-11),
        ("x*exp(sigma*xi) + 1", "x", 1, {"noise": stats.norm(-0.5, 0.3)}, -1 / math.expm1(-0.455), 1e-11),
        ("x - 0.1*x*xi**2 + 1", "x", 1, {"noise": "uniform"}, 10, 1e-11),
        ("x*(xi < 1) + 1 + 0.1*xi", "x", 1, {}, 1 / NORMAL.sf(1), 1e-11),  # only a rare draw holds it
        ("x*(xi < 0.99) + 1e-6*xi", "x", 1, {"noise": stats.uniform()}, 5e-5, 1e-10),
        ("x - 0.5*(x - 1000)*(xi > 1) + xi", "x", 1, {}, 1000, 1e-11),
        ("x + xi - sign(x)*abs(xi)/2", "x > 0", 1, {}, 0.5, 1e-11),  # no one draw has a fixed point
        (ALLEE, "x", 1, {"start": 2}, 0, 0),
        ("0.2*x + sign(x)", "x", 0.1, {"noise": "uniform", "start": -1}, -1.25, 1e-11),
    ],
)
def test_the_mean_is_right_and_within_its_error(f, observable, sigma, options, exact, rtol):
    found = ns.average(f, observable, sigma, **options)
    assert abs(found.value - exact) <= found.error + 1e-15 * abs(exact)
    assert found.error <= rtol * abs(exact) + 1e-200


def test_the_variance_of_a_rare_event():
    """Independent draws give p(1 - p)."""
    found = ns.variance("0*x", "x > 12", 1)
    assert abs(found.value - NORMAL.sf(12)) <= found.error < 1e-9 * found.value


def test_an_event_that_is_rarer_than_any_float():
    found = ns.average("x/2", "x > 1000", 1)
    assert found.value == 0 and found.error < 1e-200


@pytest.mark.parametrize(
    "call, f, observable, noise, cause",
    [
        (ns.average, "x/2", "exp(x)", stats.t(10), "no finite mean.*too heavy"),
        (ns.average, "x/2", "x**2", stats.t(2), "no finite mean.*too heavy"),
        (ns.variance, "x/2", "x**2", stats.t(3), "no finite mean square"),
        (ns.average, "sqrt(1 + 1.4*x**2)*xi", "x**2", "gaussian", "no finite mean.*multiplies"),
        (ns.average, "x/2", "exp(x**2/2.5)", "gaussian", "no finite mean.*multiplies"),
        (ns.average, "x/2", "exp(x**3/1000)", "gaussian", "no finite mean.*too heavy"),
        (ns.average, "x/2", "exp(x/100)", stats.weibull_min(0.9), "no finite mean.*too heavy"),
        (ns.average, "x/2 + 6", "1/x**2", "gaussian", "no finite mean.*pole at x = 0"),
        (ns.variance, "x/2", "abs(x)**-0.5", "gaussian", "no finite mean square.*pole"),
        (ns.average, "x*exp(xi - 0.1)", "1/x", "gaussian", "no finite mean.*tends to x = 0"),
        (ns.average, "x*exp(xi - 0.1)", "log(x)", "gaussian", "no finite mean.*tends to x = 0"),
        (ns.average, "x + xi**2 - 1", "x", "gaussian", "lingers nowhere"),
    ],
)
def test_a_mean_that_does_not_exist_is_refused_for_that_cause(call, f, observable, noise, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        call(f, observable, 1, noise)


def test_the_variance_of_an_exponential():
    """Its covariances are those of a lognormal process."""
    square = 16 * 4 / 3
    lagged = math.exp(square) * np.expm1(square / 2.0 ** np.arange(60))
    found = ns.variance("x/2", "exp(4*x)", 1)
    assert abs(found.value - (2 * lagged.sum() - lagged[0])) <= found.error < 1e-3 * found.value


@pytest.mark.parametrize("window", [None, (-5, 5)])
def test_a_start_from_which_all_orbits_run_off(window):
    with pytest.raises(ns.NoisyspecError, match="run off"):
        ns.average("x**2", "x", 0.01, window=window, start=2)


def test_a_start_that_no_kick_moves():
    with pytest.raises(ns.NoisyspecError, match="stays there"):
        ns.average("x*exp(1 - x + sigma*xi)", "x", 0.1, start=0)


@pytest.mark.parametrize(
    "call, share",
    [
        (lambda: ns.average("0*x", "x", 1, window=(0.915, INF)), "0.82"),
        (lambda: ns.correlation("2*x", "x", 2, 0.1), "0.5"),
        (lambda: ns.lyapunov("3*min(x, 1 - x)"), "0.33"),
        (lambda: ns.variance("3*min(x, 1 - x)", "x", 1e-6), "0.33"),
        (lambda: ns.average_series("4*min(x, 1 - x)", "x", 2), "0.5"),
    ],
)
def test_an_average_over_survivors_says_how_many_are_lost(call, share):
    assert f"survive: a share {share} of them is lost" in repr(call())


def test_an_average_that_loses_nothing_has_no_note():
    assert not ns.average("x/2", "x", 1).notes + ns.average("2*min(x, 1 - x)", "x").notes


def test_long_survival_curves_of_many_starts_stay_within_the_memory_limit():
    run = ns.lifetime("0*x", 1, np.linspace(-1, 1, 1000), window=(-3, 3))
    tracemalloc.start()
    curves = run.survival(np.arange(2000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.allclose(curves, (1 - 2 * NORMAL.sf(3)) ** np.arange(2000), rtol=1e-11, atol=0)
    assert peak < 90 * curves.size  # the bytes that the limit counts for each value
    with pytest.raises(ns.NoisyspecError, match="past the limit on 2 GB"):
        run.survival(np.arange(100_000))


def test_the_range_stops_growing_once_its_cut_is_as_near_to_a_barrier_as_floats_allow():
    """Ricker's map at strong noise comes within 1e-60 of 0, and its share there never falls to rounding."""
    problem, seen = make_problem("x*exp(2*(1 - x) + sigma*xi)", 0.5), []

    def solve(extent, _):
        seen.append(extent.bounds())
        return Modes(np.ones(1), Error(), np.array([[1e-9, 0]]), extent, 1)

    list(widening(problem, first_extent(problem), solve))
    assert len(set(seen)) == len(seen) and 0 < seen[-1][0] < 1e-50


def random_return(mu, s, power):
    """The mean of w or of its square, for w' = 1 + exp(mu + sξ) w."""
    first, second = math.exp(mu + s * s / 2), math.exp(2 * mu + 2 * s * s)
    return 1 / (1 - first) if power == 1 else (1 + first) / (1 - first) / (1 - second)


@pytest.mark.parametrize(
    "f, observable, sigma, noise, exact, rtol",
    [
        ("1 + exp(-0.1 + 0.3*xi)*x", "x", 1, "gaussian", random_return(-0.1, 0.3, 1), 1e-11),
        ("1 + exp(-0.1 + 0.3*xi)*x", "x**2", 1, "gaussian", random_return(-0.1, 0.3, 2), 1e-8),
        (
            "-995 + exp(-0.3 + xi/2)*(x - 5)",
            "(x - 5)**2",
            1,
            "gaussian",
            1e6 * random_return(-0.3, 0.5, 2),
            1e-10,
        ),
        (
            "1e-6 + exp(-2.2 + 2*xi)*x",
            "x",
            1,
            "gaussian",
            1e-6 * random_return(-2.2, 2, 1),
            1e-3,
        ),  # index 1.1
        ("1 + exp(-0.515 + 0.7*xi)*x", "x**2", 1, "gaussian", random_return(-0.515, 0.7, 2), 1e-3),  # and 2.1
        ("sqrt(1 + 0.55*x**2)*xi", "x**2", 1, "laplace", 1 / 0.45, 1e-11),
        ("3 + sqrt(1 + 0.8*(x - 3)**2)*xi", "(x - 3)**2", 1, "uniform", 5, 1e-11),
        ("x*exp(2*(1 - x) + sigma*xi)", "x", 0.5, "gaussian", 1, 1e-12),  # since log x has no drift
        ("x*exp(0.05*(1 - x/300) + sigma*xi)", "x", 0.5, "gaussian", 300, 1e-9),
    ],
)
def test_a_mean_over_many_decades(f, observable, sigma, noise, exact, rtol):
    found = ns.average(f, observable, sigma, noise)
    assert abs(found.value - exact) <= found.error <= rtol * exact


def test_the_exponent_of_a_process_whose_mean_just_fails_to_exist():
    found = ns.lyapunov("1e-5 + x*(0.1*xi**2 + 0.9)", 1)
    exact = mpmath.quad(lambda z: 2 * mpmath.npdf(z) * mpmath.log((z**2 + 9) / 10), [0, 3, INF])
    assert abs(found.value - exact) <= found.error < 1e-11


def test_a_mean_that_only_just_fails_to_exist_is_refused():
    with pytest.raises(ns.NoisyspecError, match="infinite|no finite mean"):
        ns.average("1 + exp(-0.0899 + 0.3*xi)*x", "x**2", 1)


def test_the_range_leaps_to_where_a_power_law_says():
    """Shares that fall like one over the root of the cut need 28 decades."""
    problem, seen = make_problem("1 + exp(-0.1 + 0.3*xi)*x", 1), []

    def solve(extent, _):
        seen.append(extent.bounds()[1])
        return Modes(np.ones(1), Error(), np.array([[0, 0.1 / seen[-1] ** 0.5]]), extent, 1)

    assert refine(widening(problem, first_extent(problem), solve), "margins").settled
    assert len(seen) <= 6 and seen[-1] < 1e29


def test_the_distribution_of_a_population_that_crashes():
    found = ns.stationary("x*exp(2*(1 - x) + sigma*xi)", 0.5)
    assert abs(found.mean() - 1) <= found.mean_error() < 1e-11
    assert found.profile().edges[0] < 1e-50


@pytest.mark.parametrize("start", [7, -7])
def test_a_price_spreads_over_many_decades(start, tmp_path):
    """After 16 steps, the logarithm of its ratio to the start is Gaussian."""
    ns.evolve("x*exp(-0.25 + 0.5*xi)", 1, start=start, steps=16).save(tmp_path / "price.json")
    found, logs = ns.load(tmp_path / "price.json")[16], np.array([-12, -4, 3])
    x, exact = start * np.exp(logs), NORMAL.cdf(np.sign(start) * (logs + 4) / 2)
    assert np.all(np.abs(found.cdf(x) - exact) <= found.cdf_error(x) + 1e-15 * exact)
    assert np.all(found.cdf_error(x) < 1e-9 * exact)


def test_a_moment_that_only_just_exists_is_refused_for_that_cause():
    found = ns.stationary("1 + 1.01*exp(-0.1 + 0.3*xi)*x", 1)
    assert "quantile" in str(found)
    with pytest.raises(ns.NoisyspecError, match="only just exists.*2.001"):
        found.std()


@pytest.mark.parametrize("f", ["1e4*(x > 6)*(x < 100)", "-1e4*(x < -6)*(x > -100)"])
def test_a_leap_from_a_margin_that_returns_is_no_loss(f):
    found, chance = ns.average(f, "x**2", sigma=1), NORMAL.sf(6)
    assert abs(found.value - (1 + 1e8 * chance / (1 + chance))) <= found.error < 1e-10
    assert "survive" not in str(found)


@pytest.mark.parametrize("threshold, height", [(9, 1e4), (12, 1e15)])
def test_a_leap_that_only_the_rarest_kicks_reach_counts(threshold, height):
    found = ns.average(f"{height}*(x > {threshold})*(x < 100)", "x**2", sigma=1)
    assert abs(found.value - (1 + height**2 * NORMAL.sf(threshold))) <= found.error < 1e-11


def test_a_leap_with_a_long_way_back_is_no_loss():
    """It takes 460 steps. Their values add up to (1e4 - 100)/0.01, give or take one step's worth."""
    found = ns.average("where(x > 100, 0.99*x, 1e4*(x > 6)*(x < 50))", "x", sigma=1)
    assert found.value == pytest.approx(NORMAL.sf(6) * 990_000, rel=3e-4) and "survive" not in str(found)


@pytest.mark.parametrize("factor", [1e-150, 1e-20, 1e150])
def test_a_constant_factor_in_the_weight_only_scales_the_eigenvalues(factor):
    found = ns.spectrum("-0.5*x", 1, 2, weight=f"{factor}*exp(x)")
    exact = factor * math.exp(2 / 9) * np.array([1, -0.5])
    assert np.all(np.abs(found.eigenvalues - exact) <= found.errors) and found.errors.max() < 1e-13 * factor
    mean = ns.average("-0.5*x", "x", 1, weight=f"{factor}*exp(x)")
    assert abs(mean.value - 4 / 9) <= mean.error < 1e-11


def test_a_population_whose_crashes_are_often_deeper_than_floats():
    """The mean step of log x is 0, so the mean of x is 1."""
    found = ns.average("x*exp(2*(1 - x) + sigma*xi)", "x", 0.5, "laplace")
    assert abs(found.value - 1) <= found.error < 1e-3
    found = ns.spectrum("x*exp(2*(1 - x) + sigma*xi)", 0.5, 1, "laplace")
    assert abs(found.eigenvalues[0] - 1) <= found.errors[0] < 1e-3
    with pytest.raises(ns.NoisyspecError, match="nearer to 0 than floats can follow"):
        ns.average("x*exp(1 - x + sigma*xi)", "x**2", 0.5, "laplace")
