"""Rare passages between wells, with noise inside the formula and walls that clip or reflect."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import noisyspec as ns


def masses_of(chances):
    """The stationary masses of a chain, by the elimination of Grassmann, Taksar and Heyman."""
    chances, masses = chances.copy(), np.ones(len(chances))
    for n in range(len(chances) - 1, 0, -1):
        chances[:n, n] /= chances[n, :n].sum()
        chances[:n, :n] += np.outer(chances[:n, n], chances[n, :n])
    for n in range(1, len(chances)):
        masses[n] = masses[:n] @ chances[:n, n]
    return masses / masses.sum()


def nodes_of(a, b):
    t, weights = special.roots_legendre(300)
    return (a + b) / 2 + (b - a) / 2 * t, (b - a) / 2 * weights


def agree(found, exact, rtol=1e-9):
    assert abs(found.value - exact) <= found.error + 1e-12 * abs(exact)
    assert found.error < rtol * abs(exact)


@pytest.mark.parametrize("sigma", [0.1, 0.06])
def test_kicks_that_grow_with_the_state(sigma):
    x, weights = nodes_of(-2, 2)
    chances = stats.norm.pdf(x, np.tanh(2 * x[:, None]) + 0.004, sigma * (1 + 0.01 * x[:, None])) * weights
    agree(ns.average("tanh(2*x) + 0.004 + sigma*(1 + 0.01*x)*xi", "x", sigma), masses_of(chances) @ x)


@pytest.mark.parametrize("walls", ["clip", "reflect", ("clip", "reflect")])
@pytest.mark.parametrize("window", [(-1, 1.2), (-0.9, 0.9)])
def test_walls_beside_the_wells(walls, window):
    x, weights = nodes_of(*window)
    x, weights = np.append(x, window), np.append(weights, [0, 0])
    step = stats.norm(np.tanh(2 * x[:, None]) + 0.002, 0.08)
    chances = step.pdf(x) * weights
    for side, kind in enumerate([walls] * 2 if isinstance(walls, str) else walls):
        if kind == "reflect":
            chances += step.pdf(2 * window[side] - x) * weights
        else:
            chances[:, side - 2] = (step.sf if side else step.cdf)(window[side])[:, 0]
    masses, given = masses_of(chances), dict(window=window, walls=walls)
    agree(ns.average("tanh(2*x) + 0.002", "x", 0.08, **given), masses @ x)
    law = ns.stationary("tanh(2*x) + 0.002", 0.08, **given)
    atom = law.cdf(window[0]), law.cdf_error(window[0])
    assert abs(atom[0] - masses[-2]) <= atom[1] + 1e-12 < 1e-7


@pytest.mark.parametrize(
    "noise, sigma",
    [("gaussian", 0.1), ("gaussian", 0.03), pytest.param("laplace", 0.04, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("call", [ns.average, ns.variance])
def test_noise_as_a_factor_is_added_noise_in_the_logarithm(call, noise, sigma):
    found = call("exp(tanh(2*log(x)) + 0.001 + sigma*xi)", "log(x)", sigma, noise)
    added = call("tanh(2*x) + 0.001", "x", sigma, noise)
    assert abs(found.value - added.value) <= found.error + added.error < 1e-7 * abs(added.value)


def test_two_states_with_kicks_of_two_sizes():
    """The chances of a crossing are near 1e-545, and known."""
    ratio = math.exp(special.log_ndtr(-1 / 0.02 / 1.0002) - special.log_ndtr(-1 / 0.02 / 0.9998))
    found = ns.average("sign(x) + sigma*(1 + 0.0002*sign(x))*xi", "x > 0", 0.02)
    agree(found, 1 / (1 + ratio))


def test_the_distribution_of_a_population_with_two_stable_sizes():
    law = ns.stationary("exp(tanh(2*log(x)) + 0.001 + sigma*xi)", 0.07)
    share = ns.average("tanh(2*x) + 0.001", "x < 0", 0.07)
    assert abs(law.cdf(1) - share.value) <= law.cdf_error(1) + share.error < 1e-6


@pytest.mark.parametrize(
    "equation",
    [
        "x*exp(1 - x**2 + sigma*xi)",  # no step passes 0
        "tanh(2*x) + sigma*xi + 0*sqrt(1.7 - x - sigma*xi)",  # a step with no value is likelier than a crossing
    ],
)
def test_shares_that_do_not_exist_are_refused(equation):
    with pytest.raises(ns.NoisyspecError):
        ns.average(ns.Map(equation, (-1.3, 1.3)), "x", 0.05)


@pytest.mark.parametrize("equation", ["sign(x) + 0.001", "sign(x) + 0.001 + sigma*(1 + 0*x)*xi"])
@pytest.mark.parametrize("low, high", [(1.8, 9), (2.9, 9), (-0.1, 0.2)])
def test_a_rare_place_on_the_side_of_a_well(equation, low, high):
    """The density is that of one kick from either floor."""
    floors = np.array([-0.999, 1.001])
    shares = special.softmax(-special.log_ndtr(-np.abs(floors) / 0.06))
    ends = np.abs(np.array([[low], [high]]) - floors) / 0.06
    exact = shares @ np.ptp(special.ndtr(-ends), axis=0)
    agree(ns.average(equation, f"(x > {low})*(x < {high})", 0.06), exact)


def test_a_shallow_well_counts_with_those_who_pass_the_top_and_turn_back():
    """The value is from a plain chain on 36 panels."""
    found = ns.average("3*x**2/(1 + x**2)", "x < 0.4", 0.05, window=(0, np.inf), walls="clip")
    agree(found, 8.010287097074e-270)


def test_an_observable_that_overflows_on_the_side_of_a_well_is_refused():
    with pytest.raises(ns.NoisyspecError, match="infinite"):
        ns.average("tanh(2*x) + 0.004", "exp(-100*x)", 0.1)


def test_a_step_that_turns_back_is_a_mirror():
    found = ns.average("abs(2.1*x**2/(1 + x**2) + sigma*xi)", "x", 0.04)
    x, weights = nodes_of(0, 2.2)
    step = stats.norm((2.1 * x**2 / (1 + x**2))[:, None], 0.04)
    agree(found, masses_of((step.pdf(x) + step.pdf(-x)) * weights) @ x)


def test_the_lyapunov_exponent_is_the_same_in_the_logarithm():
    """With noise as a factor, the slope holds the draw."""
    found = ns.lyapunov("exp(tanh(2*log(x)) + 0.001 + sigma*xi)", 0.07)
    added = ns.lyapunov("tanh(2*x) + 0.001", 0.07)
    assert abs(found.value - added.value) <= found.error + added.error < 1e-10


def test_kicks_in_one_direction_come_back_from_a_mirror():
    """From the right, a kick must go to the wall and back past 0."""
    found = ns.average("sign(x)", "x < 0", 0.03, stats.expon(), window=(-1.1, 1.05), walls="reflect")
    agree(found, special.expit(-0.1 / 0.03), 1e-8)


def test_a_passage_that_goes_one_way():
    given = "tanh(2*x) + sigma*(1 + 0.01*x)*xi", "x", 0.02, stats.expon()
    agree(ns.average(*given), ns.average(*given, window=(0, 3)).value)


@pytest.mark.parametrize(
    "call", [partial(ns.average, observable="x"), pytest.param(ns.stationary, marks=pytest.mark.slow)]
)
def test_the_cut_does_not_drain_a_well_with_large_kicks(call):
    """The left well has about 85% of the time. The kicks vanish between the wells, and no method resolves that."""
    with pytest.raises(ns.NoisyspecError, match="share|mix too slowly"):
        call("tanh(2*x) + sigma*x*(1 + 0.01*x)*xi", sigma=0.1)
