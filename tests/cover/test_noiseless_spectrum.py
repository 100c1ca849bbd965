"""Many eigenvalues without noise, from diagonalising the cover."""

import pickle

import mpmath
import numpy as np
import pytest

import noisyspec as ns
from noisyspec.cover.cylinders import find_cover
from noisyspec.cover.diagonalising import diagonalised, small_eigenvalues
from noisyspec.model.repeller import repeller


@pytest.mark.parametrize("formula", ["20*(1/16 - (1/2 - x)**4)", "6*x*(1 - x)", "4.4*x*(1 - x)"])
def test_float64_errors_cover_ill_conditioned_eigenvalues(formula):
    rep = repeller(ns.Map(formula))
    exact, _ = small_eigenvalues(rep, 10)
    for ratio in 0.3, 0.12:
        values, errors, _ = diagonalised(rep, find_cover(rep, ratio), 10, 0, ns.Noise("gaussian"))
        assert len(values) >= 4 and np.all(abs(values - exact[: len(values)]) <= errors)


def test_small_eigenvalues_are_zeros_of_the_cycle_determinant():
    f = ns.Map("9*x*(1 - x)")
    found, expansion = ns.spectrum(f, 0, k=5), ns.cycle_expansion(f, 0, 10, digits=20)
    for index, (value, error) in enumerate(zip(found.eigenvalues, found.errors, strict=True)):
        assert (
            abs(complex(expansion.series(index=index).coefficients[0]) - value)
            <= 2 * error
            < 1e-8 * abs(value)
        )


def test_straight_branches_far_below_float64_rounding():
    found, k = ns.spectrum("3*min(x, 1 - x)", 0, k=20), np.arange(20)
    assert np.all(abs(found.eigenvalues - 2 / 3 / 9.0**k) <= found.errors + 4e-16 / 9.0**k)
    assert np.all(found.errors < 1e-8 * abs(found.eigenvalues))


def test_digits_give_the_small_eigenvalues():
    found = ns.spectrum("6*x*(1 - x)", 0, 24, digits=20)
    assert len(found.eigenvalues) == 24 and np.all(found.errors < abs(found.eigenvalues) / 10**20)
    with mpmath.workdps(60):  # the fixed points have the slopes 6 and -4, and the cycle of two has -20
        traces = mpmath.mpf(2) / 5, mpmath.mpf(1) / 35 + mpmath.mpf(1) / 15 + mpmath.mpf(2) / 21
        for n, trace in enumerate(traces, 1):
            assert (
                abs(sum(found.eigenvalues**n) - trace)
                < abs(found.eigenvalues[-1]) ** n + 2 * found.errors.sum()
            )
        assert (
            abs(found.escape_rate + mpmath.log(found.eigenvalues[0].real)) <= found.escape_rate_error < 1e-20
        )


def test_digits_meet_a_closed_form_and_travel(tmp_path):
    found = ns.spectrum("min(3*x, 4*(1 - x))", 0, 8, digits=40)
    with mpmath.workdps(90):
        exact = sorted((mpmath.mpf(3) ** (-k - 1) + mpmath.mpf(-4) ** -k / 4 for k in range(9)), key=abs)[
            :0:-1
        ]
        assert np.all(abs(found.eigenvalues - exact) <= found.errors) and found.errors.max() < 1e-44
    found.save(tmp_path / "spectrum.json")
    for again in ns.load(tmp_path / "spectrum.json"), pickle.loads(pickle.dumps(found)):
        assert (
            again.digits == 40
            and repr(again) == repr(found)
            and list(again.eigenvalues) == list(found.eigenvalues)
        )


@pytest.mark.slow
def test_digits_keep_each_copy_of_an_eigenvalue():
    thrice = ns.Map([(f"{n} + 6*(x - {n})*({n + 1} - x)", (n, n + 1)) for n in (0, 10, 20)])
    one, found = ns.spectrum("6*x*(1 - x)", 0, 2), ns.spectrum(thrice, 0, 6, digits=12)
    assert np.allclose(found.eigenvalues.astype(complex), one.eigenvalues.repeat(3), rtol=1e-11, atol=0)


@pytest.mark.parametrize("f, sigma", [("6*x*(1 - x)", 0.01), ("3.2*x*(1 - x)", 0), ("4*x*(1 - x)", 0)])
def test_digits_are_refused_where_they_cannot_be_met(f, sigma):
    with pytest.raises(ns.NoisyspecError, match="takes digits= only"):
        ns.spectrum(f, sigma, digits=20)
