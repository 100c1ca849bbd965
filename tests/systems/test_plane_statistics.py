"""Means, variances and correlations of the noisy plane against closed forms, and what the grid must refuse."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import solve_discrete_lyapunov

import noisyspec as ns
from noisyspec.api.methods import problem_of
from noisyspec.quantities.statistics import Statistic
from noisyspec.systems.answers import fourier_statistic

HALVING, SPREAD = ns.PlaneMap("0.5*x", "0.5*y"), math.sqrt(4 / 3)


def agree(found, exact, below):
    values, errors = (found.values, found.errors) if hasattr(found, "values") else (found.value, found.error)
    assert np.all(np.abs(values - exact) <= errors) and np.max(errors) < below


@pytest.mark.parametrize("a, kick", [([[0.5, -0.4], [0.4, 0.5]], (1, 2)), ([[-0.6, 0], [0.3, 0.2]], (1, 1))])
def test_linear_maps(a, kick):
    f, a, c = ns.PlaneMap(*(f"{p}*x + {q}*y" for p, q in a), kick=kick), np.array(a), np.array([1, 2])
    square = solve_discrete_lyapunov(a, np.diag(kick) ** 2)
    lagged = [c @ np.linalg.matrix_power(a, n) @ square @ c for n in range(5)]
    agree(ns.correlation(f, "x + 2*y + 100", 4, 1), lagged, 1e-8)
    agree(ns.variance(f, "x + 2*y", 1), np.sum((c @ np.linalg.inv(np.eye(2) - a) * kick) ** 2), 1e-8)


@pytest.mark.slow
def test_an_autoregression_of_second_order():
    agree(ns.variance(ns.PlaneMap("0.5*x + 0.3*y", "x", kick=(1, 0)), "x", 1), 25, 25e-9)


def test_the_cat_map_carries_one_wave_into_another():
    found = ns.correlation(
        ns.PlaneMap("2*x + y", "x + y", periodic=True), "cos(2*pi*x) + cos(2*pi*(2*x + y))", 3, 0.1
    )
    agree(found, [1, math.exp(-2 * (0.1 * math.pi) ** 2) / 2, 0, 0], 1e-10)


def test_the_survivors_of_a_saddle():
    # Backwards in time the surviving x is the process x/2, with half the kick.
    saddle, lags = ns.PlaneMap("2*x", "y/2"), np.arange(4)
    agree(found := ns.variance(saddle, "x + y", 1), 1 + 4, 1e-9)
    agree(ns.correlation(saddle, "x", 3, 1), 0.5**lags / 3, 1e-10)
    assert "survive" in found.notes[0]


@pytest.mark.slow
def test_a_jump_in_a_variance_and_a_correlation():
    lagged = 2 / np.pi * np.arcsin(0.5 ** np.arange(60))  # Sheppard's formula
    agree(ns.correlation(HALVING, "sign(x + y)", 3, 1), lagged[:4], 1e-2)
    agree(ns.variance(HALVING, "sign(x)", 1), 2 * lagged.sum() - 1, 1e-2)


@pytest.mark.parametrize("observable, exact", [("exp(3*x)", 6), ("exp(2*x - 2*y)", 16 / 3)])
def test_a_mean_from_far_out(observable, exact):
    agree(ns.average(HALVING, observable, 1), math.exp(exact), 1e-4 * math.exp(exact))


@pytest.mark.slow
def test_a_rare_threshold():
    agree(ns.average(HALVING, "x > 6", 1), stats.norm.sf(6 / SPREAD), 2e-9)


@pytest.mark.slow
@pytest.mark.parametrize("observable", ["x**2 + 1e40*(x > 12)", "exp(x**2/2.5)"])
def test_what_the_grid_cannot_see_is_refused(observable):
    with pytest.raises(ns.NoisyspecError, match="too rarely"):
        fourier_statistic(problem_of(HALVING, 1, observable=observable), Statistic(1))


@pytest.mark.slow
def test_what_only_the_product_grid_can_see():
    exact = 1e40 * stats.norm.sf(12 / SPREAD)
    agree(ns.average(HALVING, "x**2 + 1e40*(x > 12)", 1), exact, 1e-2 * exact)
    with pytest.raises(ns.NoisyspecError, match="too rarely"):
        ns.average(HALVING, "exp(x**2/2.5)", 1)


@pytest.mark.slow
def test_a_mean_that_comes_from_far_out():
    agree(ns.average(HALVING, "exp(6*x)", 1), math.exp(24), 1e-2 * math.exp(24))


@pytest.mark.parametrize("call, observable", [(ns.average, "exp(x)"), (ns.variance, "y**5")])
def test_heavy_tails_leave_no_mean(call, observable):
    with pytest.raises(ns.NoisyspecError, match="no finite mean"):
        call(HALVING, observable, 0.1, stats.t(10))


@pytest.mark.slow
def test_a_start_that_matters_is_not_ignored():
    f = ns.PlaneMap("x/2", "3*tanh(y)", kick=(1, 0))
    found = ns.average(f, "y", 0.5, start=(0, 1))
    assert (
        abs(found.value - optimize.brentq(lambda y: 3 * np.tanh(y) - y, 1, 3, xtol=1e-15))
        <= found.error
        < 1e-9
    )
    with pytest.raises(ns.NoisyspecError, match="start"):
        ns.average(f, "y", 0.5)
