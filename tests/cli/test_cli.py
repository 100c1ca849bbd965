"""The command line: its answers, its formats, its refusals, and its manners as a process."""

import csv
import inspect
import io
import json
import math
import os
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.stats

import noisyspec as ns
from noisyspec import cli

ROOT = Path(__file__).parents[2]
QUARTIC, PUBLISHED = (
    json.loads((ROOT / f"tests/reference/{name}.json").read_text(encoding="utf-8"))
    for name in ("quartic", "published")
)
LOGISTIC = "6*x*(1-x)"


@pytest.fixture
def run(capsys):
    def output(line):
        status = cli.main(shlex.split(line))
        out, err = capsys.readouterr()
        assert status == 0, err
        return out

    return output


@pytest.fixture
def answer(run):
    """The JSON of a command, read strictly."""
    return lambda line: json.loads(run(f"{line} --json"), parse_constant=pytest.fail)


def process(line, stdout=subprocess.PIPE, **variables):
    command = [sys.executable, "-m", "noisyspec", *shlex.split(line)]
    return subprocess.run(
        command, cwd=ROOT, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | variables
    )


def test_table_prints_the_32_entries_of_the_paper_and_the_tenth_order(run):
    text, rows = run("table"), {}
    for length, cells in re.findall(r"^(\d) +(.*)", text, re.MULTILINE):
        rows.setdefault(length, []).extend(map(Decimal, cells.split()))
    pairs = [
        (Decimal(printed), ours)
        for length, row in PUBLISHED["paper_table"]["rows"].items()
        for printed, ours in zip(row, rows[length])
        if printed
    ]
    assert len(pairs) == 32
    for printed, ours in pairs:
        assert abs(printed - ours) <= Decimal(1).scaleb(printed.as_tuple().exponent)
        assert ours.as_tuple().exponent <= printed.as_tuple().exponent
    assert "ν₁₀" in text and rows["7"][5] == Decimal("23584637.29312348")


def test_table_as_json(answer):
    found = answer("table --digits float64 --max-length 4")
    assert (found["digits"], found["max_length"], found["order"]) == (None, 4, 10)
    for name in ("traces", "cumulants"):
        assert np.allclose(found[name]["3"], np.array(QUARTIC[name]["3"], float), rtol=1e-10, atol=0)
    expected = np.array(QUARTIC["eigenvalue_by_cycle_length"]["2"], float)
    assert np.allclose(found["series"]["2"]["coefficients"], expected, rtol=1e-12, atol=0)


def test_table_of_another_map(run):
    rows = list(csv.reader(io.StringIO(run("table '4*min(x, 1-x)' --order 0 --max-length 2 --csv"))))
    assert rows[0] == ["n", "ν₀"] and float(rows[1][1]) == pytest.approx(1 / 3 + 1 / 5)


@pytest.mark.parametrize(
    "line, f, options",
    [
        (f"'{LOGISTIC}'", ns.Map(LOGISTIC), {}),
        ("'a*x*(b-x)' --param a=4.9 --param b=1", ns.Map("4.9*x*(1-x)"), {}),
        ("--param a=12/2,b=1 'a*x*(b-x)'", ns.Map(LOGISTIC), {}),
        ("-6*x*(x-1)", ns.Map(LOGISTIC), {}),
        ("-k*x*(x-1) --param k=6", ns.Map(LOGISTIC), {}),
        ("-- -6*x*(x-1)", ns.Map(LOGISTIC), {}),
        ("-x^2+3 --domain -2.5 2.5", ns.Map("3 - x**2", (-2.5, 2.5)), {}),
        ("--domain -25e-1 5/2 -x^2+3", ns.Map("3 - x**2", (-2.5, 2.5)), {}),
        ("-x^2+3 --domain=-2.5,2.5", ns.Map("3 - x**2", (-2.5, 2.5)), {}),
        ("-x^2+3 --domain '(-pi, pi)'", ns.Map("3 - x**2", ("-pi", "pi")), {}),
        (
            "'2*x+sin(2*pi*x)/20' --periodic --weight 1/df",
            ns.Map("2*x+sin(2*pi*x)/20", periodic=True),
            {"weight": "1/df"},
        ),
        (
            "--piece -3*x+1 -1/9 1/2 --piece 9*x-7 0.7 1",
            ns.Map([("1-3*x", ("-1/9", 0.5)), ("9*x-7", (0.7, 1))]),
            {},
        ),
        (
            f"'{LOGISTIC}' --noise Exponential --index 1",
            ns.Map(LOGISTIC),
            {"noise": "exponential", "index": 1},
        ),
        (f"'{LOGISTIC}' --noise 1,0,1,0,9/5", ns.Map(LOGISTIC), {"noise": "uniform"}),
        (
            f"'{LOGISTIC}' --noise 'beta(2, 3, loc=-0.4)'",
            ns.Map(LOGISTIC),
            {"noise": scipy.stats.beta(2, 3, -0.4)},
        ),
        (f"'{LOGISTIC}' --noise logistic", ns.Map(LOGISTIC), {"noise": scipy.stats.logistic()}),
        (
            f"'{LOGISTIC}' --weight -x+2 --method cycles",
            ns.Map(LOGISTIC),
            {"weight": "2 - x", "method": "cycles"},
        ),
    ],
)
def test_series_gives_what_the_function_gives(run, line, f, options):
    found = json.loads(run(f"series --order 4 --json {line}"))
    expected = ns.weak_noise(f, 4, **options)
    assert np.all(abs(found["coefficients"] - expected.coefficients) <= found["errors"] + expected.errors)
    assert np.allclose(found["escape_rate"]["coefficients"], expected.escape_rate.coefficients, atol=1e-11)
    assert found["method"] == expected.method and found["domain"] == list(f.domain)


def test_json_keeps_every_digit(answer):
    found = answer(f"series '{QUARTIC['map']}' --order 2 --digits 30")
    with mpmath.workdps(40):
        for ours, reference in zip(found["coefficients"], QUARTIC["eigenvalue_series"]["gaussian"]):
            assert abs(mpmath.mpf(ours) - mpmath.mpf(reference)) < 1e-29


def test_spectrum_as_json_has_pairs_for_complex_eigenvalues(answer):
    found = answer(
        f"spectrum '{QUARTIC['map']}' --sigma 1/10 -k4 --density 0.5 --lifetime 0.1 --lifetime 0.2"
    )
    first, second, third, fourth = found["eigenvalues"]
    expected = QUARTIC["finite_noise_first_four"]["0.1"]
    assert [[first, 0], [second, 0], [third[0], abs(third[1])]] == pytest.approx(
        np.array(expected[:3]), abs=1e-9
    )
    assert fourth == [third[0], -third[1]] and found["escape_rate"] == pytest.approx(-math.log(first))
    direct = ns.spectrum(QUARTIC["map"], 0.1)
    assert found["density"] == pytest.approx([direct.density(0.5)]) and found["x0"] == [0.1, 0.2]
    assert found["lifetime"] == pytest.approx(direct.lifetime([0.1, 0.2]))


def test_a_window_gives_the_published_run_length(run):
    text = run("spectrum x/2 --sigma 0.5 --domain -1 1 --window -2/3^0.5 2/3^0.5 -k 1 --lifetime 0")
    expected = PUBLISHED["control_chart_run_lengths"]["l=0.5, c=2"][0]
    assert float(re.search(r"lifetime at 0 +(\S+)", text)[1]) == pytest.approx(expected, abs=0.005)


def test_an_infinite_lifetime_is_valid_json(answer):
    assert answer("spectrum 2*x --periodic --sigma 0.1 -k 1 --lifetime 0.3")["lifetime"] == ["inf"]


@pytest.mark.parametrize(
    "line, exact",
    [
        ("dimension '3*min(x,1-x)'", math.log(2) / math.log(3)),
        ("lyapunov '2*x + x*(1-x)/2' --periodic", float(PUBLISHED["lanford_map"]["lyapunov"])),
        ("average 2*x --periodic --observable -x^2", -1 / 3),
        ("average x/2 --domain -1 1 --observable x^2 --sigma 0.3", 0.09 / 0.75),
        ("variance 2*x --periodic --observable x", 1 / 4),
    ],
)
def test_single_numbers(answer, run, line, exact):
    found = answer(line)
    assert abs(found["value"] - exact) <= found["error"] + 1e-16 < 1e-10
    assert float(run(line).split()[-2]) == pytest.approx(exact, abs=1e-9)


def test_cycles_correlations_and_series_of_averages(answer):
    cycles = answer(f"cycles '{LOGISTIC}'")["cycles"]
    assert (
        len(cycles) == 23 and cycles[1]["itinerary"] == [1] and cycles[1]["multiplier"] == pytest.approx(-4)
    )
    found = answer("correlation 2*x --periodic --observable x --lags 2")["values"]
    assert found == pytest.approx([1 / 12, 1 / 24, 1 / 48])
    found = answer("average-series 3*x --domain -1 1 --observable x^2 --order 2")["coefficients"]
    assert found == pytest.approx([0, 0, 1 / 8], abs=1e-12)


def test_late_terms_and_resummation(answer, run):
    found = answer(f"late-terms '{QUARTIC['map']}'")
    assert 1 / found["action"] == pytest.approx(32.3185034124017, rel=1e-13)
    found = answer(f"resum '{QUARTIC['map']}' --sigma 0.05 --method least-term")
    assert abs(found["value"] - QUARTIC["finite_noise_leading"]["0.05"]) < found["error"] < 1e-4
    assert found["method"] == "least-term"
    assert "0.372434" in run(f"resum '{QUARTIC['map']}' --sigma 0.03 --order 20")


def test_latex_and_the_escape_rate(run):
    text = run("series 4*x --domain -1 1 --order 0 --escape-rate --latex")
    assert text.startswith(r"\begin{tabular}") and text.isascii() and "$1.38629436111" in text


def test_every_argument_of_every_function_is_an_option():
    for command in cli._COMMANDS.values():
        assert command.parameters == list(inspect.signature(command.function).parameters.values())[1:]


def test_help_and_version(run):
    assert run("--version") == f"noisyspec {ns.__version__}\n" and run("") == run("--help")
    for name in cli._COMMANDS:
        text = run(f"{name} -h")
        assert name in run("-h") and "--domain" in text and text.isascii()


@pytest.mark.parametrize(
    "line, words",
    [
        ("tabel", "invalid choice"),
        ("series", "no map"),
        ("series 6 x y", "Unrecognized"),
        ("series '6*x*(1-x'", "character"),
        ("series 'x +\n* 2'", "Cannot read"),
        ("series 'a*x*(1-x)'", "--param"),
        ("series x --param a", "NAME=VALUE"),
        ("series a*x --param a=1 --param a=2", "twice"),
        ("series x --piece x 0 1", "not both"),
        ("series x --domain 1", "2 arguments"),
        ("series x --domain 1 -1", "left end first"),
        ("series '3.83*x*(1-x)'", "stable cycle"),
        (f"series '{LOGISTIC}' --order -1", "at least 0"),
        (f"series '{LOGISTIC}' --order 2.5", "invalid int"),
        (f"series '{LOGISTIC}' --order 99999999", "limit"),
        (f"series '{LOGISTIC}' --digits many", "invalid precision"),
        (f"series '{LOGISTIC}' --method fast", "'cover'"),
        (f"series '{LOGISTIC}' --noise pink", "no noise 'pink'"),
        (f"series '{LOGISTIC}' --noise 't(3)'", "heavy"),
        (f"series '{LOGISTIC}' --noise 't(1, 2, 3, 4)'", "t(df, loc=0, scale=1)"),
        (f"series '{LOGISTIC}' --noise 1,0,1", "moments"),
        (f"series '{LOGISTIC}' --json --csv", "not allowed"),
        (f"series '{LOGISTIC}' --plot picture.doc", "--plot needs"),
        (f"spectrum '{LOGISTIC}'", "--sigma"),
        (f"spectrum '{LOGISTIC}' --sigma nan", "nan"),
        (f"spectrum '{LOGISTIC}' --sigma -1e-3", "at least 0"),
        (f"spectrum '{LOGISTIC}' --sigma 0.1 -k 0", "at least 1"),
        (f"average '{LOGISTIC}' --observable x --sigma 0.1 --digits 20", "--digits serves only --sigma 0"),
    ],
)
def test_a_refusal_is_one_line_and_status_2(capsys, line, words):
    assert cli.main(shlex.split(line)) == 2
    out, err = capsys.readouterr()
    assert not out and err.startswith("noisyspec: ") and err.count("\n") == 1 and words in err


def test_ctrl_c_leaves_no_traceback(capsys, monkeypatch):
    def interrupt(*given):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "read_model", interrupt)
    assert cli.main(["table"]) == 130
    assert capsys.readouterr() == ("", "noisyspec: Interrupted.\n")


@pytest.mark.skipif(os.name != "posix", reason="Closed pipes differ on Windows.")
def test_a_closed_pipe_is_left_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    done = process(f"cycles '{LOGISTIC}'", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_ascii_terminal():
    done = process(f"table '{LOGISTIC}' --order 2", PYTHONIOENCODING="ascii")
    header, first = done.stdout.decode("ascii").splitlines()[2:4]
    assert header.split() == ["n", "nu0", "nu2"] and header.index("nu2") == first.rindex(" ") + 1
    refused = process("series 'σ·x'", PYTHONIOENCODING="ascii")
    assert (done.returncode, refused.returncode) == (0, 2)
    assert b"sigma*x" in refused.stderr and refused.stderr.count(b"\n") == 1
