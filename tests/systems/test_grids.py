"""The product grid, through the public calls, against closed forms and chains that share no code with it."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

import noisyspec as ns
from noisyspec.api.methods import problem_of
from noisyspec.systems.lifetimes import _stays_inside

Z, U, INF = stats.norm(), stats.uniform(), math.inf
QUEUE = ns.Model("w' = max(0, w + S - A)", S=stats.expon(), A=stats.expon(scale=1 / 0.7))
SWITCH = ns.Regimes([0.5, 1.1], [[0.9, 0.1], [0.3, 0.7]])
WALK = ns.Model("x' = x + d", d={-1: 0.5, 1: 0.5})
TENTHS = ns.Model("q' = max(0, q + d)", d={0.1: 0.3, -0.1: 0.7})
AR2 = ns.Model("y[t+1] = 0.5*y[t] + 0.3*y[t-1] + z", z=Z)
PAIR = ns.Model("p' = p/2 + u; q' = q/2 + v", u=Z, v=stats.laplace())
TORUS = ns.Model("p' = u; q' = v", u=U, v=U, periodic=True)


def right(found, exact, rtol, doubt=0.0):
    assert found.method == "grid"
    value = next(getattr(found, name) for name in ("value", "values", "eigenvalues") if hasattr(found, name))
    error = found.error if hasattr(found, "error") else found.errors
    assert np.all(np.abs(value - np.array(exact)) <= error + doubt * np.abs(exact))
    assert np.max(error) <= rtol * np.max(np.abs(exact))


MEANS = {
    "wait": (QUEUE, "w", 7 / 3, 1e-8),
    "share who wait": (QUEUE, "w > 0", 0.7, 1e-8),
    "kesten": (ns.Model("W' = R*W + Y", R=U, Y=stats.expon()), "W**2", 6, 1e-8),
    "fractal": (ns.Model("x' = x/3 + b", b=stats.bernoulli(0.5)), "x**2", 27 / 32, 1e-11),
    "lattice": (ns.Model("n' = max(0, n + d)", d={-1: 2 / 3, 1: 1 / 3}), "n", 1, 1e-10),
    "forcing": (ns.Model("x' = a*x + 1 + z", a=ns.Regimes([0.5, -0.3], "cycle"), z=Z), "x", 22 / 23, 1e-11),
    "moving average": (ns.Model("x[t+1] = e[t+1] + e[t]/2", e=stats.expon()), "x*x[t-1]", 2.75, 1e-9),
    "three draws": (ns.Model("x' = a*x + b*c", a=U, b=Z, c=U), "x**2", 1 / 2, 1e-8),
    "logarithm of a draw": (ns.Model("x' = u*x + z", u=U, z=Z), "log(u)", -1, 1e-8),
    "root of a draw": (ns.Model("x' = x/2 + sqrt(u) + z", u=U, z=Z), "x", 4 / 3, 1e-9),
    "powers": (
        ns.Model("N' = N**0.5*P**0*exp(u); P' = N*exp(v)", u=Z, v=U),
        "P",
        math.exp(2 / 3) * (math.e - 1),
        1e-7,
    ),
    "tie of the next point": (TENTHS, "q' >= 0.8", (3 / 7) ** 8, 1e-10),
    "tie of a draw": (TENTHS, "q + d > 0.3", (3 / 7) ** 4, 1e-10),
    "beside a random walk": (ns.Model("x' = x + u; y' = y/2 + v", u=Z, v=Z), "y**2", 4 / 3, 1e-10),
    "rare regimes": (
        ns.Model("x' = x/2 + s + z", s=ns.Regimes([0, 100], [[1 - 1e-7, 1e-7], [1e-4, 1 - 1e-4]]), z=Z),
        "x",
        200 / 1001,
        1e-6,
    ),
    "crashes": (ns.Model("y' = y/2 + z/5; x' = x*exp((1 - x)/2 + y')", z=Z), "x", 1, 1e-5),
    "logarithms": (ns.Model("y' = y/2 + z/5; x' = x + (1 - exp(x))/2 + y'", z=Z), "exp(x)", 1, 1e-5),
    "two laws": (PAIR, "p**2*q**2", 32 / 9, 1e-9),
}


@pytest.mark.parametrize("name", MEANS)
def test_means(name):
    f, observable, exact, rtol = MEANS[name]
    right(ns.average(f, observable), exact, rtol, 1e-15)


def test_variance_and_covariances():
    f = ns.Model("y[t+1] = 0.5*y[t] + 0.3*y[t-1] + a + b", a=U, b=Z)
    a = np.array([[0.5, 0.3], [1, 0]])
    c = linalg.solve_discrete_lyapunov(a, np.diag([13 / 12, 0]))
    right(ns.variance(f, "y"), 13 / 12 / 0.04, 1e-8, 1e-14)
    right(
        ns.correlation(f, "y", lags=3),
        [(np.linalg.matrix_power(a, n) @ c)[0, 0] for n in range(4)],
        1e-8,
        1e-14,
    )


def test_the_exponent_of_a_random_factor():
    right(ns.lyapunov(ns.Model("x' = a*x + b", a=stats.lognorm(0.4, scale=0.6), b=Z)), math.log(0.6), 1e-5)


@pytest.mark.parametrize(
    "f, observable",
    [
        (ns.Model("x' = u*x + z", u=U, z=Z), "1/z"),
        (ns.Model("x' = u*x + z", u=U, z=Z), "1/u"),
        (ns.Model("x' = u*x + z", u=U, z=Z), "exp(z**2)"),
        (ns.Model("W' = R*W + Y", R=stats.uniform(0, 1.9), Y=U), "W**2"),
    ],
)
@pytest.mark.slow
def test_a_mean_that_does_not_exist_is_refused(f, observable):
    with pytest.raises(ns.NoisyspecError):
        ns.average(f, observable)


@pytest.mark.parametrize("radius", [0.1, 0.002])
@pytest.mark.slow
def test_a_hole_between_the_nodes_is_seen(radius):
    found = ns.spectrum(TORUS, k=1, weight=f"(p - 0.43)**2 + (q - 0.57)**2 > {radius}**2")
    assert abs(found.eigenvalues[0] - (1 - math.pi * radius**2)) <= found.errors[0] < 1e-3


def test_a_variable_that_only_hops_needs_a_start():
    with pytest.raises(ns.NoisyspecError, match="depends on where an orbit starts"):
        ns.average(WALK, "x", window=(0.5, 5.5))
    right(ns.average(WALK, "x", window=(0.5, 5.5), start=1.25), 3.25, 1e-11)


def test_the_gamblers_ruin(tmp_path):
    n, step = np.array([1, 3, 5]), (np.eye(9, k=1) + np.eye(9, k=-1)) / 2
    found = ns.lifetime(WALK, start=n, window=(0.5, 9.5))
    right(found, n * (10 - n), 1e-11)
    assert found.std == pytest.approx(np.sqrt(n * (10 - n) * (n**2 + (10 - n) ** 2 - 2) / 3), rel=1e-11)
    curve = np.array([np.linalg.matrix_power(step, k).sum(axis=1)[n - 1] for k in range(200)]).T
    found.save(tmp_path / "a.json")
    for each in (found, ns.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(found))):
        assert np.all(
            abs(each.survival([0, 7, 40]) - curve[:, [0, 7, 40]]) <= each.survival_error([0, 7, 40])
        )
        assert np.array_equal(each.quantile(0.6), np.argmax(curve <= 0.4, axis=1)) and str(each) == str(found)


def test_a_lifetime_with_regimes_is_saved_with_its_starts(tmp_path):
    f = ns.Model("x' = a*x + z", a=SWITCH, z=Z)
    found = ns.lifetime(f, start={"x": [0, 1], "a": 0.5}, window=(-5, 5))
    found.save(tmp_path / "a.json")
    copy = ns.load(tmp_path / "a.json")
    assert str(copy) == str(found) and np.array_equal(copy.survival(10), found.survival(10))


@pytest.mark.slow
def test_the_curve_on_a_large_grid():
    """Two variables that are not coupled survive independently."""
    f = ns.Model("p' = p/2 + u; q' = 0.95*q + v/8", u=Z, v=Z)
    both = ns.lifetime(f, start={"p": 0, "q": 0.2}, window={"p": (-3, 3), "q": (-1.2, 1.2)})
    n = [1, 30, 1000]
    exact = ns.lifetime("x/2", 1, 0, window=(-3, 3)).survival(n)
    exact = exact * ns.lifetime("0.95*x", 1 / 8, 0.2, window=(-1.2, 1.2)).survival(n)
    assert (
        np.all(abs(both.survival(n) - exact) <= both.survival_error(n))
        and both.survival_error(n).max() < 1e-6
    )


def test_a_variable_that_follows_its_environment_a_step_behind():
    """x[t+2] = x[t+1]/2 + e[t+1], so from its second value on x is an autoregression of the second order."""
    f = ns.Model("e' = 0.4*e + z; x' = x/2 + e", z=Z)
    plain = "x[t+1] = 0.9*x[t] - 0.2*x[t-1]"
    found = ns.lifetime(f, start={"x": 1, "e": [0.3, 9]}, window={"x": (-3, 3)})
    later = ns.lifetime(plain, 1, {"x": 0.8, "x[t-1]": 1}, window=(-3, 3))
    right(found, [1 + later.value, 1], 1e-6, later.error / later.value)
    assert abs(found.survival(5)[0] - later.survival(4)) <= found.survival_error(5)[0] + later.survival_error(
        4
    )
    right(
        ns.spectrum(f, k=1, window={"x": (-3, 3)}),
        ns.spectrum(plain, 1, 1, window=(-3, 3)).eigenvalues,
        1e-6,
        1e-12,
    )


def test_eigenvalues_with_discrete_noise():
    right(ns.spectrum("x/2", 1, 3, stats.bernoulli(0.5)), [1, 1 / 2, 1 / 4], 1e-9)


def test_a_threshold_across_two_variables():
    found = ns.average(ns.Model("y[t+1] = y[t-1]/2 + z", z=Z), "y[t] - y[t-1] > 2")
    assert abs(found.value - special.ndtr(-2 / (8 / 3) ** 0.5)) <= found.error < 1e-7


def test_a_step_may_end_on_the_wall_off_a_lattice():
    """Three ones in a row take 14 tosses. From 0 they end on the wall, and survive, with the chance 1/4."""
    right(ns.lifetime(ns.Model("x' = x/2 + b", b=stats.bernoulli(0.5)), start=0, window=(0, 1.75)), 16, 1e-9)


def test_walls_that_no_scout_meets():
    f = ns.Model("x' = x + d", d={1: 0.1, -1: 0.9})
    exact = sum((9 ** (n + 1) - 1) / 0.8 for n in range(31))  # the mean times from each n to n + 1
    right(ns.lifetime(f, start=0, window=(0, 30), walls=("clip", "absorb")), exact, 1e-9, 1e-14)
    two = ns.lifetime(ns.Model("x' = x/2 + 0.6*u + 0.8*v", u=Z, v=Z), start=0, window=(-INF, 6.5))
    one = ns.lifetime("x/2", 1, 0, window=(-INF, 6.5))
    right(two, one.value, 1e-5, one.error / one.value)


def test_a_wall_that_only_the_corners_of_the_grid_reach():
    """The moduli of the responses to one draw add up to 1.47. A bound by boxes gives 1.98."""
    f = ns.Model("x[t+1] = 0.3393*x[t] - 0.1568*x[t-1] + z", z=stats.uniform(-2, 4))
    assert ns.lifetime(f, start=0, window=(-3, 3)).value == INF
    for wall, start, kept in (2.96, 0, True), (2.92, 0, False), (2.96, {"x": 2.9, "x[t-1]": -2.9}, False):
        assert _stays_inside(problem_of(f, window=(-wall, wall), start=start)) == kept


def test_a_mean_over_survivors():
    found = ns.average(ns.Model("a' = z + u", z=Z, u=Z), "z", window=(0, INF))
    right(found, math.pi**-0.5, 1e-9)
    assert "share 0.5" in str(found)


def test_a_chain_with_a_strong_drift():
    found = ns.spectrum(ns.Model("x' = x + d", d={1: 0.8, -1: 0.1, 0: 0.1}), k=1, window=(1, 80), start=4)
    right(found, [0.1 + 2 * 0.08**0.5 * math.cos(math.pi / 81)], 1e-10)


def test_the_density_of_a_queue():
    found, w = ns.spectrum(QUEUE, k=1), np.linspace(0.1, 20, 40)
    assert np.all(abs(found.density(w) - 0.21 * np.exp(-0.3 * w)) <= found.density_error(w))
    assert found.density_error(w).max() < 1e-6


def test_discrete_draws_off_a_lattice_give_no_density():
    with pytest.raises(ns.NoisyspecError, match="need not have a density"):
        ns.spectrum(ns.Model("Z' = 0.8*Z + 0.2*c", c=stats.poisson(4)), k=1).density(4)


def test_a_histogram_of_counts_has_a_bin_for_each():
    run = ns.simulate(ns.Model("S' = max(0, S + c - 3)", c=stats.poisson(2)), walkers=2000, steps=100)
    assert run.histogram("S").edges[:3].tolist() == [-0.5, 0.5, 1.5]


@pytest.mark.slow
def test_a_unit_root_is_named():
    with pytest.raises(ns.NoisyspecError, match="not stationary"):
        ns.average("y[t] = 0.7*y[t-1] + 0.3*y[t-2]", "y**2", 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "k' = k/2 + (5 if k < 20 else 20) + u + v",
        "k' = k/2 + 5 + 15*k**8/(20**8 + k**8) + u + v",
        "k' = k/2 + (1 if k < 200 else 200) + u + v",
        "k' = k/2 + (5 if k < 20 else 20) + d",
        "k[t] = 0.3*k[t-1] + 0.2*k[t-2] + (5 if k[t-1] < 20 else 20) + u",
        "k' = 0.03*k**2/(1 + (k/100)**2)*(1 + u/20)*(1 + v/20)",
    ],
)
def test_a_second_attractor_is_not_passed_over(text):
    f = ns.Model(text, u=stats.uniform(-1, 2), v=stats.uniform(-1, 2), d={1: 0.5, -1: 0.5})
    with pytest.raises(ns.NoisyspecError, match="attractors"):
        ns.average(f, "k")


def test_a_start_picks_its_attractor():
    f = ns.Model("k' = k/2 + (5 if k < 20 else 20) + u + v", u=stats.uniform(-1, 2), v=stats.uniform(-1, 2))
    right(ns.average(f, "k", start=0), 10, 1e-10)
    right(ns.average(f, "k", start=30), 40, 1e-10)


def test_a_continuous_spectrum_gives_no_eigenvalues():
    assert len(ns.spectrum(TENTHS, k=2).eigenvalues) == 1
    right(ns.spectrum(ns.Model("x' = x/2 + u + v", u=Z, v=U), k=3), [1, 1 / 2, 1 / 4], 1e-8)


def test_a_wall_within_rounding_of_the_lattice():
    f = ns.Model("x' = x + d", d={0.1: 0.5, -0.1: 0.5})
    right(ns.lifetime(f, start=0.3, window=(0, 0.7999999999999999)), 24, 1e-11)


def test_the_rounding_of_scipys_chances_counts():
    right(ns.average(ns.Model("x' = x/2 + k", k=stats.poisson(1e6)), "(x - 2e6)**2"), 4e6 / 3, 1e-6)


def test_an_expanding_map_is_not_taken_for_a_lattice():
    found = ns.average(ns.Model("x' = 2*x + b", b={0: 0.5, 0.5: 0.5}, periodic=True), "x**2")
    assert abs(found.value - 1 / 3) <= found.error < 2e-3


def test_an_atom_of_a_step_that_ends_on_the_wall():
    f = ns.Model("x' = x + 1 + J*z", J=stats.bernoulli(0.5), z=stats.expon())
    right(ns.lifetime(f, start=0, window=(0, 2)), 2.25 - math.exp(-1) / 2, 1e-10)


def test_a_draw_that_only_chooses():
    right(
        ns.lifetime(ns.Model("S' = max(0, S + 0.1*(z > 0) - 0.1*(z < 0))", z=Z), start=0, window=(0, 0.3)),
        20,
        1e-10,
    )


def test_the_chances_on_an_open_lattice():
    found = ns.spectrum(TENTHS, k=1)
    assert abs(found.density(q=0) - 4 / 7) <= found.density_error(q=0) < 1e-9


@pytest.mark.slow
def test_a_small_disc():
    found = ns.average(ns.Model("x' = x/2 + u; y' = y/2 + v", u=Z, v=Z), "(x - 1)**2 + (y - 1)**2 < 1e-4")
    assert abs(found.value - stats.ncx2.cdf(0.75e-4, 2, 1.5)) <= found.error < 1e-4


def test_chains_that_a_uniform_draw_drives():
    ruin = ns.Model("n' = n + (1 if u < 0.4 else -1)", u=U)
    exact = (3 - 10 * (1 - 1.5**3) / (1 - 1.5**10)) / 0.2
    right(ns.lifetime(ruin, start=3, window=(1, 9)), exact, 1e-11, 1e-15)
    right(ns.lifetime("x + (1 if xi < 0.4 else -1)", 1, 3, U, (1, 9)), exact, 1e-11, 1e-15)
    urn = ns.Model("n' = n + (u < 0.5*(1 - n/10)) - (u > 1 - 0.5*n/10)", u=U)
    right(ns.average(urn, "n**2", start=5), 27.5, 1e-11)


@pytest.mark.parametrize(
    "observable, exact",
    [
        ("abs(x - 1) < 0.01", np.diff(stats.norm.cdf([0.99, 1.01], scale=(8 / 3) ** 0.5))[0]),
        ("(x - 1)**2 < 1e-4", np.diff(stats.norm.cdf([0.99, 1.01], scale=(8 / 3) ** 0.5))[0]),
        ("exp(-(x - 1)**2/2e-4)", (2e-4 * math.pi) ** 0.5 * stats.norm.pdf(1, scale=(8 / 3 + 1e-4) ** 0.5)),
    ],
)
def test_a_narrow_observable(observable, exact):
    right(ns.average(ns.Model("x' = x/2 + u + v", u=Z, v=Z), observable), exact, 1e-6, 1e-13)


@pytest.mark.slow
def test_counts_may_land_on_a_wall_that_rounding_would_pass():
    chart = ns.Model("Z' = 0.8*Z + 0.2*c", c=stats.poisson(4))
    on, inside = (ns.lifetime(chart, start=4, window=(0, wall)) for wall in (5, 5 + 1e-9))
    assert abs(on.value - inside.value) <= on.error + inside.error < 0.05


def random_tent(*slopes):
    return ns.Model("x' = a*min(x, 1 - x)", a=dict.fromkeys(slopes, 0.5))


def test_a_repelling_fixed_point_on_a_wall_does_not_hold_the_density():
    tent, shares = random_tent(2.1, 2.3), np.array([1 / 2.1, 1 / 2.3])
    found = ns.spectrum(tent, k=1, window=(0, 1))
    assert abs(found.eigenvalues[0] - shares.sum()) <= found.errors[0] < 2e-3
    mean = ns.average(tent, "x", window=(0, 1), rtol=0.015)
    assert abs(mean.value - 0.5) <= mean.error < 1e-2
    exponent = ns.lyapunov(tent, window=(0, 1))
    assert abs(exponent.value + shares @ np.log(shares) / shares.sum()) <= exponent.error < 2e-3


def test_nor_does_it_with_a_continuous_draw_that_vanishes_there():
    tent = ns.Model("x' = (a + u)*min(x, 1 - x)", a={3: 0.5, 4: 0.5}, u=U)
    found = ns.spectrum(tent, k=1, window=(0, 1))
    assert abs(found.eigenvalues[0] - math.log(5 / 3)) <= found.errors[0] < 3e-3


def test_a_narrow_hole_is_found_where_no_noise_smooths():
    model = ns.Model("x' = 2.01*min(x, 1 - x); y' = y/2 + z", z=Z)
    found = ns.spectrum(model, k=1, window={"x": (0, 1)})
    assert abs(found.eigenvalues[0] - 2 / 2.01) <= found.errors[0] < 1e-3


def test_a_repelling_fixed_point_gives_no_second_eigenvalue_of_one():
    assert np.all(abs(ns.spectrum(random_tent(1.9, 2), k=2, window=(0, 1)).eigenvalues[1:]) < 0.99)


@pytest.mark.slow
def test_a_steep_random_tent_is_refused_with_a_remedy_that_works():
    with pytest.raises(ns.NoisyspecError, match="continuous noise"):
        ns.spectrum(random_tent(3, 4), k=1, window=(0, 1))
    shaken = ns.Model("x' = a*min(x, 1 - x) + z", a={3: 0.5, 4: 0.5}, z=stats.norm(0, 1e-3))
    found = ns.spectrum(shaken, k=1, window=(-0.1, 1.1))
    assert abs(found.eigenvalues[0] - 7 / 12) <= found.errors[0] < 1e-2


def test_a_caption_names_no_sigma_that_the_model_lacks():
    own = ns.Model("N' = N/2 + z", z=Z)
    assert "σ" not in str(ns.spectrum(own, k=1)) + str(ns.simulate(own, walkers=2000))
    assert "at σ = 0.1, gaussian noise" in str(ns.spectrum("x/2", 0.1, k=1))


def test_a_random_rotation_visits_a_narrow_interval():
    turns = ns.Model("x' = (x + a) % 1", a={0.1 * 2**0.5: 0.5, 0.1 * 3**0.5: 0.5})
    found = ns.average(turns, "(x > 0.4)*(x < 0.401)")
    assert abs(found.value - 0.001) <= found.error < 2e-4


@pytest.mark.parametrize("width", [1e-4, 1e-5, 1e-7])
def test_a_narrow_interval_of_a_contraction_has_its_chance(width):
    halves = ns.Model("x' = (x + a)/2", a={0: 0.5, 1: 0.5})
    found = ns.average(halves, f"(x > 0.4)*(x < 0.4 + {width})")
    assert abs(found.value - width) <= found.error < 5e-6


@pytest.mark.parametrize(
    "a, b",
    [
        (stats.laplace(3, 2), stats.uniform(-1, 5)),
        (stats.gamma(3), stats.expon(scale=0.01)),
        (stats.norm(1000, 1), stats.t(12)),
        (stats.gamma(0.5), U),
    ],
)
def test_draws_that_only_add(a, b):
    f, mean = ns.Model("x' = x/2 + a - 3*b", a=a, b=b), 2 * (a.mean() - 3 * b.mean())
    right(ns.average(f, f"(x - {mean})**2"), (a.var() + 9 * b.var()) * 4 / 3, 1e-7, 1e-13)


@pytest.mark.parametrize("gap", [0.1, 0.001])
def test_the_far_end_of_a_bounded_sum(gap):
    law = stats.beta(4, 4)
    exact = integrate.fixed_quad(lambda a: law.pdf(a) * law.cdf(gap - a), 0, gap, n=10)[0]
    right(ns.average(ns.Model("x' = a + b", a=law, b=law), f"x > 2 - {gap}"), exact, 1e-10, 1e-12)


@pytest.mark.parametrize("share", [1e-4, 1e-7])
def test_a_narrow_draw_beside_a_wide_one(share):
    f = ns.Model(f"x' = x/2 + {share}*z + u - 0.5", z=Z, u=U)
    right(ns.average(f, "x**2"), (share**2 + 1 / 12) * 4 / 3, 1e-10, 1e-14)


@pytest.mark.parametrize(
    "leap, square, rtol",
    [
        ({0: 1 - 1e-9, 1e4: 1e-9}, 0.1, 1e-2),
        (ns.Regimes([0, 1e4], [[1 - 1e-9, 1e-9], [1, 0]]), 0.1, 1e-2),
        ({0: 1, -1e8: 1e-16}, 1, None),
    ],
)
def test_a_rare_leap_counts(leap, square, rtol):
    found = ns.average(ns.Model("x' = x/2 + z + j", z=Z, j=leap), "x**2", rtol=rtol)
    right(found, (1 + square) * 4 / 3, rtol or 1e-8, 1e-8)


def test_a_short_leap_counts_for_a_steep_observable():
    f = ns.Model("x' = x/2 + z + j", z=Z, j={0: 1 - 1e-9, 30: 1e-9})
    exact = math.exp(0.24) * np.prod(1 + 1e-9 * np.expm1(18 * 0.5 ** np.arange(60)))
    right(ns.average(f, "exp(0.6*x)", rtol=1e-2), exact, 1e-2, 1e-14)


@pytest.mark.parametrize("load", [0.9, 0.97])
def test_a_busy_queue_of_counts(load):
    f = ns.Model("n' = max(0, n + k - 1)", k=stats.poisson(load))
    right(ns.average(f, "n"), load**2 / (2 - 2 * load), 1e-8, 1e-14)


def test_a_rough_answer_that_no_orbit_reaches_is_refused():
    with pytest.raises(ns.NoisyspecError, match="cannot be met"):
        ns.average("x[t+1] = 0.3*x[t] + 0.2*x[t-2] - 0.2*x[t-4]", "abs(x) > 50 + x[t-1]**2", 1, rtol=1e-2)


def test_a_far_tail_of_the_queue():
    right(ns.average(QUEUE, "w > 100"), 0.7 * math.exp(-30), 1e-9, 1e-14)


def test_a_queue_says_that_its_spectrum_is_continuous():
    found = ns.spectrum(QUEUE, k=3)
    right(found, [1], 1e-10)
    assert "continuous" in str(found)


def test_a_random_walk_keeps_its_isolated_eigenvalues():
    """The regimes forget at the rate 0.98, and the walk at 0.6."""
    slow = ns.Regimes([1, 2], [[0.99, 0.01], [0.01, 0.99]])
    right(ns.spectrum(ns.Model("n' = max(0, n + d*a**0)", d={-1: 0.9, 1: 0.1}, a=slow), k=3), [1, 0.98], 1e-9)


@pytest.mark.parametrize("law", [stats.uniform(-1, 2), stats.expon(-1), stats.laplace(0, 0.6), stats.t(4)])
@pytest.mark.parametrize("rtol", [None, 1e-3])
def test_even_and_odd_times_survive_independently(law, rtol):
    f, window, n = ns.Model("x[t+1] = 0.7*x[t-1] + z", z=law), (-1.2, 1.4), np.arange(600)
    odd, even = (ns.lifetime("0.7*x", 1, x, law, window).survival for x in (-0.3, 0.9))
    found = ns.lifetime(f, start={"x": 0.9, "x[t-1]": -0.3}, window=window, rtol=rtol)
    right(found, odd((n + 1) // 2) @ even(n // 2), rtol or 1e-5, 1e-11)


def test_noise_that_multiplies():
    """The mean of each logarithm's step is 0."""
    f = ns.Model(
        "n' = n*exp(0.8*(1 - n) - 0.3*p + u); p' = p*exp((n - p)/2 + v/3)", u=stats.norm(0, 0.15), v=U
    )
    right(ns.average(f, "n"), 0.7 / 1.1, 1e-6, 1e-15)


def test_the_grid_obeys_rtol():
    f = ns.Model("p' = 0.9*p + u; q' = q/2 + p/5 + v", u=stats.norm(0, 0.5), v=stats.norm())
    start, window = {"p": 0, "q": 0}, {"p": (-3, 3), "q": (-14, 14)}  # which q never reaches
    exact = ns.lifetime("0.9*x", 0.5, 0, window=(-3, 3))
    loose, tight = (ns.lifetime(f, start=start, window=window, rtol=rtol) for rtol in (1e-3, 1e-11))
    right(loose, exact.value, 1e-3)
    right(tight, exact.value, 1e-11, exact.error / exact.value)
    assert loose.error > 100 * tight.error
    with pytest.raises(ns.NoisyspecError, match="rtol"):
        ns.lifetime(ns.Model("Z' = 0.8*Z + 0.2*c", c=stats.poisson(4)), start=4, window=(0, 5), rtol=1e-9)


@pytest.mark.parametrize("rtol", [None, 1e-3])
def test_a_slanting_kink_of_the_lifetime(rtol):
    """The reference is a chain of cells, whose error falls as the square of their width."""

    def by_cells(count):
        edges = np.linspace(-3, 3, count + 1)
        x, life = (edges[1:] + edges[:-1]) / 2, np.ones((count, count))
        rows = np.diff(stats.uniform.cdf(edges - (0.5 * x[:, None] + 0.2 * x)[..., None], -2, 4))
        for _ in range(900):
            life = 1 + (rows @ life.T[..., None])[..., 0]
        return life[count // 2, count // 2]

    f = ns.Model("x[t+1] = 0.5*x[t] + 0.2*x[t-1] + z", z=stats.uniform(-2, 4))
    found, coarse, fine = ns.lifetime(f, start=0, window=(-3, 3), rtol=rtol), by_cells(45), by_cells(91)
    right(found, fine, rtol or 3e-4, abs(coarse / fine - 1))


@pytest.mark.slow
def test_a_lifetime_so_long_that_its_rounding_shows_in_the_residual():
    v, w = stats.norm(0, 0.341), stats.norm(0, 0.584)
    (nodes, weights), levels = special.roots_legendre(40), 0.45 * np.arange(-14, 15)
    x, y = (np.append(each, 0)[:, None] for each in np.meshgrid(2.5 * nodes, levels, indexing="ij"))
    centre = 0.3792 * np.tanh(x) - 0.2534 * y
    across, along = 2.5 * weights * v.pdf(2.5 * nodes - centre), 0.45 * w.pdf(levels + 0.051 * x - 0.5677 * y)
    steps = (across[:, :, None] * along[:, None]).reshape(len(x), -1)  # the last row is from the start
    leaving = steps.sum(axis=1) + (v.sf(2.5 - centre) + v.cdf(-2.5 - centre)).ravel()
    exact = 1 + steps[-1] @ linalg.solve(np.diag(leaving[:-1]) - steps[:-1], np.ones(len(x) - 1))
    f = ns.Model("x' = 0.3792*tanh(x) - 0.2534*y + v; y' = -0.051*x + 0.5677*y + w", v=v, w=w)
    right(ns.lifetime(f, start={"x": 0, "y": 0}, window={"x": (-2.5, 2.5)}), exact, 1e-4)


@pytest.mark.parametrize(
    "equations, exact",
    [
        ("x' = x + 0.001*(1 + y); y' = u", 1000.5 + 2 / 3),  # by Wald's identity and the mean overshoot
        ("x' = x + 0.001; y' = y/2 + u", 1001),
    ],
)
def test_a_slow_drift_that_takes_no_node_past_the_wall(equations, exact):
    f, window = ns.Model(equations, u=stats.uniform(-1, 2)), {"x": (-1, 1.0005), "y": (-3, 3)}
    found = ns.lifetime(f, start={"x": 0, "y": 0}, window=window)
    assert abs(found.value - exact) <= found.error < 1


def test_walls_that_no_draw_moves_a_point_towards():
    f = ns.Model("x' = x/2 + y/10; y' = y/2; z' = z/2 + u", u=U)
    assert ns.lifetime(f, start={"x": 0, "y": 1, "z": 0}, window={"x": (-1, 1)}).value == INF
    found = ns.lifetime(f, start={"x": 0, "y": 16, "z": 0}, window={"x": (-1, 1)})
    assert abs(found.value - 1) <= found.error < 1e-2


def test_a_cusp_is_no_bump():
    flips = ns.Regimes([1, -1], [[0.9, 0.1], [0.2, 0.8]])
    f = ns.Model("x' = 0.6*x + 0.8*r*z", z=Z, r=flips)
    right(ns.average(f, "abs(x)**0.4"), 2**0.2 * math.gamma(0.7) / math.sqrt(math.pi), 1e-4)
