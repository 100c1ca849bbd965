"""Exits, distributions as starts, and walls that are formulas."""

import json
import math
import pickle
from math import inf

import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from benchmarks.calibrate_lifetimes import judge_moving
from noisyspec.cli import main

CHART = {"window": (0, 4), "walls": ("clip", "absorb")}
EXACT = ("-sqrt(1 - 0.64**t)", "sqrt(1 - 0.64**t)")
FOUR = "a' = a + 0.3 + z + 1e-12*d; b' = a/2; c' = b/2; d' = c/2"  # too many variables for a grid


def bets(p):
    return ns.Model("W' = W + bet", bet={-1: 1 - p, 1: p})


def holds(found, exact, rtol):
    """The error covers the miss, apart from the last digit of the reference, and is small."""
    assert abs(found.value - exact) <= found.error + 2e-14 * abs(exact)
    assert found.error <= rtol * abs(exact)


def agree(first, second):
    assert np.all(abs(first.value - second.value) <= first.error + second.error)


def test_which_bound_a_decision_reaches():
    holds(
        ns.lifetime("x + 0.02", 0.1**1.5, start=0, window=(-0.1, 0.1)).exits["upper"], 0.99125380399652, 1e-11
    )


def test_ruin_with_exponential_claims():
    run = ns.lifetime("x + 1.1 - xi", 1, start=5, noise=stats.expon(), window=(0, inf))
    assert run.value == inf
    holds(run.exits["lower"], 0.341496354103054, 1e-10)
    holds(run.exits["never"], 1 - 0.341496354103054, 1e-10)


def test_the_steady_state_of_a_chart():
    holds(
        ns.lifetime("x + 0.5", 1, start=ns.stationary("x - 0.5", 1, **CHART), **CHART),
        7.72186162219965,
        1e-10,
    )


def test_exact_control_limits():
    holds(ns.lifetime("0.8*x", 0.2, start=0, window=EXACT), 554.48753856036, 1e-10)


def test_a_rare_exit_keeps_its_digits():
    exits = ns.lifetime("0*x", 1, start=0, window=(-12, 1)).exits
    holds(exits["lower"], stats.norm.sf(12) / (stats.norm.sf(12) + stats.norm.sf(1)), 1e-10)


@pytest.mark.parametrize("p, ruin", [(0.4, 1), (0.5, 1), (0.6, 8 / 27)])
def test_a_gambler_against_a_bank(p, ruin):
    run = ns.lifetime(bets(p), start=3, window=(1, inf))
    assert (run.value == inf) == (p >= 0.5)
    holds(run.exits["lower"], ruin, 1e-10)
    assert abs(run.survival(3) - (1 - (1 - p) ** 3)) < 1e-12


def test_a_fair_walk_is_lost_for_certain():
    assert ns.lifetime("x", 1, start=3, window=(0, inf)).exits["lower"].value == 1


@pytest.mark.parametrize("top", [inf, pytest.param(1e14, marks=pytest.mark.slow)])
def test_ruin_with_noise_as_a_factor_is_that_of_the_logarithm(top):
    plain = ns.lifetime("x + 0.05", 0.3, start=math.log(2), window=(0, math.log(top))).exits["lower"]
    found = ns.lifetime("x*exp(0.05 + 0.3*xi)", 1, start=2, window=(1, top)).exits["lower"]
    agree(found, plain)
    assert found.error < 1e-8


def test_a_trap_counts_as_never():
    exits = ns.lifetime("x + 0.5*sin(3*x)", 0.25, start=0.02, noise="uniform", window=(-0.9, 5)).exits
    x, rng = np.full(40_000, 0.02), np.random.default_rng(0)
    for _ in range(200):
        x = np.where(x < -0.9, x, x + 0.5 * np.sin(3 * x) + rng.uniform(-1, 1, len(x)) * 0.25 * 3**0.5)
    assert abs(exits["never"].value - np.mean(x > -0.9)) < 0.01 and exits["never"].error < 1e-8


def test_a_point_that_is_kept_never_leaves():
    assert ns.lifetime("x/2", 1, start=0, noise="uniform", window=(-4, 4)).exits["never"].value == 1


@pytest.mark.parametrize("more", [{}, {"a": ns.Regimes([1, 1], "cycle")}])
def test_on_a_circle_the_nearer_wall_counts(more):
    model = ns.Model(f"x' = 0.5 + 0*x + 0.2*z{'*a' * bool(more)}", periodic=True, z=stats.norm(), **more)
    lower, upper = (
        np.diff(stats.norm.cdf(np.add.outer(range(-3, 4), arc), 0.5, 0.2)).sum()
        for arc in ([-0.05, 0.2], [0.7, 0.95])
    )
    holds(ns.lifetime(model, start=0.5, window=(0.2, 0.7)).exits["upper"], upper / (lower + upper), 1e-9)


def test_variables_that_leave_together_share_the_step():
    model = ns.Model("a' = z + 0*a; b' = w + 0*b", z=stats.norm(), w=stats.norm())
    exits = ns.lifetime(model, start={"a": 0, "b": 0}, window={"a": (-inf, 1), "b": (-0.5, inf)}).exits
    p, q = stats.norm.sf([1, 0.5])
    holds(exits["a", "upper"], p * (1 - q / 2) / (p + q - p * q), 1e-9)
    holds(exits["lower"], q * (1 - p / 2) / (p + q - p * q), 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "window, start",
    [((-3, 4), 0), (("-4 + t/5", "4 - t/5"), 0), ((-3, "4 + sin(t)"), stats.norm(0, 0.3)), ((-2, inf), 0)],
)
def test_simulation_agrees_with_the_walk(window, start):
    exact = ns.lifetime("x + 0.3", 1, start=start, window=window)
    starts = {"a": start, "b": 0, "c": 0, "d": 0}
    run = ns.lifetime(ns.Model(FOUR, z=stats.norm()), start=starts, window={"a": window})
    assert run.statistical and (run.value == exact.value == inf or abs(run.value - exact.value) <= run.error)
    for name, chance in run.exits.items():
        agree(chance, exact.exits[name])
        assert chance.error < 0.02


@pytest.mark.parametrize("seed", range(6))
def test_exits_sum_to_one_and_agree_with_a_swarm(seed):
    rng = np.random.default_rng(seed)
    (a, b), c, ends = (
        rng.uniform(-0.45, 0.45, 2).round(2),
        round(rng.normal(0, 0.3), 2),
        rng.uniform(1.5, 2.5, 2),
    )
    b *= seed % 2
    exits = ns.lifetime(
        f"y[t+1] = {a}*y[t] + {b}*y[t-1] + {c}", 1, start=0.5, window=(-ends[0], ends[1])
    ).exits
    assert (
        abs(sum(each.value for each in exits.values()) - 1)
        <= sum(each.error for each in exits.values())
        < 1e-8
    )
    y, above = np.full((2, 40_000), 0.5), 0
    while y.size:
        y = np.array([a * y[0] + b * y[1] + c + rng.standard_normal(y.shape[1]), y[0]])
        above, y = above + np.sum(y[0] > ends[1]), y[:, (y[0] >= -ends[0]) & (y[0] <= ends[1])]
    assert abs(exits["upper"].value - above / 40_000) < 0.01


@pytest.mark.parametrize("number", [1, 3, pytest.param(2, marks=pytest.mark.slow)])
def test_random_moving_walls_against_plain_calculations(number):
    assert judge_moving(number, 0)[0] == "right"


@pytest.mark.parametrize(
    "wall", ["1 + cos(pi*t/2.5)", "2 - t/10", "1 + sin(t)", "where(t < 40, 3, 1)", "1 + 1/t"]
)
def test_independent_draws_below_a_wall(wall):
    t = np.arange(1.0, 3000)
    alive = np.append(1, np.cumprod(stats.norm.cdf(eval(wall, vars(np) | {"t": t}))))
    run = ns.lifetime("0*x", 1, start=0, window=(-inf, wall))
    holds(run, alive.sum(), 1e-9)
    assert abs(run.std - math.sqrt((2 * np.arange(3000) + 1) @ alive - alive.sum() ** 2)) <= run.std_error
    n, p = np.array([0, 1, 7, 45, 203]), np.array([0.01, 0.6, 1 - 1e-6])
    assert np.all(abs(run.survival(n) - alive[n]) <= run.survival_error(n))
    assert np.all(run.quantile(p) == np.searchsorted(1 - alive, p))


def test_a_wall_that_is_outrun():
    run = ns.lifetime("0*x", 1, start=0, window=(-inf, "t"))
    holds(run.exits["never"], stats.norm.cdf(np.arange(1, 40)).prod(), 1e-9)
    assert run.value == run.quantile(0.5) == inf and run.quantile(0.1) == 1


def test_repeated_significance_tests():
    run = ns.lifetime("x", 1, start=0, window=("-1.96*sqrt(t)", "1.96*sqrt(t)"))
    sums = stats.multivariate_normal(cov=[[1, 1], [1, 2]], seed=0)
    limits = 1.96 * np.sqrt([1, 2])
    assert run.value == inf and abs(run.survival(2) - sums.cdf(limits, lower_limit=-limits)) < 1e-4


@pytest.mark.slow
def test_a_drift_overtakes_a_wall_that_grows_more_slowly():
    rng = np.random.default_rng(0)
    t = np.arange(1, 400)
    outside = abs(np.cumsum(0.5 + rng.standard_normal((20_000, len(t))), axis=1)) > 2 * np.sqrt(t)
    run = ns.lifetime("x + 0.5", 1, start=0, window=("-2*sqrt(t)", "2*sqrt(t)"))
    assert abs(run.value - 1 - outside.argmax(axis=1).mean()) < 0.4


def test_walls_that_meet_on_a_lattice():
    run = ns.lifetime(bets(0.7), start=0, window=("t - 3", "3 - t"))  # ±1 at step 1; 0 at step 2; then ±1
    holds(run, 2 + 2 * 0.7 * 0.3, 1e-11)
    holds(run.exits["upper"], 0.7**2 + 2 * 0.7 * 0.3 * 0.7, 1e-11)


def test_a_floor_that_moves():
    run = ns.lifetime("x", 1, start=0, window=("1 - 0.5**t", 3), walls=("clip", "absorb"))
    x, rng, lives = np.zeros(100_000), np.random.default_rng(0), [1.0]
    while len(x):
        x = np.maximum(x + rng.standard_normal(len(x)), 1 - 0.5 ** len(lives))
        lives.append(len(x := x[x <= 3]) / 100_000)
    assert abs(run.value - sum(lives)) < 4 * run.std / 100_000**0.5 and run.error < 1e-8


def test_a_spread_start_is_the_mean_over_points():
    x, w = np.polynomial.legendre.leggauss(30)
    for model in ("x/2", "y[t+1] = 0.5*y[t] - 0.2*y[t-1]"):
        points, run = (ns.lifetime(model, 1, start=s, window=(-2, 3)) for s in (x, stats.uniform(-1, 2)))
        assert abs(run.value - points.value @ w / 2) <= run.error + points.error.max() < 1e-7
        assert abs(run.exits["upper"].value - points.exits["upper"].value @ w / 2) < 1e-9
        assert abs(run.survival(5) - points.survival(5) @ w / 2) < 1e-9


@pytest.mark.parametrize("model", ["x/2 + 0.3", "y[t+1] = 0.5*y[t] - 0.2*y[t-1]"])
def test_survivors_are_lost_at_a_steady_rate(model):
    run = ns.lifetime(model, 1, start=ns.stationary(model, 1, window=(-2, 3)), window=(-2, 3))
    nu = ns.spectrum(model, 1, window=(-2, 3), k=1).eigenvalues[0].real
    assert abs(run.value - 1 / (1 - nu)) <= run.error + 1e-9 < 1e-5


def test_a_start_beyond_the_window_is_cut_with_a_note():
    cut, whole = (
        ns.lifetime("x/2", 1, start=s, window=(-1, 2)) for s in (stats.truncnorm(-1, 2), stats.norm())
    )
    agree(cut, whole)
    assert "0.18" in whole.notes[0] and not cut.notes


@pytest.mark.parametrize("call", [ns.spectrum, ns.average, ns.lifetime, ns.stationary, ns.lyapunov])
def test_an_end_in_the_parameters_is_a_number(call):
    more = {ns.average: {"observable": "x"}, ns.lifetime: {"start": 0}}.get(call, {})
    model = ns.Model("x' = x/2", h=2)
    first, second = (call(model, sigma=0.5, window=w, **more) for w in (("-h", "h - sigma"), (-2, 1.5)))
    assert repr(first) == repr(second)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"window": ("t", "2 - t")}, "cross before the start"),
        ({"window": (0, "h")}, "'h'"),
        ({"window": (-1, "1 + x")}, "formula in the parameters"),
        ({"window": (-9, "sqrt(5.5 - t)")}, "no value at t = 6"),
        ({"window": ("1 + t/9", 9)}, "not inside the window"),
        ({"window": (5, 9), "start": stats.uniform()}, "outside the window"),
        ({"window": ("t/9 - 1", "1 - t/9"), "walls": "clip"}, "neither absorbs"),
    ],
)
def test_refusals_name_their_cause(given, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        ns.lifetime("x/2", 1, **{"start": 0} | given)


def test_only_a_lifetime_takes_walls_that_move():
    with pytest.raises(ns.NoisyspecError, match="only lifetime"):
        ns.average("x/2", "x", 1, window=(0, "t"))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ns.lifetime("0.8*x", 0.2, start=[0, 0.1], window=EXACT),
        lambda: ns.lifetime("x/2", 1, start=stats.norm(), window=(-2, "3 - 1/t")),
        lambda: ns.lifetime("x + 0.5", 1, start=ns.stationary("x - 0.5", 1, **CHART), **CHART),
        lambda: ns.lifetime(bets(0.6), start=3, window=(1, inf)),
    ],
)
def test_files_and_pickles_go_on_working(make, tmp_path):
    (run := make()).save(path := tmp_path / "run.json")
    for copy in ns.load(path), pickle.loads(pickle.dumps(run)):
        assert repr(copy) == repr(run) and np.allclose(copy.survival(5), run.survival(5), rtol=1e-10)
        agree(copy.exits["lower"], run.exits["lower"])
    run.exits.save(path)
    assert repr(ns.load(path)) == repr(run.exits) and repr(run.exits["upper"])
    assert len(run.exits.plot().patches) == 3 * np.size(run.value) and run.plot().lines


def test_a_sweep_has_the_exits():
    found = ns.sweep(ns.lifetime, bets(0.5), start=[2, 3], window=(1, 9))
    assert np.allclose(found.values("exit_upper"), [0.2, 0.3])


@pytest.mark.slow
def test_the_command_line(capsys):
    words = [
        "lifetime",
        "x/2",
        "--sigma",
        "1",
        "--start",
        "norm(0, 0.5)",
        "--window",
        "-2",
        "3 - 1/t",
        "--exits",
    ]
    assert not main([*words, "--json"])
    expected = ns.lifetime("x/2", 1, start=stats.norm(0, 0.5), window=(-2, "3 - 1/t")).exits["upper"].value
    assert math.isclose(json.loads(capsys.readouterr().out)["exits"]["upper"]["value"], expected)
    assert not main(words) and "never" in capsys.readouterr().out
