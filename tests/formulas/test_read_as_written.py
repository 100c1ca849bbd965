"""Every character of a formula is read as its writer meant, or refused at its place."""

import math
import random
import re

import numpy as np
import pytest
import sympy
from scipy.stats import norm

import noisyspec as ns
from noisyspec import NoisyspecError
from noisyspec.formulas.expressions import evaluate
from noisyspec.formulas.parsing import constant, formula_text, parse

X = np.array([0.13, 0.37, 0.58, 0.91, 1.7])
PARAMS = {"a": 0.7, "k": 2, "r": 3.9}
STANDARD = ("x_{n+1} = x_n + sin(y_n)", "y_{n+1} = y_n + x_{n+1}")


@pytest.mark.parametrize(
    "call, exact",
    [
        (lambda: ns.average("Δx = -0.1*x + sigma*xi", "x**2", 1), 1 / (1 - 0.9**2)),
        (lambda: ns.average("x <- 0.5*x + 1", "x", 0.1), 2),
        (lambda: ns.average("0.5*x", "~(x > 1)", 1), norm.cdf(math.sqrt(0.75))),
        (lambda: ns.average("0.5*x", "x<-1", 1), norm.sf(math.sqrt(0.75))),
        (lambda: ns.average("0.5*x", "E = x**2", 1), 4 / 3),
    ],
)
def test_averages_answer_the_equation_that_was_typed(call, exact):
    found = call()
    assert abs(found.value - exact) <= found.error + 1e-15 * exact < 1e-10 * exact


@pytest.mark.parametrize(
    "text, clean",
    [
        *[(f"{left} = -a*x", "x + -a*x") for left in ("Δx", "∆x", r"\Delta x", "delta_x", "Δx_t", "Δx_{t+1}")],
        *[("Δx_t = -a*x_{t-1}", "x + -a*x"), ("Δx = a mod 1", "x + a"), ("x_{t+1} = x*x_t", "x*x")],
        *[
            (f"{left} a*x", "a*x")
            for left in [
                *["x <-", "x<-", "x ←", "x =", "x_new =", "xnext =", "next_x =", "x1 =", "fx =", "y =", "f ="],
                *["logistic =", "f(x, a) =", "f[x_] :=", "f <- function(x)", "f = @(x)", "f = lambda x:", "x =>"],
                *["flux(x) =", "a(x) =", "x_{m+1} =", "y_n =", "# the map\n", r"x_{n+1} ~=~", "def f(x): return"],
            ]
        ],
        *[(f"a*x {tail}", "a*x") for tail in ("# r = 3.9", "#linear", "## (2) of the paper", "; # a & b", "\n")],
        *[(text, "a*x + 1") for text in ("a*x\n + 1", "a*x + # slope\n1", "(a\nx) + 1", "$a~x\n+ 1$")],
        *[("x(k+1) = k*x(k)", "2*x"), ("x[k+1] = k*x[k]", "2*x"), ("x(t) = a*x(t - 1)", "a*x"), ("x*(k)", "x*2")],
        *[("Log[2, x]", "log2(x)"), ("Log[2,x]", "log2(x)"), ("Log[x, 2]", "log(2)/log(x)")],
        *[("log_10(x)", "log10(x)"), ("LOG(x, 2)", "log2(x)"), ("Log[x]", "log(x)")],
        *[(f"(x - 0.5){plus} - 1", "max(x - 0.5, 0) - 1") for plus in ("^+", "^{+}", "⁺")],
        *[("a~x", "a*x"), ("2·3·x", "6x"), ("x (x < 1) + 2 (x >= 1)", "where(x < 1, x, 2)"), ("x # eq. #3", "x")],
        *[("x^+2", "x^2"), ("x**+a", "x^a"), ("e^ - x", "exp(-x)"), ("x^2%1", "mod(x^2, 1)")],
        *[("~(x > 1)*x", "(x <= 1)*x"), ("(x > 0.2) && (x < 1)", "0.2 < x < 1"), ("x(x > 1)", "x*(x > 1)")],
    ],
)  # fmt: skip
def test_read_as_meant(text, clean):
    assert np.allclose(
        *(evaluate(parse(each, params=PARAMS), X) for each in (text, clean)), rtol=1e-14, atol=0
    )


@pytest.mark.parametrize(
    "pointed",
    [
        *[
            f"▸{left} = a*x"
            for left in [
                *["log(x_{t+1})", "log(x)", "logit(x_{t+1})", "exp(x)", "ln_x", "dx", "xdot", "ẋ", "df(x)", "ax"],
                *["x2", "Δy", "Δ(x)", "growth", "y_{n+1}", "N[t+1]", "f(t+1)", "f(y)", "r", "sigma", "xi", "y'"],
            ]
        ],
        *["x_{t+1} = x + ▸x_{t-1}", "x + ▸x_{t-1}", "x_{t-1} + ▸x", "x_{n+2} = ▸x_n", "x_{n-1} = ▸x_n"],
        *["x_{t+1} = ▸x_n", "x_t = x + ▸x_{t-1}", "a*▸x_{t+1}", "x[t] + ▸x[t-2]", "g(x_t) = ▸x_{t-1}", "x*▸x'"],
        *["x_t+1 = x_t + x_t▸-1", "a*x_t + x_t▸-1", "x' = ▸x_n = a*x", "a*▸x(k)", "k*▸x(k-1)", "x*(1 - x/▸X)"],
        *["a*x▸(-1)", "x▸[0] + 1", "x▸(1)^2", "a▸[1]*x", "x▸[[1]]", "E▸[x]", "▸[x]/2", "▸{2x}", r"▸\{2x\} + a"],
        *["3.9 ▸# (1 - #) &", "2 ▸# &", "a ▸#^2 &", "3 ▸#1", "a ▸# x &", "▸r = 3.9\n(1 - x)*x*r"],
        *["b = 3.9\n▸(1 - x)*x", "a*x\n▸x", "a*x\r\n▸-x", "sin a\n▸x", r"a x \quad ▸x < 1", "a*x  ▸(0 < x < 1)"],
        *["x ▸~ a*x", "x ~▸= 1", "x + (a ▸<- 2)", "(x<0) ▸| (x>1) | (x>2)", "x<0 |▸| x>1 || x>2", "a*x ▸[12]"],
        *["▸log(2, x)", "▸LOG(x)", "▸exp2x", "▸log2x", "x^▸+ - 1", "(x - 1)^▸- - 1", "(x - 1)^▸+ x", "x^▸+a"],
        *["x*5▸% + 1", "5▸% x", "0▸·5x", "▸Σ x", r"▸\varpi x", "x + xi_{t+1} + ▸xi", "x + ▸xi[t-1]"],
    ],
)  # fmt: skip
def test_refused_at_its_place(pointed):
    with pytest.raises(NoisyspecError, match=f"at character {pointed.index('▸') + 1}\\. "):
        ns.Map(pointed.replace("▸", ""), params=PARAMS)


@pytest.mark.parametrize(
    "text",
    ["x = 0", "x => 1", "x <- 1", "Δx = x", "df = 1", "x_t*xi_t"],
)
def test_an_observable_is_no_equation(text):
    with pytest.raises(NoisyspecError, match="at character"):
        ns.average("0.5*x", text, 1)


@pytest.mark.parametrize(
    "text, value",
    [("x_{t+1}*x", 2 / 3), ("x_{t-1}*x_t", 2 / 3), ("x[t+1]**2", 4 / 3), ("x'*xi", 1), ("Δx*x", -2 / 3)],
)
def test_an_observable_may_take_the_next_point_or_the_last(text, value):
    found = ns.average("0.5*x", text, 1)
    assert abs(found.value - value) <= found.error < 1e-9


def test_the_new_value_of_an_angle_is_taken_within_its_interval():
    f = ns.PlaneMap("x' = x + y", "y' = y + x'", periodic=(True, False))
    assert np.allclose(f(0.75, 0.5), [0.25, 0.75], rtol=1e-15)


@pytest.mark.parametrize("text", ["1\n(2)", "2 # &", "k = 3", "5% + 1", "~2"])
def test_constants_are_read_as_strictly(text):
    with pytest.raises(NoisyspecError, match="at character"):
        constant(text, PARAMS)


def test_a_sweep_finds_parameters_beside_any_left_side():
    found = ns.sweep(ns.average, "Δx = -a*x", "x2 = x**2", a=[0.5], sigma=1)
    assert np.allclose(found.values(), 4 / 3, rtol=1e-10)


@pytest.mark.parametrize(
    "equations",
    [
        STANDARD,
        STANDARD[::-1],
        ("y' = y + x'", "x' = x + sin(y)"),
        ("y[t] = y[t-1] + x[t]", "x[t] = x[t-1] + sin(y[t-1])"),
        ("Δy = x + sin(y)", "Δx = sin(y)"),
        ("f_y(x, y) = y + x + sin(y)", "f_x(x, y) = x + sin(y)"),
        ("f(x, y) = x + sin(y)", "g(x, y) = y + x + sin(y)"),
    ],
)
def test_equations_of_the_plane_go_by_their_names(equations):
    f, x = ns.PlaneMap(*equations, kick=(0, 1)), 0.3 + math.sin(0.1)
    for each in (f, ns.PlaneMap(**f.recipe)):
        assert np.allclose(each(0.3, 0.1), [x, 0.1 + x], rtol=1e-15)


@pytest.mark.parametrize(
    "arguments, options, cause",
    [
        (("x' = y'", "y' = x'"), {}, "need each other's new values"),
        (("x' = y", "x' = x"), {}, "does not name the other"),
        (("y' = x", "x + y"), {}, "does not name the other"),
        (("x_n + y_n", "x_{n+1}"), {}, "one step"),
        (("x_n + y_{n-1}", "x_n"), {}, "one step"),
        (("x <- x + y", "y <- x"), {}, "in turn or at once"),
        (("z' = x", "y"), {}, "no third"),
        ((lambda y, x: y, "x"), {}, "first argument"),
    ],
)
def test_doubtful_equations_of_the_plane_are_refused(arguments, options, cause):
    with pytest.raises(NoisyspecError, match=cause):
        ns.PlaneMap(*arguments, **options)


def test_a_map_shows_how_it_was_read():
    assert repr(ns.Map("Δx = -a x²", params={"a": 0.1})).endswith("x' = x + (-0.1*x**2) + sigma*xi")
    assert ns.Map("x e^{σξ}", (0, 1)).as_read == "x' = x*exp(sigma*xi)"
    assert ns.Map([("2x", (0, 1))]).as_read == "x' = 2*x + sigma*xi on (0, 1)"
    assert repr(ns.PlaneMap(*STANDARD[::-1], kick=(0, 2))).endswith(
        "x' = x + sin(y); y' = y + x + sin(y) + 2*sigma*xi2"
    )


@pytest.mark.parametrize(
    "f",
    [
        lambda x: x / 2 - 3 * np.heaviside(-x, 1),
        lambda x: x / 2 - 3 * (x == 0),
        "x/2 - 6*heaviside(-x)",
        "x/2 - 12*np.heaviside(-x, 0.25)",
        sympy.Symbol("x") / 2 - 3 * sympy.Heaviside(-sympy.Symbol("x"), 1),
    ],
    ids=["numpy", "equality", "half", "quarter", "sympy"],
)
def test_the_value_at_a_jump_counts_on_a_wall_that_clips(f):
    """The right value comes from Gauss panels, at two resolutions."""
    found = ns.lifetime(f, 1, 0, window=(0, 4), walls=("clip", "absorb"))
    assert abs(found.value - 706018.2240146062) <= found.error + 1e-7 < 1e-4


def test_sympy_logic():
    x = sympy.Symbol("x")
    f = sympy.Piecewise((x, (x < 0.2) | (x > 1) | ((x > 0.5) & (x < 0.6))), (-x, True))
    assert np.array_equal(ns.Map(f, (0, 2))(X), X * [1, -1, 1, -1, 1])


# Each language's templates. The test computes the values itself, as it writes the text.
OPERATIONS = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": lambda u, v: u / (2 + v * v),
    "neg": np.negative,
    "square": np.square,
    "sin": np.sin,
    "exp": lambda u: np.exp(np.sin(u)),
    "abs": np.abs,
    "log2": lambda u: np.log2(2 + u * u),
    "log10": lambda u: np.log10(2 + u * u),
    "plus": lambda u: np.maximum(u, 0),
    "not": lambda u: 1.0 * (u <= 0.4321),
}
COMMON = {
    "add": "(U + V)",
    "sub": "(U - V)",
    "mul": "(U*V)",
    "div": "(U/(2 + V^2))",
    "neg": "(-U)",
    "square": "(U^2)",
}
COMMON |= {
    "sin": "sin(U)",
    "exp": "exp(sin(U))",
    "abs": "abs(U)",
    "plus": "max(U, 0)",
    "not": "(U <= 0.4321)",
}
COMMON |= {"log2": "log2(2 + U^2)", "log10": "log10(2 + U^2)"}
LANGUAGES = {
    "Python": (
        {"square": "(U**2)", "sin": "np.sin(U)", "log2": "math.log(2 + U**2, 2)", "not": "(~(U > 0.4321))"},
        ["F", "lambda x: F", "x = F  # the map", "def f(x):\n    return F", "x[t+1] = F"],
    ),
    "R": (
        {"log10": "log(2 + U^2, 10)", "not": "(!(U > 0.4321))"},
        ["x <- F", "f <- function(x) F", "x[t+1] <- F"],
    ),
    "MATLAB": (
        {"mul": "(U.*V)", "square": "(U.^2)", "not": "(~(U > 0.4321))"},
        ["f = @(x) F;", "x(k+1) = F;"],
    ),
    "Mathematica": (
        {"mul": "(U (V))", "sin": "Sin[U]", "exp": "(E^Sin[U])", "abs": "Abs[U]", "log2": "Log[2, 2 + U^2]"},
        ["F", "f[x_] := F", "x[t+1] = F"],
    ),
    "Julia": ({"log2": "log(2, 2 + U^2)"}, ["x -> F", "f(x) = F"]),
    "Excel": ({"sin": "SIN(U)", "abs": "ABS(U)", "log10": "LOG(2 + U^2)", "plus": "MAX(U, 0)"}, ["F", "=F"]),
    "LaTeX": (
        {"mul": r"\left(U\,V\right)", "div": r"\frac{U}{2 + V^{2}}", "sin": r"\sin\left(U\right)"}
        | {"abs": r"\left|U\right|", "log2": r"\log_2(2 + U^2)", "plus": "((U)^{+})"},
        ["$x_{n+1} = F$.", r"\[ \Delta x_n &= F \]", r"x \mapsto F", "x_n = F", r"\log(x_{n+1}) = F"],
    ),
    "Unicode": (
        {"sub": "(U − V)", "mul": "(U×V)", "square": "(U²)", "abs": "(|U|)", "plus": "((U)^+)"},
        ["xₙ₊₁ = F", "Δx = F", "x′ = F", "x ↦ F", "a = 0.7\nF"],
    ),
}
# For a left side: the spellings of the present value, and of an earlier one.
TIMES = {
    "x[t+1]": (["x[t]", "x"], "x[t-1]"),
    "x(k+1)": (["x(k)"], "x(k-1)"),
    "x_{n+1}": (["x_n", "x_{n}", "x"], "x_{n-1}"),
    "x_n =": (["x_{n-1}"], "x_{n-2}"),
    "xₙ₊₁": (["xₙ"], "xₙ₋₁"),
}


def random_formula(rng, templates, present, earlier, depth):
    """A text and its values, which are NaN if it holds an earlier step."""
    if not depth or rng.random() < 0.15:
        leaves = [(rng.choice(present), X)] * 12 + [("a", 0.7), ("k", 2), ("1.25", 1.25), ("pi", np.pi)] * 2
        return rng.choice(leaves + [(earlier, np.nan)] * bool(earlier))
    name = rng.choice(list(OPERATIONS))
    count = 1 + ("V" in templates[name])
    parts = [random_formula(rng, templates, present, earlier, depth - 1) for _ in range(count)]
    text = re.sub("[UV]", lambda slot: parts["UV".index(slot[0])][0], templates[name])
    return text, OPERATIONS[name](*(value for _, value in parts)) + 0 * sum(value for _, value in parts)


@pytest.mark.parametrize("language", LANGUAGES)
def test_random_equations_are_read_rightly_or_refused(language):
    rng, (own, frames), read = random.Random(language), LANGUAGES[language], 0
    for _ in range(250):
        frame = rng.choice(frames)
        present, earlier = next((each for left, each in TIMES.items() if left in frame), (["x"], ""))
        body, values = random_formula(rng, COMMON | own, present, earlier, 3)
        values = X + values if re.search("Δ|Delta", frame) else np.exp(values) if "log" in frame else values
        text = frame.replace("F", body)
        try:
            expr = parse(text, params=PARAMS)
        except NoisyspecError as refusal:
            assert "at character" in str(refusal), text
            continue
        read += 1
        for each in (expr, parse(formula_text(expr))):
            assert np.allclose(evaluate(each, X), values, rtol=1e-11, atol=1e-13), text
    assert read > (80 if language == "Excel" else 125)
