"""Rare passages between wells, with noise inside the formula and walls that clip or reflect."""

import math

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
