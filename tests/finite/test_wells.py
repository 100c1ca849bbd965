"""Several attractors get their true shares, however rare the passage between them."""

import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from benchmarks.plain_chain import Model, solve
from noisyspec.finite import wells
from noisyspec.model.arguments import make_problem
from noisyspec.quantities.statistics import Statistic


@pytest.mark.slow
@pytest.mark.parametrize(
    "a, b, sigma, noise, end",
    [
        (1.94, 0.08, 0.19, "gaussian", 4),
        (2, -0.1, 0.096, "gaussian", 3.2),
        (1.73, 0.07, 0.15, "gaussian", 3.4),
        (1.6, 0.003, 0.08, "gaussian", 2.5),
        (1.8, 0.02, 0.1, "laplace", 4.4),
        (1.4, 0.01, 0.2, "uniform", 1.8),
    ],
)
def test_the_mean_against_a_plain_chain(a, b, sigma, noise, end):
    model = Model(lambda x: a * np.tanh(x) + b, sigma, noise, (-end, end), False)
    rough, known = (solve(model, count)[1] for count in (900, 1400))
    found = ns.average(f"{a}*tanh(x) + {b}", "x", sigma, noise)
    assert abs(found.value - known) <= found.error + 2 * abs(rough - known) + 2e-14 < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0.3, 0.1, 0.03])
@pytest.mark.parametrize("noise", ["gaussian", "laplace"])
def test_a_map_with_two_values_is_a_chain_with_two_states(sigma, noise):
    """From 1 the step function x' = sign(x - 0.01) + noise goes to -1 with the chance `down`, and back with `up`."""
    law = stats.norm(0, sigma) if noise == "gaussian" else stats.laplace(0, sigma / 2**0.5)
    down, up, f = law.sf(0.99), law.sf(1.01), "sign(x - 0.01)"
    mean, rest = (up - down) / (up + down), 1 - up - down
    square = 1 - mean**2 if sigma > 0.05 else 4 * (up / (up + down)) * (down / (up + down))
    found = ns.average(f, "x", sigma, noise)
    assert abs(found.value - mean) <= found.error + 1e-15 / sigma**2 < 1e-9
    found = ns.variance(f, f, sigma, noise)
    exact = square * (1 + rest) / (up + down)
    assert abs(found.value - exact) <= found.error + 1e-15 / sigma**2 * exact < 1e-8 * exact
    found = ns.correlation(f, f, 3, sigma, noise)
    assert np.all(
        np.abs(found.values - square * rest ** np.arange(4)) <= found.errors + 1e-15 / sigma**2 * square
    )
    found, x = ns.spectrum(f, sigma, 1, noise), np.array([-1.02, -0.95, 0.97, 1.01])
    exact = (up * law.pdf(x - 1) + down * law.pdf(x + 1)) / (up + down)
    assert np.all(np.abs(found.density(x) - exact) <= found.density_error(x) + 1e-15 / sigma**2 * exact)
    assert found.density_error(x).max() < 1e-7


def test_the_deeper_well_has_everything_when_the_noise_is_faint():
    found, floor = ns.average("2*tanh(x) - 0.1", "x", 1e-4), -2.0
    for _ in range(60):
        floor = 2 * np.tanh(floor) - 0.1
    assert abs(found.value - floor) < 1e-8 and found.error < 1e-10


@pytest.mark.slow
def test_two_rough_chains_that_agree_by_chance_are_not_trusted():
    found = ns.average("1.811*x/sqrt(1 + x**2) + 0.00625", "x", 0.098, "laplace")
    known = 0.381138301341418  # a plain chain, on two intervals and at two resolutions
    assert abs(found.value - known) <= found.error < 1e-10


def test_a_kink_between_close_wells_is_refined_too():
    found = ns.variance("1.33*tanh(max(x, -0.3)) - 0.114", "max(x, -0.3)**2", 0.57, "laplace")
    walled = ns.variance("1.33*tanh(x) - 0.114", "x**2", 0.57, "laplace", (-0.3, np.inf), walls="clip")
    assert abs(found.value - walled.value) <= found.error + walled.error < 1e-9


def test_a_well_whose_share_underflows_still_adds_to_the_variance():
    """Its share is about 1e-371, and a stay there lasts some 1e375 steps."""
    problem = make_problem("sign(x - 0.171)", 0.02, observable="sign(x - 0.171)")
    with np.errstate(all="ignore"):
        land, walls = wells._landscape(problem, problem.wells(-2, 2))
        mixture = wells.mixture_of(wells._chain(land, walls, 1), np.ones((2, 3)))  # one coarse chain
        (found,), *_ = wells.mixture_job(problem.observable, Statistic(2))(mixture)
    down, up = stats.norm.logsf(np.array([0.829, 1.171]) / 0.02)
    assert float(min(mixture.shares)) == 0 and found == pytest.approx(8 * np.exp(up - 2 * down), rel=0.02)


@pytest.mark.parametrize("noise, sigma", [("laplace", 0.06), ("gaussian", 0.07)])
def test_chaotic_wells_of_unequal_depth(noise, sigma):
    """The mirror image of a map has the opposite mean, and another mesh."""
    found, mirror = (ns.average(f"2.8*sin(x) + {shift}", "x", sigma, noise) for shift in (0.01, -0.01))
    assert abs(found.value + mirror.value) <= found.error + mirror.error < 1e-7 < abs(found.value)


def test_excursions_on_panels_agree_with_those_on_nodes():
    problem = make_problem("2.8*sin(x) + 0.005", 0.06, observable="x")
    with np.errstate(all="ignore"):
        chain = wells.over_wells(
            problem, problem.wells(), wells.mixture_job(problem.observable, Statistic(2))
        )
    found = ns.variance("2.8*sin(x) + 0.005", "x", 0.06)
    assert abs(found.value - chain.values[0]) <= found.error + chain.errors[0] < 1e-7 * found.value


@pytest.mark.parametrize("law", [stats.t(6, scale=0.02), stats.logistic(scale=0.02)])
def test_rare_crossings_with_other_tails(law):
    down, up, f = law.sf(0.99), law.sf(1.01), "sign(x - 0.01)"
    found = ns.variance(f, f, 1, law)
    exact = 4 * up * down * (2 - up - down) / (up + down) ** 3
    assert abs(found.value - exact) <= found.error + 1e-13 * exact < 1e-8 * exact


def test_a_loose_goal_keeps_the_shares_of_rarely_joined_wells():
    usual, loose = (
        ns.average("2.8*sin(x) + 0.002", "x", 0.03, "laplace", rtol=rtol) for rtol in (None, 1e-3)
    )
    assert abs(usual.value - loose.value) <= loose.error <= 1e-3 * abs(loose.value)


@pytest.mark.parametrize("far, noise", [(8, stats.laplace()), (30, stats.t(4))])
def test_a_loose_tolerance_keeps_a_far_well_that_is_seldom_reached(far, noise):
    there, back = noise.sf(far / 0.3), noise.cdf(-1.2 * far / 0.3)
    found = ns.average(f"where(x > {far}, {2.2 * far}, 0)", "x", 0.3, noise, rtol=1e-2)
    assert abs(found.value - 2.2 * far * there / (there + back)) <= found.error < 0.01 * found.value


def test_the_error_holds_the_rarest_kicks_of_a_mean_that_only_just_exists():
    exact = np.prod(1 / (1 - (0.95 * 0.5 ** np.arange(60)) ** 2))
    found = ns.average("x/2", "exp(0.95*x)", 1, stats.laplace(), rtol=1e-2)
    assert abs(found.value - exact) <= found.error


@pytest.mark.slow
@pytest.mark.parametrize("sigma, noise, most", [(0.006, "gaussian", 1e-9), (0.012, stats.t(6), 1e-5)])
def test_two_wide_chaotic_wells_that_mirror_each_other_have_equal_shares(sigma, noise, most):
    found = ns.average("2.95*sin(x)", "x + 1", sigma, noise)
    assert abs(found.value - 1) <= found.error < most


def test_deep_wells_of_a_cubic_map_ignore_a_loss_that_is_far_rarer_than_a_crossing():
    """The value is that of the chain of nodes, which follows the loss too."""
    found = ns.average("x + 0.2*(x - x**3) + 0.002", "x", 0.03, "laplace")
    assert abs(found.value - 0.6518105747537) <= found.error + 3e-13 < 1e-9
