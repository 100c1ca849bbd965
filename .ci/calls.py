"""One use of each public call and of each dependency, held against known values.

It needs only what a user installs, so it can run on the lowest versions that settings.ini allows.
"""

import faulthandler
import math
import tempfile
from pathlib import Path

import numpy as np
import sympy
from scipy import stats

import noisyspec as ns
from noisyspec.numerics.refinement import progress

faulthandler.dump_traceback_later(600, exit=True)  # a call that hangs fails, and shows where


def check(name, found, known, tolerance=1e-9):
    found = np.array(found, float)
    print(f"{name}: {found}", flush=True)
    np.testing.assert_allclose(found, known, rtol=tolerance, atol=1e-12)


# The paper's map, and the first two terms of its table.
quartic, table = ns.examples.quartic(), [0.371110995234863, 0, 1.435811248197]
check("cycle_expansion", ns.cycle_expansion(quartic, order=2).series().coefficients, table)
series = ns.weak_noise(quartic, order=40)
check("weak_noise", series.coefficients[:3], table)
check("weak_noise with digits", ns.weak_noise(quartic, order=2, digits=30).coefficients, table)
check("resum", ns.resum(series, 0.03).value, ns.spectrum(quartic, 0.03, k=1).eigenvalues[0])
law = ns.late_terms(series)  # the terms grow as the action of the cheapest noise path says
check("late_terms", law.action, 20 * series.coefficients[38] / series.coefficients[40], 0.1)

# A tent whose repeller is the middle-thirds Cantor set, and the full logistic map.
tent = "3*min(x, 1 - x)"
check("prime_cycles", [cycle.multiplier for cycle in ns.prime_cycles(tent, 2)], [3, -3, -9])
check("dimension", ns.dimension(tent).value, math.log(2) / math.log(3))
check("multifractal_spectrum", ns.multifractal_spectrum(tent, [0]).values, [math.log(2) / math.log(3)])
check("pressure", ns.pressure(tent, 2).value, math.log(2 / 9))
check("entropy", ns.entropy("1.8*min(x, 1 - x)").value, math.log(1.8))
check("rate_function", ns.rate_function("x/2", "x", 3, sigma=1).value, 9 / 8)
check("escape_rate", ns.escape_rate(tent, time=2).value, math.log(1.5) / 2)
check("lyapunov", ns.lyapunov(tent).value, math.log(3))
check("average_series", ns.average_series(tent, "x**2", order=2).coefficients, [3 / 8, 0, 1 / 8])
check("average without noise", ns.average("4*x*(1 - x)", "x**2").value, 3 / 8)
check("average on a stable cycle", ns.average("3.2*x*(1 - x)", "x").value, 4.2 / 6.4)

# Linear maps with noise.
check("spectrum", ns.spectrum("x/2", 0.1, k=3, noise="uniform").eigenvalues, [1, 1 / 2, 1 / 4])
check("spectrum on a circle", ns.spectrum(ns.Map("2*x", periodic=True), 0.1, k=1).eigenvalues, [1])
check("average", ns.average(lambda x: x / 2, "x**2", 1, stats.logistic()).value, 4 * math.pi**2 / 9)
check("average of an equation", ns.average("x/2 + 1 + sigma*x*xi", "x", 0.1).value, 2)
check("average with rtol", ns.average("x/2", "x**2", 1, "laplace", rtol=1e-4).value, 4 / 3, 1e-4)
check("variance", ns.variance(sympy.Symbol("x") / 2, "x", 0.1).value, 0.04)
check("correlation", ns.correlation("x/2", "x", lags=2, sigma=0.3).values, [0.12, 0.06, 0.03])
check("power_spectrum", ns.power_spectrum("x/2", "x", [0, math.pi], 1).values, [4, 4 / 9])
check("diffusion", ns.diffusion(ns.Map("3*x - 1", periodic=True)).value, 1 / 3)
check("lifetime", ns.lifetime("0*x", 1, 0, window=(-1, 1)).value, 1 / math.erfc(math.sqrt(0.5)))
check("prove", float(ns.prove(ns.average("x/2", "x**2", 0.3))), 0.12)
check("prove without noise", float(ns.prove(ns.dimension(tent))), math.log(2) / math.log(3))
check("simulate", ns.simulate("2*x", 0.3, walkers=5000).eigenvalue.value, 1 / 2, 0.02)
rates = ns.sweep(ns.spectrum, "a*x", a=[2, 4], sigma=0.1, k=1)
check("sweep", rates.values("eigenvalue_0"), [1 / 2, 1 / 4])

# The plane: a saddle's eigenvalues, and the binary necklaces of a horseshoe.
saddle = ns.spectrum(ns.PlaneMap("2*x + y", "y/3"), 0.2, k=3)
check("spectrum in the plane", saddle.eigenvalues, [1 / 2, 1 / 4, 1 / 6])
check("cycles in the plane", len(ns.prime_cycles(ns.PlaneMap("1 - 6*x**2 + 0.3*y", "x"), 4)), 2 + 1 + 2 + 3)

with tempfile.TemporaryDirectory() as folder, progress(2, "a progress bar", delay=0) as bar:
    series.save(Path(folder, "series.json"))
    check("load", ns.load(Path(folder, "series.json")).coefficients[:3], table)
    bar.update()
    saddle.plot_density().figure.savefig(Path(folder, "density.png"))
    series.plot().figure.savefig(Path(folder, "series.png"))
