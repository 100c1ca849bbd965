"""Equations typed as they stand, with no domain, get the answer about the whole line."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import special

import noisyspec as ns

CASES = json.loads((Path(__file__).parents[1] / "reference" / "equations.json").read_text())


def numbers(result):
    for values, errors in (("eigenvalues", "errors"), ("coefficients", "errors"), ("value", "error")):
        if hasattr(result, values):
            return np.atleast_1d(getattr(result, values)), np.atleast_1d(getattr(result, errors))


def agree(first, second, scale=1.0, shift=0.0):
    """Whether the second result is the first, scaled and shifted, within their two errors, and these are small."""
    (a, doubt_a), (b, doubt_b) = numbers(first), numbers(second)
    allowed = abs(scale) * doubt_a + doubt_b + 2.0**-51 * abs(shift)
    return np.all(np.abs(a * scale + shift - b) <= allowed) and allowed[0] < 1e-7 * abs(scale)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["call"])
def test_known_values(case):
    result = eval(case["call"], {"ns": ns, "math": math})
    (values, errors), exact = numbers(result), np.atleast_1d(case["value"]).astype(float)
    if case["rtol"] is None:
        assert len(values) >= 8
        assert len(values) == len(exact) or any("can be resolved" in note for note in result.notes)
        exact = exact[: len(values)]
    else:
        assert np.allclose(values, exact, rtol=case["rtol"], atol=0)
    assert np.all(np.abs(values - exact) <= errors + 2.0**-52 * np.abs(exact))


def moved(formula, seed):
    """The formula in u, written in x = centre + scale*u for a random centre and scale."""
    rng = np.random.default_rng([seed, len(formula)])
    scale = float(f"{rng.choice([-1, 1]) * 10 ** rng.uniform(-5, 5):.2g}")
    centre = float(f"{scale * rng.choice([-1, 1]) * 10 ** rng.uniform(0, 3):.3g}")
    return f"{centre} + {scale}*({formula.replace('u', f'((x - {centre})/{scale})')})", centre, scale


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "formula, sigma, noise",
    [
        ("0.8*u + 3", 0.2, "laplace"),
        ("1 - 1.8*u**2", 0.02, "gaussian"),
        ("u**2 - 5", 0.1, "uniform"),
        ("1.7*tanh(u) + 0.02", 0.12, "gaussian"),
        ("-2.34*tanh(u) - 0.006", 0.298, "gaussian"),
        ("0.9*u + 0.2*u**0.3", 0.05, "gaussian"),
        ("u*exp(2.3*(1 - u))", 0.02, "gaussian"),
        ("2.5*u/(1 + u)", 0.03, "gaussian"),
    ],
)
def test_moving_and_rescaling_a_noisy_map_moves_and_rescales_the_answer(formula, sigma, noise, seed):
    plain, (text, centre, scale) = formula.replace("u", "x"), moved(formula, seed)
    here, there = (sigma, noise), (abs(scale) * sigma, noise)
    assert agree(ns.average(plain, "x", *here), ns.average(text, "x", *there), scale, centre)
    assert agree(ns.spectrum(plain, here[0], 1, noise), ns.spectrum(text, there[0], 1, noise))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("formula", ["1 - 3*u**2", "u**3 - 5*u + 0.2", "4 - cosh(u)", "-3*u + 7"])
def test_moving_and_rescaling_a_repeller_moves_and_rescales_the_answer(formula, seed):
    plain, (text, centre, scale) = formula.replace("u", "x"), moved(formula, seed)
    assert agree(ns.dimension(plain), ns.dimension(text))
    assert agree(ns.average(plain, "x"), ns.average(text, "x"), scale, centre)
    first, second = ns.weak_noise(plain, 2), ns.weak_noise(text, 2)
    units = abs(scale) ** np.arange(3)
    assert np.all(
        np.abs(first.coefficients - second.coefficients * units) <= first.errors + second.errors * units
    )


@pytest.mark.parametrize("mean, spread", [(100, 2), (-3000, 0.02), (1e-9, 1e-11), (4e12, 1e9)])
def test_a_linear_process_anywhere_has_its_mean_and_spread(mean, spread):
    formula, sigma = f"0.6*x + 0.4*{mean}", 0.8 * spread
    first, second = ns.average(formula, "x", sigma), ns.average(formula, f"(x - {mean})**2", sigma)
    assert abs(first.value - mean) <= first.error < 1e-6 * spread
    assert abs(second.value - spread**2) <= second.error < 1e-6 * spread**2


@pytest.mark.parametrize(
    "formula", ["0.98*(tanh(3*(x - 0.8)) + tanh(3*(x + 0.8))) + 0.0205", "-2.34*tanh(x) - 0.006"]
)
def test_a_bounded_map_loses_nothing(formula):
    found = ns.spectrum(formula, 0.1075, k=1)
    assert abs(found.eigenvalues[0] - 1) <= found.errors[0] < 1e-12
    assert not found.notes


def test_a_map_written_for_the_unit_interval_keeps_it_and_says_so():
    found = ns.dimension("1.5*sin(pi*x)")
    assert found.value == ns.dimension(ns.Map("1.5*sin(pi*x)", domain=(0, 1))).value
    assert "left out" in found.notes[0] and found.notes[0] in repr(found)
    assert not ns.dimension("6*x*(1 - x)").notes


def test_a_given_domain_is_told_what_it_leaves_out():
    (note,) = ns.average(ns.Map("2*tanh(x)", domain=(1, 3)), "x", 0.05).notes
    domain = eval(note.split("domain=")[1].split(" to include")[0])
    whole = ns.average(ns.Map("2*tanh(x)", domain=domain), "x", 0.05)
    assert abs(whole.value) <= whole.error < 1e-6 and not whole.notes


def _guarded(x):
    try:
        return 0.5 * x + 0.3 * math.sqrt(x + 0.2)
    except ValueError:
        return 0.5 * x


@pytest.mark.parametrize(
    "function, formula",
    [
        (lambda x: 0.7 * math.remainder(x - 0.5, 1.2) + 0.5, "0.7*((x + 0.1) % 1.2 - 0.6) + 0.5"),
        (lambda x: np.fmax(0.5 * np.sqrt(x + 0.1), 0.1), "0.5*sqrt(max(x + 0.1, 0.04))"),
        (lambda x: 0.4 * x + 0.3 * np.sinc(x), "0.4*x + 0.3*sin(pi*x + 1e-300)/(pi*x + 1e-300)"),
        (lambda x: 0 if np.isnan(y := np.sqrt(x + 0.1)) else y / 2, "sqrt(max(x + 0.1, 0))/2"),
        (_guarded, "0.5*x + 0.3*sqrt(max(x + 0.2, 0))"),
        (lambda x: 0.5 * x + 0.1 * special.ndtr(4 * x), "0.5*x + 0.05*(1 + erf(4*x/sqrt(2)))"),
    ],
    ids=["remainder", "fmax", "sinc", "isnan", "except", "untraceable"],
)
@pytest.mark.parametrize("domain", [None, (0, 1)])
def test_a_python_function_is_itself_wherever_noise_takes_a_point(function, formula, domain):
    x = np.linspace(-1.93, 2.9, 57)
    assert np.allclose(ns.Map(function, domain)(x), ns.Map(formula)(x), rtol=0, atol=1e-14)
    assert agree(ns.average(formula, "x", 0.3), ns.average(ns.Map(function, domain), "x", 0.3))


def test_sympy_keeps_its_digits():
    x, text = sympy.Symbol("x"), "6.123456789012345678901234567"
    given, typed = sympy.Float(text, 30) * x * (1 - x), f"{text}*x*(1 - x)"
    first, second = (ns.weak_noise(f, 0, digits=26).coefficients[0] for f in (given, typed))
    assert abs(first - second) < 1e-26


def test_sympy_pieces():
    x = sympy.Symbol("x")
    found = ns.weak_noise(sympy.Piecewise((3 * x, x < sympy.Rational(1, 2)), (4 - 4 * x, True)), 0)
    assert abs(found.coefficients[0] - 7 / 12) <= found.errors[0] < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula, domain, repels",
    [
        ("5*x*(1 - x)*exp(x/2)", None, False),
        ("1.5*sin(pi*x)", None, False),
        ("x**3 - 5*x", (-0.5, 0.5), True),
        ("6*x*(1 - x)", (0.6, 1), True),
    ],
)
def test_the_remedy_for_orbits_that_are_left_out_works(formula, domain, repels):
    note = ns.weak_noise(ns.Map(formula, domain), 2).notes[-1]
    wider = ns.Map(formula, eval(re.search(r"domain=(\(.*?\))", note)[1]))
    assert ("finite sigma" not in note) == repels
    answer = ns.weak_noise(wider, 2) if repels else ns.spectrum(wider, 0.5, k=1)
    assert not any("left out" in each for each in answer.notes)


@pytest.mark.parametrize(
    "root", ["(x - 1/8)**(1/3)", lambda x: (x - 1 / 8) ** (1 / 3)], ids=["text", "function"]
)
def test_a_piece_says_where_it_has_no_value(root):
    (note,) = ns.dimension([(root, (0, 0.3)), ("3*x - 2", (0.6, 1))]).notes
    assert "no real value on (0, 0.125)" in note and "cbrt" in note
    assert not ns.Map([("cbrt(x - 1/8)", (0, 0.3)), ("sqrt(x - 0.6)", (0.6, 1))]).notes
