"""Each kind of refusal names its cause and a remedy, and the remedy gives an answer."""

import re

import numpy as np
import pytest
from scipy import special, stats

import noisyspec as ns

NAMES = {"ns": ns, "np": np, "stats": stats, "special": special, "f": "6*x*(1 - x)"}
# The call, the cause, the remedy, and a call that follows it. `said` is the interval that the refusal gives.
REFUSALS = [
    ("ns.weak_noise('3.83*x*(1 - x)')", "stable|never escapes", "spectrum", "ns.spectrum('3.83*x*(1 - x)', 0.01)"),
    ("ns.lyapunov('1 - 1.8*x**2', digits=20)", "long orbits", "sigma > 0", "ns.lyapunov('1 - 1.8*x**2', 0.02)"),
    ("ns.average_series('x/2', 'x')", "stable", "average with sigma", "ns.average('x/2', 'x', 0.1)"),
    ("ns.weak_noise('x**2 + 0.3')", "no repeller|expand", "spectrum", "ns.spectrum('x**2 + 0.3', 0.1, k=1)"),
    ("ns.weak_noise('1 - abs(2*x - 1)')", "touches", "order=0", "ns.weak_noise('1 - abs(2*x - 1)', order=0)"),
    ("ns.spectrum('x + 0.1', 0.1)", "lingers nowhere", "window", "ns.spectrum('x + 0.1', 0.1, window=(0, 1))"),
    ("ns.spectrum('x + sin(x)', 0.5)", "whole line", "periodic=True",
     "ns.spectrum(ns.Map('x + sin(x)', (0, '2*pi'), periodic=True), 0.5)"),
    ("ns.spectrum(ns.Map('x', (0, 1)), 0.1)", "wander", "window", "ns.spectrum('x', 0.1, window=(0, 1))"),
    ("ns.average('2*tanh(x)', 'x', 0.1, 'uniform')", "too short", "window=",
     "ns.average('2*tanh(x)', 'x', 0.1, 'uniform', window=said)"),
    ("ns.average('2*tanh(x)', 'x', 0.1, 'uniform')", "too short", "raise sigma",
     "ns.average('2*tanh(x)', 'x', 0.5, 'uniform')"),
    ("ns.average('2*tanh(x)', 'x', 1e-4)", "nearly equal", "window=",
     "ns.average('2*tanh(x)', 'x', 1e-4, window=said)"),
    ("ns.variance('2*tanh(x)', 'x', 0.03)", "too large", "window",
     "ns.variance('2*tanh(x)', 'x', 0.03, window=(1, 3))"),
    ("ns.average('x/2 + 1e9', 'x', 1e-9)", "cannot resolve", "measure x from there", "ns.average('x/2', 'x', 1e-9)"),
    ("ns.average('x/2 + 1', 'log(x)', 0.5)", "undefined", "window",
     "ns.average('x/2 + 1', 'log(x)', 0.5, window=(0.01, 9))"),
    ("ns.average('x/2', '1/x', 0.5)", "singular", "milder", "ns.average('x/2', 'log(abs(x))', 0.5)"),
    ("ns.average(f, 'x', 0.001, digits=20)", "only sigma=0", "average_series", "ns.average_series(f, 'x', digits=20)"),
    ("ns.spectrum(f, 0.01, window=(2, 3))", "no point survives", "window", "ns.spectrum(f, 0.01, window=(-1, 2))"),
    ("ns.spectrum(f, 1e-200)", "below the limit", "sigma=0", "ns.spectrum(f, 0)"),
    ("ns.spectrum(f, 0, method='lattice')", "sigma > 0", "Leave it out", "ns.spectrum(f, 0)"),
    ("ns.spectrum(f, 0.001, method='polynomial')", "diverges", "quadrature",
     "ns.spectrum(f, 0.001, method='quadrature')"),
    ("ns.spectrum(f, 1e-7, method='lattice')", "cells", "quadrature", "ns.spectrum(f, 1e-7, method='quadrature')"),
    ("ns.spectrum('x/2', 0.1, window=(-9, 9)).lifetime(0)", "too long", "narrow the window",
     "ns.spectrum('x/2', 0.1, window=(-0.4, 0.4)).lifetime(0)"),
    ("ns.spectrum(f, 0).lifetime(5/6)", "too near", "small sigma", "ns.spectrum(f, 0.001).lifetime(5/6)"),
    ("ns.spectrum(f, 0.1, noise=ns.Noise(moments=[1, 0, 1]))", "no density", "weak_noise",
     "ns.weak_noise(f, 2, ns.Noise(moments=[1, 0, 1]))"),
    ("ns.weak_noise(f, 4, ns.Noise(moments=[1, 0, 1]))", "moments", "order to 2",
     "ns.weak_noise(f, 2, ns.Noise(moments=[1, 0, 1]))"),
    ("ns.weak_noise(f, 10, stats.t(5))", "heavy tails", "Lower the order", "ns.weak_noise(f, 4, stats.t(5))"),
    ("ns.weak_noise(f, 2, stats.t)", "not frozen", r"t\(5\)", "ns.weak_noise(f, 2, stats.t(5))"),
    ("ns.weak_noise('1e-30*(1 - 3e60*x**2)', 12)", "overflows", "digits=16",
     "ns.weak_noise('1e-30*(1 - 3e60*x**2)', 12, digits=16)"),
    ("ns.weak_noise(f, 999, digits=16)", "memory", "lower order", "ns.weak_noise(f, 40, digits=16)"),
    ("ns.cycle_expansion(f, 10, 30)", "too many points", "cover", "ns.weak_noise(f, 10, method='cover')"),
    ("ns.weak_noise(f, max_length=5, depth=2)", "belongs to", "Leave one out", "ns.weak_noise(f, max_length=5)"),
    ("ns.weak_noise(ns.Map([('3*x', (-1, 1)), ('3*x - 8', (3, 5))]))", "equal to another", "spectrum",
     "ns.spectrum(ns.Map([('3*x', (-1, 1)), ('3*x - 8', (3, 5))]), 0)"),
    ("ns.weak_noise(ns.Map(lambda x: 9*special.j1(x), (-1, 1)), digits=20)", "float64", "formula",
     "ns.weak_noise(ns.Map('9*(x/2 - x**3/16)', (-1, 1)), digits=20)"),
    ("ns.weak_noise(lambda x, a: a*x*(1 - x))", "only required", "lambda", "ns.weak_noise(lambda x: 6*x*(1 - x))"),
    ("ns.weak_noise('a*x*(1 - x)')", "'a'", "params", "ns.weak_noise(ns.Map('a*x*(1 - x)', params={'a': 6}))"),
    ("ns.weak_noise('1.5*sin(100000*x)')", "limit", "Narrow the domain",
     "ns.weak_noise(ns.Map('1.5*sin(100000*x)', (-1e-5, 1e-5)), 2)"),
    ("ns.late_terms(ns.weak_noise(f, 4))", "too few terms", "order", "ns.late_terms(ns.weak_noise(f, 40))"),
    ("ns.late_terms(ns.weak_noise(f, 30, 'uniform'))", "Gaussian noise", "resum",
     "ns.resum(ns.weak_noise(f, 30, 'uniform'), 0.02)"),
    ("ns.resum(ns.weak_noise(f, 2), 0.01)", "too few terms", "order 6", "ns.resum(ns.weak_noise(f, 6), 0.01)"),
    ("ns.resum(ns.weak_noise(f), 3)", "no trustworthy", "spectrum", "ns.spectrum(f, 3)"),
    ("ns.lifetime(f, 0.1, 0.5)", "needs a positive sigma", "use spectrum", "ns.spectrum(f, 0.1).lifetime(0.5)"),
    ("ns.lifetime('x/2', 0.01, 0, window=(-1, 1))", "above 1e", "narrow the window",
     "ns.lifetime('x/2', 0.01, 0, window=(-0.04, 0.04))"),
    ("ns.lifetime(f, 1e-5, 0.5, window=(0, 1))", "too many kicks", "use spectrum",
     "ns.spectrum(f, 1e-5, 1, window=(-0.1, 1.1)).lifetime(0.5)"),
    ("ns.simulate(f, 0)", "above rounding", "spectrum", "ns.spectrum(f, 0)"),
    ("ns.simulate('2*tanh(x)', 0.1, walkers=2000).average('x')", "where it began", "use average",
     "ns.average('2*tanh(x)', 'x', 0.1)"),
]  # fmt: skip


@pytest.mark.parametrize(
    "call, cause, remedy, retry", REFUSALS, ids=[f"{row[0]}: {row[2]}" for row in REFUSALS]
)
def test_the_remedy_gives_an_answer(call, cause, remedy, retry):
    with pytest.raises(ns.NoisyspecError, match=f"({cause}).*({remedy})") as refusal:
        eval(call, dict(NAMES))
    said = re.search(r"window=\(([-\d.e+]+), ([-\d.e+]+)\)", str(refusal.value))
    answer = eval(retry, NAMES | {"said": said and tuple(map(float, said.groups()))})
    if isinstance(answer, float):  # a lifetime
        assert 1 <= answer < np.inf
    else:
        errors = [getattr(answer, name, None) for name in ("error", "errors", "action_error")]
        assert np.ravel(next(each for each in errors if each is not None))[0] < 1e-6
