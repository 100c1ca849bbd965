"""Enclosures for added Gaussian noise, against closed forms, and proofs that must fail."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from noisyspec.formulas.expressions import ZERO, evaluate
from noisyspec.formulas.parsing import constant, parse
from noisyspec.proofs import bounds, panels
from noisyspec.proofs.balls import Unproved, arb, ball, enclose, precision
from noisyspec.proofs.far_points import Drift, Ray, germ
from noisyspec.proofs.guesses import centred, resolved, two_sides
from noisyspec.proofs.lattices import Process
from noisyspec.proofs.panels import Matrix
from noisyspec.proofs.questions import lifetime_balls, mean_balls, refined, spectrum_balls
from noisyspec.proofs.slivers import mean_bound, values

INF = math.inf
RUN_LENGTH = "297.02213768094879504610535162"


@pytest.fixture(autouse=True)
def _many_bits():
    with precision(250), mpmath.workdps(70):
        yield


def process(f, sigma, low=None, high=None, kinds=("absorb", "absorb"), period=None):
    low, high, period = (None if each is None else constant(each) for each in (low, high, period))
    return Process(parse(f), constant(sigma), (low, high), kinds, period)


def holds(proof, truth, digits):
    return proof.lower <= truth <= proof.upper and proof.upper - proof.lower <= abs(truth) * 10.0**-digits


def test_the_run_length_of_a_chart():
    proof = ns.prove(ns.lifetime("0.9*x", 0.1, 0, window=(-0.6, 0.6)), digits=25)
    assert proof.lower - 1e-26 < mpmath.mpf(RUN_LENGTH) < proof.upper + 1e-26
    assert proof.upper - proof.lower < 297e-25


@pytest.mark.slow
def test_noise_makes_order():
    f = ns.Map("1 - 2*abs(x)**3.5", domain=(-1, 1), periodic=True)
    weak, strong = (ns.prove(ns.lyapunov(f, sigma), 7) for sigma in (0.1, 0.6))
    assert 0.1962145 < weak.lower < weak.upper < 0.1962155 and strong.upper < 0


def cdf(x):
    return (-x / arb(2).sqrt()).erfc() / 2


def pdf(x):
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()


def two_states(m, s, low, high):
    """The chances between (low, 0) and (0, high), for a map with the values m on them."""
    return [[cdf(-c / s) - cdf((low - c) / s), cdf((high - c) / s) - cdf(-c / s)] for c in m]


def closed_form(number):
    """A random problem as a function from digits to balls, and its exact answer."""
    rng = np.random.default_rng(number)
    p, q, r = (Fraction(int(k), 100) for k in rng.integers([-80, 5, 30], [80, 60, 90]))
    a, c, s = map(ball, (p, q, r))
    low, high = -1 - q, Fraction(1)
    jump = process(f"where(x > 0, {p}, {-q})", r, low, high)
    (A, B), (C, D) = two_states([-c, a], s, ball(low), ball(high))
    nu = (A + D + ((A - D) ** 2 + 4 * B * C).sqrt()) / 2
    match number % 10:
        case 0:  # an autoregression on the whole line
            line = process(f"{p}*x + {q}", r)
            return lambda d: mean_balls(line, parse("x**2"), 0, d), s * s / (1 - a * a) + (c / (1 - a)) ** 2
        case 1:
            return lambda d: spectrum_balls(jump, ZERO, 0, 0.5, d), nu
        case 2:
            truth = (1 - A + C) / ((1 - A) * (1 - D) - B * C)
            return lambda d: lifetime_balls(jump, [constant("0.3")], 10, d), truth
        case 3:  # the survivors' share of time on the right is the product of the two eigenvectors
            truth = (nu - A) ** 2 / ((nu - A) ** 2 + B * C)
            return lambda d: mean_balls(jump, parse("where(x > 0, 1, 0)"), 0, d), truth
        case 4:  # a rotation keeps the uniform density, and this logarithm has the mean -log 2
            circle = process(f"x + {p}", r / 2, 0, 1, ("join", "join"), 1)
            return lambda d: mean_balls(circle, parse(f"log(abs(sin(pi*(x - {q}))))"), 0, d), -arb(2).log()
        case 5:  # so does a walk between two mirrors
            box = process("x", r, low, high, ("reflect", "reflect"))
            return lambda d: mean_balls(box, parse("abs(x)"), 0, d), (ball(low) ** 2 + 1) / (2 * (2 + c))
        case 6:  # a normal number that is clipped at 0
            floor = process(f"{p}", r, 0, None, ("clip", "absorb"))
            return lambda d: mean_balls(floor, parse("x"), 0, d), a * cdf(a / s) + s * pdf(a / s)
        case 7:  # a mirror at 0 folds an autoregression into its absolute value
            folded = process(f"{p}*x", r, None, 0, ("absorb", "reflect"))
            return lambda d: mean_balls(folded, parse("x"), 0, d), -s * (2 / arb.pi() / (1 - a * a)).sqrt()
        case 8:
            half = process(f"{p}", r, None, q)
            return lambda d: lifetime_balls(half, [constant(-1)], 100, d), 1 / cdf((a - c) / s)
        case _:  # the sum of an autoregression is normal
            line = process(f"{p / 2}*x", r)
            return lambda d: spectrum_balls(line, parse(f"{q}*x"), 0, 1, d), (
                (c * s / (1 - a / 2)) ** 2 / 2
            ).exp()


@pytest.mark.slow
@pytest.mark.parametrize("number", range(50))
def test_random_problems_with_closed_forms(number):
    balls_at, truth = closed_form(number)
    digits = 3 + number % 4
    found = refined(balls_at, digits)[0]
    assert found.contains(truth) and found.rad() < abs(truth) * 10.0**-digits


PLATEAU = ns.Map("1 - 2*abs(x)**3.5", domain=(-1, 1), periodic=True)
CUSUM = ns.Model("S' = max(0, S + z - 0.5)", z=stats.norm())
AGREEING = {
    "floor in the formula": lambda: ns.lifetime(CUSUM, start=[0, 1.5], window=(-INF, 4)),
    "clip above": lambda: ns.lifetime("x + 0.5", 1, 0, window=(-4, 0), walls=("absorb", "clip")),
    "mirror and clip": lambda: ns.average("x/2 + 0.1", "x", 0.5, window=(0, 1), walls=("reflect", "clip")),
    "mirror and loss": lambda: ns.lifetime("x/2", 0.5, 0.1, window=(-1, 1), walls=("absorb", "reflect")),
    "arc across the seam": lambda: ns.spectrum(ns.Map("2*x**2", periodic=True), 0.2, 1, window=(0.3, 1.1)),
    "pieces": lambda: ns.spectrum([("3*x", (0, 0.5)), ("3 - 3*x", (0.5, 1))], 0.1, 1),
    "Ricker": lambda: ns.lifetime("x*exp(2*(1 - x))", 0.2, 1, window=(0, INF)),
    "root at a wall": lambda: ns.lifetime("sqrt(x)", 0.4, 0.5, window=(0, INF)),
    "survivors on a ray": lambda: ns.average("0.8*x", "x", 1, window=(-INF, 3)),
    "survivors' exponent": lambda: ns.lyapunov("4*x*(1 - x)", 0.25, window=(0, 1)),
    "two wells": lambda: ns.lyapunov("2*tanh(x)", 0.7),
    "a draw with a mean": lambda: ns.average(ns.Model("y' = y/2 - z", z=stats.norm(0.1, 0.3)), "exp(y)"),
    "noise with a mean": lambda: ns.average("x/2", "x**3", 0.5, noise=stats.norm(0.3, 2)),
    "cusp": lambda: ns.average(PLATEAU, "x", 0.6),
    "traced function": lambda: ns.lifetime(lambda x: np.sin(x), 0.5, 0, window=(-1, 1)),
}


@pytest.mark.parametrize("name", AGREEING)
def test_the_proof_is_about_the_number_that_the_result_reports(name):
    proof = ns.prove(result := AGREEING[name](), 6)
    value = result.eigenvalues[0] if isinstance(result, ns.Spectrum) else result.value
    assert not proof.notes and np.allclose(np.array(proof.value, float), value, rtol=1e-6, atol=0)


def test_a_tiny_escape_rate_keeps_its_digits():
    proof = ns.prove(ns.spectrum("0", 0.1, k=1, window=(-1, 1)), 8)
    assert holds(proof.escape_rate, -mpmath.log(mpmath.erf(10 / mpmath.sqrt(2))), 8)


def test_a_tiny_mean_keeps_its_digits():
    truth = mpmath.ncdf(-8 / mpmath.sqrt(mpmath.mpf(4) / 3))
    assert holds(ns.prove(ns.average("x/2", "where(x > 8, 1, 0)", 1), 6), truth, 6)


@pytest.mark.slow
def test_a_well_that_the_result_left_out_is_noted():
    """The domain holds one of two equal wells. The theorem is about the whole line, where the mean is 0."""
    proof = ns.prove(ns.average(ns.Map("2*tanh(x)", (1.5, 2.5)), "x", 0.17), 3)
    assert -1e-3 < proof.lower < 0 < proof.upper < 1e-3 and "left out" in proof.notes[0]


def test_a_double_zero_of_the_slope():
    circle = process("x", "0.5", "-0.5", "0.5", ("join", "join"), 1)
    truth = 1.5 * arb(3).log() - 3 * arb(2).log() - 3
    assert mean_balls(circle, parse("log(abs(x**2 + x**3))"), 0, 4)[0].contains(truth)


def test_numbers_are_exact():
    """The float 0.1 is a tenth, which differs from its binary value in the 17th digit."""
    assert holds(ns.prove(ns.average("0", "x**2", 0.1), 30), mpmath.mpf(1) / 100, 30)
    proof = ns.prove(ns.lifetime("0", Fraction(1, 3), 0, window=("-pi/6", Fraction(1, 3))), 25)
    assert holds(proof, 1 / (mpmath.ncdf(-1) + mpmath.ncdf(-mpmath.pi / 2)), 25)


CHART = process("0.9*x", "0.1", "-0.6", "0.6")


def step_of(each, digits=15, drift=None):
    return bounds.steps(each, drift, digits, [ZERO])[0][0]


def spoilt(c, size, seed=0):
    return (c + Matrix(np.random.default_rng(seed).normal(0, size, (c.nrows(), 1)).tolist())).mid()


def test_a_spoilt_guess_widens_a_lifetime_and_then_is_refused():
    step = step_of(CHART)
    good = resolved(step.chain, arb(1))
    found = [bounds.lifetimes(step, spoilt(good, size), [arb(0)])[0] for size in (0, 1e-8, 1e-2)]
    assert all(each.contains(arb(RUN_LENGTH)) for each in found)
    assert 100 * found[0].rad() < found[1].rad() < found[2].rad() / 100
    for bad in (spoilt(good, 3), good * 0, -good):
        with pytest.raises(Unproved):
            bounds.lifetimes(step, bad, [arb(0)])


def test_a_wrong_eigenvalue_is_refused_however_small_its_residual():
    step = step_of(CHART)
    (low, _), (high, _) = two_sides(step)
    for pair in ([high + 1e-9, high + 2e-9], [low - 2e-9, low - 1e-9]):
        sides = [(z.mid(), resolved(step.chain, z.mid())) for z in pair]
        assert all(step.residuals(*side)[1] < 0.1 for side in sides)
        with pytest.raises(Unproved, match="between the two guesses"):
            bounds.eigenvalue(step, *sides)


def test_a_spoilt_mean_is_still_enclosed():
    box = process("x", "0.3", 0, 1, ("reflect", "reflect"))
    (step,), (observed,) = bounds.steps(box, None, 12, [ZERO], [parse("x**2")])
    mu, c = centred(step.chain, observed)
    for guess in ((mu + 1e-3, c), (mu, spoilt(c, 1e-3)), (arb(7), c * 0)):
        found = bounds.closed_mean(step, observed, *guess)
        assert found.contains(arb(1) / 3) and found.rad() > 1e-4


@pytest.mark.parametrize("digits", [2, 4, 6, 8, 10])
@pytest.mark.parametrize("fewer", [0, 1, 3])
def test_a_coarse_lattice_or_too_few_nodes_never_exclude_the_truth(digits, fewer, monkeypatch):
    """With nodes taken away, and the error raised as Lemma 18 says, the bound must still hold."""
    on_ellipse = panels.on_ellipse

    def starved(*arguments):
        panel = on_ellipse(*arguments)
        lost = min(fewer, panel.nodes - 1)
        return panel._replace(nodes=panel.nodes - lost, error=panel.error * arguments[-1] ** (2 * lost))

    monkeypatch.setattr(panels, "on_ellipse", starved)
    step = step_of(CHART, digits)
    try:
        assert bounds.lifetimes(step, resolved(step.chain, arb(1)), [arb(0)])[0].contains(arb(RUN_LENGTH))
    except Unproved:
        assert digits < 10 or fewer


def test_an_extent_that_is_too_short_widens_the_mean_or_is_refused():
    line, g = process("x/2", 1), parse("x**2")

    def mean(radius, delta):
        drift = Drift(line, arb(0), arb(radius), arb(0.6), arb(0.25), arb(delta))
        (step,), (observed,) = bounds.steps(line, drift, 12, [ZERO], [g])
        mu, c = centred(step.chain, observed)
        return mu, bounds.closed_mean(step, observed, mu, c)

    mu, found = mean(5, 0.01)
    assert abs(mu - arb(4) / 3) > 1e-5 and found.contains(arb(4) / 3)
    with pytest.raises(Unproved, match="pulls far points back"):
        mean(5, 1e-9)


def test_a_narrow_spike_is_not_missed():
    """No sample would hit a spike of this width."""
    circle = process("x", "0.5", 0, 1, ("join", "join"), 1)
    found = mean_balls(circle, parse("where(abs(x - 0.3) < 1e-9, 1e9, 0)"), 0, 3)[0]
    assert found.contains(2) and found.rad() < 0.01


FAR = [
    "x/2 + sin(x)",
    "x**3/(1 + x**2)",
    "sqrt(1 + x**2)",
    "log(1 + x**2)",
    "abs(x)**0.3 - floor(x)",
    "cbrt(x)",
]
FAR += [
    "max(x/3, -x/2) + atan(x)",
    "x*exp(-x**2)",
    "cosh(x)**-2 + sign(x)",
    "(x - 1)**5",
    "cos(1/x)",
    "2**-abs(x)",
]


@pytest.mark.parametrize("text", [*FAR, "x/(2 + exp(-x))"])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_germ_holds_the_values_on_its_ray(text, side):
    ray, formula = Ray(arb(1.5), side, arb(4)), parse(text)
    found = germ(ray, formula)
    for d in map(arb, 4.01 * 1.7 ** np.arange(30)):
        assert sum(C * d ** ball(p) for p, C in found.items()).overlaps(enclose(formula, 1.5 + side * d))


@pytest.mark.parametrize(
    "text", ["abs(x)**0.3", "floor(3*x) + sign(x)", "max(x, 0.1*x - 0.01)", "cbrt(x)**2"]
)
def test_values_on_a_ball_with_a_kink(text):
    found = values(parse(text), arb(0, 0.125))
    assert all(found.contains(y) for y in evaluate(parse(text), np.linspace(-0.124, 0.124, 101)).tolist())


@pytest.mark.parametrize("text", ["1/x", "log(x)", "sqrt(x)", "log(abs(x))**2/x", "exp(-2*log(abs(x)))"])
def test_a_sliver_refuses_what_has_no_mean(text):
    with pytest.raises(Unproved):
        mean_bound(parse(text), arb(-1e-9), arb(1e-9))
