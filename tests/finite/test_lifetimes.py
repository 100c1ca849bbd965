"""Lifetimes against closed forms, published values, plain calculations and changes of variable."""

import json
import pickle
from math import e, factorial, inf, sqrt

import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from benchmarks.calibrate_lifetimes import judge
from noisyspec.cli import main

CUSUM = {"window": (0, 4), "walls": ("clip", "absorb")}
EWMA = "0.9*x", 0.1, 0, "gaussian", (-2.7 / sqrt(19), 2.7 / sqrt(19))


def spitzer(drift):
    """The mean time until a Gaussian walk with this drift downwards first falls below its start."""
    n = np.arange(1, 20_000)
    return np.exp(np.sum(stats.norm.sf(drift * np.sqrt(n)) / n))


@pytest.mark.parametrize(
    "arguments, known",
    [
        (("x", 1, 0, stats.uniform(), (-inf, 1)), e),
        (("x", 1, 0, stats.uniform(), (-inf, 2)), e**2 - e),
        (("x", 1, 0, stats.uniform(5, 5), (0, 30)), 541 / 120),
        (("x", 1, 0, stats.expon(), (0, 5)), 6),
        (("x", 1, 0, stats.gamma(2), (0, 3)), 1 + 3 / 2 - (1 - e**-6) / 4),
        (("x - 0.5", 1, 0, "gaussian", (0, inf)), spitzer(0.5)),
        (("x + 0.15", 1, 0, "gaussian", (-inf, 0)), spitzer(0.15)),
        (("x - 0.5", 1, 0, "gaussian", (0, 1e6)), spitzer(0.5)),
        (("0", 1, 0, "gaussian", (-30, 30)), 0.5 / stats.norm.sf(30)),
        (("0", 1, 0, "laplace", (-inf, 60)), 2 * e ** (60 * sqrt(2))),
        (("0", 1, 0, stats.cauchy(), (-2, 2)), 0.5 / stats.cauchy.sf(2)),
        ((lambda x: x - 0.5, 1, 0, "gaussian", (0, inf)), spitzer(0.5)),
    ],
)
def test_closed_forms(arguments, known):
    found = ns.lifetime(*arguments)
    assert abs(found.value - known) <= found.error <= 1e-10 * known


def test_control_charts_against_the_r_package_spc():
    assert ns.lifetime("x - 0.5", 1, 0, **CUSUM).value == pytest.approx(335.367577627229, rel=1e-12)
    ewma = ns.lifetime(*EWMA)
    assert ewma.survival(100) == pytest.approx(0.773627908685086, rel=1e-12)
    assert (ewma.quantile(0.5), ewma.quantile_error(0.5)) == (258, 0)


def test_a_rare_escape_keeps_its_digits():
    found = ns.lifetime("0.5*x", 0.05, 0, window=(-1, 1))
    assert abs(found.value - 3.035488764275015e66) <= found.error <= 1e-11 * found.value
    assert abs(found.survival(found.value) - 1 / e) <= found.survival_error(found.value) < 1e-11
    assert (
        abs(found.quantile(0.5) - found.value * np.log(2)) <= found.quantile_error(0.5) < 1e-10 * found.value
    )


@pytest.mark.parametrize("number", range(12))
def test_random_walls_against_plain_calculations(number):
    assert judge(number, seed=7)[0] in ("right", "infinite")


def test_a_mirror_is_half_of_a_symmetric_problem():
    half = ns.lifetime("0.7*x", 1, [0, 1], "laplace", (0, 4), ("reflect", "absorb"))
    whole = ns.lifetime("0.7*x", 1, [0, 1], "laplace", (-4, 4))
    assert np.all(abs(half.value - whole.value) <= half.error + whole.error)


@pytest.mark.parametrize(
    "f, sigma, start, window",
    [
        ("6*x*(1 - x)", 0.03, 0.85, (0, 1)),
        (ns.Map("x + 0.3 + sin(2*pi*x)/10", periodic=True), 0.1, 0.2, (0, 0.9)),
    ],
)
def test_against_the_forward_operator(f, sigma, start, window):
    found, other = ns.lifetime(f, sigma, start, window=window), ns.spectrum(f, sigma, 1, window=window)
    assert abs(found.value - other.lifetime(start)) <= found.error + other.lifetime_error(start) < 1e-8


def test_the_curve_adds_up_to_the_moments_and_crosses_at_the_quantiles():
    found, n = ns.lifetime("x - 0.1", 1, [1, 3], "uniform", (0, 6)), np.arange(400)
    curve = found.survival(n)
    assert np.allclose(curve.sum(axis=1), found.value, rtol=1e-11, atol=0)
    assert np.allclose(curve @ (2 * n + 1), found.std**2 + found.value**2, rtol=1e-11, atol=0)
    shares = np.array([0.01, 0.3, 0.5, 0.999])
    assert np.array_equal(found.quantile(shares), np.argmax(1 - curve[:, None] >= shares[:, None], axis=2))


def test_sums_of_uniform_draws():
    found = ns.lifetime("x", 1, 0, stats.uniform(), (-inf, 1))
    assert np.all(
        abs(found.survival(range(9)) - [1 / factorial(n) for n in range(9)]) <= found.survival_error(range(9))
    )
    assert abs(found.std - sqrt(3 * e - e**2)) <= found.std_error
    assert found.quantile(0.5) == 2  # exactly half are lost by then


@pytest.mark.parametrize(
    "arguments, lasting",
    [
        (("x", 1, 0, "gaussian", (0, inf)), 3 / 8),
        (("x", 1, 0, "uniform", (0, inf)), 3 / 8),
        (("x/2", 1, 0, "uniform", (-4, 4)), 1),
        (("x/2", 1, 0, "exponential", (-3, inf)), 1),
        (("x", 1, 0, "gaussian", (0, 1), "reflect"), 1),
        (("x", 1, 0, "gaussian", (0, inf), "clip"), 1),
    ],
)
def test_an_infinite_mean_is_reported_as_such(arguments, lasting):
    found = ns.lifetime(*arguments)
    assert found.value == found.std == inf and len(found.notes) == 1 and "inf" in repr(found)
    assert abs(found.survival(2) - lasting) <= found.survival_error(2) < 1e-10


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"start": 5}, "not inside the window"),
        ({"start": "a"}, "finite real number"),
        ({"sigma": 0}, "positive sigma"),
        ({"window": None}, "window="),
        ({"window": (inf, inf)}, "empty"),
        ({"walls": "bounce"}, "'reflect'"),
        ({"f": "log(x)"}, "no value at x"),
        ({"f": "log(x)", "walls": "clip"}, "no value at x"),
        ({"sigma": 0.01}, "above 1e"),
    ],
)
def test_refusals_name_their_cause(change, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        ns.lifetime(**{"f": "x/2", "sigma": 1, "start": 0.5, "window": (-1, 1)} | change)


@pytest.mark.parametrize("start, window", [(0, (0, 4)), ([[0, 1]], (-inf, 4))])
def test_a_lifetime_travels(start, window, tmp_path):
    found = ns.lifetime("x/2", 1.5, start, stats.laplace(), window, ("clip", "absorb"))
    found.save(tmp_path / "life.json")
    for again in ns.load(tmp_path / "life.json"), pickle.loads(pickle.dumps(found)):
        assert repr(again) == repr(found) and again.problem == found.problem
        assert np.array_equal(again.survival([3, 9]), found.survival([3, 9]))


def test_a_sweep_and_the_shell(capsys):
    swept = ns.sweep(ns.lifetime, "x - k", k=[0.5, 1], sigma=1, start=0, **CUSUM)
    assert swept.values("lifetime")[0] == pytest.approx(335.367577627229, rel=1e-12)
    words = "lifetime x-0.5 --sigma 1 --start 0 --json --window 0".split()
    assert main([*words, "4", "--walls", "clip", "absorb"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(335.367577627229, rel=1e-12)
    assert main([*words, "inf"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(spitzer(0.5), rel=1e-12)
    assert main("simulate 2*x --sigma 0.3 --walkers 10000 --json".split()) == 0
    nu = json.loads(capsys.readouterr().out)["eigenvalue"]
    assert abs(nu["value"] - 0.5) < nu["error"] < 0.02


def test_a_march_of_a_thousand_kicks():
    found, n = ns.lifetime("x + 1", 0.01, 0, window=(0, 10.02)), np.arange(1, 20)
    known = 1 + stats.norm.cdf((10.02 - n) / (0.01 * np.sqrt(n))).sum()  # it never steps back
    assert abs(found.value - known) <= found.error < 1e-6


def test_rounding_is_stretched_by_the_map():
    assert judge(143, seed=31)[0] == "right"  # a steep map holds the point on a clipping wall for 1e52 steps


@pytest.mark.parametrize(
    "f, window, walls",
    [
        ("0.9*x", (-1, 2), "absorb"),
        ("x - 0.1", (0, 3), ("clip", "absorb")),
        ("1 - 1.8*x**2", (-1, 1.2), "absorb"),
    ],
)
def test_one_panel_agrees_with_a_mesh(f, window, walls):
    pieces = ns.Map([(f, (window[0] - 1, window[1] + 1))])  # which always get a mesh
    one, mesh = (ns.lifetime(each, 0.15, 0.5, window=window, walls=walls) for each in (f, pieces))
    assert one._edges is None and mesh._edges is not None
    assert abs(one.value - mesh.value) <= one.error + mesh.error < 1e-10 * mesh.value
    assert abs(one.survival(7) - mesh.survival(7)) <= one.survival_error(7) + mesh.survival_error(7) < 1e-10


@pytest.mark.parametrize("rtol", [1e-3, 1e-7, 1e-11])
def test_rtol_holds_for_the_mean_the_curve_and_the_exits(rtol):
    found = ns.lifetime("x - 0.5", 1, 0, window=(0, inf), rtol=rtol)
    assert abs(found.value - spitzer(0.5)) <= found.error <= rtol * found.value
    assert abs(found.survival(1) - stats.norm.sf(0.5)) <= found.survival_error(1) <= 2 * rtol
    # Laplace kicks overshoot a wall by 1 on average, and the game is fair.
    upper = ns.lifetime("x", 1, 2, stats.laplace(), (0, 9), rtol=rtol).exits["upper"]
    assert abs(upper.value - 3 / 11) <= upper.error <= rtol * upper.value


def test_a_heavy_tail_takes_few_panels():
    """With a map that forgets all but the sign, the lifetime is that of a chain with two states."""
    law = stats.t(3)
    stay = np.array([[law.cdf(-y) - law.cdf(-4 - y), law.sf(-y)] for y in (-1, 1)])
    known = np.linalg.solve(np.eye(2) - stay, np.ones(2))[1]
    found = ns.lifetime("sign(x)", 1, 1, law, (-4, inf))
    assert abs(found.value - known) <= found.error < 1e-10 * known
    drawn_back = ns.lifetime("0.6*x", 1, 0, stats.t(6), (-4, inf))
    assert len(drawn_back._edges) < 30 and drawn_back.error < 1e-9 * drawn_back.value


def test_a_walk_that_overtakes_a_receding_wall():
    found = ns.lifetime("x + 1", 1, 0, window=(-inf, "2 + sqrt(t)"), rtol=1e-6)
    paths = np.cumsum(1 + np.random.default_rng(0).standard_normal((100_000, 60)), axis=1)
    lives = 1 + np.argmax(paths > 2 + np.sqrt(np.arange(1, 61)), axis=1)
    assert abs(found.value - lives.mean()) < 4 * lives.std() / sqrt(len(lives))


def test_a_rare_extinction_is_refined_on_the_way_to_the_wall():
    found = ns.lifetime("3.9*x*exp(sigma*xi)/(1 + x/2.3)", 0.11, 2.3, window=(0.7, inf))
    logs = ns.lifetime("x + log(3.9/(1 + exp(x)/2.3))", 0.11, np.log(2.3), window=(np.log(0.7), inf))
    assert abs(found.value - logs.value) <= found.error + logs.error < 1e-10 * found.value
    assert found.value > 1e40 and len(found._edges) < 40
