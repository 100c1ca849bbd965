"""Long orbits on the line, and noiseless maps at the edge of what each method can do."""

import mpmath
import numpy as np
import pytest

import noisyspec as ns
from noisyspec.numerics.refinement import progress
from noisyspec.quantities import statistics


@pytest.mark.parametrize("a, start", [(2, 2.3), (1000, 1000.3), (-8, -7.5)])
def test_a_tent_away_from_the_origin_keeps_its_bits(a, start):
    found = ns.average(f"max({a} - 1, {a} + 2*min(x - ({a}), {a} + 1 - x))", "x", start=start)
    assert abs(found.value - (a + 0.5)) <= found.error < 2e-3


@pytest.mark.parametrize("a, below", [(2.6, 0.01), (2.598077, 0.5)])
def test_errors_cover_rare_passages_between_two_halves(a, below):
    found = ns.average(f"{a}*x - x**3", "x")  # mirror images merge at a = sqrt(27)/2, and the mean is then 0
    assert abs(found.value) <= found.error < below


@pytest.mark.parametrize("f", ["2.59807623*x - x**3", "(x + pi/1e7) % 1"])
def test_orbits_that_have_not_mixed_are_refused(f):
    with pytest.raises(ns.NoisyspecError, match="too slowly"):
        ns.average(f, "x")


def test_a_variance_with_a_faint_slow_correlation():
    found = ns.variance("3.5926*x*(1 - x)", "x")  # 96,000 sums of 16,384 steps give 1.023e-4, to 0.5%
    assert abs(found.value - 1.023e-4) <= found.error < 2e-5


def intermittent(power):
    return ns.Map([(f"x*(1 + (2*x)**{power})", (0, "1/2")), ("2*x - 1", ("1/2", 1))])


@pytest.mark.parametrize(
    "call",
    [
        lambda: ns.variance(intermittent(0.55), "x"),
        lambda: ns.average(intermittent(0.05), "x"),
        lambda: ns.lyapunov(intermittent(0.3), start=0.3),
        lambda: ns.spectrum(intermittent(0.9), 0),
        lambda: ns.average([("2*x", (0, "1/2")), ("1 - (1 - x)*(1 + (2 - 2*x)**0.1)", ("1/2", 1))], "x"),
    ],
)
def test_a_marginal_end_of_a_branch_is_named(call):
    with pytest.raises(ns.NoisyspecError, match="marginal fixed point"):
        call()


def test_a_turning_point_that_only_just_escapes():
    found = ns.spectrum("4.000001*x*(1 - x)", 0, k=1)
    # The hole of width sqrt(1 - 4/r) has the density 2/pi, and the rest is of second order in that.
    assert abs(1 - found.eigenvalues[0] - 2 / np.pi * np.sqrt(1 - 4 / 4.000001)) < 2e-6
    assert found.errors[0] < 1e-8


def test_attractors_in_a_very_wide_domain():
    f = "2*tanh(x) + 1e-8*x**2"
    for start in -1, 1, -1e-6:
        found = ns.average(f, "x", start=start)
        root = mpmath.findroot(lambda x: 2 * mpmath.tanh(x) + 1e-8 * x**2 - x, 2 * np.sign(start))
        assert abs(found.value - root) <= found.error + 1e-15 < 1e-13
    with pytest.raises(ns.NoisyspecError, match="2 attractors"):
        ns.average(f, "x")


@pytest.mark.parametrize("f", ["6*x*(1 - x)", "(2.5*x) % 1"])
def test_lags_show_their_progress(f, monkeypatch, capsys):
    monkeypatch.setattr(statistics, "progress", lambda total, name: progress(total, name, delay=0))
    ns.correlation(f, "x", 5)
    assert "lags" in capsys.readouterr().err


@pytest.mark.parametrize("turn", ["0.333341", "0.5000003"])
def test_a_rotation_that_sees_only_a_few_places_is_refused(turn):
    with pytest.raises(ns.NoisyspecError, match="too slowly"):
        ns.average(f"(x + {turn}) % 1", "x > 0.3")


@pytest.mark.parametrize(
    "turn, below", [("37/201 + 1e-9", 0.02), ("377/1201 + 1e-11", 3e-3), ("sqrt(2)", 1e-3)]
)
def test_errors_cover_the_gaps_that_a_rotation_leaves(turn, below):
    found = ns.average(f"(x + {turn}) % 1", "x > 0.3")
    assert abs(found.value - 0.7) <= found.error < below
