"""A relative error that is asked of a map without noise: loose, tight, and out of reach."""

import math

import numpy as np
import pytest

import noisyspec as ns
from noisyspec.numerics.runs import Run
from noisyspec.numerics.swarms import Swarm

QUARTIC = "20*(1/16 - (1/2 - x)**4)"


def test_an_exponent_is_the_same_in_another_variable():
    plain = ns.lyapunov("3.9*x*(1 - x)", rtol=1e-4)
    rooted = ns.lyapunov(ns.Map("x*sqrt(3.9*(1 - x**2))", domain=(0, 1)), rtol=1e-6)
    orbits = ns.lyapunov("3.9*x*(1 - x)")
    assert not plain.statistical and plain.error < 1e-4 * plain.value
    assert abs(plain.value - rooted.value) <= plain.error
    assert orbits.statistical and abs(orbits.value - rooted.value) <= orbits.error


@pytest.mark.parametrize("r", [2.75, 3.0, 3.4])
def test_fading_spikes_give_the_mean_of_a_ricker_map(r):
    """The mean of log(x'/x) = r(1 - x) is 0."""
    found = ns.average(f"x*exp({r}*(1 - x))", "x", rtol=1e-5)
    assert abs(found.value - 1) <= found.error <= 1e-5


def test_fading_spikes_give_a_variance():
    """A difference g(x') - g(x) adds nothing to it."""
    plain, more = (ns.variance("3.9*x*(1 - x)", g, rtol=1e-3) for g in ("x", "3.9*x*(1 - x)"))
    assert abs(plain.value - more.value) <= plain.error + more.error < 2e-3 * plain.value


def test_a_goal_beyond_the_spikes_is_refused_with_what_was_reached():
    with pytest.raises(ns.NoisyspecError, match=r"spikes without end.*0\.4960348"):
        ns.lyapunov("3.9*x*(1 - x)", rtol=1e-13)


@pytest.mark.parametrize("goal, stretches", [(1e-3, range(200, 2100)), (1e-6, range(16))])
def test_a_run_is_lengthened_only_if_that_reaches_the_goal(goal, stretches):
    rng = np.random.default_rng(1)
    swarm = Swarm(np.zeros((1, 256)), lambda *_: ([rng.standard_normal(256) / 10], None), rng)
    run = Run(swarm, None, rtol=goal / 5)
    found = run.measure(lambda: (swarm.run(1), 5.0, 0.0))  # a mean of 0 is judged by this unit
    assert swarm.steps in stretches and (found.errors[0] <= goal) == (goal == 1e-3) == (not run.limit)
    assert abs(found.values[0]) < found.errors[0]


@pytest.mark.parametrize("rtol", [1e-2, 1e-5, 1e-15])
@pytest.mark.parametrize(
    "f, exact",
    [("1.3*min(x, 1 - x)", math.log(1.3)), ("4*x*(1 - x)", math.log(2)), ("(1/x) % 1", 2.373138220831251)],
)
def test_collocation_meets_rtol(f, exact, rtol):
    found = ns.lyapunov(f, rtol=rtol)
    assert abs(found.value - exact) <= found.error + 1e-16 and found.error <= rtol * exact


@pytest.mark.parametrize("method", ["cover", "cycles"])
@pytest.mark.parametrize("rtol", [1e-3, 1e-8, 1e-15])
def test_each_coefficient_meets_rtol(method, rtol):
    exact = ns.weak_noise(QUARTIC, 6, digits=25).coefficients.astype(float)
    found = ns.weak_noise(QUARTIC, 6, method=method, rtol=rtol)
    assert np.all(np.abs(found.coefficients - exact) <= found.errors) and np.all(found.errors <= rtol * exact)


@pytest.mark.parametrize("rtol", [1e-3, 1e-14])
def test_each_eigenvalue_meets_rtol(rtol):
    exact, found = ns.spectrum("6*x*(1 - x)", 0, 3, digits=20), ns.spectrum("6*x*(1 - x)", 0, 3, rtol=rtol)
    misses = np.abs(found.eigenvalues - exact.eigenvalues.astype(float))
    assert np.all(misses <= found.errors) and np.all(found.errors <= rtol * np.abs(found.eigenvalues))


def test_a_goal_beyond_float64_is_refused_with_the_best_that_can_be_had():
    with pytest.raises(ns.NoisyspecError, match=r"spikes without end.*0\.4960348"):
        ns.lyapunov("3.9*x*(1 - x)", rtol=1e-20)


@pytest.mark.parametrize(
    "f, rtol",
    [
        ("10 + 3.9*(x - 10)*(11 - x)", 1e-8),
        ("1000 + 3.9*(x - 1000)*(1001 - x)", 1e-7),
        (ns.Map("3.9*x*(1 - x)", domain=(0.0950625, 0.975)), 1e-9),
    ],
)
def test_a_spike_at_an_end_of_the_domain_keeps_its_exact_orbit(f, rtol):
    """3.9*x*(1 - x) on (0, 1) and 1 - 1.8525*x**2 agree on these digits."""
    found = ns.lyapunov(f, rtol=rtol)
    assert abs(found.value - 0.49603485411) <= found.error


def test_sharp_values_of_a_chaotic_map_are_still_known_to_be_rough_in_its_parameter():
    with pytest.raises(ns.NoisyspecError, match="jump about"):
        ns.response(ns.lyapunov, "r*x*(1 - x)", r=3.9, wrt="r", rtol=1e-2)
    root = ns.solve(ns.lyapunov, "r*x*(1 - x)", wrt="r", target=0.6, bracket=(3.97, 3.999))
    assert any("other values may meet the target" in note for note in root.notes)


def test_a_cumulant_that_a_symmetry_makes_tiny_does_not_end_a_rough_series():
    f = ns.Map("-2*x + 0.243 + 0.000612*sin(2*pi*x)", (0, 1), periodic=True)
    asked = dict(order=6, index=1, weight="abs(df)**0.76")
    found, known = ns.weak_noise(f, **asked, method="cycles", rtol=1e-4), ns.weak_noise(f, **asked, digits=20)
    assert np.all(np.abs(found.coefficients - known.coefficients.astype(float)) <= found.errors + 1e-15)
