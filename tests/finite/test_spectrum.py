"""The eigenvalues of `spectrum`, and their errors, against closed forms and independent methods."""

import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import noisyspec as ns

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
from independent import NOISES, as_argument, collocation, distances, fourier

pytestmark = pytest.mark.filterwarnings("error")

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "quartic.json").read_text(encoding="utf-8"))
QUARTIC = ns.Map(REFERENCE["map"])
NAMED = ["gaussian", "uniform", "laplace", "exponential"]


def check(result, values, doubts=0.0, *, count=1, accuracy=1e-11):
    """At least `count` eigenvalues, in the right order, each within its error, and the first this accurate."""
    values, doubts = np.broadcast_arrays(np.atleast_1d(values), doubts)
    found, errors = result.eigenvalues[: len(values)], result.errors[: len(values)]
    slack = errors + doubts[: len(found)] + 2e-16
    assert len(found) >= count and errors[0] + doubts[0] < accuracy
    assert np.all(distances(found, values) <= slack)
    assert np.all(np.abs(np.abs(found) - np.abs(values[: len(found)])) <= slack)


@pytest.mark.parametrize(("sigma", "nu"), REFERENCE["finite_noise_leading"].items())
@pytest.mark.parametrize("method", ["auto", "quadrature"])
def test_the_quartic_map(sigma, nu, method):
    result = ns.spectrum(QUARTIC, float(sigma), method=method)
    check(result, nu, 10.0 ** (2 - len(str(nu))), accuracy=2e-12)
    assert result.errors[0] < 1e-13 and result.escape_rate == pytest.approx(-math.log(nu), abs=1e-11)


@pytest.mark.parametrize(("sigma", "values"), REFERENCE["finite_noise_first_four"].items())
@pytest.mark.parametrize("method", ["auto", "polynomial", "lattice"])
def test_the_first_four_by_each_method(sigma, values, method):
    result = ns.spectrum(QUARTIC, float(sigma), method=method)
    np.testing.assert_allclose(
        np.column_stack([result.eigenvalues.real, abs(result.eigenvalues.imag)]), values, rtol=0, atol=1e-10
    )
    assert result.eigenvalues.imag.sum() == pytest.approx(0, abs=1e-12)


def test_the_polynomial_basis_says_that_it_diverges():
    with pytest.raises(ns.NoisyspecError, match="diverges.*quadrature"):
        ns.spectrum(QUARTIC, 0.03, method="polynomial")


@pytest.mark.parametrize(("method", "size"), [("polynomial", 48), ("lattice", 300), ("quadrature", 200)])
def test_a_small_size_gives_an_honest_error(method, size):
    result = ns.spectrum(QUARTIC, 0.15, 1, method=method, size=size)
    check(result, REFERENCE["finite_noise_leading"]["0.15"], 1e-13, accuracy=1e-3)
    assert result.size <= size


@pytest.mark.parametrize("noise", ["gaussian", "uniform", "exponential"])
@pytest.mark.parametrize("sigma", [0, 1e-8, 1e-5, 1e-3])
def test_faint_noise_agrees_with_the_published_series(noise, sigma):
    terms = [float(c) * sigma**j for j, c in enumerate(REFERENCE["eigenvalue_series"][noise][:9])]
    check(ns.spectrum(QUARTIC, sigma, noise=noise), sum(terms), accuracy=1e-13)
    if sigma >= 1e-5:
        check(ns.spectrum(QUARTIC, sigma, 1, noise, method="quadrature"), sum(terms))


@pytest.mark.parametrize("slope", [2, -3, 0.5, -0.8])
@pytest.mark.parametrize(
    ("sigma", "noise"), [(1e-8, "uniform"), (1e-3, "gaussian"), (0.3, "exponential"), (10, "gaussian")]
)
def test_linear_maps(slope, sigma, noise):
    powers = float(slope) ** np.arange(4)
    result = ns.spectrum(ns.Map(f"{slope}*x", domain=(-1, 1)), sigma, noise=noise)
    check(result, powers if abs(slope) < 1 else 1 / (abs(slope) * powers), count=4)
    assert result.closed == (abs(slope) < 1) and result.eigenvalues.dtype == float


def test_many_eigenvalues_without_noise():
    n = np.arange(30)
    exact = np.sort(3.0 ** (-n - 1) + (-4.0) ** -n / 4)[::-1]
    check(ns.spectrum("min(3*x, 4*(1 - x))", 0, k=12), exact, count=12)
    check(ns.spectrum(ns.Map("0.9*x", domain=(-1, 1)), 0.1, k=40), 0.9 ** np.arange(40), count=40)


HARD = {
    "repeller": ("5*x*(1 - x)*(1 + x/5)", (0, 1), 0.03, (-0.4, 1.4)),
    "barely hyperbolic": ("4.05*x*(1 - x)", (0, 1), 0.02, (-0.3, 1.3)),
    "leaking attractor": ("3.9*x*(1 - x)", (0, 1), 0.02, (-0.3, 1.3)),
    "hidden stable cycle": ("3.83*x*(1 - x)", (0, 1), 0.02, (-0.3, 1.3)),
    "very thin": ("1000*x*(1 - x)", (0, 1), 0.5, (-0.02, 1.02)),
    "marginal fixed point": ("x + x**3", (-1, 1), 0.1, (-2, 2)),
    "strong noise": ("6*x*(1 - x)", (0, 1), 10, (-6, 7)),
    "contracting": ("cos(x)", (0, 1), 0.1, (-1, 2.2)),
    "far domain": ("1000 + 6*(x - 1000)*(1001 - x)", (1000, 1001), 0.2, (999, 1002)),
}


def numpy_function(formula):
    return lambda x: eval(formula, vars(np) | {"x": x})


@pytest.mark.parametrize("name", HARD)
def test_gaussian_noise_against_collocation(name):
    formula, domain, sigma, interval = HARD[name]
    truth = collocation(numpy_function(formula), sigma, "gaussian", interval, 3)
    count = 1 if name == "very thin" else 3
    check(ns.spectrum(ns.Map(formula, domain), sigma, count), *truth, count=count)


@pytest.mark.parametrize("noise", NOISES)
def test_every_noise_between_walls_against_collocation(noise):
    formula, window = "0.9*x + 0.2*sin(3*x) - 0.1", (-0.5, 1)
    truth = collocation(numpy_function(formula), 0.3, noise, window, 2)
    check(ns.spectrum(formula, 0.3, 2, as_argument(noise), window), *truth, count=2, accuracy=1e-10)


@pytest.mark.parametrize(
    ("pieces", "formula", "cut"),
    [
        ([("0.9 - 2*x", (0, 0.4)), ("1.9 - 2*x", (0.4, 1))], "where(x < 0.4, 0.9, 1.9) - 2*x", 0.4),
        ([("1.2 - 2.5*abs(x - 0.45)", (0, 1))], "1.2 - 2.5*abs(x - 0.45)", 0.45),
        ([("0.5 + 0.7*sin(5*pi*x)", (0, 1))], "0.5 + 0.7*sin(5*pi*x)", 0.5),
    ],
    ids=["falling branches and a jump", "kink", "five branches"],
)
def test_pieces_against_collocation(pieces, formula, cut):
    truth = collocation(numpy_function(formula), 0.08, "gaussian", (0, 1), 4, [cut])
    check(ns.spectrum(ns.Map(pieces), 0.08), *truth, count=3)


def test_an_infinite_slope_at_an_end():
    # With x = u², the same integral equation is smooth.
    u, w = np.polynomial.legendre.leggauss(300)
    x, w = ((u + 1) / 2) ** 2, w * (u + 1) / 2
    matrix = stats.norm.pdf(x[:, None], 3 * np.sqrt(x) * (1 - x), 0.1) * w
    check(
        ns.spectrum("3*sqrt(x)*(1 - x)", 0.1, 1, window=(0, 1)),
        np.abs(np.linalg.eigvals(matrix)).max(),
        1e-13,
    )


@pytest.mark.parametrize("noise", NOISES)
def test_the_circle_against_its_fourier_matrix(noise):
    f = ns.Map("-2*x + 0.7*sin(2*pi*x)/(2*pi) + 0.2", periodic=True)
    result = ns.spectrum(f, 0.05, 3, as_argument(noise))
    check(result, *fourier(-2, 0.7, 0.2, 0.05, noise, 3), count=3)
    assert result.closed and result.escape_rate == 0 and result.errors.max() < 1e-10


def test_a_rotation_crowds_its_eigenvalues_on_the_unit_circle():
    n = np.array([0, 1, -1, 2, -2])
    exact = np.exp(2j * np.pi * n * 0.31 - 2 * (np.pi * n * 1e-3) ** 2)
    check(ns.spectrum(ns.Map("x + 0.31", periodic=True), 1e-3, 5), exact, count=5)


@pytest.mark.parametrize(("a", "period"), [(3.5, 4), (3.83, 3)])
def test_a_stable_cycle_at_faint_noise_has_roots_of_unity(a, period):
    result = ns.spectrum(f"{a}*x*(1 - x)", 1e-8, period)
    check(result, np.exp(2j * np.pi * np.arange(period) / period), count=period)
    assert result.eigenvalues[0] == pytest.approx(1)


@pytest.mark.parametrize(("noise", "accuracy"), [(stats.t(3), 1e-10), (stats.cauchy(), 1e-4)])
def test_heavy_tails_on_the_whole_line(noise, accuracy):
    check(ns.spectrum(ns.Map("2*x", domain=(-1, 1)), 0.1, 1, noise), 0.5, accuracy=accuracy)


def test_a_long_tail_is_not_hidden_by_a_thin_margin():
    check(ns.spectrum(ns.Map("-3*x", domain=(-1, 1)), 0.3, 1, "exponential"), 1 / 3, accuracy=1e-13)


def test_a_second_repeller_outside_the_domain_is_left_out_and_mentioned():
    formula = "4.75*x*(1 - x)*(1 + 1.428*x)"
    result = ns.spectrum(formula, 0.109, 2)
    check(result, *collocation(numpy_function(formula), 0.109, "gaussian", (-0.4, 1.4), 2), count=2)
    assert "brings points back" in repr(result)


def test_the_small_steps_of_a_differential_equation():
    check(ns.spectrum(ns.Map("0.999*x", domain=(-1, 1)), 0.005, 3, "uniform"), 0.999 ** np.arange(3), count=3)


def test_a_mean_in_the_noise_is_a_shift_of_the_map():
    shifted = ns.spectrum("5*x*(1 - x) + 0.15", 0.1)
    check(
        ns.spectrum("5*x*(1 - x)", 0.05, noise=stats.norm(3, 2)), shifted.eigenvalues, shifted.errors, count=3
    )


@pytest.mark.parametrize(("sigma", "noise"), [(0.01, "gaussian"), (0.01, "uniform"), (1e-8, "gaussian")])
def test_equal_eigenvalues_are_all_found(sigma, noise):
    wells = ns.Map([("x/2 - 1/2", (-2, 0)), ("x/2 + 1/2", (0, 2))], domain=(-2, 2))
    check(ns.spectrum(wells, sigma, 6, noise), np.repeat([1, 1 / 2, 1 / 4], 2), count=6)


@pytest.mark.parametrize(("sigma", "noise"), [(0, "gaussian"), (0.03, "gaussian"), (0.3, "laplace")])
def test_asking_for_more_does_not_spoil_the_others(sigma, noise):
    few = ns.spectrum("6*x*(1 - x)", sigma, 3, noise)
    for k in (4, 12):
        more = ns.spectrum("6*x*(1 - x)", sigma, k, noise)
        check(more, few.eigenvalues, few.errors, count=3)
        assert np.all(more.errors[:3] < 30 * few.errors + 1e-14)
    assert len(more.eigenvalues) == 12 or "Only" in more.notes[0]


@pytest.mark.parametrize("noise", ["gaussian", "uniform"])
def test_no_artefact_is_returned(noise):
    result = ns.spectrum(ns.Map("2*x", periodic=True), 0.1, 6, noise)
    assert result.eigenvalues == pytest.approx([1], abs=1e-13) and "Only 1 of the 6" in repr(result)


def test_a_hopeless_request_returns_no_fewer_eigenvalues():
    usual, most = (ns.spectrum(QUARTIC, 0.1, k) for k in (12, 200))
    check(most, usual.eigenvalues, usual.errors, count=len(usual.eigenvalues))


@pytest.mark.parametrize(("tilt", "size", "digits"), [(3, None, 1e-11), (1, 6000, 1e-8)])
def test_a_weight_that_favours_long_kicks(tilt, size, digits):
    exact = math.exp(2 * tilt**2)
    check(ns.spectrum("x/2", 1, 1, weight=f"exp({tilt}*x)", size=size), exact, accuracy=digits * exact)


@pytest.mark.parametrize("size", [None, 6000])
def test_a_drift_that_only_long_kicks_can_beat(size):
    # The weight exp(-3 ξ) turns the drift into a plain walk.
    plain = ns.spectrum("x", 0.1, 1, window=(0, 1))
    result = ns.spectrum("x + 0.3", 0.1, 1, window=(0, 1), size=size)
    check(result, plain.eigenvalues * math.exp(-4.5), plain.errors * math.exp(-4.5), accuracy=1e-8)


def test_averages_that_the_tails_decide():
    mean = ns.average(ns.Map("x/2", (-1, 1)), "exp(x)", sigma=3)
    assert abs(mean.value - math.exp(6)) <= mean.error < 1e-3
    with pytest.raises(ns.NoisyspecError, match=r"no finite mean.* pole at x = 0\.3\."):
        ns.average(ns.Map("2*x", periodic=True), "1/(x - 0.3)", sigma=0.1)


def test_one_wall_with_the_other_far_away():
    near = ns.spectrum("6*x*(1 - x)", 0.1, 2, window=(0, 3))
    check(ns.spectrum("6*x*(1 - x)", 0.1, 2, window=(0, 1e9)), near.eigenvalues, near.errors, count=2)


def test_a_weight():
    formula, window = "4.4*x*(1 - x)", (0, 1)
    truth = collocation(
        numpy_function(formula), 0.1, "gaussian", window, 3, weight=lambda x: np.exp(x - 8.8 * x)
    )
    check(ns.spectrum(formula, 0.1, 3, window=window, weight="exp(x + df - 4.4)"), *truth, count=3)


def test_python_functions():
    def tent(x):
        if x < 0.5:
            return 3 * x
        return 3 - 3 * x

    for function, formula in (
        (tent, "3*min(x, 1 - x)"),
        (lambda x: 2 - math.cosh(3 * x - 1.5), "2 - cosh(3*x - 1.5)"),
    ):
        for sigma in (1e-6, 0.2):
            expected = ns.spectrum(formula, sigma, 2)
            check(ns.spectrum(ns.Map(function), sigma, 2), expected.eigenvalues, expected.errors, count=2)


def test_a_wall_matters_at_first_order_in_sigma():
    losses = [
        ns.spectrum(QUARTIC, s, 1).eigenvalues[0] - ns.spectrum(QUARTIC, s, 1, window=(0, 1)).eigenvalues[0]
        for s in (1e-3, 1e-4)
    ]
    assert 3 < losses[0] / losses[1] < 10


def test_an_escape_rate_that_is_too_small_is_said_to_be():
    result = ns.spectrum("x/2", 0.01, 1, window=(-1, 1))
    assert not result.escape_rate_resolved and "too small to resolve" in repr(result)
    assert result.escape_rate == 0 < result.escape_rate_error < 1e-12
    with pytest.raises(ns.NoisyspecError, match="too long"):
        result.lifetime(0)
    result = ns.spectrum("0*x", 1, 1, window=(-6, 6))
    assert abs(result.escape_rate + math.log1p(-2 * stats.norm.sf(6))) <= result.escape_rate_error < 1e-13


@settings(max_examples=20)
@given(
    height=st.floats(3.6, 8),
    sigma=st.sampled_from([1e-3, 0.03, 0.2, 2]),
    noise=st.sampled_from(["gaussian", "gaussian", "exponential"]),
    scale=st.sampled_from([1e-6, 0.3, 7, 1e6]),
    shift=st.floats(-30, 30),
)
def test_a_shift_or_a_rescaling_changes_nothing(height, sigma, noise, scale, shift):
    params = {"h": round(height, 3), "s": scale, "c": round(shift, 3) * scale}
    domain = (params["c"], params["c"] + scale)
    plain = ns.spectrum(ns.Map("h*x*(1 - x)", params=params), sigma, 1, noise)
    moved = ns.spectrum(ns.Map("c + h*(x - c)*(1 - (x - c)/s)", domain, params), sigma * scale, 1, noise)
    check(moved, plain.eigenvalues, plain.errors, accuracy=1e-10)


@settings(max_examples=10)
@given(height=st.floats(4.6, 9), tilt=st.floats(0, 0.5), noise=st.sampled_from(NAMED))
def test_cycles_cover_and_quadrature_agree(height, tilt, noise):
    f = ns.Map(f"{height:.3f}*x*(1 - x)*(1 + {tilt:.3f}*x**2)")
    series = ns.weak_noise(f, 6, noise, method="cycles")
    value = sum(c * 3e-4**j for j, c in enumerate(series.coefficients))
    for method, used in (("auto", "cover"), ("quadrature", "quadrature")):
        result = ns.spectrum(f, 3e-4, 1, noise, method=method)
        check(result, value, series.errors[0] + 1e-15)
        assert result.method == used


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"sigma": bad}, "sigma") for bad in (-1, math.nan, math.inf, "a", None, 1j, 1e-200)),
        *(({"k": bad}, "k") for bad in (0, 1.5, 10**9)),
        *(
            ({"window": bad}, "window")
            for bad in ((1, 0), (0, 0), (math.inf, math.inf), (math.nan, 1), 3, (1, 2, 3))
        ),
        ({"method": "magic"}, "method"),
        ({"method": "lattice", "size": 10**9}, "size"),
        ({"method": "lattice", "sigma": 0}, "sigma > 0"),
        ({"method": "lattice", "sigma": 1e-5}, "quadrature"),
        ({"method": "polynomial", "noise": "uniform"}, "Gaussian"),
        ({"noise": "pink"}, "noise"),
        ({"noise": ns.Noise(moments=[1, 0, 1])}, "no density"),
        ({"noise": stats.poisson(2)}, "run off.*window="),
        ({"weight": "log(x)"}, "undefined"),
        ({"f": "x"}, "window="),
        ({"f": "x + 5", "window": (0, 1)}, "survives"),
        ({"f": ns.Map("2*x", periodic=True), "window": (0, 2)}, "longer than the circle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(options, message):
    with pytest.raises(ns.NoisyspecError, match=message):
        ns.spectrum(**({"f": QUARTIC, "sigma": 0.1} | options))


@pytest.mark.parametrize("size", [200, 400])
def test_a_size_that_stops_the_mesh_short_of_a_layer_is_refused(size):
    """These meshes miss the layer at the wall, and their indicators add up to less than their errors."""
    with pytest.raises(ns.NoisyspecError, match="Raise sigma or size"):
        ns.spectrum(QUARTIC, 1e-8, k=1, window=(0, 1), size=size)


def test_a_small_size_that_reaches_the_layer_has_an_honest_error():
    small, full = (ns.spectrum(QUARTIC, 1e-6, k=1, window=(0, 1), size=size) for size in (800, None))
    assert abs(small.eigenvalues[0] - full.eigenvalues[0]) < small.errors[0] < 1e-6


@pytest.mark.parametrize("rtol", [1e-2, 1e-5, 1e-11])
@pytest.mark.parametrize("noise", ["gaussian", "laplace", stats.t(6)])
def test_a_goal_is_met_with_an_honest_error(noise, rtol):
    square = ns.Noise(noise).std ** 2 / (1 - 0.7**2)
    found = ns.average("0.7*x", "x**2", 1, noise, rtol=max(rtol, 1e-9))
    assert abs(found.value - square) <= found.error <= max(rtol, 1e-9) * square
    found = ns.spectrum("0.7*x", 1, 2, noise, rtol=rtol)
    assert np.all(np.abs(found.eigenvalues - [1, 0.7]) <= found.errors) and found.errors.max() <= rtol


def test_a_loose_goal_takes_fewer_unknowns_and_misses_no_layer():
    options = {"sigma": 1e-6, "k": 1, "window": (0, 1), "method": "quadrature"}
    usual, loose = (ns.spectrum("20*(1/16 - (1/2 - x)**4)", rtol=rtol, **options) for rtol in (None, 1e-3))
    assert abs(usual.eigenvalues[0] - loose.eigenvalues[0]) <= loose.errors[0] and loose.size < usual.size
