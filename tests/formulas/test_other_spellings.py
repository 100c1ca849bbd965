"""Spellings from other languages, and the names of a function's arguments, are read as meant or refused."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import noisyspec as ns
from noisyspec import NoisyspecError
from noisyspec.formulas.expressions import evaluate
from noisyspec.formulas.parsing import parse

X = np.array([-0.3, 0.13, 0.37, 0.58, 0.91, 1.7])
TENT = np.where(X < 0.5, 2 * X, 2 - 2 * X)
RNG = np.random.default_rng(1)


@pytest.mark.parametrize(
    "text, values",
    [
        *[(text, TENT) for text in ("IF(x<0.5,2*x,2-2*x)", " = IF(x<0.5,2*x,2-2*x)", "2 If[x<1/2,x,1-x]")],
        *[(text, TENT) for text in ("ifelse(x<0.5,2*x,2-2*x)", "2*pmin(x,1-x)", "x[n+1]==2 Min[x[n],1-x[n]]")],
        *[(text, np.maximum(X, 1)) for text in ("Max[x,0,1]", "=MAX(x,0,1)", "pmax(x,0,1)")],
        ("=IF(AND(x>0,x<1),SIN(PI()*x),IF(OR(x<0,x>9),1,2))",
         np.where(X < 0, 1, np.where(X < 1, np.sin(np.pi * X), 2))),
        ("2*x %% 1", 2 * (X % 1)),
        ("(2*x) %% 1", 2 * X % 1),
        ("-x %% 1*3 + 1", -X % 1 * 3 + 1),
        ("1/x^2 %% 1", 1 / (X**2 % 1)),
        ("3*x %/% 0.5", 3 * (X // 0.5)),
        *[(f"x_{{n+1}} = 1 - 2{power}", 1 - 2 * X**2) for power in ("x^2_n", "x^{2}_{n}", "x²ₙ", "x^2_{n}")],
        (r"2\{1 - x\}", 2 - 2 * X),
        (r"\exp\{2x\}", np.exp(2 * X)),
    ],
)  # fmt: skip
def test_other_languages(text, values):
    assert np.allclose(evaluate(parse(text), X), values, rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    "pointed",
    [
        *[r"2x - ▸\{2x\}", r"3▸\{2x\}", r"▸\{2x\}/2", r"1 - ▸\{x + 0.3\}", r"\sin(▸\{x + 0.3\})", "▸{2x}^2"],
        *[r"x_{n+1} = 0.5x_n + \sigma▸(x_n) \xi", "x/2 + σ ▸(x²) ξ", r"x/2 + \sigma\left▸(|x|\right)\xi", "x + xi▸(x)"],
        *["=-x▸^2", "=2^x▸^2", "=▸log(x)", "2x %% ▸1", "x %% 2▸x", "x ▸== 1", "▸pmax(x, 0)", "x^2_▸a"],
    ],
)  # fmt: skip
def test_doubtful_spellings(pointed):
    with pytest.raises(NoisyspecError, match=f"at character {pointed.index('▸') + 1}\\. "):
        ns.Map(pointed.replace("▸", ""), params={"p": 2})


def test_what_is_not_in_doubt():
    assert ns.Map("pmax*x", params={"pmax": 3})(1) == 3
    assert ns.Map("x/2 + σ(1 + x)ξ").as_read == "x' = x/2 + sigma*(1 + x)*xi"
    assert list(ns.PlaneMap("f(x, y) := y", "g(x, y) := x")(1, 2)) == [2, 1]


@pytest.mark.parametrize("sign", [":=", "≔", "<-"])
def test_assignments_in_the_plane_are_refused(sign):
    with pytest.raises(NoisyspecError, match="in turn or at once"):
        ns.PlaneMap(f"y {sign} y+sin(x)", f"x {sign} x+y")


@pytest.mark.parametrize(
    "f, observable, exact",
    [
        ("0.5*x", lambda xi: xi**2, 1),
        ("0.5*x", lambda xi, x: xi**2 + 3 * x**2, 5),
        ("0.5*x", lambda df: df, 0.5),
        ("0.5*x", lambda df, x: df * math.cos(x), 0.5 * math.exp(-2 / 3)),
        ("0.5*x", lambda x, xi, df: df * xi**2, 0.5),
        ("0.5*x", lambda u, slope, xi: slope * u**2 + xi, 2 / 3),
        ("0.5*x", lambda x, a=2, df=0: a * df, 1),
        ("0.5*x", lambda a=3, x=0: a * x**2, 4),
        ("0.5*x", lambda u, x=3: x * u**2, 4),
        ("0.5*x", lambda sigma: 3 * sigma, 3),
        (lambda xi, x: x / 2 + 2 * xi, "x**2", 16 / 3),
        (lambda sigma, xi, x: x / 2 + sigma * xi, "x**2", 4 / 3),
    ],
)
def test_arguments_go_by_their_names(f, observable, exact):
    """The stationary law of x/2 + c*xi is normal, with the variance 4c²/3."""
    found = ns.average(f, observable, 1)
    assert abs(found.value - exact) <= found.error + 1e-15 * exact < 1e-9


@pytest.mark.parametrize(
    "f, observable, cause",
    [
        (lambda xi: xi / 2, "x", "no argument x"),
        (lambda df: df / 2, "x", "'df' has no value"),
        ("x/2", lambda t, x: x, "'t' has no value"),
        (lambda x: x / 2 + (np.random.rand() < 1e-9), "x", "own random numbers"),
        (lambda x: x / 2 + (random.random() < 1e-9), "x", "own random numbers"),
        ("x/2", lambda x: x + (RNG.random() < 1e-9), "own random numbers"),
        (lambda x: np.float32(x / 2), "x", "float32"),
        ("x/2", lambda x: float(np.float32(x * x)), "float32"),
        (lambda x: np.float16(x / 2), "x", "float16"),
    ],
)
def test_functions_that_are_refused(f, observable, cause):
    with pytest.raises(NoisyspecError, match=cause):
        ns.average(f, observable, 0.1)


def test_a_short_float_that_is_exact_is_no_fault():
    assert ns.average("x/2", lambda x: np.float32(x > 0), 1).value == pytest.approx(0.5, rel=1e-10)


def test_the_noise_is_no_second_variable_of_the_plane():
    with pytest.raises(NoisyspecError, match="'xi' has no value"):
        ns.PlaneMap(lambda x, xi: x + xi, "x")


def test_a_new_value_in_the_plane_has_no_series_in_the_noise():
    f, x = ns.PlaneMap("x_{n+1} = x_n + sin(y_n)", "y_{n+1} = y_n + x_{n+1}"), 0.3 + math.sin(0.1)
    assert np.allclose(f(0.3, 0.1), [x, 0.1 + x], rtol=1e-15)
    f, plain = ns.PlaneMap("x' = y", "y' = 1 - 6*x'**2 + 0.3*x"), ns.PlaneMap("y", "1 - 6*y**2 + 0.3*x")
    assert np.allclose(*(ns.cycle_expansion(each, 0, 2).traces[2] for each in (f, plain)), rtol=1e-13)
    for noisy in (ns.weak_noise, ns.cycle_expansion):
        with pytest.raises(NoisyspecError, match="share their noise"):
            noisy(f, 2)


def test_both_exponents_are_in_the_table():
    rows = ns.lyapunov(ns.PlaneMap("2*x + y", "x + y", periodic=True)).table().rows
    assert [row[0] for row in rows] == ["lyapunov", "second exponent"]
    assert abs(float(rows[1][1]) + math.log((3 + math.sqrt(5)) / 2)) <= float(rows[1][2]) + 1e-15


def test_the_note_on_survivors_is_a_comment_in_latex():
    assert "orbits that survive" in ns.average("6*x*(1 - x)", "x").to_latex().splitlines()[1]


@pytest.mark.parametrize("noise", [stats.gamma(0.01), stats.chi2(0.02, loc=1)])
def test_a_spike_is_named_as_the_cause(noise):
    with pytest.raises(NoisyspecError, match="too concentrated"):
        ns.average("x/2", "x", 0.1, noise)
