"""Only correct digits are shown, in every format, and a user's text stays text."""

import csv
import io
import json
import math
import re
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from bs4 import BeautifulSoup
from hypothesis import example, given
from hypothesis import strategies as st

import noisyspec as ns
from noisyspec.core.display import format_error, format_number, latex_text

QUARTIC = json.loads((Path(__file__).parents[1] / "reference/quartic.json").read_text(encoding="utf-8"))
SERIES = QUARTIC["eigenvalue_series"]["gaussian"]
AWKWARD = [
    "<b>x</b> < 1 & y > 2",
    r"\input{notes} 50% #1 a_b ^ ~",
    "$x$ and $$y$$",
    "=1+1",
    "-x^2 + 3",
    " @SUM(A1)",
    'a, "quoted"\nline',
    "[1ex] * 2",
]


def unit(text):
    """The unit of the last digit of a printed number."""
    return Fraction(10) ** Decimal(text).as_tuple().exponent


def is_correct(text, truth):
    return abs(Fraction(text) - Fraction(truth)) <= unit(text)


def rows(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@given(st.floats(1, 10), st.integers(-200, 200), st.floats(-15, -1.5), st.sampled_from([1, -1]))
@example(9.9999996, 0, -6, 1)
@example(1, 0, -3, -1)
def test_every_digit_shown_is_correct_and_at_most_two_are_withheld(mantissa, power, accuracy, sign):
    value = sign * mantissa * 10.0**power
    error = abs(value) * 10**accuracy
    text = format_number(value, error)
    assert all(is_correct(text, Fraction(value) + side * Fraction(error)) for side in (-1, 1))
    assert unit(text) <= 200 * error


@given(st.floats(1e-300, 1e300))
def test_an_error_is_rounded_up(error):
    assert error * (1 - 1e-11) <= float(format_error(error)) <= 2 * error


@pytest.mark.parametrize(
    "value, error, text",
    [
        (123456.0, 300, "1.23e+5"),
        (0.25, 0, "0.25"),
        (-3e-17, 1e-16, "0"),
        (0.5, 0.4, "?"),
        (0.5, math.inf, "?"),
        (0.5, math.nan, "?"),
        (math.inf, 0, "inf"),
        (0.12345 - 0.5j, 1e-4, "0.123-0.500j"),
        (0.5 + 0j, 1e-3, "0.50"),
    ],
)
def test_awkward_numbers(value, error, text):
    assert format_number(value, error) == text


def test_digits_do_not_depend_on_global_precision():
    with mpmath.workdps(60):
        estimate = ns.Estimate(mpmath.mpf(1) / 7, mpmath.mpf("1e-45"), digits=40)
    with mpmath.workdps(5), localcontext(prec=3):
        assert repr(estimate) == f"0.{('142857' * 7)[:39]}9 ± 5e-41"


@pytest.mark.parametrize("digits, least", [(None, 11), (25, 25)])
def test_a_series_shows_correct_digits_as_a_formula_and_true_intervals_as_a_table(digits, least):
    series = ns.weak_noise(QUARTIC["map"], 8, digits=digits)
    header, *body = rows(series.to_csv())
    assert header == ["power of σ", "coefficient", "error"] and [row[0] for row in body] == list("02468")
    for (power, text, error), alone in zip(body, re.findall(r"\d+\.\d+", repr(series)), strict=True):
        assert is_correct(alone, SERIES[int(power)]) and len(Decimal(alone).as_tuple().digits) >= least
        assert abs(Fraction(text) - Fraction(SERIES[int(power)])) <= Fraction(error) <= unit(alone)
        assert alone in series._repr_latex_() and f"${text}$" in series.to_latex()


def test_a_series_as_a_formula():
    series = ns.Series(np.array([-0.5, -2e-9, 0, 1 + 2j]), np.array([1e-3, 1e-11, 0, 1e-2]))
    assert " ".join(repr(series).split()) == "ν(σ) = -0.50 - 2.0e-9 σ + (1.0+2.0j) σ³ + O(σ⁴)"
    assert r"- 2.0\times10^{-9}\,\sigma \\ & + (1.0+2.0\,i)\,\sigma^{3}" in series._repr_latex_()


def test_a_long_series_is_cut_on_screen_and_whole_in_a_file():
    series = ns.Series(np.ones(100), np.zeros(100))
    assert len(repr(series).splitlines()) < 15 and "σ⁹⁹" in repr(series) and len(rows(series.to_csv())) == 101


def test_an_expansion_shows_what_each_length_gives_and_greys_what_will_change():
    table = BeautifulSoup(ns.cycle_expansion(QUARTIC["map"], 4, 6)._repr_html_(), "html.parser")
    assert [cell.text for cell in table("th")] == ["n", "ν₀", "ν₂", "ν₄"] and len(table.tbody("tr")) == 6
    for row in table.tbody("tr"):
        length, *cells = row("td")
        for cell, own, final in zip(
            cells, QUARTIC["eigenvalue_by_cycle_length"][length.text][::2], SERIES[::2]
        ):
            assert is_correct(cell.text, own)
            black = cell.text.removesuffix(cell.span.text if cell.span else "")
            assert len(black) < 3 or is_correct(black, final)
    assert table.tbody("tr")[2]("td")[1].contents[0] == "0.3711"


def test_files_hold_what_is_returned(tmp_path):
    expansion = ns.cycle_expansion("6*x*(1-x)", 10, 3)
    for export in (expansion.to_csv, expansion.to_latex):
        assert export(tmp_path / "table") == (tmp_path / "table").read_bytes().decode("utf-8")
    latex = expansion.to_latex()
    assert latex.isascii() and latex.startswith(r"\begin{tabular}{lllllll}") and r"$\nu_{10}$" in latex
    assert [line.count("&") for line in latex.splitlines() if line.endswith(r"\\")] == [6] * 4


def test_a_wide_table_is_folded_without_loss():
    table = ns.Table(["n", *"abcdefgh"], [["1", *(str(k) * 30 for k in range(8))]])
    assert max(map(len, repr(table).splitlines())) <= 100
    assert all(cell in repr(table) for cell in table.rows[0])


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text_in_html_and_csv(text):
    table = ns.Table([text], [[text]], text)
    page = BeautifulSoup(table._repr_html_(), "html.parser")
    assert [tag.text for tag in page(["caption", "th", "td"])] == [text] * 3
    assert {tag.name for tag in page()} <= {"table", "caption", "thead", "tbody", "tr", "th", "td", "span"}
    assert not [part for part in page.strings if part.count("$") > 1]
    for (cell,) in rows(table.to_csv()):
        assert cell.removeprefix("'") == text and cell.lstrip()[0] not in "=+-@"


@given(st.text("\\{}$&#%^_~<>|[*\nxσ²₁ -1e") | st.sampled_from(AWKWARD))
def test_text_stays_text_in_latex(text):
    harmless = (
        r"\\[&%$#_{}]|\\text(backslash|asciicircum|asciitilde)\{\}|\{[\[*]\}"
        r"|\$([<>|0-9-]|\\sigma|\\times|[_^]\{-?\d+\})+\$"
    )
    assert not set(re.sub(harmless, "", latex_text(text))) & set("\\{}$&#%^_~<>|[*\nσ²₁")


def test_negative_numbers_stay_numbers_in_csv():
    cells = ["-1.5e-7", "-0.25+0.5j", "-3", "-1/3"]
    assert rows(ns.Table(list("abcd"), [cells]).to_csv())[1] == cells


@pytest.mark.parametrize(
    "text, typeset",
    [("a ≤ b", r"a $\leq$ b"), ("--x", "$--$x"), ("1e5", "1e5"), ("1e+05", r"$1\times10^{5}$")],
)
def test_latex_shows_the_text_that_was_given(text, typeset):
    assert f"\n{typeset} \\\\" in ns.Table(["name"], [[text]]).to_latex()


def test_a_map_is_typeset_from_its_tree_and_not_from_its_text():
    def step(x):
        return 3 * x

    step.__name__ = "<b>$"
    for f in (ns.Map("$f(x) = 3 x$;"), ns.Map(step)):
        assert f._repr_latex_() == ns.Map("3*x")._repr_latex_()
    assert "%" not in ns.Map("3*x % 1")._repr_latex_()
