"""The shell's words are read as they were meant, and a sweep that is stopped can go on."""

import json
import math
import shlex

import pytest

import noisyspec as ns
from noisyspec import cli
from noisyspec.sweeping import running


@pytest.fixture
def shell(capsys):
    return lambda line: (cli.main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    "line, words",
    [
        ("average 0.5*x +1 --observable x --sigma 1", "quotes"),
        ("average 0.5*x -1 --observable x --sigma 1", "quotes"),
        ("average 0.5*y -1 --observable x --sigma 1", "quotes"),
        ("average 0.5*x +sigma*xi --observable x --sigma 1", "quotes"),
        ("average 0.5*x + 1 --observable x --sigma 1", "quotes"),
        ("lyapunov 1-1.4*x^2 +y", "quotes"),
        ("lyapunov 3.9 x", "quotes"),
        ("average 0.5*x --observable x +1 --sigma 1", "quotes"),
        ("sweep average 0.5*x --observable x +1 --sigma 1", "quotes"),
        ("average x/2 --observable x --sigma 1 --sigma 2", "twice"),
        ("lyapunov x/2 --start 1 --start 2", "twice"),
        ("series 3*x --domain -1 1 --domain -2 2", "twice"),
        ("spectrum x/2 --sigma 1 -k 1 --k 2", "twice"),
        ("sweep lifetime x/2 --sigma 1,2 --start 0 --window -1 1 --window -2 2", "twice"),
    ],
)
def test_doubtful_words_are_refused(shell, line, words):
    status, out, err = shell(line)
    assert (status, out) == (2, "") and words in err


def test_two_formulas_in_x_and_y_are_a_map_of_the_plane(shell):
    status, out, _ = shell("cycles 3*x -y/2 --max-length 1 --json")
    assert status == 0 and json.loads(out)["cycles"][0]["multipliers"] == pytest.approx([3, -0.5])


@pytest.mark.parametrize("form", ["", "--json", "--csv", "--latex"])
@pytest.mark.parametrize(
    "command", ["average 1+ax --observable x --sigma 1", "sweep spectrum 1+ax --sigma 1,2"]
)
def test_every_answer_shows_the_equation(shell, command, form):
    _, out, err = shell(f"{command} --param a=1/2 {form}")
    assert "sigma*xi, with a = 1/2, sigma = 1" in (err if form == "--csv" else out)


def test_repeated_starts_and_axes_are_collected(shell):
    found = json.loads(shell("lifetime x/2 --sigma 1 --window -1 1 --start 0 --start 0.9 --json")[1])
    assert found["value"] == pytest.approx(ns.lifetime("x/2", 1, start=[0, 0.9], window=(-1, 1)).value)
    found = json.loads(shell("sweep average x/2 --observable x^2 --sigma 1 --sigma 2,3 --json")[1])
    assert found["values"]["average"] == pytest.approx([4 / 3, 16 / 3, 12])


@pytest.fixture
def points(monkeypatch):
    """The points that are begun. Ctrl-C comes during the third."""
    begun, outcome = [], running.outcome

    def interrupting(task, point):
        begun.append(point)
        if len(begun) == 3:
            raise KeyboardInterrupt
        return outcome(task, point)

    monkeypatch.setattr(running, "outcome", interrupting)
    return begun


@pytest.mark.parametrize("command", ["spectrum -k 1 --save {}", "resum --order 8"])
def test_an_interrupted_sweep_says_so_and_is_resumed(shell, points, command, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    name, options = command.format(shlex.quote(str(tmp_path / "a b.json"))).split(" ", 1)
    status, out, err = shell(f"sweep {name} a*x*(1-x) --param a=6,7,8,9 --sigma 0.001 {options}")
    assert status == 130 and "2 unfinished" in out
    status, out, _ = shell((again := err.split("To do them: noisyspec ")[1]) + " --json")
    assert status == 0 and [point["a"] for point in points] == [6, 7, 8, 8, 9]
    assert json.loads(out)["status"] == list(ns.load(shlex.split(again)[1]).status) == ["ok"] * 4


def test_ctrl_c_stops_a_loop_of_sweeps(points):
    with pytest.raises(KeyboardInterrupt) as caught:
        for _ in range(2):
            ns.sweep(ns.dimension, "a*min(x, 1 - x)", a=[3, 4, 5, 6])
    assert len(points) == 3 and caught.value.sweep is ns.Sweep.interrupted
    assert ns.Sweep.interrupted.resume().values() == pytest.approx([math.log(2, a) for a in (3, 4, 5, 6)])


@pytest.mark.parametrize("option", ["--save", "--plot"])
def test_a_read_only_file_is_refused(shell, tmp_path, option):
    (path := tmp_path / "old.png").write_text("old")
    path.chmod(0o444)
    status, _, err = shell(f"series 3*x {option} {shlex.quote(str(path))}")
    assert status == 2 and "read-only" in err and path.read_text() == "old"


def test_no_console_is_needed(monkeypatch):
    monkeypatch.setattr("sys.stderr", None)
    monkeypatch.setattr("sys.stdout", None)
    assert [cli.main(["series", f, "--csv"]) for f in ("3*x", "3*")] == [0, 2]
