"""The objects that are stored here. Run from a checkout of commit ac82123, it writes them again."""

import dataclasses
import inspect
import json
import math
import pickle
import pkgutil
import runpy
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import stats

import noisyspec as ns

HERE = Path(__file__).parent
HORSESHOE, HENON = ("1 - 6*x**2 + 0.3*y", "x"), ("1 - a*x**2 + y", "0.3*x")
LINEAR, CAT = ("0.5*x + 0.2*y", "0.4*y"), ("2*x + y", "x + y")
CUSUM = {"window": (0, 4), "walls": ("clip", "absorb")}


def _used(result, use):
    """A result with its caches filled."""
    use(result), result.notes
    return result


OBJECTS = runpy.run_path(str(HERE.parent / "pickles_885ec78" / "make.py"))["OBJECTS"] | {
    "map_equation": lambda: ns.Map("x*exp(r*(1 - x) + sigma*xi)", params={"r": 0.5}),
    "map_left_side": lambda: ns.Map("x_{n+1} = 3.9 x_n (1 - x_n)"),
    "map_conditional": lambda: ns.Map("where(x < 1/2, 3*x, 3 - 3*x)"),
    "map_equation_traced": lambda: ns.Map(lambda x, xi: np.sqrt(1 + x * x / 4) * xi),
    "plane_map": lambda: ns.PlaneMap(*HENON, params={"a": 1.4}, kick=(1, 0)),
    "plane_map_torus": lambda: ns.PlaneMap(*CAT, periodic=True),
    "plane_map_traced": lambda: ns.PlaneMap(lambda x, y: x / 2 + math.sin(y), lambda x, y: x / 3),
    "noise_exponential": lambda: ns.Noise("exponential"),
    "noise_histogram": lambda: ns.Noise(stats.rv_histogram(([1, 2, 1], [-1.5, -0.5, 0.5, 1.5]))()),
    "series_equation": lambda: ns.weak_noise("6*x*(1 - x)*(1 + sigma*xi)", 4),
    "spectrum_equation": lambda: ns.spectrum("sqrt(1 + x**2/10)*xi", 1, k=1),
    "spectrum_walls": lambda: _used(ns.spectrum("x - 0.5", 1, k=2, **CUSUM), lambda s: s.density(1)),
    "spectrum_stable": lambda: ns.spectrum("3.2*x*(1 - x)", 0, k=2),
    "spectrum_collocation": lambda: ns.spectrum("4*x*(1 - x)", 0, k=2),
    "spectrum_digits": lambda: ns.spectrum("6*x*(1 - x)", 0, k=2, digits=20),
    "spectrum_rare": lambda: ns.spectrum("x/2", 0.1, k=1, window=(-1, 1)),
    "lifetime": lambda: ns.lifetime("0.9*x", 0.1, 0, window=(-0.6, 0.6)),
    "lifetime_used": lambda: _used(
        ns.lifetime("x - 0.5", 1, [0, 1, 2], **CUSUM), lambda t: (t.survival(10), t.quantile(0.5))
    ),
    "average_stable": lambda: ns.average("3.2*x*(1 - x)", "x"),
    "average_orbits": lambda: ns.lyapunov("3.9*x*(1 - x)"),
    "average_wells": lambda: ns.average("2*atan(x) - 0.1", lambda x: x * x, 0.15),
    "variance": lambda: ns.variance("x/2", "x", 0.1),
    "correlation_noisy": lambda: ns.correlation("x/2", "x", 3, 0.3),
    "simulation_walls": lambda: ns.simulate("x - 0.5", 1, walkers=2000, steps=100, **CUSUM),
    "plane_cycle": lambda: ns.prime_cycles(ns.PlaneMap(*HORSESHOE), 3)[2],
    "plane_cycles": lambda: ns.prime_cycles(ns.PlaneMap(*HORSESHOE), 3),
    "plane_expansion": lambda: ns.cycle_expansion(ns.PlaneMap(*HORSESHOE), 2, 5),
    "plane_series": lambda: ns.weak_noise(ns.PlaneMap(*HORSESHOE), 2),
    "plane_spectrum": lambda: _used(ns.spectrum(ns.PlaneMap(*LINEAR), 0.3, k=2), lambda s: s.density(0, 0)),
    "plane_spectrum_noiseless": lambda: ns.spectrum(ns.PlaneMap(*HORSESHOE), 0, k=1),
    "plane_average": lambda: ns.average(ns.PlaneMap(*LINEAR), "x**2", 0.3),
    "plane_exponents": lambda: ns.lyapunov(ns.PlaneMap(*HORSESHOE)),
    "plane_simulation": lambda: ns.simulate(ns.PlaneMap(*LINEAR), 0.3, walkers=2000, steps=100),
    "sweep_lifetime": lambda: ns.sweep(ns.lifetime, "a*x", a=[0.5, 0.9], sigma=1, start=0, window=(-3, 3)),
}


def _parameters(function):
    """`a=` has a default, and `:a` is given by keyword alone."""
    marks = {inspect.Parameter.KEYWORD_ONLY: ":", inspect.Parameter.VAR_POSITIONAL: "*"}
    marks[inspect.Parameter.VAR_KEYWORD] = "**"
    return " ".join(
        marks.get(p.kind, "") + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    )


def _described(value):
    if not getattr(value, "__module__", "").startswith("noisyspec") or not callable(value):
        return {}
    if not inspect.isclass(value):
        return {"call": _parameters(value)}
    own = [vars(cls) for cls in value.__mro__ if cls.__module__.startswith("noisyspec")]
    members = (
        {field.name: None for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else {}
    )
    for name in (name for names in own for name in names):
        member = getattr(value, name)
        members[name] = _parameters(member) if inspect.isfunction(member) else None
    public = {name: each for name, each in members.items() if name[0] != "_" or name == "__call__"}
    made = {"call": _parameters(value)} if inspect.isfunction(value.__init__) else {}
    return made | {"members": public}


def names():
    """Every name in an `__all__`, by module."""
    paths = ["noisyspec", *(each.name for each in pkgutil.walk_packages(ns.__path__, "noisyspec."))]
    modules = [import_module(path) for path in paths if not path.endswith("_modidx")]
    return {
        module.__name__: {name: _described(getattr(module, name)) for name in module.__all__}
        for module in modules
        if getattr(module, "__all__", None)
    }


if __name__ == "__main__":
    for name, make in OBJECTS.items():
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps(made := make(), protocol=4))
        if hasattr(made, "save"):
            made.save(HERE / f"{name}.json")
    modules = (
        f' "{module}": {{\n' + ",\n".join(f'  "{n}": {json.dumps(v)}' for n, v in found.items()) + "\n }"
        for module, found in names().items()
    )
    (HERE.parent / "names_ac82123.json").write_text("{\n" + ",\n".join(modules) + "\n}\n")
