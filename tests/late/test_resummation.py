"""Resummed values and their errors against the spectrum at finite noise."""

import dataclasses
import json
import pickle
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats

import noisyspec as ns

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "quartic.json").read_text())
QUARTIC = ns.Map(REFERENCE["map"])
METHODS = ("least-term", "borel-pade")


@cache
def series(f=QUARTIC, order=64, **options):
    return ns.weak_noise(f, order, **options)


def shortened(s, order):
    return dataclasses.replace(s, coefficients=s.coefficients[: order + 1], errors=s.errors[: order + 1])


@pytest.mark.parametrize("order", [40, 64, 200])
@pytest.mark.parametrize("sigma", [0.05, 0.08, 0.1])
def test_ten_times_closer_than_the_least_term(sigma, order):
    s, true = series(order=order), REFERENCE["finite_noise_leading"][str(sigma)]
    cut, best = ns.resum(s, sigma, method="least-term"), ns.resum(s, sigma=sigma)
    assert best.method == "borel-pade" and abs(best.value - true) < abs(cut.value - true) / 10
    for found in (cut, best):
        assert abs(found.value - true) < found.error < 30 * abs(found.value - true)


@pytest.mark.parametrize(
    ("f", "sigma", "options", "goal"),
    [
        ("6*x*(1 - x)", 0.12, {}, 1e-7),
        ("1.5*sin(pi*x)", 0.1, {}, 1e-9),
        ("6*x*(1 - x)*exp(0.4*x)", 0.2, {}, 1e-7),
        ("0.5 + (2*x - 1)*(0.5 + 3*((2*x - 1)**2 - 1))", 0.06, {}, 1e-6),
        (
            "1.206*(1 - (2*x - 1)**2*(1 + 7.716*(2*x - 1)**2))",
            0.0827,
            {},
            1e-6,
        ),  # complex points beside the fold
        (
            "0.5 + (2*x - 1)*(0.5 + 2.992*((2*x - 1)**2 - 1)) + 3.122*x*(1 - x)",
            0.015,
            {},
            4e-5,
        ),  # an unseen side
        ("12*x*(1 - x) + 0.2*sin(6*pi*x)**3", 0.06, {}, 1e-8),
        ("7.757*x*(1 - x) - 0.035*sin(4*pi*x)", 0.2245, {}, 1e-4),  # complex points just behind the real one
        ("3*min(x, 1 - x)", 0.1, {}, 1e-4),
        ("1.4*(1 - abs(2*x - 1)**2.5)", 0.08, {}, 1e-4),
        ((("3*x + x**2", (-0.1, 0.4)), ("4*(1 - x) - (1 - x)**2", (0.6, 1.1))), 0.06, {}, 1e-4),
        (ns.Map("6*x*(1 - x/1000)", domain=(0, 1000)), 100, {}, 1e-10),
        (QUARTIC, 0.08, {"noise": "uniform"}, 1e-13),
        (QUARTIC, 0.02, {"noise": "laplace"}, 1e-8),
        (QUARTIC, 0.08, {"noise": "exponential"}, 1e-6),
        (QUARTIC, 0.03, {"noise": stats.norm(0, 2)}, 1e-5),
        (QUARTIC, 0.05, {"noise": stats.norm(0.5)}, 1e-5),
        (QUARTIC, 0.05, {"index": 1}, 1e-5),
        ("x*(1 - x)*(36.595*(1 - 2.707*x*(1 - x)) - 4.311*x)", 0.2, {"index": 1}, 1e-6),  # a tiny eigenvalue
        ("6.878*x*(1 - x) - 0.089*sin(3*pi*x)", 0.1618, {}, 1e-4),
        (QUARTIC, 0.06, {"weight": "exp(x)"}, 1e-5),
        ("6*x*(1 - x)", 0.1, {"weight": "abs(df)**0.5"}, 1e-4),  # the weight spoils the rule at the fold
    ],
)
def test_errors_cover_the_distance_from_the_spectrum(f, sigma, options, goal):
    s = series(f, 40, **options)
    truth = ns.spectrum(s.map, sigma, k=s.index + 1, noise=s.noise, weight=options.get("weight"))
    for order in (10, 40):
        for method in METHODS:
            found = ns.resum(shortened(s, order), sigma, method)
            assert abs(found.value - truth.eigenvalues[s.index]) < found.error + truth.errors[s.index]
    assert ns.resum(s, sigma).error < goal


def test_a_complex_eigenvalue():
    s = series("4.5*x*(1 - x)", 30, index=1)
    truth = ns.spectrum(s.map, 0.025, k=3).eigenvalues
    for method in METHODS:
        found = ns.resum(s, 0.025, method)
        assert np.abs(found.value - truth).min() < found.error < 1e-2 * abs(found.value.imag)


def test_escape_rates_and_averages():
    rate = ns.resum(series().escape_rate, 0.05)
    assert abs(rate.value + np.log(REFERENCE["finite_noise_leading"]["0.05"])) < rate.error < 1e-6
    for observable in ("x**2", "abs(x - 0.25)"):  # the second has a kink that is nearer than the fold
        found = ns.resum(ns.average_series(QUARTIC, observable, 20), 0.04)
        assert abs(found.value - ns.average(QUARTIC, observable, sigma=0.04).value) < found.error < 1e-3


def test_faint_noise():
    s = series()
    assert (ns.resum(s, 0).value, ns.resum(s, 0).error) == (s.coefficients[0], s.errors[0])
    for sigma in (1e-300, 1e-8, 0.003):
        for method in METHODS:
            found = ns.resum(s, sigma, method)
            assert abs(found.value - s(sigma, order=12)) < found.error < 1e-14


def test_digits():
    before, s = mpmath.mp.prec, series(order=30, digits=25)
    found = [ns.resum(s, 0.01, method) for method in METHODS]
    assert mpmath.mp.prec == before
    with mpmath.workdps(40):
        coefficients = [mpmath.mpf(c) for c in REFERENCE["eigenvalue_series"]["gaussian"]]
        true = mpmath.polyval(coefficients[::-1], mpmath.mpf("0.01"))
        assert all(abs(each.value - true) < each.error + 1e-30 < 1e-24 for each in found)


def test_a_noise_known_by_its_moments():
    listed = ns.Noise(moments=ns.Noise("laplace").moments(12))
    found = ns.resum(series(order=12, noise=listed), 0.02)
    assert (
        abs(found.value - ns.spectrum(QUARTIC, 0.02, k=1, noise="laplace").eigenvalues[0])
        < found.error
        < 1e-4
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("f", "sigma", "noise"),
    [
        (QUARTIC, 0.3, "gaussian"),
        (QUARTIC, 1e90, "gaussian"),
        (QUARTIC, 0.3, "uniform"),
        (QUARTIC, 1e9, "laplace"),
        ("3*min(x, 1 - x)", 1, "gaussian"),
        ("x*(1 - x)*(10.509*(1 - 4.914*x*(1 - x)) - 0.264*x)", 0.1007, "uniform"),  # a stray stretch
        ("8.865*x*(1 - x)*(1 + 0.581*x)", 0.568, "uniform"),  # escaped points come back
        (ns.Map("2*tanh(3*x)", domain=(-0.2, 0.2)), 0.4, "gaussian"),  # an attractor is within reach
    ],
)
def test_strong_noise_is_refused(f, sigma, noise, method):
    with pytest.raises(ns.NoisyspecError, match="Use spectrum"):
        ns.resum(series(f, 20, noise=noise), sigma, method)


@pytest.mark.parametrize(
    "arguments", [(-0.1,), (np.nan,), (np.inf,), ("0.1",), ([0.1, 0.2],), (0.05, "euler"), (0.05, None)]
)
def test_bad_arguments(arguments):
    with pytest.raises(ns.NoisyspecError):
        ns.resum(series(), *arguments)


def test_unfit_series():
    with pytest.raises(ns.NoisyspecError, match="too few terms"):
        ns.resum(series(order=4), 0.01)
    with pytest.raises(ns.NoisyspecError, match="made by weak_noise"):
        ns.resum(ns.Series(np.ones(9), np.zeros(9)), 0.01)


def test_the_result():
    found = ns.resum(series(), 0.05, method="Borel–Padé")
    assert repr(found).startswith("0.37497221 ± ") and float(found) == found.value
    assert pickle.loads(pickle.dumps(found)) == found
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.value = 1
