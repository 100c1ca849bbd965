"""`rtol=` on every call that refines, and the note of a result that has few digits."""

import inspect
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import noisyspec as ns
from noisyspec.api import methods
from noisyspec.cli import main
from noisyspec.core.errors import Unsuited
from noisyspec.core.results import CALLS
from noisyspec.core.tolerances import Aim
from noisyspec.model.answers import STATISTICAL, Answer, Kept

TENT, SKEW, AR2 = "3*min(x, 1 - x)", "min(2*x, 4*(1 - x))", "y[t+1] = 0.5*y[t] + 0.3*y[t-1]"
CUSUM = {"sigma": 1, "start": 0, "walls": ("clip", "absorb")}
GOLDEN = (1 + math.sqrt(5)) / 2
OMEGA = np.array([0, 1, 3])
KNOWN = [  # a call, its arguments, the names of its numbers and their errors, and a closed form or a published value
    (ns.average, ("x/2", "x**2", 1), {}, "value error", 4 / 3),
    (ns.average, (AR2, "y**2", 1), {}, "value error", 0.7 / (1.3 * 0.24)),
    (ns.variance, ("x/2", "x", 0.1), {}, "value error", 0.04),
    (ns.lyapunov, ("4*x*(1 - x)",), {}, "value error", math.log(2)),
    (ns.correlation, ("x/2", "x", 1, 0.3), {}, "values errors", [0.12, 0.06]),
    (ns.power_spectrum, ("x/2", "x", OMEGA, 1), {}, "values errors", 1 / (1.25 - np.cos(OMEGA))),
    (ns.diffusion, (ns.Map("4*x - 1", periodic=True),), {}, "value error", 0.625),
    (ns.spectrum, ("2*x", 0.1, 3), {}, "eigenvalues errors", [0.5, 0.25, 0.125]),
    (ns.escape_rate, ("1.01*x", 0.1), {}, "value error", math.log(1.01)),
    (ns.escape_rate, (TENT,), {"time": 2}, "value error", math.log(1.5) / 2),
    (ns.pressure, (SKEW, [0.5, 2]), {}, "values errors", np.log([0.5**0.5 + 0.5, 5 / 16])),
    (ns.entropy, (TENT,), {}, "value error", math.log(2)),
    (ns.dimension, (SKEW,), {}, "value error", math.log2(GOLDEN)),
    (ns.multifractal_spectrum, (SKEW, [0]), {}, "values errors", [math.log2(GOLDEN)]),
    (ns.rate_function, ("x/2", "x", 0.2, 1), {}, "value error", 0.2**2 / 8),
    (ns.weak_noise, (TENT, 2), {}, "coefficients errors", [2 / 3, 0, 0]),
    (ns.average_series, (TENT, "x**2", 2), {}, "coefficients errors", [0.375, 0, 0.125]),
    (ns.lifetime, ("0*x", 1, 0), {"window": (-3, 3)}, "value error", 1 / math.erfc(3 / math.sqrt(2))),
    (ns.response, (ns.average, "a*x + 1", "x", 0.1), {"a": 0.5, "wrt": "a"}, "value error", 4),
    (
        ns.solve,
        (ns.average, "x/2", "x**2"),
        {"wrt": "sigma", "target": 3, "bracket": (0.2, 4)},
        "value error",
        1.5,
    ),
]


@pytest.mark.parametrize("rtol", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize("call, arguments, keywords, names, exact", KNOWN, ids=[k[0].__name__ for k in KNOWN])
def test_the_error_is_honest_and_within_rtol(call, arguments, keywords, names, exact, rtol):
    found = call(*arguments, **keywords, rtol=rtol)
    values, errors = (np.ravel(getattr(found, name)) for name in names.split())
    assert np.all(np.abs(values - exact) <= errors + 1e-15 * np.abs(values))
    sizes = values[0] if call is ns.correlation else np.where(exact, np.abs(values), 1)
    assert np.all(errors <= rtol * sizes)
    assert found.problem["rtol"] == rtol


def test_every_call_that_refines_takes_rtol_by_keyword():
    fixed = {"prime_cycles", "simulate", "late_terms", "resum", "prove", "sweep"}
    for name in CALLS.keys() & {*ns.__all__} - fixed:
        assert inspect.signature(CALLS[name]).parameters["rtol"].kind is inspect.Parameter.KEYWORD_ONLY


@pytest.mark.parametrize("rtol", [0, -1e-3, 1, 4, math.nan, math.inf, "1e-3", True, [1e-3], 1e-3j])
def test_a_bad_rtol_is_refused(rtol):
    with pytest.raises(ns.NoisyspecError, match="rtol must"):
        ns.average("x/2", "x", 1, rtol=rtol)


def test_rtol_and_digits_exclude_each_other():
    with pytest.raises(ns.NoisyspecError, match="both set the accuracy"):
        ns.lyapunov(TENT, digits=20, rtol=1e-6)


def test_a_call_without_rtol_records_none():
    assert "rtol" not in ns.average("x/2", "x**2", 1, rtol=None).problem


@pytest.mark.parametrize("rtol", [3e-16, 1e-30])
def test_a_refusal_says_what_was_reached(rtol):
    with pytest.raises(ns.NoisyspecError, match=r"cannot be met, since .* is 1\.333333\d+ ± "):
        ns.average("x/2", "x**2", 1, rtol=rtol)


@pytest.mark.parametrize("rtol", [1e-3, 1e-13])
def test_zero_infinity_and_exact_values_are_not_refused(rtol):
    mean = ns.average("x/2", "x", 1, rtol=rtol)
    assert abs(mean.value) <= mean.error <= max(rtol, 1e-12) * 2
    assert ns.escape_rate("x/2", 0.1, window=(-1, 1), walls="reflect", rtol=rtol).value == 0
    assert ns.lifetime("x + 1", 1, 1, window=(0, math.inf), rtol=rtol).value == math.inf
    slope = ns.response(ns.average, "x/2 + 1", "x", wrt="sigma", sigma=1, rtol=max(rtol, 1e-6))
    assert abs(slope.value) <= slope.error


@pytest.mark.parametrize("model, window", [("x/2", (-6, 6)), (AR2, (-7, 7))])
def test_a_small_escape_rate_is_held_to_its_own_size(model, window):
    usual, rough = (ns.spectrum(model, 1, 1, window=window, rtol=rtol) for rtol in (None, 1e-2))
    assert 0 < rough.escape_rate_error <= 1e-2 * rough.escape_rate < 1e-6
    assert abs(rough.escape_rate - usual.escape_rate) <= rough.escape_rate_error + usual.escape_rate_error


def test_distributions_take_rtol():
    law, future = ns.stationary("0.8*x + 1", 0.6, rtol=1e-4), ns.evolve("x/2", 1, 0, 1, rtol=1e-4)
    for found, at in (law, 6), (future[1], 1):
        assert abs(found.cdf(at) - (1 + math.erf(0.5**0.5)) / 2) <= found.cdf_error(at) + 1e-15 <= 1e-4


def test_a_cycle_expansion_is_held_to_rtol():
    series = ns.cycle_expansion("6*x*(1 - x)", 2, rtol=1e-6).series()
    assert np.all(series.errors <= 1e-6 * series.coefficients)
    with pytest.raises(ns.NoisyspecError, match="coefficient of order"):
        ns.cycle_expansion("6*x*(1 - x)", 2, max_length=2, rtol=1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ns.average("x/2", "x**2", 1, rtol=1e-4),
        lambda: ns.spectrum("2*x", 0.1, rtol=1e-4),
        lambda: ns.lifetime("x - 0.5", **CUSUM, window=(0, 4), rtol=1e-4),
        lambda: ns.stationary("x/2", 1, rtol=1e-4),
        lambda: ns.response(ns.average, "x/2", "x**2", wrt="sigma", sigma=1, rtol=1e-4),
    ],
)
def test_results_with_rtol_travel(make, tmp_path):
    (found := make()).save(path := tmp_path / "result.json")
    assert json.loads(path.read_text())["version"] == 1
    for back in ns.load(path), pickle.loads(pickle.dumps(found)):
        assert repr(back) == repr(found) and back.problem["rtol"] == 1e-4


def test_a_sweep_takes_rtol_as_an_option_and_as_an_axis():
    table = ns.sweep(ns.average, "x/2", "x**2", sigma=[1, 2], rtol=1e-4)
    assert np.all(table.errors("average") <= 1e-4 * table.values("average"))
    table = ns.sweep(ns.average, "x/2", "x**2", sigma=1, rtol=[1e-4, 1e-30])
    assert table.status.tolist() == ["ok", "refused"]


def test_the_command_line_takes_rtol(capsys):
    words = ["average", "x/2", "--observable", "x**2", "--sigma", "1"]
    for mode, exact in ([], 4 / 3), (["response"], 8 / 3):
        assert main([*mode, *words, *["--wrt", "sigma"] * len(mode), "--rtol", "1e-4", "--json"]) == 0
        record = json.loads(capsys.readouterr().out)
        assert abs(record["value"] - exact) <= record["error"] <= record["rtol"] * exact
    assert main(["sweep", *words, "--rtol", "1e-3,1e-6"]) == 0
    assert main([*words, "--rtol", "1e-30"]) == 2
    assert "--rtol 1e-30 cannot be met" in capsys.readouterr().err


@pytest.fixture
def table(monkeypatch):
    """Put methods for a mean in the table. Each gives the fields of its answer for a goal, and the goals are kept."""
    goals = []

    def row(fields):
        def compute(problem, statistic):
            goals.append(problem.rtol)
            return replace(Answer([1.0], [0.0], "mock", Kept(problem)), **fields(problem.rtol))

        return methods.Row("statistic", "line", "added", compute)

    def install(*rules):
        monkeypatch.setattr(methods, "METHODS", [*map(row, rules)])
        return goals

    return install


def mean(rtol=None):
    return ns.average("x/2", "x", 1, rtol=rtol)


def test_the_table_goes_on_only_while_rtol_is_missed(table):
    goals = table(lambda _: {"errors": [1e-4], "limit": "the map has a kink"}, lambda _: {"errors": [1e-9]})
    assert mean(1e-3).error == mean().error == 1e-4 and len(goals) == 2
    assert mean(1e-6).error == 1e-9
    with pytest.raises(ns.NoisyspecError, match=r"is 1 ± 1e-09"):
        mean(1e-10)


def test_the_default_is_the_last_resort_of_a_loose_rtol(table):
    def fussy(rtol):
        if rtol:
            raise Unsuited("Too coarse.")
        return {"errors": [1e-12]}

    table(fussy)
    assert mean(1e-3).error == mean(Aim(1e-3)).error == 1e-12
    table(lambda rtol: {"errors": [0.1 if rtol else 1e-12]})
    assert mean(1e-3).error == 1e-12 and mean(Aim(1e-3)).error == 0.1
    table(lambda rtol: {"errors": [0.1], "method": STATISTICAL} if rtol else {"errors": [1e-12]})
    assert mean(1e-3).error == 1e-12


def test_a_mean_of_zero_counts_from_its_scale(table):
    goals = table(lambda rtol: {"values": [1e-9], "errors": [rtol or 1e-15], "scale": 2.0})
    assert "cannot be told from 0" in mean(1e-3).notes[-1] and goals == [1e-3]
    table(lambda rtol: {"values": [1e-9], "errors": [rtol or 1e-15]})
    assert mean(1e-3).error == 1e-15


def test_few_digits_are_explained_unless_they_were_asked_for(table):
    table(lambda _: {"errors": [2e-4], "limit": "the map has a kink"})
    assert mean().notes[-1] == "There are only 3 sure digits in the value, since the map has a kink."
    assert not any("digits" in note for note in mean(1e-3).notes)


def test_each_kind_of_result_explains_few_digits():
    short = ns.weak_noise("6*x*(1 - x)", 2, max_length=2)
    assert "in the coefficient of order" in short.notes[-1]
    summed = ns.resum(ns.weak_noise(ns.examples.quartic(), order=12), sigma=0.05)
    assert "the series diverges" in summed.notes[-1]
    slope = ns.response(lambda p: ns.Estimate(math.exp(p), 1e-6), wrt="p", p=1)
    assert "a derivative or a root magnifies" in slope.notes[-1]
    assert "statistical" in " ".join(ns.lyapunov("3.9*x*(1 - x)").notes)
    assert ns.average("x/2", "x", 1).notes == ns.average("x/2", "x**2", 1).notes == ()


def test_a_response_and_a_root_ask_for_few_values_and_only_for_what_they_need():
    asked = []

    def call(p, rtol=None):
        asked.append(rtol)
        return ns.Estimate(math.exp(p), (rtol or 1e-13) * math.exp(p))

    slope = ns.response(call, wrt="p", p=1, rtol=1e-3)
    assert abs(slope.value - math.e) <= slope.error and len(asked) <= 7 and min(asked) > 1e-6
    asked.clear()
    root = ns.solve(call, wrt="p", target=5, bracket=(0, 4))
    assert abs(root.value - math.log(5)) <= root.error < 1e-11 and asked.count(None) < 9


def test_a_rough_drift_is_within_its_error():
    climbing = ns.Map("x + 0.17 + 1.007*sin(2*pi*x)", periodic=True)
    x = np.arange(200) / 200  # the trapezoid rule on the circle
    steps = 0.17 + 1.007 * np.sin(2 * np.pi * x)
    gaps = (x + steps)[:, None, None] - x[:, None] - np.arange(-5, 7)
    chances = np.exp(-((gaps / 0.177) ** 2) / 2).sum(axis=2)
    masses = np.linalg.matrix_power(chances / chances.sum(axis=1, keepdims=True), 256)[0]
    rough = ns.diffusion(climbing, 0.177, rtol=1e-4)
    assert abs(rough.drift - masses @ steps) <= rough.drift_error < 1e-4 * rough.drift
