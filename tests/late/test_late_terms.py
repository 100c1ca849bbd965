"""The action against independent minimisations, and the law against later coefficients."""

import dataclasses
import itertools
import json
import pickle
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import optimize, special, stats

import noisyspec as ns

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "quartic.json").read_text())
QUARTIC = ns.Map(REFERENCE["map"])
ACTION = float(REFERENCE["late_term_action"])
COEFFICIENTS = np.array(REFERENCE["eigenvalue_series"]["gaussian"], dtype=float)
SUBSHIFT = "0.5 + (2*x - 1)*(0.5 + 2.992*((2*x - 1)**2 - 1)) + 3.122*x*(1 - x)"


@cache
def series(f=QUARTIC, order=40, **options):
    return ns.weak_noise(f, order, **options)


def shortened(s, order):
    return dataclasses.replace(s, coefficients=s.coefficients[: order + 1], errors=s.errors[: order + 1])


def test_the_action_of_the_quartic_map():
    law = ns.late_terms(series(order=10))
    assert f"{1 / law.action:.13f}" == "32.3185034124017"
    assert abs(law.action - ACTION) <= law.action_error < 1e-16
    assert (law.critical_point, law.critical_order) == (0.5, 4)
    assert np.allclose(law.path.points[1:], QUARTIC(law.path.points[:-1]) + law.path.kicks[1:], atol=1e-14)


def test_digits_carry_over_to_the_action():
    before = mpmath.mp.prec
    law, finer = (ns.late_terms(series(order=6, digits=digits)) for digits in (22, 50))
    assert mpmath.mp.prec == before and isinstance(law.predict(20), mpmath.mpf)
    with mpmath.workdps(70):
        assert abs(law.action - mpmath.mpf(REFERENCE["late_term_action"])) < 1e-24
        assert abs(law.action - finer.action) < law.action_error < 1e-24 and finer.action_error < 1e-52


@pytest.mark.parametrize("order", [6, 10, 24, 64])
def test_the_errors_cover_all_later_orders(order):
    law, j = ns.late_terms(shortened(series(order=64), order)), np.arange(order + 2, 101, 2)
    assert (np.abs(law.predict(j) - COEFFICIENTS[j]) < law.predict_error(j)).all()
    local = 1 + ACTION * COEFFICIENTS[j] / COEFFICIENTS[j - 2] - j / 2
    assert (np.abs(local - law.exponent) < law.exponent_error).all() and law.exponent_error < 2 / order**0.5
    amplitudes = COEFFICIENTS[j] * ACTION ** (j / 2) / special.gamma(j / 2 + law.exponent)
    assert (np.abs(amplitudes - law.amplitude) < law.amplitude_error).all()


@pytest.mark.parametrize(
    "formula",
    [
        "6*x*(1 - x)",
        "1.5*sin(pi*x)",
        "1 - 6*x*(1 - x)/(1 - 0.3*x)",
        "0.5 + (2*x - 1)*(0.5 + 3.7*((2*x - 1)**2 - 1)) + 1.8*x*(1 - x)",
        SUBSHIFT,
        "x*(1 - x)*(33.9*(1 - 2.8*x*(1 - x)) - 5.4*x)",  # the fold that counts is a dip above the domain
        (
            ("3.576*(x - 0.03) + 0.759*x**2", (-0.2, 0.36)),
            ("3.458*(1 - x) - 1.558*(1 - x)**2 + 0.1", (0.55, 1.2)),
        ),
    ],
)
def test_path_and_coefficients_agree(formula):
    s = series(formula, 60)
    law, ratios = ns.late_terms(shortened(s, 30)), s.coefficients[2::2] / s.coefficients[:-2:2]
    assert (ratios[-1] - ratios[-11]) / 10 * law.action == pytest.approx(1, abs=0.04)
    assert abs(law.predict(60) - s.coefficients[60]) < min(law.predict_error(60), 0.4 * s.coefficients[60])


def test_the_least_action_over_all_itineraries():
    """The lower critical value lies in a gap. Minimise from every orbit of four steps to 0 that the fold covers."""
    f = ns.Map("x*(1 - x)*(31 - 116*x*(1 - x) + 2*x)")
    polynomial = np.polynomial.Polynomial.fit(x := np.linspace(0, 1, 9), f(x), 4).convert()
    orbits = [[0.0]]
    for _ in range(4):
        orbits = [[r.real, *o] for o in orbits for r in (polynomial - o[0]).roots() if abs(r.imag) < 1e-9]

    def least(value, orbit):
        def kicks(x):
            return np.append(x, 0) - np.append(value, polynomial(x))

        return optimize.least_squares(kicks, [*orbit, 0, 0], method="lm", xtol=1e-15, ftol=1e-15).cost

    turns = polynomial.deriv().roots()
    folds = zip(polynomial(turns), np.sign(polynomial.deriv(2)(turns)))
    near = [(v, o) for (v, side), o in itertools.product(folds, orbits) if 0 < side * (o[0] - v) < 0.3]
    law = ns.late_terms(series(f, 6))
    assert 0 < f(law.critical_point) < 1
    assert law.action == pytest.approx(min(least(*pair) for pair in near), rel=1e-4)


@pytest.mark.parametrize(
    ("f", "factor"),
    [
        (ns.Map("10*x - 30*x**2 + 40*x**3 - 20*x**4"), 1),
        (ns.Map("1 - 20*(1/16 - (1/2 - x)**4)"), 1),
        (ns.Map("1000 + 20*(1/16 - (1000.5 - x)**4)", domain=(1000, 1001)), 1),
        (ns.Map("2e-5*(1/16 - (1/2 - 1e6*x)**4)", domain=(0, 1e-6)), 1e-12),
        (ns.Map("2e7*(1/16 - (1/2 - x/1e6)**4)", domain=(0, 1e6)), 1e12),
        (ns.Map([(REFERENCE["map"], (-0.1, 0.3)), (REFERENCE["map"], (0.7, 1.1))]), 1),
        (ns.Map(lambda x: float(np.polyval([-20, 40, -30, 10, 0], float(x)))), 1),
    ],
)
def test_other_ways_to_write_the_quartic_map(f, factor):
    law = ns.late_terms(series(f, 6))
    assert law.critical_order == 4
    assert abs(law.action - ACTION * factor) <= law.action_error + 1e-16 * ACTION * factor < 1e-9 * law.action


def test_a_normal_distribution_of_any_width():
    law, wide = ns.late_terms(series(order=10)), ns.late_terms(series(order=10, noise=stats.norm(0, 2)))
    assert wide.action == pytest.approx(ACTION / 4, rel=1e-15)
    assert wide.predict(20) == pytest.approx(law.predict(20) * 2**20, rel=1e-9)
    listed = ns.Noise(moments=[1, 0, 1, 0, 3, 0, 15])
    assert ns.late_terms(series(order=6, noise=listed)).action == law.action


@pytest.mark.parametrize(
    "make",
    [
        lambda: series().escape_rate,
        lambda: series(index=1),
        lambda: series(order=26, index=2),
        lambda: series(weight="exp(x)"),
        lambda: series(weight="abs(df)**0.5"),
        lambda: ns.average_series(QUARTIC, "x**2", 40),
    ],
)
def test_related_series_share_the_action(make):
    s = make()
    law, j = ns.late_terms(shortened(s, 20)), np.arange(22, s.order + 1, 2)
    assert law.action == pytest.approx(ACTION, rel=1e-15)
    assert (np.abs(law.predict(j) - s.coefficients[j]) < law.predict_error(j)).all()


def test_a_complex_point_just_behind_the_real_one_widens_the_errors():
    s = series("7.757*x*(1 - x) - 0.035*sin(4*pi*x)")
    for order in (6, 10):
        law, j = ns.late_terms(shortened(s, order)), np.arange(order + 2, 41, 2)
        assert (np.abs(law.predict(j) - s.coefficients[j]) < law.predict_error(j)).all()


def test_the_result():
    law = ns.late_terms(series())
    assert law.predict(41) == 0 and law.predict(40) == pytest.approx(COEFFICIENTS[40], rel=1e-11)
    assert mpmath.log10(law.predict(1000)) == pytest.approx(1884, abs=1)
    assert "0.030942026839530" in repr(law) and "<table" in law._repr_html_()
    assert pickle.loads(pickle.dumps(law)).predict(60) == law.predict(60)
    with pytest.raises(dataclasses.FrozenInstanceError):
        law.action = 1
    for j in (-2, 2.5, 10**7, 0):
        with pytest.raises(ns.NoisyspecError):
            law.predict(j)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: [1, 0, 2], "made by weak_noise"),
        (lambda: series(order=4), "too few terms"),
        (lambda: series(order=10, noise="laplace"), "Gaussian noise"),
        (lambda: series(order=10, noise=stats.norm(0.5)), "mean 0"),
        (lambda: series(order=6, noise=ns.Noise(moments=[1, 0, 1, 0, 3, 0, 16])), "Gaussian noise"),
        (lambda: series("3*min(x, 1 - x)", 10), "terminates"),
        (lambda: series("1.4*(1 - abs(2*x - 1)**2.5)", 10), "non-analytic point"),
        (lambda: series(ns.Map("3*x + x**3", domain=(-1, 1)), 10), "complex or non-analytic"),
        (lambda: series("12*x*(1 - x) + 0.2*sin(6*pi*x)**3", 10), "complex critical point"),
        (lambda: series("6*x*(1 - x)", 10, weight="1/(x + 0.02)"), "another singularity"),
        (lambda: series("5.111*x*(1 - x)*(1 - 0.033*x)", 10, index=1), "close eigenvalue"),
        (lambda: dataclasses.replace(series(), map=ns.Map("6*x*(1 - x)")), "do not follow"),
    ],
)
def test_refusals_name_the_cause(make, cause):
    s = make()
    with pytest.raises(ns.NoisyspecError, match=cause):
        ns.late_terms(s)


def test_a_repeller_in_two_parts():
    """Two fixed points that never meet. The one with the smaller slope has the leading eigenvalue."""
    slow, fast = "2*x - {}*x**2", "1 + 5*(x - 1) + {}*(x - 1)**2"
    near, far = (
        ns.Map([(slow.format(a), (-0.1, 0.1)), (fast.format(b), (0.95, 1.05))]) for a, b in [(4, 1), (1, 40)]
    )
    alone = ns.Map(slow.format(4), domain=(-0.1, 0.1))
    assert ns.late_terms(series(near, 6)).action == pytest.approx(ns.late_terms(series(alone, 6)).action)
    with pytest.raises(ns.NoisyspecError, match="separate parts"):
        ns.late_terms(series(far, 6))
