"""`stationary` and `evolve`, against closed forms and plain simulations."""

import json
import math
import pickle
import shlex
from itertools import product
from math import inf

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

import noisyspec as ns
from noisyspec import cli
from noisyspec.numerics.profiles import of_sample

NORMAL = stats.norm()
CHART = {"window": (0, 4), "walls": ("clip", "absorb")}
SEVERAL = np.arange(5.0)  # too many points to be put to `average`


def holds(law, method, at, true, rtol=1e-9):
    """The value is within its own error of the truth, and that error is small."""
    arguments = () if at is None else (at,)
    value, error = (np.asarray(getattr(law, name)(*arguments)) for name in (method, f"{method}_error"))
    assert value.shape == error.shape == np.shape(true)
    assert np.all(np.abs(value - true) <= error + 1e-15 * np.abs(true))
    assert np.all(error <= rtol * np.abs(true))


def test_a_gaussian_has_its_quantiles_density_and_moments():
    law, true = ns.stationary("0.8*x + 1", 0.6), stats.norm(5)
    holds(law, "ppf", 0.975, 6.959963984540054, 1e-11)
    for method in ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf"):
        holds(law, method, [[1, 4], [5.5, 8]], getattr(true, method)([[1, 4], [5.5, 8]]), 1e-7)
    holds(law, "isf", [1e-4, 0.3], true.isf([1e-4, 0.3]))
    holds(law, "interval", 0.9, true.interval(0.9))
    holds(law, "moment", 4, 778)
    holds(law, "stats", "mv", (5, 1))
    assert np.all(np.abs(law.stats("sk")) <= law.stats_error("sk"))
    assert law.cdf([-inf, inf]).tolist() == [0, 1] and law.ppf([0, 1]).tolist() == [-inf, inf]
    assert law.tail_index == inf and not law.atoms and not law.lost and not law.statistical
    assert stats.kstest(law.rvs(2000, random_state=1), true.cdf).pvalue > 0.01


def test_far_tails_keep_their_digits():
    law = ns.stationary("0.8*x", 0.6)
    holds(law, "sf", 15, 3.6709661993126986e-51, 1e-8)
    holds(law, "cdf", -3 * SEVERAL, NORMAL.cdf(-3 * SEVERAL), 1e-6)
    holds(law, "isf", 1e-40, NORMAL.isf(1e-40))


def test_arch_has_the_index_of_kestens_equation():
    law = ns.stationary("sqrt(1 + 0.5*x**2)*xi", 1)
    assert abs(law.tail_index - 4.730299329952947) <= law.tail_index_error < 1e-9
    holds(law, "var", None, 2)
    assert law.moment(5) == law.moment(6) == inf


@pytest.mark.slow
def test_regimes_have_the_index_of_their_matrix():
    values, chances = np.array([0.5, 1.1]), np.array([[0.9, 0.1], [0.3, 0.7]])
    law = ns.stationary(ns.Model("x' = a*x + z", a=ns.Regimes(values, chances), z=NORMAL))
    assert abs(np.abs(np.linalg.eigvals(values[:, None] ** law.tail_index * chances)).max() - 1) < 1e-11
    squares = np.linalg.solve(np.eye(2) - chances.T * values**2, [0.75, 0.25])
    holds(law, "var", None, squares.sum(), 1e-6)


def test_a_heavy_draw_leaves_its_index_in_a_forecast():
    law = ns.evolve("x/2", 1, start=0, steps=2, noise=stats.t(2))[2]
    assert abs(law.tail_index - 2) < 1e-9 and law.var() == law.std() == inf


def test_maps_without_noise():
    law = ns.stationary("4*x*(1 - x)")
    holds(law, "cdf", 0.1, 0.20483276469913345, 1e-10)
    holds(law, "pdf", [0.01, 0.7], stats.arcsine.pdf([0.01, 0.7]))
    holds(law, "ppf", [0.2, 0.9], stats.arcsine.ppf([0.2, 0.9]))
    cycle = ns.stationary("3.2*x*(1 - x)")
    points = (4.2 + np.array([-1, 1]) * math.sqrt(0.2 * 4.2)) / 6.4
    assert (
        np.allclose(list(cycle.atoms), points, rtol=1e-14) and cycle.cdf(0.6) == 0.5 and cycle.pdf(0.6) == 0
    )
    holds(ns.stationary("3*min(x, 1 - x)"), "cdf", [0.2, 0.5], np.array([0.2, 0.5]))


def test_a_marginal():
    law = ns.stationary("x' = 0.5*x + 0.3*y; y' = 0.6*y", 1)
    holds(law["y"], "std", None, 1.25)
    holds(law["y"], "cdf", SEVERAL, NORMAL.cdf(SEVERAL / 1.25), 1e-7)
    with pytest.raises(ns.NoisyspecError, match="Pick one"):
        law.cdf(0)
    with pytest.raises(ns.NoisyspecError, match="not among"):
        law["z"]


def test_a_queue_has_an_atom_and_an_exponential_tail():
    wait = ns.stationary(ns.Model("w' = max(0, w + S - A)", S=stats.expon(), A=stats.expon(scale=2)))
    holds(wait, "sf", SEVERAL, np.exp(-SEVERAL / 2) / 2, 1e-6)
    holds(wait, "pmf", 0, 0.5, 1e-6)
    assert wait.ppf(0.3) == 0 and list(wait.atoms) == [0]


def test_bounded_noise_ends_the_distribution():
    law = ns.stationary("x/2", 1, noise="uniform")
    assert abs(law.ppf(1) - 12**0.5) <= law.ppf_error(1) < inf and law.tail_index == inf


def test_lattices():
    law = ns.stationary(ns.Model("S' = max(0, S + z)", z={-1: 0.6, 1: 0.4}))
    holds(law, "pmf", [0, 3, 200], (2 / 3) ** np.array([0, 3, 200]) / 3)
    assert law.ppf(law.cdf(SEVERAL)).tolist() == SEVERAL.tolist() and law.pmf(0.5) == 0
    walk, k = ns.evolve(ns.Model("x' = x + z", z={-1: 0.5, 1: 0.5}), start=0, steps=20), np.arange(21)
    holds(walk[20], "pmf", 2 * k - 20, stats.binom.pmf(k, 20, 0.5))


def test_a_circle_and_two_wells():
    holds(
        ns.stationary(ns.Map("x + 0.3", (0, 1), periodic=True), 0.1), "cdf", [0.1, 0.5], np.array([0.1, 0.5])
    )
    holds(ns.stationary("x + 0.2*(x - x**3)", 0.08), "cdf", 0 * SEVERAL, np.full(5, 0.5))


def test_survivors_stay_as_they_are_and_are_lost_at_the_escape_rate():
    law = ns.stationary("x - 0.5", 1, **CHART)
    spectrum, future = (
        ns.spectrum("x - 0.5", 1, k=1, **CHART),
        ns.evolve("x - 0.5", 1, start=law, steps=3, **CHART),
    )
    assert abs(law.lost - (1 - spectrum.eigenvalues[0])) < 1e-13 and "survivors" in law.notes[0]
    holds(law, "pdf", [0.5, 3], spectrum.density([0.5, 3]))
    holds(future[3], "cdf", [0, 1, 2], law.cdf([0, 1, 2]))
    holds(future, "survival", 3, (1 - law.lost) ** 3)
    run = ns.lifetime("x - 0.5", 1, start=1, **CHART)
    holds(ns.evolve("x - 0.5", 1, start=1, steps=9, **CHART), "survival", [0, 4, 9], run.survival([0, 4, 9]))


def test_forecasts_with_closed_forms():
    future = ns.evolve("0.5*x + 1", 0.3, start=0, steps=5)
    holds(future[5], "cdf", 2, 0.5716239450000715, 1e-10)
    assert len(future) == 6 and future[-1].step == 5 and list(future[0].atoms) == [0]
    holds(ns.evolve("x", 1, start=0, steps=100)[100], "sf", [10, 30], NORMAL.sf([1, 3]))
    spread = ns.evolve("x/2", 1, start=stats.norm(1, 2), steps=1)
    holds(spread[0], "cdf", 1.3, NORMAL.cdf(0.15))
    holds(spread[1], "cdf", [1.3, -4], stats.norm(0.5, 2**0.5).cdf([1.3, -4]))
    total = ns.evolve("x", 1, start=0, steps=3, noise=stats.uniform())[3]
    holds(total, "cdf", [0.5, 1.5], np.array([1 / 48, 0.5]))


def test_survival_counts_from_the_part_of_a_start_that_is_in_the_window():
    given = {"start": NORMAL, "window": (-1, 1)}
    holds(
        ns.evolve("x/2", 1, steps=2, **given),
        "survival",
        [1, 2],
        ns.lifetime("x/2", 1, **given).survival([1, 2]),
    )


def test_a_growing_population():
    law = ns.evolve(ns.Model("N' = N*exp(z)", z=stats.norm(0.05, 0.2)), start=10, steps=16)[16]
    true = stats.lognorm(0.8, scale=10 * math.exp(0.8))
    holds(law, "ppf", [0.01, 0.99], true.ppf([0.01, 0.99]))
    holds(law, "mean", None, true.mean(), 1e-7)


@pytest.mark.slow
def test_a_joint_start_keeps_the_link_to_earlier_values():
    model = "y[t+1] = 0.5*y[t] + 0.3*y[t-1]"
    later = ns.evolve(model, 1, start=ns.stationary(model, 1), steps=1)[1]
    holds(later, "cdf", SEVERAL, NORMAL.cdf(SEVERAL / math.sqrt(0.7 / 1.3 / 0.24)), 1e-6)


def test_an_orbit_without_noise_knows_what_rounding_has_done_to_it():
    import mpmath

    future = ns.evolve("3.9*x*(1 - x)", start=0.2, steps=70)
    with mpmath.workdps(60):
        x = mpmath.mpf(1) / 5
        for law in future:
            assert abs(law.median() - x) <= law.median_error()
            x = 39 * x * (1 - x) / 10
    assert future[10].median_error() < 1e-10


@pytest.mark.slow
def test_walkers_answer_beyond_the_grid():
    law = ns.stationary("a' = a/2; b' = b/2 + a/4; c' = c/2; d' = d/2", 1)
    assert law.statistical and "statistical" in repr(law.notes)
    holds(law["a"], "cdf", SEVERAL / 2, NORMAL.cdf(SEVERAL / 2 * 0.75**0.5), 0.01)
    future = ns.evolve("4*x*(1 - x)", start=stats.arcsine(), steps=2)
    holds(future[2], "cdf", [0.3, 0.8], stats.arcsine.cdf([0.3, 0.8]), 0.03)


@pytest.mark.parametrize("seed", range(6))
def test_random_problems(seed):
    """ppf inverts cdf, a forecast approaches the long run, and both agree with a plain simulation."""
    rng = np.random.default_rng(seed)
    a, b, sigma = rng.uniform([-0.6, -0.3, 0.3], [0.6, 0.3, 0.8]).round(2)
    noise = [NORMAL, stats.uniform(-1, 2), stats.laplace()][seed % 3]
    low, high = (-0.5, 1.0) if seed > 2 else (-inf, inf)
    given = {"noise": noise} | ({"window": (low, high), "walls": ("clip", "absorb")} if seed > 2 else {})
    formula = f"{a}*sin(x) + {b}"
    law, future = (
        ns.stationary(formula, sigma, **given),
        ns.evolve(formula, sigma, start=0.2, steps=40, **given),
    )
    q = rng.uniform(law.cdf(low), 1, 20)
    assert (
        np.abs(law.cdf(law.ppf(q)) - q).max() < 1e-13 and np.abs(law.sf(law.isf(1 - q)) + q - 1).max() < 1e-13
    )
    at = law.ppf(q)
    assert np.abs(future[40].cdf(at) - q).max() < 1e-8
    x = np.full(40_000, 0.2)
    for n in range(1, 16):
        x = np.maximum(a * np.sin(x) + b + sigma * noise.rvs(len(x), random_state=rng), low)
        x = x[x <= high]
        assert abs(len(x) / 40_000 - future.survival(n)) < 0.01
        assert np.abs(np.mean(x[:, None] <= at, axis=0) - future[n].cdf(at)).max() < 2.2 / len(x) ** 0.5
    assert np.abs(np.mean(x[:, None] <= at, axis=0) - q).max() < 2.2 / len(x) ** 0.5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ns.stationary("x", 1), "no stationary"),
        (lambda: ns.stationary("1.1*x", 1), "no stationary"),
        (lambda: ns.stationary("x + 0.1", 1, window=(0, inf), walls="clip"), "no stationary"),
        (lambda: ns.stationary(ns.Model("x' = x + z", z={-1: 0.5, 1: 0.5}), start=0), "not stationary"),
        (lambda: ns.stationary(ns.Model("x' = x*exp(z) + 1", z=stats.norm(0.1, 0.3))), "stationary"),
        (lambda: ns.stationary(ns.Model("x' = x*exp(z)", z=stats.norm(0.01, 0.1))), "not stationary"),
        (
            lambda: ns.stationary(ns.Model("w' = max(0, w + S - A)", S=stats.expon(), A=stats.expon())),
            "not stationary",
        ),
        (lambda: ns.evolve("x", 1), "needs start"),
        (lambda: ns.evolve("x", 1, start=[0, 1]), "one number or a distribution"),
        (lambda: ns.evolve("x", 1, start=5, window=(0, 1)), "not inside the window"),
        (lambda: ns.evolve("x", 1, start=0, steps=10**6), "steps"),
        (lambda: ns.evolve("x", 1, start=0, steps=2)[3], "step"),
        (lambda: ns.stationary("x/2", 1).ppf(1.5), "chance"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        call()


@pytest.mark.parametrize(
    "make",
    [
        lambda: ns.stationary("x - 0.5", 1, **CHART),
        lambda: ns.stationary("4*x*(1 - x)"),
        lambda: ns.stationary(ns.Model("S' = max(0, S + count - 3)", count=stats.poisson(2))),
        lambda: ns.evolve("x/2", 1, start=stats.uniform(), steps=3),
        lambda: ns.evolve("x/2", 1, start=ns.stationary("x/3", 1), steps=2)[1],
    ],
)
def test_results_travel(make, tmp_path):
    from matplotlib.figure import Figure

    result = make()
    result.save(tmp_path / "result.json")
    for copy in (ns.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
        assert (
            repr(copy) == repr(result) and copy.to_csv() == result.to_csv() and copy.problem == result.problem
        )
        assert copy.plot(Figure().subplots()).has_data()


def test_a_sweep_holds_the_summary():
    table = ns.sweep(ns.stationary, "0.8*x", sigma=[0.3, 0.6])
    assert np.allclose(table.values("std"), [0.5, 1], rtol=1e-12)


def test_the_command_line(capsys):
    def answer(line):
        assert cli.main([*shlex.split(line), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    found = answer('stationary "0.8*x + 1" --sigma 0.6 --ppf 0.975 --cdf 5')
    assert found["readings"]["ppf(0.975)"]["value"] == pytest.approx(6.959963984540054, rel=1e-12)
    assert found["mean"]["value"] == pytest.approx(5) and found["readings"]["cdf(5)"][
        "value"
    ] == pytest.approx(0.5)
    found = answer('evolve "0.5*x + 1" --sigma 0.3 --start 0 --steps 5 --cdf 2')
    assert found["readings"]["cdf(2)"]["value"] == pytest.approx(0.5716239450000715, rel=1e-12)


@pytest.mark.parametrize("mean", [1e4, 1e6])
def test_a_moment_far_from_the_origin_keeps_its_error(mean):
    for law in ns.stationary(f"0.5*x + {mean / 2}", math.sqrt(0.75)), ns.evolve("x", 0.5, mean, 4)[4]:
        holds(law, "mean", None, mean, 1e-13)
        holds(law, "moment", 2, mean**2 + 1, 1e-13)


def test_the_errors_beside_an_infinite_density_are_honest():
    true, x = stats.gamma(0.5), np.geomspace(1e-12, 1e-4, 9)
    law = ns.stationary(ns.Model("x' = 0*x + z", z=true))
    holds(law, "cdf", x, true.cdf(x), 5)
    holds(law, "pdf", x, true.pdf(x), 50)
    holds(law, "cdf", 0.1 + SEVERAL, true.cdf(0.1 + SEVERAL), 1e-11)


def test_the_density_of_a_start_is_within_its_error_at_the_edge_of_a_panel():
    true = stats.gamma(2)
    holds(ns.evolve("x/2", 1, true, 1)[0], "pdf", true.median(), true.pdf(true.median()))


def test_a_density_may_go_on_past_the_last_value_of_a_sample():
    values, errors = of_sample(np.random.default_rng(0).random(10_000), (0, 1)).density(np.array([1e-9, -1]))
    assert abs(values[0] - 1) <= errors[0] and errors[1] == 0


def test_a_table_of_chances_is_a_start(tmp_path):
    table, game = {2: 0.25, 5: 0.75}, ns.Model("W' = W + bet", bet={-1: 0.5, 1: 0.5})
    ns.evolve("x", 1, table, 2).save(tmp_path / "walk.json")
    holds(ns.load(tmp_path / "walk.json")[0], "mean", None, 4.25)
    holds(ns.evolve("x", 1, table, 2)[2], "var", None, 2 + 27 / 16)
    ns.lifetime(game, start=table, window=(1, 9)).save(tmp_path / "game.json")
    found = ns.load(tmp_path / "game.json")
    assert found.value == pytest.approx(16 / 4 + 75 / 4) and found.survival(2) == pytest.approx(15 / 16)


def test_discrete_draws_off_a_lattice_are_listed():
    price = ns.evolve(ns.Model("P' = R*P", R={1.5: 0.4, 0.6: 0.6}), start=1, steps=20)[20]
    rises, true = np.arange(21), stats.binom(20, 0.4)
    assert price.method == "paths" and len(price.atoms) == 21
    holds(price, "sf", 1.01 * 1.5**rises * 0.6 ** (20 - rises), true.sf(rises))
    holds(price, "mean", None, 0.96**20)
    smoothed = ns.evolve(ns.Model("x' = 0.83*x + 0.17*c", c=stats.poisson(2)), start=2, steps=3)[3]
    holds(smoothed, "var", None, 2 * 0.17**2 * (1 + 0.83**2 + 0.83**4))


def test_listed_paths_follow_regimes_lags_and_walls():
    chain = [[0.9, 0.1], [0.3, 0.7]]
    model = ns.Model(
        "y[t] = a*y[t-1] + 0.21*y[t-2] + e", a=ns.Regimes([0.37, 0.93], chain), e={-1: 0.3, 1: 0.7}
    )
    paths = [(0.5, 0.5, 0, 0.75), (0.5, 0.5, 1, 0.25)]
    for _ in range(5):
        paths = [
            (new, y, j, p * q * chain[i][j])
            for y, before, i, p in paths
            for e, q in ((-1, 0.3), (1, 0.7))
            for j in (0, 1)
            if abs(new := (0.37, 0.93)[i] * y + 0.21 * before + e) <= 2.5
        ]
    y, _, _, chances = np.array(paths).T
    future = ns.evolve(model, start=0.5, steps=5, window=(-2.5, 2.5))
    assert future.method == "paths"
    holds(future, "survival", 5, math.fsum(chances))
    holds(future[5], "mean", None, chances @ y / chances.sum())


@pytest.mark.slow
def test_the_survivors_of_a_chaotic_system_without_noise():
    """The tent stretches x by 2.2, so its survivors are uniform and 1/11 of them are lost at each step."""
    model = ns.Model("x' = 1.1*(1 - abs(1 - 2*x)); y' = y/3 + x")
    law = ns.stationary(model, window={"x": (0, 1)})
    holds(law["x"], "cdf", (1 + SEVERAL) / 6, (1 + SEVERAL) / 6, 0.1)
    assert abs(law.lost - 1 / 11) <= law.lost_error < 0.01


@pytest.mark.slow
def test_the_errors_of_a_grid_beside_an_infinite_density_are_honest():
    true, x = stats.gamma(0.5), np.geomspace(1e-12, 1, 13)
    law = ns.stationary(ns.Model("x' = 0*a*x + z", z=true, a=ns.Regimes([1, 2], "cycle")))
    assert law.method == "grid"
    holds(law, "cdf", x, true.cdf(x), 20)
    holds(law, "pdf", x, true.pdf(x), 20)
    assert law.cdf_error(x).max() < 1e-4


def test_a_free_variable_beside_one_that_has_a_wall():
    found = ns.stationary("x' = x/2; y' = 0.6*y", 1, window={"x": (-2, math.inf)})["y"]
    assert abs(found.std() - 1.25) <= found.std_error() < 1e-5


def test_a_forecast_of_squared_draws():
    """The density after one step is infinite at its lower end, and each later one has a kink there."""
    future = ns.evolve(ns.Model("h' = 0.1 + (0.08*z**2 + 0.75)*h", z=NORMAL), start=1, steps=4)
    square, x = stats.chi2(1), np.array([0.74, 0.8, 0.851, 0.9, 1.5])
    holds(future[1], "cdf", x[2:], square.cdf((x[2:] - 0.85) / 0.08), 1e-5)

    def second(z, at):
        return 2 * NORMAL.pdf(z) * square.cdf(((at - 0.1) / (0.85 + 0.08 * z * z) - 0.75) / 0.08)

    ends = np.sqrt(((x - 0.1) / 0.75 - 0.85) / 0.08)
    true = [quad(second, 0, end, (at,), epsabs=1e-13, epsrel=1e-13)[0] for at, end in zip(x, ends)]
    holds(future[2], "cdf", x, np.array(true), 1e-3)
    holds(future[4], "mean", None, 0.83**4 + 0.1 * (1 - 0.83**4) / 0.17, 1e-5)


def test_the_long_run_of_squared_draws():
    law = ns.stationary(ns.Model("h' = 0.1 + (0.05*z**2 + 0.8)*h", z=NORMAL))
    mean, factor = 0.1 / 0.15, 0.85**2 + 2 * 0.05**2
    holds(law, "mean", None, mean, 1e-8)
    holds(law, "moment", 2, (0.01 + 0.2 * 0.85 * mean) / (1 - factor), 1e-8)


@pytest.mark.parametrize("rtol", [None, 1e-4, 1e-11])
def test_a_walk_with_a_floor_and_laplace_kicks(rtol):
    """The overshoot of a level is exponential, so the tail is that too, with the rate at which exp(rate*x) is fair."""
    law = ns.stationary(ns.Model("x' = max(0, x + z - 0.7)", z=stats.laplace()), rtol=rtol)
    rate = brentq(lambda rate: math.exp(-0.7 * rate) - 1 + rate**2, 0.1, 0.99, xtol=1e-16)
    holds(law, "sf", 3 * SEVERAL, (1 - rate) * np.exp(-3 * rate * SEVERAL), max(rtol or 1e-6, 1e-9))


def test_a_loose_rtol_holds_in_a_far_tail_too():
    rough, usual = ns.stationary("0.8*x", 0.6, rtol=1e-4), ns.stationary("0.8*x", 0.6)
    assert rough.profile().series.size < usual.profile().series.size * 2 / 3
    holds(rough, "sf", 2 * SEVERAL, NORMAL.sf(2 * SEVERAL), 1e-4)
    holds(rough, "isf", [0.1, 1e-4, 1e-20], NORMAL.isf([0.1, 1e-4, 1e-20]), 1e-4)
    holds(rough, "std", None, 1, 1e-4)


@pytest.mark.parametrize("rtol", [None, 1e-4])
def test_a_forecast_with_uniform_kicks(rtol):
    """A sum of uniform draws with the widths w has a distribution function with one power for each subset of them."""
    law, widths = ns.evolve("0.8*x", 1, 0, 6, stats.uniform(), rtol=rtol)[6], 0.8 ** np.arange(6)
    subsets, x = np.array(list(product((0, 1), repeat=6))), np.linspace(0.5, 1.8, 7)
    true = np.maximum(x[:, None] - subsets @ widths, 0) ** 6 @ (-1.0) ** subsets.sum(axis=1)
    holds(law, "cdf", x, true / 720 / widths.prod(), rtol or 1e-7)


@pytest.mark.parametrize("floor", [-50, 0, 1, 910])
def test_a_floor_has_its_atom_wherever_it_is(floor):
    law = ns.evolve(ns.Model(f"x' = max({floor}, x + z)", z=NORMAL), start=floor, steps=4)[4]
    assert list(law.atoms) == [floor]
    holds(law, "pmf", floor, 35 / 128)  # the chance that a fair walk stays below its start


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "sigma", "noise"),
    [("2.996*sin(x) + 0.002", 0.027, "gaussian"), ("2.8*sin(x) + 0.01", 0.03, "laplace")],
)
def test_the_shares_of_two_chaotic_attractors(f, sigma, noise):
    """The average has a mesh of its own, which is refined for this one number."""
    law, share = ns.stationary(f, sigma, noise), ns.average(f, "x > 0", sigma, noise)
    assert 0.01 < share.value < 0.49
    assert abs(law.sf(SEVERAL)[0] - share.value) <= law.sf_error(SEVERAL)[0] + share.error < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(("lever", "noise"), [(0, NORMAL), (0, stats.norm(0.5)), (1, NORMAL)])
def test_only_an_even_step_with_even_noise_takes_half_of_the_draws(lever, noise):
    model = ns.Model(f"x' = 0.04 + (0.06*z**2*(1 + {lever}*(z < 0)) + 0.8)*x", z=noise)

    def above(z, level):
        x = 0.04 + (0.06 * z**2 * (1 + lever * (z < 0)) + 0.8) * 0.4
        least = math.sqrt(max((level - 0.04) / x - 0.8, 0) / 0.06)
        return noise.pdf(z) * (noise.sf(least) + noise.cdf(-least / math.sqrt(1 + lever)))

    levels = np.linspace(0.35, 0.6, 5)
    true = []
    for level in levels:
        last = math.sqrt((((level - 0.04) / 0.8 - 0.04) / 0.4 - 0.8) / 0.06)
        true.append(quad(above, -9, 9, (level,), points=[-last / math.sqrt(1 + lever), 0, last])[0])
    holds(ns.evolve(model, start=0.4, steps=2)[2], "sf", levels, true, 1e-2)


def test_a_saved_atom_beyond_the_domain_of_its_map(tmp_path):
    spectrum = ns.spectrum(ns.Map("max(50, 0.5*x + 25 + xi)", domain=(-1, 1)), 1, k=1)
    spectrum.save(tmp_path / "spectrum.json")
    atom, true = ns.load(tmp_path / "spectrum.json").atoms[50], ns.average("max(0, 0.5*x + xi)", "x <= 0", 1)
    assert abs(atom.value - true.value) <= atom.error + true.error < 1e-8
