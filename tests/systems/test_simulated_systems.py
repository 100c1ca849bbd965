"""Simulation of any system, against closed forms."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

import noisyspec as ns
from noisyspec.model.conversions import Request
from noisyspec.numerics import runs
from noisyspec.quantities.lifetimes import crossing, surviving
from noisyspec.quantities.statistics import Statistic
from noisyspec.systems import survival, tallies
from noisyspec.systems.simulation import simulated_eigenvalues
from noisyspec.systems.survival import simulated_curve, simulated_lifetimes
from noisyspec.systems.tallies import simulated_exponents, simulated_statistic

Z, U = stats.norm(), stats.uniform()
FIVE = "x[t+1] = 0.3*x[t] + 0.2*x[t-2] - 0.2*x[t-4]"
QUEUE = ns.Model("w' = max(0, w + S - A)", S=stats.expon(), A=stats.expon(scale=2))
SWITCH = ns.Regimes([0.5, 1.1], [[0.9, 0.1], [0.3, 0.7]])
WALK = ns.Model("x' = x + d", d={-1: 0.5, 1: 0.5})


def system(f, sigma=1, **given):
    """The general form of a model, even if a tuned method would serve it."""
    f = ns.Model(f) if isinstance(f, str) else f
    return Request(f, f, sigma, ns.Noise(given.pop("noise", None)), **given).system


def covers(found, exact, most):
    return np.all(np.abs(found.values - exact) <= found.errors) and np.max(found.errors) < most


@pytest.fixture
def quick(monkeypatch):
    """Shorter runs, with wider errors."""
    monkeypatch.setattr(tallies, "WALKERS", 1024)
    monkeypatch.setattr(runs, "DOUBLINGS", 2)
    monkeypatch.setattr(survival, "WORK", 2e6)


def switching_square():
    """The mean of x**2 for x' = a*x + z, from the mean squares in each regime."""
    flow = SWITCH.chances.T
    return np.linalg.solve(np.eye(2) - flow * SWITCH.values**2, flow @ SWITCH.stationary).sum()


MEANS = {
    "moving average": (ns.Model("x[t+1] = e[t+1] + 0.5*e[t] - 0.3*e[t-1]", e=Z), "x*x[t-1]", {}, 0.35),
    "queue": (QUEUE, "w", {}, 1),
    "empty queue": (QUEUE, "w < 1e-300", {}, 0.5),
    "draw": (ns.Model("x' = x/2 + z", z=Z), "x'*z", {}, 1),
    "regimes": (ns.Model("x' = a*x + z", a=SWITCH, z=Z), "x**2", {}, switching_square()),
    "regime": (ns.Model("x' = a*x + z", a=SWITCH, z=Z), "a", {}, 0.65),
    "forcing": (ns.Model("x' = a*x + 1 + z", a=ns.Regimes([0.5, -0.3], "cycle"), z=Z), "x", {}, 22 / 23),
    "running total": (ns.Model("x' = x/2 + z; s' = s + x", z=Z), "x**2", {}, 4 / 3),
    "crashes": (ns.Model("N' = N*exp(0.5*(1 - N/30) + z/4)", z=Z), "N", {}, 30),
    "mirrors": (ns.Model("x' = x + z", z=Z), "x**2", {"window": (0, 3), "walls": "reflect"}, 3),
    "circle": (ns.Model("x' = 2*x + d", d={0: 0.5, 0.5: 0.5}, periodic=True), "x**2", {}, 1 / 3),
    "count": (ns.Model("n' = max(0, n + d)", d={-1: 2 / 3, 1: 1 / 3}), "abs(n - 1) < 1e-300", {}, 1 / 4),
    "start": (ns.Model("x' = x/2 + 5*sign(x) + u", u=U), "x", {"start": -1}, -9),
    "survivors": (WALK, "(x - 5)**2", {"window": (0.5, 9.5), "start": 3}, None),
    "no noise": (ns.Model("x' = mod(2*x, 1); y' = y/2 + x; w' = w/2 + y"), "w", {"sigma": 0}, 2),
}


@pytest.mark.parametrize("name", MEANS)
def test_means(name, quick):
    f, observable, given, exact = MEANS[name]
    if name == "survivors":  # who spend their time as the square of the leading sine
        exact = np.average((np.arange(10) - 5) ** 2, weights=np.sin(np.pi * np.arange(10) / 10) ** 2)
    found = simulated_statistic(system(f, observable=observable, **given), Statistic(1))
    assert covers(found, exact, 0.05 * max(abs(exact), 1)) and found.method == "long orbits"
    assert "statistical" in " ".join(found.notes) and ("survive" in " ".join(found.notes)) == (
        name == "survivors"
    )


def test_five_variables_get_a_simulation():
    found = ns.average(FIVE, "x**2", 1)
    assert abs(found.value - 1.200338123415046) <= found.error < 0.006 and found.statistical


@pytest.mark.slow
def test_covariances_and_their_sum():
    response = signal.lfilter([1], [1, -0.3, 0, -0.2, 0, 0.2], np.eye(1, 300)[0])
    exact = np.correlate(response, response, "full")[299:]
    assert covers(simulated_statistic(system(FIVE, observable="x"), Statistic(2, 12)), exact[:13], 0.01)
    assert covers(simulated_statistic(system(FIVE, observable="x"), Statistic(2)), 1 / 0.49, 0.1)


@pytest.mark.slow
def test_a_faint_slow_part_of_a_variance():
    f = ns.Model("x' = 0.98*x + u; y' = v", u=Z, v=Z)
    assert covers(simulated_statistic(system(f, observable="y + x/100"), Statistic(2)), 1.25, 0.1)


@pytest.mark.slow
def test_the_variance_along_survivors():
    given = {"observable": "x", "window": (-2, 2)}
    found = simulated_statistic(system("x' = 0.7*x", **given), Statistic(2))
    assert covers(found, ns.variance("0.7*x", sigma=1, **given).value, 0.3)


@pytest.mark.parametrize(
    "f, observable, order, given, cause",
    [
        (ns.Model("x' = x + z", z=Z), "x**2", 1, {}, "not stationary"),
        (ns.Model("x' = x + z", z=Z), "x", 2, {"start": 0}, "not stationary"),
        (ns.Model("w' = max(0, w + z + 0.1)", z=Z), "w", 1, {}, "not stationary"),
        (ns.Model("x[t+1] = 0.9*x[t] + 0.3*x[t-3] + z", z=Z), "x", 1, {}, "not stationary"),
        (ns.Model("x' = x/2 + z + c/1e9", z=Z, c=stats.cauchy()), "x", 1, {}, "no finite mean"),
        (ns.Model("x' = x/2 + z", z=stats.t(2)), "x", 2, {}, "no finite mean square"),
        (ns.Model("x' = a*x + 1", a=stats.lognorm(1, scale=math.exp(-0.3))), "x", 1, {}, "may be infinite"),
        (ns.Model("x' = x/2 + 5*sign(x) + u", u=U), "x", 1, {}, "depends on where an orbit starts"),
        (WALK, "x", 1, {"window": (0.5, 5.5)}, "depends on where an orbit starts"),
        (
            ns.Model("x' = a*x + z", a=ns.Regimes([0, 0.5], np.eye(2)), z=Z),
            "x",
            1,
            {},
            "depends on the first",
        ),
        (ns.Model("x' = sqrt(x) + z", z=Z), "x", 1, {}, "has no value"),
    ],
)
def test_refusals_name_their_cause(f, observable, order, given, cause, quick):
    with pytest.raises(ns.NoisyspecError, match=cause):
        simulated_statistic(system(f, observable=observable, **given), Statistic(order))


EXPONENTS = {
    "triangular": (
        ns.Model("x' = u*x + 1; y' = x + y/2; w' = 4*u*w + y", u=U),
        [4 / math.e, 0.5, 1 / math.e],
    ),
    "lags": (FIVE, np.sort(np.abs(np.roots([1, -0.3, 0, -0.2, 0, 0.2])))[::-1]),
    "earlier draws": (ns.Model("x[t+1] = x[t]/2 + e[t+1] + e[t]; y' = x - y/3", e=Z), [1 / 2, 1 / 3]),
    "regimes": (ns.Model("x' = a*x + z; y' = x + y/4", a=SWITCH, z=Z), [0.5**0.75 * 1.1**0.25, 1 / 4]),
    "floor": (ns.Model("w' = max(0, w + z - 1); y' = w + y/2", z=Z), [1 / 2, 0]),
    "rank one": (ns.Model("x' = (x + y)/7 + z; y' = 0.3*(x + y)", z=Z), [1 / 7 + 0.3, 0]),
    # Newman (1986): the exponents of products of Gaussian matrices are (log 2 + digamma(k/2))/2.
    "gaussian": (
        ns.Model("x' = a*x + b*y; y' = c*x + d*y", a=Z, b=Z, c=Z, d=Z),
        np.exp((np.log([2, 1 / 2]) - np.euler_gamma) / 2),
    ),
}


@pytest.mark.parametrize("name", EXPONENTS)
def test_exponents(name, quick):
    f, factors = EXPONENTS[name]
    found, finite = simulated_exponents(system(f)), np.array(factors) > 0
    assert np.all(found.values[~finite] == -np.inf) and found.errors.max() < 0.01
    assert np.all(np.abs(found.values[finite] - np.log(np.array(factors)[finite])) <= found.errors[finite])


def test_all_the_exponents_are_shown_and_saved(quick, tmp_path):
    found = ns.lyapunov("x' = 1.76 - y**2 - 0.1*w; y' = x; w' = y", start={"x": 1, "y": 0.1, "w": 0})
    assert found.exponents.sum() == pytest.approx(math.log(0.1)) and found.exponents[1] > 0
    found.save(tmp_path / "a.json")
    assert len(ns.load(tmp_path / "a.json").table().rows) == 3


def ruin_matrix():
    return (np.eye(9, k=1) + np.eye(9, k=-1)) / 2


@pytest.mark.slow
def test_the_gamblers_ruin():
    n, ruin = np.array([1, 3, 5]), system(WALK, window=(0.5, 9.5), start=[1, 3, 5])
    spread = np.sqrt(n * (10 - n) * (n**2 + (10 - n) ** 2 - 2) / 3)
    assert covers(simulated_lifetimes(ruin), [n * (10 - n), spread], 1)
    curve = np.array([np.linalg.matrix_power(ruin_matrix(), k).sum(axis=1)[n - 1] for k in range(200)]).T
    assert covers(simulated_curve(ruin, surviving, np.array([0.0, 1, 7, 40])), curve[:, [0, 1, 7, 40]], 0.02)
    found = simulated_curve(ruin, crossing, shares := np.array([0.1, 0.6, 0.95]))
    exact = np.argmax(curve[:, None] <= 1 - shares[:, None], axis=2)
    assert np.all(np.ceil(found.values - found.errors) <= exact) and found.errors.max() < 5
    assert np.all(np.ceil(found.values + found.errors) >= exact)


def test_a_step_that_ends_on_a_wall_is_kept(quick):
    tenths = ns.Model("x' = x + d", d={-0.1: 0.5, 0.1: 0.5})
    found = simulated_lifetimes(system(tenths, window=(-0.3, 0.3), start=0))
    assert abs(found.values[0] - 16) <= found.errors[0] < 0.5


def test_what_a_start_leaves_out_is_drawn(quick):
    waiting = ns.Model("x' = a", a=ns.Regimes([0, 2], [[0.9, 0.1], [0.3, 0.7]]))
    for start, exact in [({"x": 0}, 1 + 0.75 * 10), ({"x": 0, "a": 0}, 11)]:
        found = simulated_lifetimes(system(waiting, 0, window=(-1, 1), start=start))
        assert abs(found.values[0] - exact) <= found.errors[0] < 0.2
    heads = ns.Model("x[t+1] = e[t+1] + e[t]", e=stats.bernoulli(0.5))  # two in a row take 6 tosses
    found = simulated_lifetimes(system(heads, window=(-1, 1.5), start=0))
    assert abs(found.values[0] - 5) <= found.errors[0] < 0.1


def test_a_life_that_is_too_long_is_refused(quick):
    with pytest.raises(ns.NoisyspecError, match="too long to simulate"):
        simulated_lifetimes(system(ns.Model("x' = x/2 + z", z=Z), window=(-8, 8), start=3))


def test_a_fair_walk_has_an_infinite_mean_life(quick):
    assert simulated_lifetimes(system(WALK, window=(0.5, math.inf), start=3)).values[0] == math.inf


def test_the_leading_eigenvalue():
    found = simulated_eigenvalues(system(WALK, window=(0.5, 9.5), start=3), 4)
    assert covers(found, [math.cos(math.pi / 10)], 1e-3)


def test_a_run_answers_by_name(tmp_path):
    f = ns.Model("N' = a*N + z; P[t+1] = P[t-1]/2 + z", a=SWITCH, z=Z)
    run = ns.simulate(f, walkers=2000, steps=250, seed=3)
    run.save(tmp_path / "run.json")
    edges, density, errors = run.histogram("P", 20)
    exact = np.diff(stats.norm.cdf(edges, scale=(4 / 3) ** 0.5)) / np.diff(edges)
    assert np.all(abs(density - exact) <= errors) and run.points().shape == (2000, len(run.variables))
    assert run.histogram("a").density * 0.6 == pytest.approx([0.75, 0.25], abs=0.01)
    mean = run.average("P*P[t-2]")
    assert abs(mean.value - 2 / 3) <= mean.error < 0.05
    for copy in (ns.load(tmp_path / "run.json"), pickle.loads(pickle.dumps(run))):
        assert copy.average("P*P[t-2]") == mean and str(copy) == str(run)
    with pytest.raises(ns.NoisyspecError, match="no variable"):
        run.histogram("Q")


def test_a_run_begins_at_its_start():
    wells = ns.Model("x' = x/2 + 5*sign(x) + u - v", u=U, v=U)
    mean = ns.simulate(wells, start=-1, walkers=1000, steps=200).average("x")
    assert abs(mean.value + 10) <= mean.error < 0.02
    with pytest.raises(ns.NoisyspecError, match="where it began"):
        ns.simulate(wells, walkers=1000, steps=200).average("x")


@pytest.mark.slow
def test_errors_cover_over_seeds(quick, monkeypatch):
    """Each error holds 99 times in 100, and is not many times too wide."""
    real, misses = np.random.default_rng, []
    lossy = {"observable": "x**2", "window": (-2, 2)}
    questions = [
        (lambda: simulated_statistic(system(QUEUE, observable="w"), Statistic(1)), 1),
        (lambda: simulated_statistic(system("x' = x/2", observable="x"), Statistic(2)), 4),
        (
            lambda: simulated_statistic(system("x' = 0.7*x", **lossy), Statistic(1)),
            ns.average("0.7*x", sigma=1, **lossy).value,
        ),
        (lambda: simulated_exponents(system(EXPONENTS["regimes"][0])), math.log(EXPONENTS["regimes"][1][0])),
        (lambda: simulated_lifetimes(system(WALK, window=(0.5, 9.5), start=3)), 21),
    ]
    monkeypatch.setattr(runs, "DOUBLINGS", 1)
    for seed in range(1, 13):
        monkeypatch.setattr(np.random, "default_rng", lambda _=None, seed=seed: real(seed))
        answers = [(ask(), exact) for ask, exact in questions]
        misses.append([abs(found.values.flat[0] - exact) / found.errors.flat[0] for found, exact in answers])
    assert np.sum(np.array(misses) > 1) <= 1 and np.all(np.max(misses, axis=0) > 0.15)


@pytest.mark.parametrize(
    "f, start, cause",
    [
        (ns.Model("U' = 1.05*U + T - X", T=stats.expon(), X=stats.expon(scale=4)), 1, "beyond return"),
        (
            ns.Model("x' = x - 1 + s + z", z=Z, s=ns.Regimes([0, 2], [[1 - 1e-7, 1e-7], [0, 1]])),
            {"x": 3, "s": 0},
            "beyond return",
        ),
        (ns.Model("x' = x + d", d={-1: 1 - 1e-7, 5e6: 1e-7}), 3, "few long lives"),
    ],
)
def test_a_rare_way_to_a_long_life_is_seen(f, start, cause, quick):
    with pytest.raises(ns.NoisyspecError, match=cause):
        simulated_lifetimes(system(f, window=(0, math.inf), start=start))


def test_an_open_window_with_a_drift_to_the_wall(quick):
    found = simulated_lifetimes(
        system(ns.Model("x' = x + d", d={-1: 0.7, 1: 0.3}), window=(0.5, math.inf), start=4)
    )
    assert abs(found.values[0] - 10) <= found.errors[0] < 0.2


@pytest.mark.parametrize(
    "s, exact",
    [
        (ns.Regimes([0, 10], [[1 - 2**-24, 2**-24], [2**-13, 1 - 2**-13]]), 20 / 2049),
        ({0: 1 - 1e-8, -1e6: 1e-8}, -0.02),
    ],
)
def test_a_listed_value_that_is_too_rare_to_see(s, exact, quick):
    f = ns.Model("y[t] = y[t-4]/2 + s + u", u=Z, s=s)
    assert covers(simulated_statistic(system(f, observable="y"), Statistic(1)), exact, 0.1)


@pytest.mark.parametrize("rtol", [3e-2, 1.5e-3])
def test_a_run_is_as_long_as_rtol_needs(rtol):
    found = ns.average(FIVE, "x**2", 1, rtol=rtol)
    assert (
        rtol / 8 < found.error / found.value <= rtol and abs(found.value - 1.200338123415046) <= found.error
    )


def test_a_run_that_would_be_too_long_is_not_begun():
    with pytest.raises(ns.NoisyspecError, match=r"times as long.*reached.*1\.\d+ ±"):
        ns.average(FIVE, "x**2", 1, rtol=1e-6)


def test_lives_and_eigenvalues_obey_rtol():
    ruin = replace(system(WALK, window=(0.5, 9.5), start=3), rtol=6e-3)
    found = simulated_lifetimes(ruin)
    assert abs(found.values[0] - 21) <= found.errors[0] <= 21 * ruin.rtol
    found = simulated_eigenvalues(replace(ruin, rtol=3e-4), 1)
    assert covers(found, [math.cos(math.pi / 10)], 3e-4)


def test_two_attractors_are_refused_after_one_short_run(monkeypatch):
    sizes, real = [], runs.long_run

    def spied(stretch, longer, growth):
        return real(stretch, lambda found, size: sizes.append(size) or longer(found, size), growth)

    monkeypatch.setattr(runs, "long_run", spied)
    turn = "(0.4 - 6/(1 + x**2 + y**2))"
    ikeda = ns.PlaneMap(f"1 + 0.9*(x*cos{turn} - y*sin{turn})", f"0.9*(x*sin{turn} + y*cos{turn})")
    with pytest.raises(ns.NoisyspecError, match="depends on where an orbit starts"):
        ns.average(ikeda, "x")
    assert sizes == [1]


def test_stragglers_are_no_heavy_tail():
    x, y, product = 0.1, 0.1, np.eye(2)  # one orbit, which reaches a stable cycle after a chaotic transient
    for n in range(25_000):
        product = np.array([[-2.202 * x, 0.217], [1, 0]]) @ product if n >= 5000 else product
        x, y = 1 - 1.101 * x * x + 0.217 * y, x
    found = ns.lyapunov(ns.PlaneMap("1 - 1.101*x**2 + 0.217*y", "x"))
    assert abs(found.value - math.log(abs(product).max()) / 20_000) <= found.error + 2e-4 < 2e-3


@pytest.mark.parametrize("jump, chance", [(3000, 1e-9), (300, 3e-8)])
def test_a_rare_jump_counts_until_it_has_worn_off(jump, chance):
    law = {-1: 2 / 3 - chance, 1: 1 / 3, jump: chance}
    fall, square = (sum(p * (-d) ** k for d, p in law.items()) for k in (1, 2))
    exact = (square - fall) / (2 * fall)  # since neither the mean of n nor that of its square changes
    found = simulated_statistic(system(ns.Model("n' = max(0, n + d)", d=law), observable="n"), Statistic(1))
    assert abs(found.values[0] - exact) <= found.errors[0] < 0.1


def test_a_rare_jump_that_never_wears_off_is_refused():
    f = ns.Model("x' = x/2 + 50*(x > 50) + z + d", z=Z, d={0: 1 - 1e-12, 100: 1e-12})
    with pytest.raises(ns.NoisyspecError, match="does not die away"):
        simulated_statistic(system(f, observable="x", start=0), Statistic(1))
