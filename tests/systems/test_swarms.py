"""Means and exponents from swarms in the plane, and the estimate of their errors."""

import math

import numpy as np
import pytest

import noisyspec as ns
from noisyspec.numerics.orbit_means import long_run


@pytest.mark.parametrize(
    "fx, observable, start, exact",
    [
        ("1 + (2*x) % 1", "x", None, 1.5),
        ("1e6 + (2*x) % 1", "(x - 1e6)**2", None, 1 / 3),
        ("(1024*x) % 1", "x**2", None, 1 / 3),
        ("(2*x + 4096) % 1", "x", (0.25, 0), 1 / 2),
        ("x*exp(5*(1 - x))", "x", (0.5, 0), 1),  # log x stays bounded, though x falls to 1e-21
    ],
)
def test_orbits_keep_their_bits(fx, observable, start, exact):
    found = ns.average(ns.PlaneMap(fx, "0.5*y"), observable, start=start)
    assert abs(found.value - exact) <= found.error < 2e-3


def test_the_error_on_a_stable_cycle_covers_the_shake():
    found = ns.average(ns.PlaneMap("1 - 0.9*x**2 + 0.3*y", "x"), "x")
    assert abs(found.value - 0.7 / 0.9 / 2) <= found.error < 1e-10  # the two points add up to (1 - b)/a


@pytest.mark.slow
def test_a_double_eigenvalue():
    found = ns.lyapunov(ns.PlaneMap("x - 0.25*y", "x"), 1)
    assert np.all(abs(found.exponents + math.log(2)) <= found.errors) and found.error < 2e-3 * math.log(2)


@pytest.mark.slow
def test_a_chaotic_sea_that_mixes_slowly():
    torus = ns.PlaneMap("x + y + sin(x)", "y + sin(x)", domain=((0, "2*pi"), (0, "2*pi")), periodic=True)
    found = ns.lyapunov(torus, start=(0, 6))
    assert abs(found.value - 0.105) <= found.error < 0.1  # 32 orbits of 2e6 steps give 0.107 ± 0.005


@pytest.mark.slow
def test_an_orbit_that_has_not_settled_is_refused():
    with pytest.raises(ns.NoisyspecError, match="settle too slowly"):
        ns.average(ns.PlaneMap("(1 - 1e-7)*x", "y/2"), "x", start=(1, 1))


def test_a_start_in_a_very_wide_domain():
    found = ns.average(ns.PlaneMap("2*tanh(x) + 1e-8*x**2", "y/2"), "x", start=(-1, 0))
    assert abs(found.value + 1.91500800416302) <= found.error < 1e-9  # the root of f(x) = x


def test_the_variance_on_two_bands_from_one_start():
    """The sums of 4096 steps along 20,000 plain orbits give 5.02e-4, to 1%."""
    found = ns.variance(ns.PlaneMap("1 - 1.1*x**2 + 0.3*y", "x"), "x", start=(0.1, 0.1))
    assert abs(found.value - 5.02e-4) <= found.error < 6e-5


@pytest.mark.parametrize("a", [0.2, 0.9])
def test_a_stable_cycle_has_no_variance(a):
    found = ns.variance(ns.PlaneMap(f"1 - {a}*x**2 + 0.3*y", "x"), "x")
    assert found.value <= found.error < 1e-12


def thrice_doubled(found, size):
    return 0 if found.settled or size == 8 else 2 * size


def test_errors_cover_independent_draws():
    rng = np.random.default_rng(0)
    runs = [long_run(lambda: (rng.standard_normal((1, 256)), 0.06, 0.0), thrice_doubled) for _ in range(300)]
    assert np.mean([abs(run.values[0]) > run.errors[0] for run in runs]) < 0.02
    assert np.median([run.errors[0] for run in runs]) < 4 / math.sqrt(6 * 256)


def rotating(frequency, phase):
    """The run of walkers that all see one cosine, whose mean is 0."""
    blocks = iter(np.cos(2 * np.pi * (frequency * np.arange(63 * 256) + phase)).reshape(-1, 256))

    def stretch():
        values = next(blocks)
        return np.full((1, 32), values.mean()), 1e-3, np.ptp(np.cumsum(values - values.mean())) / 2 / 256

    return long_run(stretch, thrice_doubled)


def test_errors_cover_walkers_that_move_in_step():
    runs = [rotating(*pair) for pair in np.random.default_rng(0).random((300, 2))]
    assert all(abs(run.values[0]) <= run.errors[0] for run in runs)
    assert not any(run.source.drifting[0] or run.source.stuck[0] for run in runs)


@pytest.mark.slow
def test_the_gaps_that_a_rotation_leaves():
    def share(turn):
        return ns.average(ns.PlaneMap(f"(x + {turn}) % 1", "y/2 + sin(2*pi*x)"), "x > 0.3", start=(0.1, 0.1))

    found = share("37/201 + 1e-9")
    assert abs(found.value - 0.7) <= found.error < 0.03
    with pytest.raises(ns.NoisyspecError, match="too slowly"):
        share("0.333341")
