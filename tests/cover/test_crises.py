"""Maps just past a crisis, whose covers have many tiny cells."""

import math

import numpy as np
import pytest

import noisyspec as ns

RATE = 0.0003193513148392  # of 4.000001*x*(1 - x), from a cover that is in high precision throughout


@pytest.mark.parametrize(
    "f",
    [
        "4.000001*x*(1 - x)",
        "1 - 2.00000150000025*x**2",  # the same map in another variable, since a = r(r - 2)/4
        "1400 + 4.000001*(x - 1400)*(1 - (x - 1400)/740)",
    ],
)
def test_the_rate_has_its_digits_in_any_variable(f):
    found = ns.spectrum(f, 0, k=1)
    assert found.method == "cover"
    assert abs(found.escape_rate - RATE) <= found.escape_rate_error < 1e-13


@pytest.mark.parametrize("power", [4, 8, 12])
def test_the_rate_tends_to_the_mass_of_the_hole(power):
    found, root = ns.escape_rate(f"(4 + 1e-{power})*x*(1 - x)"), 10 ** (-power / 2)
    assert abs(found.value * math.pi / root - 1) < 8 * root and found.error < 1e-6 * found.value


def test_the_later_eigenvalues_and_a_mean_agree_between_variables():
    first, second = (ns.spectrum(f, 0) for f in ("4.0001*x*(1 - x)", "1 - 2.0001500025*x**2"))
    assert len(first.eigenvalues) == 4 and first.errors.max() < 1e-10
    assert np.all(np.abs(first.eigenvalues - second.eigenvalues) <= first.errors + second.errors)
    # The mean of x' - x is 0 along the orbits that stay.
    found = ns.average("4.0001*x*(1 - x)", "3.0001*x - 4.0001*x**2 + 1")
    assert abs(found.value - 1) <= found.error < 1e-12


def test_the_series_agrees_with_a_small_noise():
    series, sigma = ns.weak_noise("4.001*x*(1 - x)", 6), 4e-6
    found = ns.spectrum("4.001*x*(1 - x)", sigma, 1, method="quadrature", window=(-0.01, 1.01))
    terms = series.coefficients * sigma ** np.arange(7)
    assert abs(terms.sum() - found.eigenvalues[0]) < found.errors[0] + abs(terms[6]) + 1e-14 < terms[2] / 100


def test_the_survivors_have_a_sharp_distribution():
    found = ns.stationary("4.000001*x*(1 - x)")
    assert found.cdf_error(0.5) < 1e-8 and abs(found.cdf(0.5) - 0.5) < 0.01
