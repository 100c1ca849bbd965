"""Noise inside the formula, walls and rare escapes, against closed forms, other variables and simulation."""

import json
import math
import pickle
from math import inf

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import noisyspec as ns
from noisyspec.cli import main
from noisyspec.finite.draws import DrawnDiscretiser, Draws
from noisyspec.finite.noise_kernels import make_kernel
from noisyspec.finite.walks import walk_on
from noisyspec.model.arguments import make_problem

LOGISTIC, RICKER = "(6 + sigma*xi)*x*(1 - x)", "x*exp(1.5*(1 - x) + sigma*xi)"
# From frozen maps in multiprecision, averaged over the noise.
SERIES = [0.4353987559307747, 0, 0.028297482342954258, 0, 0.008959781672232046, 0, 0.006807280875516264]
N = np.arange(1, 500)
ABOVE = stats.norm.sf(0.5 * N**0.5)
QUEUE = np.sum(stats.norm.pdf(0.5 * N**0.5) / N**0.5 - 0.5 * ABOVE)  # Spitzer's sum


def agrees(found, exact, digits=9):
    names = ("value", "error") if hasattr(found, "value") else ("coefficients", "errors")
    values, errors = (getattr(found, name) for name in names)
    near = np.abs(values - np.array(exact)) <= errors + 4e-16 * np.abs(exact)
    return np.all(near) and np.max(errors) <= 10.0**-digits * np.max(np.abs(exact))


@pytest.mark.parametrize("method", ["cover", "cycles"])
@pytest.mark.parametrize(
    "f",
    [
        LOGISTIC,
        r"x_{n+1} = (6 + \sigma \xi_n) x_n (1 - x_n)",
        lambda x, xi, sigma: (6 + sigma * xi) * x * (1 - x),
    ],
)
def test_a_random_parameter(f, method):
    assert agrees(ns.weak_noise(f, 6, method=method), SERIES, 11)


def test_series_with_digits_pieces_weights_and_functions_of_the_draw():
    precise = ns.weak_noise("3*x*exp(sigma*xi)", 4, digits=30).coefficients
    with mpmath.workdps(40):
        assert abs(24 * precise[4] - 1) < 1e-30
    tent = [("(3 + sigma*xi)*x", (-0.1, 0.4)), ("3 - 3*x", (0.6, 1.1))]
    assert agrees(ns.weak_noise(tent, 4), [2 / 3, 0, 1 / 27, 0, 1 / 81])
    assert agrees(ns.weak_noise(LOGISTIC, 4, weight="abs(df)"), [2, 0, 0, 0, 0])  # each branch counts once
    for text, noise in ("abs(xi)", stats.halfnorm()), ("xi**2", stats.chi2(1)):
        known = ns.weak_noise("6*x*(1 - x)", 4, noise, digits=18).coefficients.astype(float)
        assert agrees(ns.weak_noise(f"6*x*(1 - x) + sigma*{text}", 4), known)


@pytest.mark.parametrize("f", ["6*x*(1 - x) + sigma*xi", lambda x, sigma, xi: xi * sigma + 6 * x * (1 - x)])
def test_added_noise_is_the_plain_map(f):
    assert ns.Map(f).equation is None
    assert list(ns.weak_noise(f).coefficients) == list(ns.weak_noise("6*x*(1 - x)").coefficients)


def test_a_name_in_params_is_a_parameter():
    assert ns.Map("xi*x + sigma", params={"xi": 2, "sigma": 1})(1) == 3
    assert ns.Map(lambda x, sigma=2: sigma * x)(1) == 2
    found = ns.average(ns.Map("(0.5 + sigma*xi)*x + 1", params={"sigma": 0.1}), "x**2", 0.7)
    assert agrees(found, 3 / 0.74) and "plays no part" in found.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_series_agrees_with_finite_noise(seed):
    rng = np.random.default_rng(seed)
    r, b = round(rng.uniform(5.5, 8), 2), round(rng.uniform(-1, 1), 2)
    f, noise = (
        f"{r}*x*(1 - x)*exp({b}*sigma*xi) + sigma*xi*cos(x)",
        ["gaussian", "uniform", "exponential"][seed],
    )
    sigma, series = 0.003, ns.weak_noise(f, 12, noise)
    found = ns.spectrum(f, sigma, 1, noise, method="quadrature")
    assert abs(found.eigenvalues[0] - series(sigma)) <= found.errors[0] < 1e-11
    exponent = ns.lyapunov(f, sigma, noise)
    assert agrees(exponent, ns.average_series(f, "log(abs(df))", 12, noise)(sigma))


def test_later_eigenvalues_at_faint_noise():
    found = ns.spectrum(LOGISTIC, 0.02, 3)
    series = [ns.weak_noise(LOGISTIC, 10, index=n)(0.02) for n in range(3)]
    assert np.all(np.abs(found.eigenvalues - series) <= found.errors + 1e-16) and found.errors.max() < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_a_change_of_variable_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    r, sigma, noise = (
        round(rng.uniform(0.8, 2.2), 2),
        round(rng.uniform(0.3, 0.5), 2),
        ["gaussian", "uniform"][seed % 2],
    )
    forms = (f"x*exp({r}*(1 - x) + sigma*xi)", 1, (0.4, 4)), (f"x + {r}*(1 - exp(x))", 0, np.log([0.4, 4]))
    first, second = (ns.lifetime(f, sigma, start, noise, window) for f, start, window in forms)
    assert abs(first.value - second.value) <= first.error + second.error < 1e-8 * first.value
    first, second = (ns.spectrum(f, sigma, 2, noise, window) for f, _, window in forms)
    assert np.all(np.abs(first.eigenvalues - second.eigenvalues) <= first.errors + second.errors)


@pytest.mark.slow
@pytest.mark.parametrize(
    "f, walls",
    [("0.8*x + sigma*xi*sqrt(1 + x**2)", "absorb"), ("x + sigma*(xi**2 - 1)", ("reflect", "absorb")),
     ("max(0, x - 0.1 + sigma*xi)", "absorb")],
)  # fmt: skip
def test_lifetimes_agree_with_simulation(f, walls):
    exact = ns.lifetime(f, 0.5, 0.5, window=(0, 2), walls=walls)
    seen = ns.simulate(f, 0.5, window=(0, 2), walls=walls, walkers=4000, steps=200).lifetime(0.5)
    assert abs(exact.value - seen.value) <= seen.error < 0.15 * exact.value
    assert agrees(exact, ns.spectrum(f, 0.5, 1, window=(0, 2), walls=walls).lifetime(0.5), 6)


@pytest.mark.parametrize(
    "f, observable, options, exact",
    [
        ("(0.5 + sigma*xi)*x + 1", "x**2", {"sigma": 0.1}, 3 / 0.74),
        (
            "0.3*x**0.4*exp(sigma*xi)",
            "x",
            {"sigma": 0.2, "window": (0, inf)},
            0.3 ** (1 / 0.6) * math.exp(0.02 / 0.84),
        ),
        (RICKER, "x", {"sigma": 0.15}, 1),  # since the mean of log x'/x is 0
        ("sigma*xi*sqrt(1 + 0.3*x**2)", "x**2", {"sigma": 1}, 1 / 0.7),
        ("where(xi > 0, x/3, x/3 + 2/3)", "x**2", {}, 3 / 8),  # Cantor's measure
        ("x/2", "xi**2*x**2", {"sigma": 1}, 4 / 3),
        ("x/2 + sigma*sin(7*xi)", "x**2", {"sigma": 1}, 2 / 3),
        ("0.5*x*exp(sigma*xi)", "log(abs(df))", {"sigma": 0.3}, math.log(0.5)),
        ("x - 0.5", "x", {"sigma": 1, "window": (0, inf), "walls": "clip"}, QUEUE),
        ("max(0, x - 0.5 + sigma*xi)", "x <= 0", {"sigma": 1}, math.exp(-np.sum(ABOVE / N))),
        ("x", "x**2", {"sigma": 0.3, "window": (0, 1), "walls": "reflect"}, 1 / 3),
        (lambda x, xi, sigma: special.j0(0 * x) + x / 2 + sigma * xi * x, "x**2", {"sigma": 0.1}, 3 / 0.74),
    ],
)
def test_closed_forms_of_averages(f, observable, options, exact):
    assert agrees(ns.average(f, observable, **options), exact)


def test_a_slope_that_passes_zero_with_the_draw():
    parts = (-inf, -5 / 3), (-5 / 3, 0), (0, inf)
    exact = sum(
        integrate.quad(lambda z: np.log(abs(0.5 + 0.3 * z)) * stats.norm.pdf(z), *p, epsabs=1e-13)[0]
        for p in parts
    )
    assert abs(ns.lyapunov("(0.5 + sigma*xi)*x + 1", 0.3).value - exact) < 1e-9


def test_densities_on_a_half_line():
    growth = ns.spectrum("0.3*x**0.4*exp(sigma*xi)", 0.2, 2, window=(0, inf))
    x = np.array([1e-3, 0.14, 0.3])
    exact = stats.lognorm(0.2 / 0.84**0.5, scale=0.3 ** (1 / 0.6)).pdf(x)
    assert growth.closed and np.all(np.abs(growth.density(x) - exact) <= growth.density_error(x))
    leaky = ns.spectrum("6*x*(1 - x)", 0.05, 1, window=(0, inf))  # half the mass is on its way out
    assert abs(integrate.quad(leaky.density, 0, 2.2, limit=200)[0] - 1) < 1e-8


def test_the_mass_on_a_wall_completes_the_density():
    chart = ns.spectrum("x - 0.5", 1, 1, window=(0, 4), walls=("clip", "absorb"))
    assert abs(chart.atoms[0].value + integrate.quad(chart.density, 0, 4)[0] - 1) < 1e-10
    assert chart.density(-0.01) == 0 and any("mass" in text.get_text() for text in chart.plot_density().texts)


@pytest.mark.parametrize(
    "f, sigma, window, rate",
    [
        ("0", 1, (-inf, 16), stats.norm.sf(16)),
        ("exp(sigma*xi)", 1, (0, math.exp(16)), stats.norm.sf(16)),
        ("3.2*x*(1 - x)", 0.015, (0, 1), 1.3231637789605005e-37),  # Gauss panels, solved without subtraction
    ],
)
def test_rare_escapes_keep_their_digits(f, sigma, window, rate):
    found = ns.spectrum(f, sigma, 1, window=window)
    assert abs(found.escape_rate - rate) <= found.escape_rate_error < 1e-9 * rate


def test_a_rare_escape_without_a_window():
    found = ns.spectrum("x**2 + 0.1", 0.04, 1)
    walled = ns.lifetime("x**2 + 0.1", 0.04, 0.1, window=(-3, 3))
    assert walled.value > 1e20 and abs(found.escape_rate * walled.value - 1) < 1e-9
    assert 0.5 < found.lifetime(0.1) / walled.value <= 1 + 1e-9


@pytest.mark.slow
def test_infinite_lifetimes():
    assert ns.lifetime(RICKER, 0.1, 1, window=(0, inf)).value == inf
    assert ns.lifetime("x*exp(sigma*xi)", 0.1, 2, window=(1, inf)).value == inf
    trapped = ns.lifetime("x**3", 0.1, 0.95, "uniform", (-2, 2))
    assert trapped.value == inf and 0 < trapped.survival(100) < 1 and "cannot empty" in trapped.notes[0]


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: ns.spectrum("x/2 + sigma", 1), "sigma but no xi"),
        (lambda: ns.Map(lambda x, sigma: sigma * x), "sigma but no xi"),
        (lambda: ns.Map("x + xi_n + xi_{n+1}"), "one draw"),
        (lambda: ns.weak_noise("6*x*(1 - x) + xi/10"), "does not vanish"),
        (lambda: ns.prime_cycles("6*x*(1 - x)*xi"), "does not vanish"),
        (lambda: ns.weak_noise("6*x*(1 - x) + sqrt(sigma)*xi"), "not analytic in sigma"),
        (lambda: ns.weak_noise("6*x*(1 - x) + abs(sigma*xi)"), "kink or a jump"),
        (lambda: ns.weak_noise("6*x*(1 - x) + sigma*abs(xi)", digits=20), "function of xi"),
        (lambda: ns.resum(ns.weak_noise(LOGISTIC), 0.1), "only for the noise term"),
        (lambda: ns.average("0.9*x + 0.1 + sigma*sqrt(x)*xi", "x", 0.5), "no value at x"),
        (lambda: ns.simulate("0.9*x + 0.1 + sigma*sqrt(x)*xi", 0.5), "no value at x"),
        (lambda: ns.lifetime("0.9*x + sigma*sqrt(x)*xi", 0.5, 1, window=(-1, 3)), "no value at x"),
        (lambda: ns.average("x + 0.5", "x", 1, window=(0, inf), walls="clip"), "no stationary state"),
        (lambda: ns.average("x", "x", 1, window=(0, inf), walls="reflect"), "no stationary state"),
        (lambda: ns.average("1.1*x*exp(sigma*xi)", "x", 0.3, window=(0, inf)), "no stationary state"),
        (lambda: ns.spectrum("x - 0.5", 1, window=(0, inf)), "continuous spectrum"),
        (lambda: ns.spectrum("x/2", 1, walls="clip"), "needs window"),
        (lambda: ns.spectrum(LOGISTIC, 0.1, method="lattice"), "needs added noise"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        call()


def test_the_new_kinds_are_saved(tmp_path):
    results = [
        (ns.spectrum(lambda x, xi, sigma: max(0, x / 2 + sigma * xi), 1, 1), lambda r: r.atoms[0].value),
        (ns.spectrum("x/2", 0.05, 1, window=(-1, inf)), lambda r: r.escape_rate),
        (ns.spectrum(RICKER, 0.15, 1), lambda r: r.density(1)),
        (ns.cycle_expansion(LOGISTIC, 2, 4), lambda r: r.series().coefficients[2]),
        (ns.lifetime("x*exp(sigma*xi)", 0.5, 1, window=(0.3, 3)), lambda r: r.survival(3)),
    ]
    for result, read in results:
        result.save(tmp_path / "result.json")
        for again in (ns.load(tmp_path / "result.json"), pickle.loads(pickle.dumps(result))):
            assert repr(again) == repr(result) and read(again) == pytest.approx(
                read(result), rel=1e-11, abs=0
            )


def test_sweeps_from_python_and_from_a_shell(capsys):
    exact = [[(1 + 2 * a / (1 - a)) / (1 - a**2 - s**2) for s in (0.05, 0.1)] for a in (0.25, 0.5)]
    grid = ns.sweep(ns.average, "(a + sigma*xi)*x + 1", "x**2", a=[0.25, 0.5], sigma=[0.05, 0.1])
    assert np.allclose(grid.values(), exact, rtol=1e-11)
    words = "--observable x**2 --param a=1/4,1/2 --sigma 0.05:0.1:2 --json".split()
    assert main(["sweep", "average", "(a + sigma*xi)*x + 1", *words]) == 0
    assert np.allclose(json.loads(capsys.readouterr().out)["values"]["average"], exact, rtol=1e-11)
    for bad in ("--sigma 0.1", "--sigma 1:2", "--sigma 1,2 -k a", "--sigma 1,2 --workers 0"):
        assert main(["sweep", "spectrum", "x/2", *bad.split()]) == 2


def test_a_series_owns_up_to_the_rounding_of_a_formula_that_cancels():
    u = "(log(1 + 0.28*x)/0.28 + sigma*xi)"
    bent = ns.Map(f"(exp(0.28*6.2*{u}*(1 - {u})) - 1)/0.28", domain=(-0.05, 1.2117367962653887))
    found, known = ns.weak_noise(bent, 6, method="cover"), ns.weak_noise("6.2*x*(1 - x)", 6, digits=20)
    assert np.all(abs(found.coefficients - known.coefficients.astype(float)) <= found.errors)


def garch_mean(law, a, b):
    return 0.1 / (1 - a * law.moment(2) - b)


LAPLACE, STUDENT, FLAT = stats.laplace(scale=0.7), stats.t(9, scale=0.9), stats.uniform(0, 1.5)


@pytest.mark.parametrize("rtol", [None, 1e-4])
@pytest.mark.parametrize(
    "equation, law, observable, exact",
    [
        ("x' = 0.1 + (0.1*z**2 + 0.7)*x", LAPLACE, "x", garch_mean(LAPLACE, 0.1, 0.7)),
        ("x' = 0.1 + (0.1*z**2 + 0.7)*x", STUDENT, "x", garch_mean(STUDENT, 0.1, 0.7)),
        ("x' = 0.1 + (0.2*z**2*(z < 0) + 0.7)*x", LAPLACE, "x", garch_mean(LAPLACE, 0.1, 0.7)),
        ("x' = sqrt(1 + 0.9*x**2)*z", stats.norm(), "x**2", 10),  # whose tail has the index 2.3
        ("x' = z*(x + 1)", FLAT, "x**2", 21),
        ("x' = x*exp(1.2*(1 - x/40) + 0.2*z)", LAPLACE, "x", 40),
        ("x' = max(0, x + z - 2)", stats.expon(), "x", -1 / (1 + 2 / special.lambertw(-2 / math.e**2).real)),
    ],
)
def test_means_whose_range_is_foreseen(equation, law, observable, exact, rtol):
    assert agrees(ns.average(ns.Model(equation, z=law), observable, rtol=rtol), exact, 4 if rtol else 8)


def test_the_second_eigenvalue_of_a_variance_process_is_its_mean_factor():
    found = ns.spectrum(ns.Model("x' = 0.07 + (0.1*z**2 + 0.8)*x", z=STUDENT), k=2)
    assert abs(found.eigenvalues[1] - 0.8 - 0.1 * STUDENT.var()) <= found.errors[1] < 1e-7


def test_the_continuous_spectrum_of_a_queue_gives_no_eigenvalue():
    found = ns.spectrum("max(0, x - 0.5 + xi)", 1, k=2)
    assert len(found.eigenvalues) == 1 and found.closed


@pytest.mark.parametrize(
    "f, sigma, noise, nodal",
    [
        ("max(0, x - 0.5 + xi)", 1, "gaussian", True),
        ("1 + (0.1*xi**2 + 0.7)*x", 1, "laplace", True),
        ("max(0, x - 0.5 + xi)", 1, "laplace", False),  # the kink of the noise hands the floor on
        ("max(0, x/2 - 1 + xi**2)", 1, "gaussian", False),  # and so does a turn of the step
        ("3.8*x*(1 - x)*exp(sigma*xi)", 2e-4, "gaussian", False),
    ],
)
def test_the_nodal_rule_serves_only_smooth_functions(f, sigma, noise, nodal):
    problem = make_problem(f, sigma, noise)
    kernel, edges = make_kernel(problem, bare=True), np.linspace(*problem.core, 8)
    assert DrawnDiscretiser(problem, kernel, edges, 12, nodal=True).nodal == nodal


def test_the_nodal_matrix_is_the_chain_of_the_walk():
    problem, edges = make_problem(RICKER, 0.3, window=(0.2, 3)), np.array([0.2, 0.6, 1.2, 2, 3])
    rule = DrawnDiscretiser(problem, make_kernel(problem, bare=True), edges, 12, nodal=True)
    matrices = rule.factors(edges).matrix().toarray(), walk_on(Draws(problem), edges, 12, np.zeros(0)).chances
    first, second = (np.sort(np.abs(np.linalg.eigvals(each)))[-3:] for each in matrices)
    assert rule.nodal and np.allclose(first, second, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("f", "noise", "wall", "chance", "digits"),
    [
        ("abs(xi)*exp(0*x)", "gaussian", 1e-10, special.erf(1e-10 / math.sqrt(2)), 4),
        ("xi**2*exp(0*x)", "gaussian", 1e-19, special.erf(math.sqrt(1e-19 / 2)), 4),
        ("min(xi, 5 + x)", stats.expon(), 1e-10, -math.expm1(-1e-10), 11),
    ],
)
def test_a_wall_is_met_by_draws_next_to_a_turn_or_an_end(f, noise, wall, chance, digits):
    found = ns.lifetime(f, 1, noise=noise, start=1, window=(wall, 50), walls=("absorb", "clip"))
    assert agrees(found, 1 / chance, digits)


def test_a_minimum_that_ignores_most_draws_has_an_exponential_law():
    law, x = ns.stationary("min(1.25*x, xi)", 1, noise=stats.expon(scale=3)), np.array([0.1, 1, 3])
    assert np.all(np.abs(law.cdf(x) + np.expm1(-x / 0.6)) <= law.cdf_error(x))
    assert law.cdf_error(x).max() < 1e-10


def test_a_far_tail_rests_on_draws_at_which_the_density_falls_to_zero():
    edge = 2.0**-25  # the law is a beta prime, with the shapes 2 and 5
    found = ns.average("(1 + x)*xi", f"x <= {edge!r}", 1, noise=stats.betaprime(2, 7))
    assert agrees(found, special.betainc(2, 5, edge / (1 + edge)))
