"""Results whose formulas commit ac82123 read otherwise than later ones do. That commit wrote the files here."""

import pickle
from pathlib import Path

import noisyspec as ns

HERE = Path(__file__).parent
OBJECTS = {
    "refused_average": lambda: ns.average("x(1)/2", "x**2", 0.1),
    "refused_series": lambda: ns.weak_noise("square(x) = 6*x*(1 - x)", 2, weight="1 + x"),
    "refused_pieces": lambda: ns.prime_cycles([("3*x(1)", (0, "1/3")), ("3 - 3*x", ("2/3", 1))], 2),
    "refused_weight": lambda: ns.spectrum("6*x*(1 - x)", 0.1, 1, weight="1 + x(1)"),
    "refused_lifetime": lambda: ns.lifetime("x(1)/2 + sqrt(1 + x**2)*xi", 1, 0, window=(-2, 2)),
    "refused_simulation": lambda: ns.simulate("6*x(1)*(1 - x)", 0.1, walkers=1000, steps=100),
    "refused_expansion": lambda: ns.cycle_expansion("6*x(1)*(1 - x)", 2, 3),
    "refused_plane": lambda: ns.prime_cycles(ns.PlaneMap("1 - 6*x(1)*x + 0.3*y", "x"), 2),
    "otherwise_spectrum": lambda: ns.spectrum("Δx = -0.5*x", 0.1, 2, window=(-0.3, 0.3)),
    "otherwise_noiseless": lambda: ns.spectrum("Δx = 6*x*(1 - x)", 0, 1),
    "otherwise_weight": lambda: ns.spectrum("6*x*(1 - x)", 0.1, 1, weight="1 + ~(x > 0.5)"),
    "otherwise_plane": lambda: ns.spectrum(ns.PlaneMap("y = 0.5*x", "x = 0.3*y"), 0.1, 1),
    "otherwise_sweep": lambda: ns.sweep(ns.average, "Δx = -a*x", "x**2", a=[0.3, 0.5], sigma=1),
}

if __name__ == "__main__":
    for name, make in OBJECTS.items():
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps(made := make(), protocol=4))
        made.save(HERE / f"{name}.json")
