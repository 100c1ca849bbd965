"""What is printed is true, every result exports, and a write that fails loses nothing."""

import csv
import io
import json
import os
import pickle
import random
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import noisyspec as ns

LOGISTIC = "6*x*(1 - x)"
posix = pytest.mark.skipif(os.name != "posix", reason="Pipes and limits on files differ on Windows.")


def rows(result):
    return list(csv.reader(io.StringIO(result.to_csv())))


def exact(number):
    if not hasattr(number, "_mpf_"):
        return Fraction(number)
    sign, top, power, _ = number._mpf_
    return (-1) ** sign * int(top) * Fraction(2) ** int(power)


def covers(shown, doubt, value, error):
    """The slack lets an error of 0.001, whose float is a little more, be printed as 1e-3."""
    return abs(Fraction(shown) - exact(value)) + exact(error) <= Fraction(doubt) * (1 + Fraction(1, 10**11))


def printed_pairs(value, error, digits):
    """The value and the error, as each way of showing them has it."""
    estimate = ns.Estimate(value, error, digits)
    series = ns.Series(np.array([value]), np.array([error]), digits=digits)
    yield repr(estimate).split(" ± ")
    yield ns.sweep(lambda n: estimate, n=[0]).table().rows[0][1].split(" ± ")
    for result in (estimate, series, ns.Correlation(np.array([value]), np.array([error]), digits)):
        yield rows(result)[1][1:]
        cells = re.findall(r"& \$(.*?)\$", result.to_latex())
        yield [re.sub(r"\\times10\^\{(.*)\}", r"e\1", cell) for cell in cells]


def test_the_printed_interval_holds_the_computed_one_and_is_little_wider():
    draw = random.Random(23)
    cases = [(0.435871, 7e-5), (9.5e-5, 2e-5), (0.99999, 9.9e-5), (0.0, 1e-3), (-123456.0, 300.0)]
    for _ in range(400):
        value = draw.uniform(-10, 10) * 10.0 ** draw.choice([0, draw.randint(-8, 8), draw.randint(-250, 250)])
        cases.append((value, abs(value) * 10 ** draw.uniform(-16, 2)))
    for value, error in cases:
        for shown, doubt in printed_pairs(value, error, None):
            assert covers(shown, doubt, value, error) and float(doubt) <= 3 * error
            _, figures, place = Decimal(shown).as_tuple()
            assert shown == "0" or 0 <= Decimal(doubt).adjusted() - place <= 2 * (len(figures) <= 3)
    assert repr(ns.Estimate(9.5e-5, 2e-5)) == "0.000095 ± 2e-5"


def test_the_printed_error_covers_the_digits_that_were_not_asked_for():
    draw = random.Random(24)
    for _ in range(100):
        with mpmath.workdps(60):
            value = mpmath.exp(draw.uniform(-2000, 2000))
            error = value * mpmath.mpf(10) ** -draw.uniform(0, 55) * draw.choice([0, 1, 1])
        for shown, doubt in printed_pairs(value, error, digits := draw.randint(1, 50)):
            assert covers(shown, doubt, value, error) and len(Decimal(shown).as_tuple().digits) <= digits + 1


def test_complex_and_exact_values():
    shown, doubt = repr(ns.Estimate(0.12346 - 0.50004j, 1e-4)).split(" ± ")
    assert abs(complex(shown) - (0.12346 - 0.50004j)) + 1e-4 <= float(doubt) <= 2e-4
    assert [repr(ns.Estimate(x, 0)) for x in (0.1, 0.1 + 0.2, 3)] == ["0.1 ± 0", f"{0.1 + 0.2} ± 0", "3 ± 0"]


def test_format_keeps_the_digits():
    found = ns.dimension("3*min(x, 1 - x)", digits=30)  # log 2 / log 3
    assert f"{found:.28f}" == f"{found:.28g}" == f"{found:.28}" == "0.6309297535714574370995271143"
    assert f"{found:>34}" == "  0.630929753571457437099527114343"
    assert f"{found:.20e}".startswith("6.30929753571457437100e-")
    for spec in ("f", ".3e", "+10.4g", ".2%", "08.3f"):
        assert format(found, spec) == format(float(found), spec)
    assert f"{ns.Estimate(mpmath.mpf('1e-500'), 0, 20):.1e}" == "1.0e-500"


def test_a_weighted_eigenvalue_gives_no_escape_rate():
    found = ns.spectrum("3*x", 0.1, k=1, weight="6")
    table = ns.sweep(ns.spectrum, "3*x", sigma=[0.1], k=1, weight="6")
    for text in (repr(found), found.to_csv(), repr(table), table.to_csv()):
        assert "escape" not in text and re.search("weighted.rate", text)
    assert table.values("weighted_rate") == table.values("escape_rate") == pytest.approx(-np.log(2))


def test_results_that_are_not_shown_as_tables_export_too():
    header, row = rows(ns.average("x/2", "x**2", 0.3))
    assert header == ["quantity", "value", "error"] and row[0] == "average"
    assert abs(float(row[1]) - 0.12) <= float(row[2])
    assert float(rows(cycle := ns.prime_cycles(LOGISTIC, 1)[1])[1][2]) == -4
    histogram = ns.simulate("x/2", 0.3, walkers=200, steps=100).histogram(5)
    for row, left, *pair in zip(rows(histogram)[1:], histogram.edges[:-1], *histogram[1:], strict=True):
        assert float(row[0]) == left and covers(*row[2:], *pair)
    for result in (cycle, histogram, ns.resum(ns.weak_noise(LOGISTIC), 0.01)):
        assert result.to_latex().startswith(r"\begin{tabular}")


@pytest.mark.parametrize(
    "make, ending",
    [
        (lambda f: ns.average(f, "x", 0.05, "uniform"), "a = 6, sigma = 0.05, uniform xi"),
        (lambda f: ns.lifetime(f, 0.1, start=0.1, window=(0, 1)), "a = 6, sigma = 0.1, gaussian xi"),
        (lambda f: ns.spectrum(f, 0, k=1), "a = 6, sigma = 0"),
        (lambda f: ns.weak_noise(f, 2).escape_rate, "a = 6, gaussian xi"),
        (lambda f: ns.prime_cycles(f, 2)[1], "a = 6, sigma = 0"),
        (lambda f: ns.sweep(ns.dimension, f, a=[6, 7]), "a = 6, sigma = 0"),
    ],
)
def test_tables_show_the_equation_as_it_was_read(make, ending, tmp_path):
    result = make(ns.Map("ax(1-x)", params={"a": 6}))
    result.save(path := tmp_path / "result.json")
    for each in (result, pickle.loads(pickle.dumps(result)), ns.load(path)):
        for text in (repr(each.table()), each.to_latex()):
            assert text.count(f"x' = 6*x*(1 - x) + sigma*xi, with {ending}.") == 1
    data = json.loads(path.read_text())
    del data["result"]["equation"]
    path.write_text(json.dumps(data))
    assert ns.load(path).to_csv() == result.to_csv()


@pytest.fixture(params=["save", "to_csv", "to_latex"])
def write(request):
    return getattr(ns.Estimate(0.25, 1e-9), request.param)


def test_a_failed_write_leaves_the_old_file(write, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "old").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ns.NoisyspecError, match="No space"):
        write(path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["old"]


def test_a_read_only_file_is_left_alone(write, tmp_path):
    (path := tmp_path / "old").write_text("old")
    path.chmod(0o444)
    with pytest.raises(OSError, match="read-only"):
        write(path)
    assert path.read_text() == "old"


@posix
def test_a_pipe_stays_a_pipe_and_a_link_a_link(write, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write(pipe)
        assert "0.25" in reader.read() and pipe.is_fifo()
    (link := tmp_path / "link").symlink_to(tmp_path / "file")
    write(link)
    assert link.is_symlink() and "0.25" in (tmp_path / "file").read_text()


@posix
def test_standard_output_that_goes_to_a_file_is_added_to(tmp_path):
    (log := tmp_path / "log").write_text("before\n")
    code = "import noisyspec as ns; ns.Estimate(1, 0).to_csv('/dev/stdout'); print('after')"
    with log.open("a") as out:
        subprocess.run([sys.executable, "-c", code], stdout=out, check=True)
    assert log.read_text().split() == ["before", "quantity,value,error", "value,1,0", "after"]


def test_a_subclass_of_a_plane_map_is_served():
    class Linear(ns.PlaneMap):
        pass

    assert ns.weak_noise(Linear("3*x", "y/2"), 0).coefficients[0] == pytest.approx(1 / 3)
