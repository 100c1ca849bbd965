"""Results, maps and noises come back whole from pickles, copies and saved files, and survive threads and consoles."""

import copy
import dataclasses
import importlib.util
import json
import math
import os
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import special, stats
from threadpoolctl import threadpool_info, threadpool_limits

import noisyspec as ns
from noisyspec import cli
from noisyspec.api import saving

REFERENCE = Path(__file__).parents[1] / "reference"
_spec = importlib.util.spec_from_file_location("make", REFERENCE / "pickles_885ec78" / "make.py")
_spec.loader.exec_module(make := importlib.util.module_from_spec(_spec))
LOGISTIC = "6*x*(1 - x)"
MIXTURE = stats.Mixture([stats.Normal(mu=-1, sigma=0.5), stats.Normal(mu=2, sigma=1)], weights=[0.7, 0.3])
NOT_RESULTS = ("map", "noise", "table", "refusal")
RESULTS = {name: call for name, call in make.OBJECTS.items() if not name.startswith(NOT_RESULTS)} | {
    "expansion_digits": lambda: ns.cycle_expansion(LOGISTIC, 4, 4, digits=20),
    "late_digits": lambda: ns.late_terms(ns.weak_noise(make.QUARTIC, order=20, digits=25)),
    "resummed_digits": lambda: ns.resum(ns.weak_noise(LOGISTIC, order=10, digits=25), 0.001),
    "noted": lambda: ns.dimension("1.5*sin(pi*x)"),
    "wells": lambda: ns.average("2*atan(x) - 0.1", lambda x: x * x, 0.15),
    "complex": lambda: ns.spectrum(ns.Map("x + 0.3", periodic=True), 0.1, k=3),
    "traced": lambda: ns.weak_noise(lambda x: 1 - 3 * x * x, 6, weight=lambda x, df: 1 / abs(df)),
    "fitted": lambda: ns.weak_noise(ns.Map(lambda x: 9 * special.j1(x), domain=(-0.3, 0.4)), 2),
    "mixture": lambda: ns.spectrum("x/2", 0.1, k=2, noise=MIXTURE),
    "pieces": lambda: ns.prime_cycles(ns.examples.golden_mean(), 3),
    "sweep_own": lambda: ns.sweep(
        lambda noise: ns.average("x/2", "x", 1, noise), noise=["uniform", stats.norm(1)]
    ),
}


@cache
def result(name):
    return RESULTS[name]()


def numbers(value):
    """Every public number of a result, in nested lists."""
    if isinstance(value, ns.Sweep):
        return [
            [numbers(part(name).astype(str)) for part in (value.values, value.errors)]
            for name in value.quantities
        ]
    if isinstance(value, ns.Map | ns.Noise) or hasattr(value, "breaks"):
        return []
    if dataclasses.is_dataclass(value):
        return [
            numbers(getattr(value, f.name)) for f in dataclasses.fields(value) if not f.name.startswith("_")
        ]
    if isinstance(value, dict | tuple | list | np.ndarray):
        return [numbers(each) for each in (value.values() if isinstance(value, dict) else value)]
    return value


def arrays(value):
    found = value if isinstance(value, tuple) else vars(value).values()
    found = [each for v in found for each in (v.values() if isinstance(v, dict) else [v])]
    return [each for each in found if isinstance(each, np.ndarray)]


def through_file(value, folder):
    value.save(folder / "result.json")
    return ns.load(folder / "result.json")


WAYS = {
    "pickle": lambda value, _: pickle.loads(pickle.dumps(value)),
    "copy": lambda value, _: copy.deepcopy(value),
    "file": through_file,
    "file twice": lambda value, folder: through_file(
        pickle.loads(pickle.dumps(through_file(value, folder))), folder
    ),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", RESULTS)
def test_results_come_back_whole(name, way, tmp_path):
    original = result(name)
    back = WAYS[way](original, tmp_path)
    assert type(back) is type(original) and repr(back) == repr(original)
    assert numbers(back) == numbers(original)
    assert list(np.ravel(back.notes)) == list(np.ravel(original.notes))
    assert back.problem["call"] and (back.problem == original.problem or name == "sweep_own")
    assert isinstance(back, ns.Sweep) or not any(each.flags.writeable for each in arrays(back))


def test_loaded_results_go_on_working(tmp_path):
    def both(name):
        return result(name), through_file(result(name), tmp_path)

    for use, name in [
        (lambda s: [s.density(0.3), s.lifetime(0.3)], "spectrum_used"),
        (lambda s: s.density(0.1), "mixture"),
        (lambda s: s.density(0.1), "spectrum_weighted"),
        (lambda s: ns.resum(s, 0.01).value, "traced"),
        (lambda s: s.escape_rate, "series_digits"),
        (lambda e: [e.series(3), e.series(index=1)], "expansion"),
        (lambda e: e.series(3), "expansion_digits"),
        (lambda law: law.predict(60), "late_terms"),
        (lambda s: s.average("x"), "simulation"),
    ]:
        first, second = both(name)
        assert numbers(use(first)) == numbers(use(second)), name
    with pytest.raises(ns.NoisyspecError, match="was not saved"):
        both("fitted")[1].map(0.1)


def test_a_saved_sweep_can_be_resumed(tmp_path):
    whole = result("sweep")
    unfinished = dataclasses.replace(whole._outcomes[0], status="unfinished", quantities={})
    part = dataclasses.replace(whole, _outcomes=(unfinished, *whole._outcomes[1:]))
    assert np.array_equal(through_file(part, tmp_path).resume().values(), whole.values())


def test_the_problem_is_recorded():
    window = [-1, 2]
    mean = ns.average(ns.Map("a*x*(1 - x)", params={"a": 6}), "x**2", 0.05, "laplace", window)
    window[0] = 0
    problem = mean.problem
    assert (problem["call"], problem["observable"], problem["sigma"]) == ("average", "x**2", 0.05)
    assert problem["window"] == [-1, 2] and problem["noise"]["law"] == "laplace"
    assert problem["f"]["formula"] == "a*x*(1 - x)" and problem["f"]["params"] == {"a": 6}
    assert result("resummed").problem["series"]["order"] == 30


@pytest.mark.parametrize("name", make.OBJECTS)
def test_pickles_of_the_first_release_open(name, tmp_path):
    old = pickle.loads((REFERENCE / "pickles_885ec78" / f"{name}.pickle").read_bytes())
    if name.startswith("map"):
        x, new = np.linspace(0.05, 0.7, 9), make.OBJECTS[name]()
        assert np.allclose(old(x), new(x), rtol=1e-14, atol=0) and isinstance(old.notes, tuple)
        assert old.domain == ((0, 1) if name == "map_without_domain" else new.domain)
    elif name.startswith("noise"):
        assert old.moments(2) == make.OBJECTS[name]().moments(2)
    elif name in RESULTS:
        assert isinstance(result(name), type(old))
        if not isinstance(old, ns.Sweep):
            assert_as_computed_today(old, result(name))
        assert repr(through_file(old, tmp_path)) == repr(old)
    else:
        assert (
            repr(old) == repr(make.OBJECTS[name]()).split("gaussian xi. ")[-1]
        )  # an old table has no equation


def assert_as_computed_today(old, new):
    """The errors of a long series measure rounding, which differs between processors. They must cover the change."""
    if hasattr(old, "edges"):  # a histogram, whose errors are statistical
        assert np.array_equal(old.edges, new.edges) and np.all(abs(old.density - new.density) <= old.errors)
        return
    if isinstance(series := getattr(old, "series", None), ns.Series):
        assert np.all(abs(series.coefficients - new.series.coefficients) <= series.errors + new.series.errors)
        assert np.all(series.errors <= 1e-10 * abs(series.coefficients))
        old = dataclasses.replace(old, series=dataclasses.replace(series, errors=new.series.errors))
    assert np.allclose(flat(numbers(old)), flat(numbers(new)), rtol=1e-6, atol=1e-4)


def flat(nested):
    if isinstance(nested, list):
        return [leaf for each in nested for leaf in flat(each)]
    return [] if isinstance(nested, str | None) else [complex(nested)]


@pytest.mark.parametrize("path", sorted((REFERENCE / "saved_v1").glob("*.json")), ids=lambda path: path.stem)
def test_files_of_version_1_open(path, tmp_path):
    old = ns.load(path)
    old.save(tmp_path / "again.json")
    first, second = (json.loads(each.read_text()) for each in (path, tmp_path / "again.json"))
    assert isinstance(result(path.stem), type(old))
    assert [first[key] for key in ("problem", "notes")] == [second[key] for key in ("problem", "notes")]
    assert numbers(ns.load(tmp_path / "again.json")) == numbers(old)
    if not isinstance(old, ns.Sweep):
        assert_as_computed_today(old, result(path.stem))


@pytest.fixture
def saved(tmp_path):
    result("series_digits").save(path := tmp_path / "series.json")
    return path


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: json.dumps(json.loads(text), indent="\t", sort_keys=True, ensure_ascii=False).encode(),
    ],
)
def test_other_spellings_of_a_file_load_the_same(saved, rewrite):
    saved.write_bytes(rewrite(saved.read_text()))
    assert numbers(ns.load(saved)) == numbers(result("series_digits"))


@pytest.mark.parametrize(
    "rewrite, cause",
    [
        *((lambda text, n=n: text[:n], "truncated") for n in (0, 5, 200, -3)),
        (lambda text: '{"a": 1}', "not a noisyspec result"),
        (lambda text: "sigma,value\n1,2", "not a noisyspec result"),
        (lambda text: "[" * 10**6, "not a noisyspec result"),
        (lambda text: pickle.dumps(ns.Estimate(1, 0), 0).decode(), "not a noisyspec result"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer"),
        (lambda text: text.replace('"Series"', '"os.system"'), "damaged"),
        (lambda text: text.replace('"errors"', '"mistakes"'), "damaged"),
        (lambda text: text.replace('"digits",', '"eval",'), "damaged"),
        (lambda text: text.replace('"bits": ', '"bits": 999999'), "damaged"),
        (lambda text: text.replace("6*x*(1 - x)", "__import__('os')"), "damaged"),
        (lambda text: text.replace(",", "", 1), "damaged"),
    ],
)
def test_bad_files_are_refused_with_their_cause(saved, rewrite, cause):
    saved.write_text(rewrite(saved.read_text()))
    with pytest.raises(ns.NoisyspecError, match=cause):
        ns.load(saved)


def test_missing_and_oversized_files_are_refused(saved):
    os.truncate(saved, saving.MAX_FILE_BYTES + 1)
    with pytest.raises(ns.NoisyspecError, match="too large"):
        ns.load(saved)
    with pytest.raises(ns.NoisyspecError, match="Cannot read"):
        ns.load(saved.with_name("absent.json"))


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ns.NoisyspecError, match="No space left"):
        result("estimate").save(saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_the_command_line_saves_and_shows(tmp_path, capsys):
    assert cli.main(["dimension", "1.5*sin(pi*x)", "--save", path := str(tmp_path / "d.json")]) == 0
    assert "--domain -1.5 1.5" in capsys.readouterr().out
    assert cli.main(["show", path]) == 0 and capsys.readouterr().out == f"{result('noted')!r}\n"


@pytest.mark.parametrize(
    "law",
    [
        stats.Normal(mu=0, sigma=3),
        MIXTURE,
        2 * stats.Normal(mu=1, sigma=2),
        stats.truncate(stats.Normal(sigma=3), 0, 4),
    ],
)
def test_scipy_distributions_keep_their_parameters(law):
    x = np.array([0.3, 2.5])
    for noise in (pickle.loads(pickle.dumps(ns.Noise(law))), ns.Noise(pickle.loads(pickle.dumps(law)))):
        assert np.allclose([noise.pdf(x), noise.cdf(x)], [law.pdf(x), law.cdf(x)], rtol=1e-12, atol=0)
        assert math.isclose(noise.std, law.standard_deviation(), rel_tol=1e-9)


def test_a_sweep_on_workers_has_the_right_noise():
    laws = [stats.Normal(mu=0, sigma=3), MIXTURE]
    with ProcessPoolExecutor(1) as pool:
        found = ns.sweep(ns.variance, "x/2", "x", sigma=0.1, noise=laws, executor=pool)
    assert np.allclose(found.values(), [0.04 * law.variance() for law in laws], rtol=1e-10)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copied_map_keeps_its_function(duplicate):
    f = duplicate(ns.Map(lambda x, a: a * x * (1 - x), params={"a": 6}))
    assert f.with_params(a=8)(0.5) == 2


def test_threads_leave_global_settings_alone():
    series = ns.weak_noise(make.QUARTIC, order=20, digits=30)
    calls = [
        lambda: ns.resum(series, 0.01).value,
        lambda: ns.late_terms(series).action,
        lambda: ns.weak_noise(lambda x: 6 * x * (1 - x), 2, stats.t(9), digits=40).coefficients[2],
        lambda: ns.sweep(ns.lyapunov, "a*x*(1 - x)", a=[5, 6]).values()[1],
    ]
    expected, interval = [call() for call in calls], sys.getswitchinterval()
    with threadpool_limits(2):
        before = mpmath.mp.prec, list(warnings.filters), threadpool_info()
        sys.setswitchinterval(1e-5)
        try:
            with ThreadPoolExecutor(4) as pool:
                assert list(pool.map(lambda call: call(), calls * 4)) == expected * 4
        finally:
            sys.setswitchinterval(interval)
        assert (mpmath.mp.prec, list(warnings.filters), threadpool_info()) == before


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_everything_prints_on_an_old_console(encoding):
    script = (
        "import pathlib, pickle, sys, noisyspec as ns\n"
        "for path in pathlib.Path(sys.argv[1]).glob('*.pickle'):\n"
        "    print(each := pickle.loads(path.read_bytes()), [each])\n"
        "print(ns.NoisyspecError('σ is too large…'), ns.Map('λ*x', params={'λ': 2}))"
    )
    command = [sys.executable, "-c", script, REFERENCE / "pickles_885ec78"]
    run = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True)
    assert run.returncode == 0, run.stderr
    assert b"nu(sigma) = 0.37111099523486" in run.stdout
