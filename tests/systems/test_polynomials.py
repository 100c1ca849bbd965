"""Thin and tilted densities in the plane, against closed forms, the line and the Fourier grid."""

import math
from contextlib import suppress

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import solve_discrete_lyapunov

import noisyspec as ns
from noisyspec.api.methods import problem_of
from noisyspec.core.errors import Unsuited
from noisyspec.quantities.statistics import Statistic
from noisyspec.systems.answers import fourier_eigenvalues, fourier_statistic
from noisyspec.systems.axes import Panels
from noisyspec.systems.ladder import _finer
from noisyspec.systems.polynomials import polynomial_statistic
from noisyspec.systems.questions import grid_statistic


def agree(found, exact, below, slack=0.0):
    values = getattr(found, "eigenvalues", getattr(found, "values", None))
    values, errors = (found.value, found.error) if values is None else (values, found.errors)
    assert np.all(np.abs(values - exact) <= errors + slack) and np.max(errors) < below


def oscillator(force, step=0.2, damping=0.8, **options):
    return ns.PlaneMap(f"x + {step}*y", f"{damping}*y - {step}*({force})", kick=(0, 1), **options)


@pytest.mark.parametrize("noise", ["gaussian", "laplace", "uniform", "exponential"])
@pytest.mark.parametrize(
    "a, kick",
    [
        ([[1, 0.1], [-0.1, 0.7]], (0, 1)),
        ([[0.5, 0.495], [0.495, 0.5]], (1, 1)),
        ([[1.9, -0.905], [1, 0]], (1, 0)),
        ([[0.6, 300], [-0.001, 0.5]], (100, 0.5)),
    ],
)
def test_linear_maps_with_any_noise(a, kick, noise):
    f, a = ns.PlaneMap(*(f"7 + {p}*x + {q}*y" for p, q in a), kick=kick), np.array(a)
    square = solve_discrete_lyapunov(a, np.diag(kick) ** 2)
    lagged = [(np.linalg.matrix_power(a, n) @ square)[0, 0] for n in range(30)]
    agree(found := ns.correlation(f, "x", 29, 1, noise), lagged, 1e-8 * lagged[0], 1e-13 * lagged[0])
    assert found.method == "polynomials"
    omega = np.array([0, 0.1, 2])
    rows = [np.linalg.inv(np.exp(1j * w) * np.eye(2) - a)[0] * kick for w in omega]
    power = np.sum(np.abs(rows) ** 2, axis=1)
    agree(ns.power_spectrum(f, "x", omega, 1, noise), power, 1e-8 * power.max(), 1e-13 * power)
    found = ns.spectrum(f, 1, 2, noise)
    assert np.abs(np.linalg.eigvals(a) - found.eigenvalues[1]).min() < found.errors[1] < 1e-9


def test_a_power_tail_is_felt_only_through_its_moments():
    square = solve_discrete_lyapunov([[1, 0.1], [-0.1, 0.8]], np.diag([0, 1]))
    agree(ns.average(oscillator("x", 0.1), "x**2", 1, stats.t(3)), 3 * square[0, 0], 1e-10)
    pair, law = ns.PlaneMap("x/2", "x/4 + y/4"), stats.t(4.5)
    second, fourth = law.stats("v") * 4 / 3, law.stats("k") * law.var() ** 2 * 16 / 15  # the cumulants
    agree(ns.correlation(pair, "x**2", 2, 1, law), (2 * second**2 + fourth) / 4.0 ** np.arange(3), 1e-8)
    skewed = stats.pareto(4.5)
    agree(ns.average(pair, "x**2", 1, skewed), skewed.var() * 4 / 3 + 4 * skewed.mean() ** 2, 1e-10)


def test_a_double_root_widens_the_error():
    agree(ns.spectrum(oscillator("x", 0.1), 0.1, 3), [1, 0.9, 0.9], 1e-6)


def test_the_fourth_cumulant_of_a_noise_is_kept():
    found = ns.average(ns.PlaneMap("x/2", "x/4 + y/4"), "x**4", 1, "laplace")
    agree(found, 3 * (4 / 3) ** 2 + 3 * 16 / 15, 1e-10)


@pytest.mark.parametrize(
    "force, sigma", [("tanh(x - 5) - 0.3", 0.3), ("x + x**3 - 0.2", 0.2), ("x**3 - x + 0.05", 0.3)]
)
def test_the_mean_force_is_zero(force, sigma):
    found = ns.average(oscillator(force, 0.1), f"{force} + 1", sigma)
    assert found.method == "polynomials"
    agree(found, 1, 1e-6)


@pytest.mark.parametrize("noise", ["laplace", "uniform", "exponential"])
def test_the_mean_force_is_zero_with_other_noises(noise):
    found = ns.average(oscillator("tanh(x) - 0.1", damping=0.7), "tanh(x)", 0.2, noise)
    assert found.method == "polynomials"
    agree(found, 0.1, 1e-7)


@pytest.mark.parametrize("name", "xy")
def test_thresholds_and_kinks_on_a_thin_gaussian(name):
    square = solve_discrete_lyapunov([[1, 0.1], [-0.1, 0.8]], np.diag([0, 1]))
    f, spread = oscillator("x", 0.1), math.sqrt(square.diagonal()["xy".index(name)])
    agree(ns.average(f, f"abs({name})", 1), spread * math.sqrt(2 / math.pi), 1e-12)
    agree(ns.average(f, f"abs({name}) > 7", 1), 2 * stats.norm.sf(7 / spread), 1e-13)


def test_a_threshold_against_the_line():
    known = ns.average("0.9*tanh(x) + 0.1", "x > 0.5", 0.5)
    found = ns.average(ns.PlaneMap("0.9*tanh(x) + 0.1", "0.5*y + 2*x"), "x > 0.5", 0.5)
    assert found.method == "polynomials"
    agree(found, known.value, 1e-6, known.error)


def test_a_pendulum_turns_as_its_torque_says():
    f = oscillator("sin(x) - 0.2", domain=((-math.pi, math.pi), None), periodic=(True, False))
    agree(ns.average(f, "y + sin(x)", 0.4), 0.2, 1e-7)  # 0.2 ⟨y⟩ = -0.2 ⟨sin x - 0.2⟩


def test_a_map_of_the_line_that_is_seen_through_a_shear():
    line, f = "0.9*tanh(x) + 0.1", ns.PlaneMap("0.9*tanh(x) + 0.1", "0.5*y + 2*x", kick=(1, 0.3))
    known, found = ns.variance(line, "x", 0.5), ns.variance(f, "y", 0.5)
    assert found.method == "polynomials"
    agree(found, (4 * known.value + 0.15**2) * 4, 1e-6, 16 * known.error)


def test_the_fourier_grid_agrees():
    f = ns.PlaneMap("0.8*tanh(x) + 0.3*y", "0.5*y - 0.3*x", kick=(1, 0.7))
    grid = fourier_statistic(problem_of(f, 0.6, observable="x*y"), Statistic(2, 3))
    agree(ns.correlation(f, "x*y", 3, 0.6), grid.values, 1e-8, grid.errors)
    grid = fourier_eigenvalues(problem_of(f, 0.6), 3)
    agree(ns.spectrum(f, 0.6, 3), grid.values, 1e-6, grid.errors)


def test_the_fourier_grid_on_a_linear_map():
    f = ns.PlaneMap("0.5*x - 0.4*y", "0.4*x + 0.5*y")
    agree(fourier_eigenvalues(problem_of(f, 1), 3), [1, 0.5 + 0.4j, 0.5 - 0.4j], 1e-10)
    agree(fourier_statistic(problem_of(f, 1, observable="x"), Statistic(2)), 1 / 0.41, 1e-9)


@pytest.mark.parametrize(
    "f, observable, sigma",
    [
        (ns.PlaneMap("1 - 1.4*x**2 + 0.3*y", "x"), "x", 0.05),
        (ns.PlaneMap("1.5*tanh(x)", "0.3*y"), "x", 0.07),  # two attractors
        (oscillator("x - x**3"), "x", 0.3),  # escape
        (oscillator("x"), "1/x", 0.3),  # symmetry gives 0 on every rung
    ],
)
def test_what_polynomials_leave_to_others(f, observable, sigma):
    with pytest.raises(Unsuited), np.errstate(all="ignore"):
        polynomial_statistic(problem_of(f, sigma, observable=observable), Statistic(1))


def test_a_mean_that_only_the_far_tail_makes_infinite():
    with pytest.raises(ns.NoisyspecError, match="no finite mean"):
        ns.average(oscillator("x"), "exp(y**2)", 0.1, stats.laplace())


@pytest.mark.parametrize(
    "f, observable, sigma, tight",
    [
        (oscillator("tanh(x)", 0.3), "x**2", 0.5, 1e-10),
        (ns.PlaneMap("1 - 1.3*x**2 + 0.2*y", "x"), "x", 0.07, 1e-11),
    ],
)
def test_tolerances(f, observable, sigma, tight):
    best = ns.average(f, observable, sigma, rtol=tight)
    assert best.error <= tight * best.value
    agree(rough := ns.average(f, observable, sigma, rtol=1e-3), best.value, 1e-3 * best.value, best.error)
    agree(usual := ns.average(f, observable, sigma), best.value, 1e-7, best.error)
    assert usual.error < rough.error


def on_the_line(g, sigma, low, high, points, squarings):
    """Points, their shares in the long run, and the kernel, for x' = g(x) + σξ by the trapezoid rule."""
    x = np.linspace(low, high, points)
    kernel = stats.norm.pdf(x[:, None], g(x), sigma)
    kernel /= kernel.sum(axis=0)
    power, shares = np.linalg.matrix_power(kernel, 2**squarings), np.ones(points)
    for _ in range(100):
        shares = power @ shares
    return x, shares / shares.sum(), kernel


@pytest.mark.slow
def test_a_narrow_far_well_is_not_lost():
    x, shares, kernel = on_the_line(
        lambda x: 0.9 * x + 3 * np.exp(-((x - 12) ** 2) / 4), 0.7, -14, 28, 300, 26
    )
    f = ns.PlaneMap("0.9*x + 3*exp(-(x - 12)**2/4)", "0.3*y")
    agree(ns.average(f, "x**2", 0.7, rtol=1e-2), shares @ x**2, 0.04, 1e-7)
    agree(ns.spectrum(f, 0.7, 2, rtol=1e-4), np.sort(abs(np.linalg.eigvals(kernel)))[:-3:-1], 1e-4, 1e-12)


def test_a_bump_of_the_map_between_the_nodes():
    x, shares, _ = on_the_line(
        lambda x: 0.7 * x + 0.2 * np.exp(-((x - 0.9) ** 2) / 0.0002), 0.5, -4, 4, 1500, 0
    )
    f = ns.PlaneMap("0.7*x + 0.2*exp(-(x - 0.9)**2/0.0002)", "0.3*y + 0.2*x")
    with suppress(Unsuited), np.errstate(all="ignore"):
        agree(polynomial_statistic(problem_of(f, 0.5, observable="x**2"), Statistic(1)), shares @ x**2, 1)


def test_a_bump_of_the_observable_between_the_nodes():
    problem = problem_of(
        ns.PlaneMap("0.6*x", "0.3*y + x"), 0.8, observable="x**2 + exp(-(x - 1)**2/2e-4)/1e6"
    )
    with np.errstate(all="ignore"):
        found = polynomial_statistic(problem, Statistic(1))
    agree(found, 1 + 1e-8 * math.exp(-0.5 / 1.0001) / 1.0001**0.5, 1e-6)


@pytest.mark.parametrize("bump", ["exp(-(x - 1)**2/1e-12)", "1/(1 + 1e12*((x - y)**2 + (x + y - 1)**2))"])
@pytest.mark.parametrize("method", [polynomial_statistic, fourier_statistic, grid_statistic])
def test_a_bump_that_no_node_meets(method, bump):
    problem = problem_of(ns.PlaneMap("0.6*x", "0.3*y + x"), 0.8, observable=f"x**2 + {bump}")
    with pytest.raises(Unsuited, match="bump"), np.errstate(all="ignore"):
        method(problem, Statistic(1))


@pytest.mark.slow
def test_the_mean_of_a_bump():
    found = ns.average(ns.PlaneMap("0.6*x", "0.3*y + x"), "x**2 + exp(-(x - 1)**2/2e-9)", 0.8)
    agree(found, 1 + 1e-9**0.5 * math.exp(-0.5), 1e-2)


@pytest.mark.slow
def test_the_third_eigenvalue_of_a_saddle_with_bounded_noise():
    found = ns.spectrum(ns.PlaneMap("1 - 1.5*x + 0.3979*y", "x", kick=(1, 0)), 0.321, 3, "uniform")
    agree(found, -((-1 / 1.73) ** np.arange(1, 4)), 2e-4)  # its multipliers are -1.73 and 0.23


@pytest.mark.parametrize("observable, exact", [("cos(5*x)", math.exp(-12.5)), ("exp(5*x)", math.exp(12.5))])
def test_quick_waves_and_growth_on_a_gaussian(observable, exact):
    found = ns.average(ns.PlaneMap("0.6*x", "0.3*y + x", kick=(1, 0)), observable, 0.8)
    assert found.method == "polynomials"
    agree(found, exact, 1e-6 * exact)


def test_an_exponential_mean_within_the_reach_of_laplace_kicks():
    pushes = [np.linalg.matrix_power([[1, 0.1], [-0.1, 0.8]], n)[0, 1] * 0.1 for n in range(600)]
    exact = np.prod(1 / (1 - (18 * np.array(pushes)) ** 2 / 2))
    agree(ns.average(oscillator("x", 0.1), "exp(18*x)", 0.1, "laplace", rtol=1e-4), exact, 1e-4 * exact)


def test_the_loss_at_the_ends_counts_both_ways():
    x, shares, _ = on_the_line(lambda x: 0.5 * x + 0.1 * x**2, 0.3, -4, 4.5, 200, 0)
    agree(ns.average(ns.PlaneMap("0.5*x + 0.1*x**2", "0.3*y + 0.2*x"), "x**2", 0.3), shares @ x**2, 1e-10)


@pytest.mark.slow
def test_missing_eigenvalues_of_a_delay_come_from_the_grid():
    found = ns.spectrum(ns.PlaneMap("0.9*tanh(x) + 0.3*y", "x", kick=(1, 0)), 0.2, 4)
    assert len(found.eigenvalues) == 4 and found.errors.max() < 1e-7


def test_a_slow_exchange_between_wide_wells_stays_with_polynomials():
    found = ns.spectrum(oscillator("x**3 - x", 0.1, 0.85), 0.12, 2)
    assert found.method == "polynomials" and 0 < found.errors[1] < 1 - found.eigenvalues[1].real < 1e-3


def test_the_grid_that_takes_over_can_refine_towards_a_goal_without_a_digit():
    axis = Panels(np.array([0.0, 1.0]), 10, (-np.inf, np.inf))
    assert _finer(axis, np.array([50.0]), 2.0, 20, False).terms == 12


def test_the_density_of_a_delay_on_another_scale():
    slopes, points = (
        np.array([[0.342, -0.001192], [250, 0]]),
        np.array([[0.05, 0.2, -0.1], [25, -12.5, 37.5]]),
    )
    covariance = np.linalg.solve(np.eye(4) - np.kron(slopes, slopes), [0.134**2, 0, 0, 0]).reshape(2, 2)
    found = ns.spectrum(ns.PlaneMap("0.342*x - 0.001192*y", "250*x", kick=(1, 0)), 0.134, 1)
    misses = np.abs(found.density(*points) - stats.multivariate_normal(cov=covariance).pdf(points.T))
    assert np.all(misses <= found.density_error(*points)) and found.density_error(*points).max() < 1e-6


@pytest.mark.parametrize("rest", ["x**2/2", "(x > 0)", "(y > 0)"])
@pytest.mark.parametrize("width", [0.002, 0.005, 0.03])
def test_a_bump_between_the_nodes_of_the_lattice(rest, width):
    observable = f"{rest} + 1e-6*exp(-(x - 0.6)**2/(2*{width}**2))"
    problem = problem_of(ns.PlaneMap("0.6*x", "0.3*y + x"), 0.8, observable=observable)
    with np.errstate(all="ignore"):
        found = polynomial_statistic(problem, Statistic(1))
    agree(found, 0.5 + 1e-6 * width * math.exp(-0.18 / (1 + width**2)) / math.hypot(1, width), 1e-5)
