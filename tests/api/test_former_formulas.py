"""What was stored opens whole even if its formula is no longer read as it was, and only its use is refused."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import noisyspec as ns
from noisyspec.formulas.former import Former, vetted

STORED = Path(__file__).parents[1] / "reference" / "former_ac82123"
USES = {
    "refused_series": lambda s: ns.weak_noise(s.map, 2),
    "refused_pieces": lambda cycles: cycles[0].map(0.1),
    "refused_weight": lambda s: s.density(0.3),
    "refused_lifetime": lambda t: t.survival(50),
    "refused_simulation": lambda s: s.average("x"),
    "refused_plane": lambda cycles: cycles[0].map(0.1, 0.2),
    "otherwise_spectrum": lambda s: s.density(0.1),
    "otherwise_noiseless": lambda s: s.density(0.1),
    "otherwise_weight": lambda s: s.density(0.3),
    "otherwise_plane": lambda s: s.density(0.1, 0.1),
}
# A pickle holds the trees that gave its numbers, and its own methods go on with those.
AS_THEY_WERE = {
    "refused_weight": lambda: ns.spectrum("6*x*(1 - x)", 0.1, 1, weight="1 + x"),
    "refused_lifetime": lambda: ns.lifetime("x/2 + sqrt(1 + x**2)*xi", 1, 0, window=(-2, 2)),
    "otherwise_spectrum": lambda: ns.spectrum("-0.5*x", 0.1, 2, window=(-0.3, 0.3)),
    "otherwise_weight": lambda: ns.spectrum("6*x*(1 - x)", 0.1, 1, weight="1 + (x > 0.5)"),
}


def opened(name, kind):
    path = STORED / f"{name}.{kind}"
    return ns.load(path) if kind == "json" else pickle.loads(path.read_bytes())


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new[key], old[key]) for key in old)
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


@pytest.mark.parametrize("kind", ["json", "pickle"])
@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.json")))
def test_numbers_notes_and_problem_come_back(name, kind, tmp_path):
    result = opened(name, kind)
    assert repr(result) and result.to_csv()
    result.save(tmp_path / "again.json")
    old, new = (json.loads(path.read_text()) for path in (STORED / f"{name}.json", tmp_path / "again.json"))
    if (
        kind == "pickle"
    ):  # which holds the tree of a weight, and computes a rate and a limit when they are read
        old["result"] = {k: v for k, v in old["result"].items() if k not in ("rate", "limit", "weight")}
    assert [key for key in ("kind", "problem", "notes", "result") if not holds(new[key], old[key])] == []


@pytest.mark.parametrize("kind", ["json", "pickle"])
@pytest.mark.parametrize("name", USES)
def test_the_use_of_the_formula_is_refused(name, kind, tmp_path):
    if kind == "pickle" and name in AS_THEY_WERE:
        assert USES[name](opened(name, kind)) == pytest.approx(USES[name](AS_THEY_WERE[name]()), rel=1e-8)
        return
    opened(name, kind).save(tmp_path / "again.json")
    cause = "no longer read" if name.startswith("refused") else "read otherwise"
    for result in (
        opened(name, kind),
        ns.load(tmp_path / "again.json"),
        pickle.loads(pickle.dumps(opened(name, kind))),
    ):
        with pytest.raises(ns.NoisyspecError, match=cause):
            USES[name](result)


@pytest.mark.parametrize(
    "text, same",
    [
        *[
            (text, False)
            for text in ("2%x", "x <- x/2", "Log[2, x]", "(x - 1)^+ - 1", "~(x > 1)", "x(k+1) = x(k)")
        ],
        *[
            (text, True)
            for text in (
                "x_{n+1} = k x_n",
                "Log[x]",
                "x(k - 1)",
                "x^+2",
                "k~x",
                "where(x<-1, x, 1)",
                "x + xi",
            )
        ],
    ],
)
def test_which_spellings_still_mean_the_same(text, same):
    assert isinstance(vetted(text, ("x",), {"k": 2}), Former) != same


def test_the_same_spellings_stored_today_go_on_working(tmp_path):
    plane = ns.PlaneMap("y' = x", "x' = 1 - 6*x**2 + 0.3*y")
    for result, use in [
        (ns.spectrum("Δx = -0.5*x", 0.1, 1, weight="1 + ~(x > 0)"), lambda s: s.density(0.1)),
        (ns.prime_cycles(plane, 1), lambda cycles: cycles[0].map(0.1, 0.2)),
    ]:
        result.save(tmp_path / "new.json")
        for back in (ns.load(tmp_path / "new.json"), pickle.loads(pickle.dumps(result))):
            assert np.allclose(use(back), use(result), rtol=1e-9)
