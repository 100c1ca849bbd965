"""Proofs on expanding maps hold the truth, and a wrong guess can only widen them or be refused."""

import json
import random
from fractions import Fraction

import mpmath
import pytest
from scipy import special

import noisyspec as ns
from noisyspec import cli
from noisyspec.formulas.parsing import constant, parse
from noisyspec.model.arguments import make_problem
from noisyspec.proofs.balls import Unproved, arb, ball, precision
from noisyspec.proofs.discs import Branches, Transfer, arb_poly
from noisyspec.proofs.expanding import expanding_theorem
from noisyspec.proofs.growth import Pair, dimension, leading
from noisyspec.proofs.partitions import ExactMap, Piece, Tiling, prove_partition, values
from noisyspec.proofs.series import coefficients
from noisyspec.proofs.tilings import guess_tiling
from noisyspec.proofs.trials import guess_cover, guess_pair, guess_series


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(120):
        yield


def exactly(text):
    with precision(400):
        return mpmath.mpf(ball(constant(text)).mid().str(110, radius=False))


def assert_holds(proof, true, digits, slack=1e-105):
    assert proof.lower - slack <= true <= proof.upper + slack
    assert proof.upper - proof.lower <= 2 * mpmath.mpf(10) ** -digits * (abs(true) or 1)


PRUNED = "min(0.5 + 2*x + x**2, 3 - 3*x)"
SERIES = {
    "the paper's": ns.examples.quartic(),
    "logistic": "6*x*(1 - x)",
    "no closed inverse": "1.5*sin(pi*x) + x*(1 - x)",
    "pruned": ns.Map(PRUNED, domain=(0, 1)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SERIES)
def test_series_hold_the_cover_method(name):
    series = ns.weak_noise(SERIES[name], order=10, digits=32)
    proof = ns.prove(series, digits=20)
    for low, high, value in zip(proof.lower, proof.upper, series.coefficients, strict=True):
        assert low - 1e-31 * abs(value) <= value <= high + 1e-31 * abs(value)
        assert high - low <= 2e-20 * abs(value)


def test_the_table_of_the_paper_and_its_series():
    expansion = ns.cycle_expansion(ns.examples.quartic(), order=4, max_length=5)
    for result in (expansion, expansion.series()):
        assert abs(ns.prove(result).value[4] - mpmath.mpf("36.358371233836")) < 1e-12
    rate = ns.prove(expansion.series().escape_rate)
    assert rate.names[2] == "γ₂" and abs(rate.value[2] + 1.43581124819749 / 0.371110995234863) < 1e-13
    assert ns.prove(rate, digits=25).error[2] < 1e-24


@pytest.mark.parametrize(
    "f, keywords",
    [
        ("6*x*(1 - x)", {"noise": "exponential"}),
        ("6*x*(1 - x)", {"noise": {-1: 0.25, 2: 0.75}, "weight": "1 + x"}),
        ("6*x*(1 - x)", {"noise": ns.Noise(moments=[1, 0, 1, "sqrt(2)", 4])}),
        ("6*x*(1 - x) - 0.5*sigma*xi", {"noise": "exponential"}),
        ("x**2 - 6", {}),
    ],
)
def test_other_noises_and_weights(f, keywords):
    series = ns.weak_noise(f, order=4, digits=22, **keywords)
    assert max(abs(ns.prove(series).value - series.coefficients)) < 1e-14 * max(abs(series.coefficients))


def test_published_values():
    true = "0.5312805062772051416244686473684717854930591090183987798883978039275295356438313459181095701811852398"
    assert_holds(ns.prove(ns.dimension(ns.examples.continued_fractions()), 50), mpmath.mpf(true), 50)
    for f in (ns.examples.lanford(), "mod(2*x + x*(1 - x)/2, 1)"):
        assert_holds(ns.prove(ns.lyapunov(f), 20), mpmath.mpf("0.657661780006597677541582"), 20, slack=1e-24)


GOLDEN = "(1 + sqrt(5))/2"
TWO_PARTS = [("3*x", (0, "1/3")), ("3*x - 2", ("2/3", 1)), ("2*x - 2", (2, 3))]
CLOSED = {
    "tent": (lambda: ns.dimension("3*min(x, 1 - x)"), "log(2)/log(3)"),
    "one fixed point": (lambda: ns.dimension(ns.examples.linear()), "0"),
    "kink on the repeller": (lambda: ns.average("1 - abs(2*x - 1)", "x**2"), "1/3"),
    "pruned": (lambda: ns.spectrum(ns.examples.golden_mean(), 0), f"{GOLDEN}/2"),
    "hole": (lambda: ns.spectrum(ns.Map("2*x", periodic=True), 0, window=(0, 0.75)), f"{GOLDEN}/2"),
    "hole off the seam": (
        lambda: ns.dimension(ns.Map("2*x", periodic=True), window=(-0.75, 0)),
        f"log2({GOLDEN})",
    ),
    "irrational cuts": (lambda: ns.average(f"mod({GOLDEN}*x, 1)", "x"), "1/sqrt(5)"),
    "jump in the observable": (lambda: ns.average("mod(3*x, 1)", "where(x < 1/4, 1, 0)"), "1/4"),
    "seam that moves": (lambda: ns.average(ns.Map("3*x + sqrt(2)", periodic=True), "cos(2*pi*x)**2"), "1/2"),
    "long circle": (lambda: ns.lyapunov(ns.Map("-2*x + 1", domain=(0, "2*pi"), periodic=True)), "log(2)"),
    "two parts": (lambda: ns.spectrum(TWO_PARTS, 0, k=1), "2/3"),
    "steep weight": (
        lambda: ns.spectrum("3*min(x, 1 - x)", 0, k=1, weight="exp(9*(3*min(x, 1 - x) - x))"),
        "2/3",
    ),
    "mirrors": (lambda: ns.average("3*x", "x", window=(0, 1), walls="reflect"), "1/2"),
    "model": (lambda: ns.lyapunov(ns.Model("N' = a*min(N, 1 - N)", a=2.5)), "log(2.5)"),
    "function": (lambda: ns.lyapunov(lambda x: 1.5 - abs(3 * x - 1.5)), "log(3)"),
}


@pytest.mark.parametrize("name", CLOSED)
def test_closed_forms(name):
    call, true = CLOSED[name]
    assert_holds(ns.prove(call(), digits=20), exactly(true), 20)


@pytest.mark.slow
@pytest.mark.parametrize(
    "f",
    [
        "4.3*x*(1 - x)",
        "2 - 4*abs(x)**1.5",
        "5*x**3 - 4*x + 0.3",
        "sqrt(1 - 4*x**2)*7 - 6",
        ns.Map("2*x + 0.3 + 0.1*sin(2*pi*x)", periodic=True),
        ns.examples.continued_fractions(1, 2, 3),
    ],
)
def test_exponents_hold_the_estimates(f):
    estimate = ns.lyapunov(f)
    proof = ns.prove(estimate)
    assert abs(proof.value - estimate.value) <= estimate.error + proof.error and proof.error < 1e-14


def random_problem(rng):
    """Full linear branches, seen through the change of variable h(x) = x/(1 + c - c*x), which keeps 0 and 1."""
    count = rng.choice([2, 2, 3])
    ends = [Fraction(n, 20) for n in sorted(rng.sample(range(6, 15), 2 * count - 2))]
    spans = list(zip([0, *ends[1::2]], [*ends[::2], 1]))
    c = Fraction(rng.randint(-3, 4), 10)
    h, back = f"(x/(1 + {c} - ({c})*x))", lambda y: f"((1 + {c})*({y})/(1 + ({c})*({y})))"
    pieces = []
    for a, b in spans:
        rising = f"({h} - {a})/({b - a})"
        pieces.append((back(rng.choice([rising, f"1 - {rising}"])), (back(a), back(b))))
    return pieces, [mpmath.mpf((b - a).numerator) / (b - a).denominator for a, b in spans]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(50))
def test_random_problems_with_closed_forms(seed):
    pieces, shares = random_problem(random.Random(seed))
    call, true = [
        ("spectrum", lambda: sum(shares)),
        ("lyapunov", lambda: -sum(p * mpmath.log(p) for p in shares) / sum(shares)),
        ("dimension", lambda: mpmath.findroot(lambda s: sum(p**s for p in shares) - 1, 0.5)),
    ][seed % 3]
    theorem = expanding_theorem(make_problem(pieces), call, {}, 8)
    with precision(300):
        assert theorem.balls[0].contains(arb(mpmath.nstr(true(), 80))) and theorem.digits >= 8


@pytest.mark.parametrize(
    "call, reason",
    [
        (lambda: ns.lyapunov("4*x*(1 - x)"), "critical point"),
        (lambda: ns.lyapunov("3.2*x*(1 - x)"), "expands"),
        (lambda: ns.lyapunov("mod(2.3*x, 1)"), "Markov"),
        (lambda: ns.lyapunov(ns.Map("x + 0.1*sin(2*pi*x)", periodic=True), start=0.3), "start"),
        (lambda: ns.weak_noise("6*x*(1 - x)*exp(sigma*xi)", order=2), "only added"),
        (lambda: ns.weak_noise("6*x*(1 - x)", order=2, index=1), "later eigenvalue"),
        (lambda: ns.spectrum("6*x*(1 - x)", 0, weight="x - 0.9"), "weight"),
        (lambda: ns.dimension(ns.Map(lambda x: 6 * x * (1 - x) * special.i0(x), domain=(0, 1))), "formula"),
    ],
)
def test_refusals_name_the_hypothesis(call, reason):
    result = call()
    with pytest.raises(ns.NoisyspecError, match=reason):
        ns.prove(result)


def test_limits_are_refused_at_once():
    with pytest.raises(ns.NoisyspecError, match="limit"):
        ns.prove(ns.lyapunov("6*x*(1 - x)"), digits=1000)


def unit_map(formula, period=0):
    return ExactMap([Piece(parse(formula), constant(0), constant(1))], constant(period))


@pytest.mark.parametrize(
    "formula, cuts, kept, reason",
    [
        ("6*x*(1 - x)", [0.25, 0.75], [True, False, False], "whole repeller"),
        ("6*x*(1 - x)", [0.2, 0.75], [True, False, True], "whole repeller"),
        ("6*x*(1 - x)", [0.25, 0.2], [True, False, True], "in order"),
        ("6*x*(1 - x)", [], [True], "critical point"),
        ("3*min(x, 1 - x)", [0.55, 0.6], [True, False, True], "kink"),
        ("6*x*(1 - x) + 1e-30", [0.25, 0.75], [True, False, True], "Markov"),
        ("6*x*(1 - x) - 2*exp(-1e12*(x - 0.4)**2)", [0.25, 0.75], [True, False, True], "whole repeller"),
        ("min(6*x*(1 - x), 0.5 + 1e9*abs(x - 0.4))", [0.25, 0.75], [True, False, True], "whole repeller"),
        ("min(6*x*(1 - x), 0.5 + 99*(x - 0.5)**2)", [0.25, 0.75], [True, False, True], "whole repeller"),
    ],
)
def test_wrong_tilings_are_refused(formula, cuts, kept, reason):
    with precision(128), pytest.raises(Unproved, match=reason):
        prove_partition(unit_map(formula), Tiling([list(map(constant, cuts))], [kept], 2))


def test_a_circle_that_does_not_close_is_no_covering():
    with precision(128), pytest.raises(Unproved, match="Markov"):
        prove_partition(unit_map("2*x + 0.3 + 0.01*sin(6.2831853*x)", 1), Tiling([[]], [[True]], 1))


@pytest.mark.parametrize(
    "formula", ["sign(x)", "floor(3*x)", "cbrt(x)", "abs(x)**0.5 + max(x, 0.1)", "sqrt(x)"]
)
def test_values_hold_every_side(formula):
    found = values(parse(formula), arb(0, 0.5))
    f = ns.Map(formula, domain=(-1, 1))
    for y in f([-0.5, -0.1, 0, 0.2, 0.5]):
        assert y != y or any(each.overlaps(arb(y, 1e-15)) for each in found)


@pytest.fixture(scope="module")
def logistic():
    f = unit_map("6*x*(1 - x)")
    with precision(300, terms=60):
        cells = prove_partition(f, guess_tiling(f))
        return f, cells, guess_cover(f, cells)


def rerouted(cover, change):
    return cover._replace(routes={key: change(*route) for key, route in cover.routes.items()})


@pytest.mark.parametrize(
    "spoil, reason",
    [
        (lambda c: c._replace(routes=dict(list(c.routes.items())[1:])), "missing"),
        (lambda c: c._replace(discs=[d._replace(radius=d.radius / 3) for d in c.discs]), "cover"),
        (lambda c: c._replace(discs=c.discs[:1]), "every cell"),
        (lambda c: c._replace(widening=30), "inverse"),
        (lambda c: rerouted(c, lambda b, radius: (b, radius / 2)), "inverse"),
        (lambda c: rerouted(c, lambda b, radius: (b, 1.5)), "analytic"),
        (lambda c: rerouted(c, lambda b, radius: (0, radius)), "right cell"),
    ],
)
def test_wrong_covers_are_refused(logistic, spoil, reason):
    f, cells, cover = logistic
    with precision(200), pytest.raises(Unproved, match=reason):
        Branches(f, cells, spoil(cover), 20)


def test_a_map_that_does_not_expand_has_no_discs():
    f = unit_map("x + 0.2*sin(2*pi*x)/pi")
    with precision(128, terms=12), pytest.raises(Unproved, match="expands"):
        guess_cover(f, prove_partition(f, guess_tiling(f)))


SKEWED = [arb(a) for a in (1, 0, 1, 2, 9)]


@pytest.fixture(scope="module")
def truth():
    series = ns.weak_noise("6*x*(1 - x)", order=4, noise="exponential", digits=45)
    with precision(300):
        return [arb(mpmath.nstr(c, 45), 1e-43) for c in series.coefficients]


@pytest.mark.parametrize("terms", [9, 14, 25, 50])
def test_too_few_terms_only_widen(logistic, truth, terms):
    with precision(300, terms=terms):
        P = Transfer(Branches(*logistic, terms))
        guesses = guess_series(P, SKEWED)
        assert leading(P, guesses[0]).overlaps(truth[0])
        try:
            found = coefficients(P, SKEWED, guesses)
        except Unproved:
            assert terms < 25
        else:
            assert all(map(arb.overlaps, found, truth))


@pytest.mark.parametrize("order", range(5))
@pytest.mark.parametrize("power", [None, 0, 3, 70])
def test_a_spoilt_guess_only_widens(logistic, truth, order, power):
    with precision(300, terms=50):
        P = Transfer(Branches(*logistic, 50))
        guesses = guess_series(P, SKEWED)
        value, (first, *rest) = guesses[order]
        bump = arb_poly([] if power is None else [0] * power + [1e-9])
        guesses[order] = Pair(value + 1e-9 * (power is None), [first + bump, *rest])
        found = coefficients(P, SKEWED, guesses)
        assert all(map(arb.overlaps, found, truth)) and found[order].rad() > 1e-10


def test_a_lesser_eigenfunction_or_a_wrong_dimension_is_refused(logistic):
    with precision(200, terms=30):
        system = Branches(*logistic, 30)
        with pytest.raises(Unproved, match="positive"):
            leading(Transfer(system), Pair(arb(0.1), [arb_poly([0.5, 1])] * len(system.discs)))
        for low, high in ((0.3, 0.4), (0.6, 0.7)):
            with pytest.raises(Unproved, match="dimension"):
                dimension([system], guess_pair, arb(low), arb(high))


def test_the_shell_proves_a_table(capsys, tmp_path):
    words = ["table", "6*x*(1-x)", "--order", "2", "--max-length", "4", "--prove"]
    assert cli.main([*words, "--save", str(tmp_path / "proof.json")]) == 0
    assert "Theorem. Let f(x) = 6*x*(1 - x)" in capsys.readouterr().out
    assert cli.main([*words, "--digits", "20", "--json"]) == 0
    proof, true = json.loads(capsys.readouterr().out)["proof"], ns.weak_noise("6*x*(1-x)", 2, digits=40)
    assert mpmath.mpf(proof["lower"][2]) < true.coefficients[2] < mpmath.mpf(proof["upper"][2])
    assert abs(ns.load(tmp_path / "proof.json").value[2] - true.coefficients[2]) < 1e-15
    assert cli.main([*words, "--plot", str(tmp_path / "proof.png")]) != 0


def test_a_loaded_series_is_proved(tmp_path):
    rate = ns.weak_noise("6*x*(1 - x)", order=2, noise="uniform").escape_rate
    rate.save(tmp_path / "rate.json")
    assert abs(ns.prove(ns.load(tmp_path / "rate.json")).value[2] - rate.coefficients[2]) < 1e-13
