"""Statistical errors for rare and singular observables, and starts on a threshold."""

import math

import pytest
from scipy import special, stats

import noisyspec as ns
from noisyspec.formulas.expressions import X
from noisyspec.quantities.statistics import Statistic
from noisyspec.systems.operators import PlaneProblem
from noisyspec.systems.tallies import simulated_statistic

DRIVEN = ns.PlaneMap("4*x*(1 - x)", "0.3*y + x")  # x has the density 1/(π sqrt(x(1 - x)))


def arcsine_moment(power):
    return special.beta(power + 1 / 2, 1 / 2) / math.pi


@pytest.mark.parametrize(
    "f, observable, truth, below",
    [
        ("1 - 1.8*x**2", "abs(x) < 1e-9", 9.5e-10, 1e-5),  # the density at 0 is about 0.475
        ("1 - 1.8*x**2", "1e6*exp(-(1e9*x)**2)", 0.475e-3 * math.sqrt(math.pi), 10),
        ("1 - 1.8*x**2", "abs(x) < 1e-7", 9.5e-8, 1e-5),
        (DRIVEN, "x < 1e-14", 2e-7 / math.pi, 1e-5),
        (DRIVEN, "x**-0.3", arcsine_moment(-0.3), 0.1),
    ],
)
def test_rare_and_large_values_are_in_the_error(f, observable, truth, below):
    found = ns.average(f, observable)
    assert abs(found.value - truth) <= found.error < below


@pytest.mark.parametrize("observable", ["x**-0.45", "x**-0.5"])  # the means are 6.797 and infinite
def test_a_tail_that_may_have_no_mean_is_refused(observable):
    with pytest.raises(ns.NoisyspecError, match="does not converge"):
        ns.average(DRIVEN, observable)


@pytest.mark.parametrize("f", ["x/2", ns.PlaneMap("x/2", "y/2")])
def test_a_simulation_covers_or_refuses_them_too(f):
    run, law = ns.simulate(f, 0.3, walkers=4000, steps=200), stats.norm(0, 0.3 / math.sqrt(0.75))
    moment = (math.sqrt(2) * law.std()) ** -0.6 * math.gamma(0.2) / math.sqrt(math.pi)
    for observable, truth, below in [
        ("abs(x - 0.1) < 1e-9", 2e-9 * law.pdf(0.1), 1e-4),
        ("x > 2.5", law.sf(2.5), 1e-4),
        ("abs(x)**-0.6", moment, 0.5),
    ]:
        found = run.average(observable)
        assert abs(found.value - truth) <= found.error < below and not found.notes
    with pytest.raises(ns.NoisyspecError, match="does not converge"):
        run.average("1/abs(x)")


@pytest.mark.parametrize("seed", range(4))
def test_an_event_that_only_doomed_walkers_see(seed):
    found = ns.simulate(ns.Map("2*x", domain=(-1, 1)), 0.3, walkers=4000, steps=250, seed=seed).average(
        "x > 0.6"
    )
    assert abs(found.value - stats.norm.sf(0.6, scale=0.3 / math.sqrt(3))) <= found.error < 0.02


def test_a_transient_beside_an_attractor_is_not_said_to_rule_it_out():
    f = ns.PlaneMap("where(x > 2, 0.5*x + 1.5, 4.000001*x*(1 - x))", "y/2", domain=((0, 4), (-1, 1)))
    with pytest.raises(ns.NoisyspecError, match="long transient.*start="):
        simulated_statistic(PlaneProblem(f, 0.0, ns.Noise(), observable=X), Statistic(1))
    assert ns.average(f, "x", start=(3.5, 0)).value == pytest.approx(3)


def test_a_simulated_average_over_survivors_says_so():
    found = ns.simulate("4*x", 0.1, steps=100).average("x**2")
    assert any("orbits that survive: a share 0.75 " in note for note in found.notes)


@pytest.mark.parametrize("plane", [False, True])
@pytest.mark.parametrize(
    "f, start, end",
    [
        ("where(x >= 0, 0.5*x + 1, 0.5*x - 2)", 0, 2),
        ("where(x > 0, 0.5*x + 1, 0.5*x - 2)", 0, -4),
        ("where(x <= 1, 0.5*x, 0.5*x + 1)", 1, 0),
        ("where(x <= 1, 0.5*x, 0.5*x + 1)", 1 + 1e-13, 2),
        ("where(x >= 0, 0.5*x + 1, where(x > -3, x/4 - 2, x + 4))", -4, 2),  # it lands on the threshold
    ],
)
def test_a_start_on_a_threshold_keeps_its_side(f, start, end, plane):
    found = (
        ns.average(ns.PlaneMap(f, "y/2"), "x", start=(start, 0)) if plane else ns.average(f, "x", start=start)
    )
    assert abs(found.value - end) <= found.error + 1e-15 < 1e-9


@pytest.mark.parametrize("start, end", [(3.99999, 0), (4.00001, 100)])
def test_extinction_where_the_formula_has_no_slope(start, end):
    found = ns.average("x*exp(0.5*(1 - x/100)*(1 - 4/x))", "x", start=start)
    assert abs(found.value - end) <= found.error < 1e-11
