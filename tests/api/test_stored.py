"""What commit ac82123 pickled or saved opens whole, and goes on working."""

import json
import pickle
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import noisyspec as ns

STORED = Path(__file__).parents[1] / "reference" / "stored_ac82123"
OBJECTS = runpy.run_path(str(STORED / "make.py"))["OBJECTS"]
SAVED = sorted(path.stem for path in STORED.glob("*.json"))


def opened(name, kind):
    path = STORED / f"{name}.{kind}"
    return ns.load(path) if kind == "json" else pickle.loads(path.read_bytes())


@cache
def today(name):
    return OBJECTS[name]()


def holds(new, old):
    """Whether everything in `old` is in `new`, which may have gained keys."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return isinstance(new, list) and len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("kind", ["json", "pickle"])
@pytest.mark.parametrize("name", SAVED)
def test_results_open_with_every_number_and_note(name, kind, tmp_path):
    result = opened(name, kind)
    result.save(tmp_path / "again.json")
    old, new = (json.loads(path.read_text()) for path in (STORED / f"{name}.json", tmp_path / "again.json"))
    assert repr(result)
    if kind == "pickle":  # which does not hold the rate of a spectrum; the next test computes it
        old["result"].pop("rate", None)
    if kind == "pickle" and name == "expansion":  # nor its limit, which the cover computes again
        (was, old_errors), (now, errors) = (np.array(each["result"].pop("limit")) for each in (old, new))
        assert np.all(np.abs(now - was) <= np.minimum(errors, old_errors)) and np.all(
            errors <= 2 * old_errors
        )
    if kind == "pickle" and name == "plane_expansion":  # nor this limit, whose error has a share for rounding
        (was, old_errors), (now, errors) = (each["result"].pop("limit") for each in (old, new))
        assert now == was and errors == pytest.approx(old_errors, rel=1e-12, abs=0)
    assert [key for key in ("kind", "problem", "notes", "result") if not holds(new[key], old[key])] == []


@pytest.mark.parametrize("name", [name for name in OBJECTS if name not in SAVED])
def test_maps_and_noises_open(name):
    old, new, x = opened(name, "pickle"), today(name), np.linspace(0.05, 0.7, 9)
    assert type(old) is type(new)
    if name.startswith("plane_map"):
        assert np.array_equal(old(x, x[::-1]), new(x, x[::-1]))
    elif name.startswith("map"):
        assert np.allclose(old(x), new(x), rtol=1e-14, atol=0)
    elif name.startswith("noise"):
        assert old.moments(2) == new.moments(2)
        assert not new.has_density or old.sf(x) == pytest.approx(new.sf(x), rel=1e-13)
    elif name == "table":
        assert (old.header, old.rows) == (new.header, new.rows) and new.caption.endswith(old.caption)
    else:
        assert repr(old) == repr(new)


USES = {
    "spectrum_used": lambda s: [s.density(0.4), s.lifetime(0.4)],
    "spectrum_walls": lambda s: s.density(2),
    "spectrum_collocation": lambda s: s.density(0.3),
    "spectrum_rare": lambda s: s.escape_rate,
    "lifetime": lambda t: t.survival(100),
    "lifetime_used": lambda t: t.survival(50),
    "plane_spectrum": lambda s: s.density(0.1, 0.2),
    "plane_expansion": lambda e: e.series(4).coefficients,
    "sweep_lifetime": lambda s: s.resume().values(),
}


@pytest.mark.parametrize("kind", ["json", "pickle"])
@pytest.mark.parametrize("name", USES)
def test_results_go_on_working(name, kind):
    assert USES[name](opened(name, kind)) == pytest.approx(USES[name](today(name)), rel=1e-7, abs=0)


@pytest.mark.parametrize("kind", ["json", "pickle"])
@pytest.mark.parametrize("name", ["simulation", "simulation_walls", "plane_simulation"])
def test_simulations_go_on_working(name, kind):
    old, new = opened(name, kind).average("x"), today(name).average("x")
    assert abs(old.value - new.value) <= old.error + new.error


@pytest.mark.parametrize(
    "name, chance",
    [
        ("plain", 1),
        ("decades", 0.6831590226808273),
        ("log", 0.6709038882335081),
        ("asinh", 0.1135170193454328),
    ],
)
def test_distributions_open_whatever_their_coordinate_was_called(name, chance):
    """The chances are those that were read before the files were written."""
    folder = STORED.parent / "coordinates"
    profile = pickle.loads((folder / "profiles.pickle").read_bytes())[name]
    for each in profile, pickle.loads(pickle.dumps(profile)):
        assert each.tail(np.array([1.1]))[0] == pytest.approx(chance, rel=1e-13)
        assert type(each.coordinate).__name__ == "Decades"
    assert ns.load(folder / f"{name}.json").cdf(1.1) == pytest.approx(chance, abs=1e-8)
