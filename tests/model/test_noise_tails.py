"""The tails of SciPy's families, and densities that are infinite somewhere, against references of their own."""

import copy
import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from scipy.stats._distr_params import distcont

import noisyspec as ns

EPS, inf = np.finfo(float).eps, math.inf
SLOW = {"levy_stable", "studentized_range", "ksone", "kstwo"}  # each value of these takes long
FAMILIES = [(name, shapes) for name, shapes in distcont if name not in SLOW]
ENDS = {("pearson3", -2): (-inf, 1)}  # SciPy states no end for this
AS_BETA = {  # infinite at an end other than 0, where no quadrature in floats can serve
    "beta": lambda a, b: (a, b, 0, 1),
    "arcsine": lambda: (0.5, 0.5, 0, 1),
    "rdist": lambda c: (c / 2, c / 2, -1, 2),
}


def beta_tail(a, b, loc, scale, x, upper):
    with mpmath.workdps(40):
        z = (mpmath.mpf(x) - loc) / scale
        return float(mpmath.betainc(*((b, a, 0, 1 - z) if upper else (a, b, 0, z)), regularized=True))


def integrated_tail(law, x, end):
    """The mass between x and an end of the support, and its error, from the density alone."""
    with np.errstate(all="ignore"):
        origin, unit, stop = end, x - end, 1
        if math.isinf(end):  # in units of the distance over which the density falls by a factor e
            step = math.copysign(1e-6 * (1 + abs(x)), end)
            origin, unit, stop = x, step / abs(law.logpdf(x + step) - law.logpdf(x)), inf
        found = integrate.tanhsinh(
            lambda t: np.nan_to_num(law.pdf(origin + unit * t), posinf=0) * abs(unit) * (t < 1e50),
            0,
            stop,
            rtol=1e-14,
            minlevel=5,
            maxlevel=7,
        )
    return found.integral, found.error + 4 * EPS * abs(x) * law.pdf(x) + 1e-13 * found.integral


@pytest.mark.parametrize(("name", "shapes"), FAMILIES, ids=[name for name, _ in FAMILIES])
def test_one_step_lifetimes_at_a_tail_of_a_billionth(name, shapes):
    law = getattr(stats, name)(*shapes)
    noise = ns.Noise(law)
    low, high = noise.reach(1e-10)

    def place(tail, share):
        x = optimize.brentq(lambda x: tail(x) - share, low, high, xtol=1e-300, maxiter=2000)
        return np.clip(x, np.nextafter(low, inf), np.nextafter(high, -inf))

    for upper, tail in enumerate([noise.cdf, noise.sf]):
        x = place(tail, 1e-9)
        if name in AS_BETA:
            true, doubt = beta_tail(*AS_BETA[name](*shapes), x, upper), 0
        else:
            true, doubt = integrated_tail(law, x, ENDS.get((name, *shapes), noise.support)[upper])
        assert 1e-10 < true < 2e-8 and doubt < 1e-5 * true
        assert abs(tail(x) - true) <= noise.tail_error(x) + doubt + 8 * EPS * true
        window = (-inf, x) if upper else (x, inf)
        life = ns.lifetime("0", 1, 0 if window[0] < 0 < window[1] else place(tail, 0.5), noise, window)
        assert abs(life.value - 1 / true) <= life.error + doubt / true**2
        assert life.error < 1e-5 * life.value


def test_the_short_tail_of_a_skewed_normal():
    life = ns.lifetime("0", 1, 0, stats.skewnorm(4), (-1.07, inf))
    assert abs(life.value - 4716385.694252) <= life.error + 5e-7 < 1e-9 * life.value  # mpmath, 40 digits


@pytest.mark.parametrize(
    ("law", "side", "closed"),
    [
        (stats.fisk(3), 1, lambda x: 1 / (1 + x**3)),
        (stats.burr(2, 3), 1, lambda x: -np.expm1(-3 * np.log1p(x**-2))),
        (stats.mielke(10, 4), 1, lambda x: -np.expm1(-2.5 * np.log1p(x**-4))),
        (stats.levy_l(), -1, np.vectorize(lambda x: math.erf((2 * x) ** -0.5))),
        (stats.skewcauchy(0.5), 1, lambda x: 1.5 / np.pi * np.arctan(1.5 / x)),
        (stats.skewcauchy(0.5), -1, lambda x: 0.5 / np.pi * np.arctan(0.5 / x)),
    ],
)
def test_tails_that_scipy_finds_by_subtraction(law, side, closed):
    noise, x = ns.Noise(law), np.geomspace(0.5, 1e15, 200)
    tail, log_tail = (noise.sf, noise.logsf) if side > 0 else (noise.cdf, noise.logcdf)
    np.testing.assert_allclose(tail(side * x), closed(x), rtol=1e-12)
    np.testing.assert_allclose(log_tail(side * x), np.log(closed(x)), rtol=1e-12)
    assert 1e-23 < closed(abs(noise.reach(2e-20)[side > 0])) < 1.002e-20


def test_a_density_that_has_lost_digits_shows_it():
    class Rounded(stats.rv_continuous):
        def _pdf(self, x):
            return (1 - np.tanh(x / 2) ** 2) / 4  # the logistic density, as a difference

    noise, x = ns.Noise(Rounded()), np.linspace(1, 25, 50)
    assert np.all(np.abs(noise.sf(x) - 1 / (1 + np.exp(x))) <= noise.tail_error(x))


def test_a_map_that_saturates_under_heavy_tails():
    # Between walls that clip, the points beyond ±1 are put where they have the same image.
    wide = ns.lifetime("max(-1, min(x, 1))/2", 1, 0, stats.cauchy(), (-inf, 3))
    short = ns.lifetime("x/2 - max(x - 1, 0)/2", 1, 0, stats.cauchy(), (-1, 3), ("clip", "absorb"))
    assert abs(wide.value - short.value) <= wide.error + short.error < 1e-9


INFINITE = {
    "beta": stats.beta(0.1, 0.1),
    "arcsine": stats.arcsine(-1, 2),
    "lopsided": stats.beta(2, 0.3, 0.1, 0.7),
    "gamma": stats.gamma(0.3, -0.3),
    "middle": stats.dgamma(0.7, 0.7, 0.3),
}


def within(found, true, sharp=1e-11):
    assert abs(found.value - true) <= found.error + 4 * EPS * abs(true) < sharp * abs(true)


def test_the_mean_of_a_noise_that_hugs_its_ends():
    within(ns.average("0*x", "x", 1, stats.beta(0.1, 0.1)), 0.5)


@pytest.mark.parametrize("law", INFINITE.values(), ids=INFINITE)
def test_added_noise_with_an_infinite_density(law):
    within(ns.average("0.5*x", "x**2", 0.3, law), 0.09 * (law.var() / 0.75 + 4 * law.mean() ** 2))
    found = ns.spectrum("0.5*x", 0.3, k=2, noise=law)
    assert np.all(np.abs(found.eigenvalues - [1, 0.5]) <= found.errors) and found.errors.max() < 1e-10
    wall = law.ppf(0.4) / 2 + law.ppf(0.9) / 2
    within(ns.lifetime("0", 1, wall - 0.1, law, (-inf, wall)), 1 / law.sf(wall))


@pytest.mark.parametrize("name", ["arcsine", "lopsided", "beta"])
def test_an_infinite_density_in_the_formula(name):
    law = INFINITE[name]
    within(ns.average("0.3*x*sigma*xi + 1", "x", 0.3, law), 1 / (1 - 0.09 * law.mean()))
    within(ns.lifetime("(sigma*xi)**3", 1, 0, law, (-inf, 0.125)), 1 / law.sf(0.5))


@pytest.mark.parametrize("wall", [1 - 1e-9, 1 - 1e-13])
def test_a_wall_next_to_an_infinite_density(wall):
    life = ns.lifetime("0", 1, 0, stats.beta(0.1, 0.1), (-inf, wall))
    within(life, 1 / beta_tail(0.1, 0.1, 0, 1, wall, True), sharp=1e-4)


def test_own_density_that_is_infinite_at_its_ends():
    class Steep(stats.rv_continuous):
        def _pdf(self, x):
            return 0.1 * (1 - x) ** -0.9

    noise, x = ns.Noise(Steep(a=0, b=1)), 1 - np.geomspace(1e-15, 1e-3, 30)
    assert np.all(np.abs(noise.sf(x) - (1 - x) ** 0.1) <= noise.tail_error(x))
    within(ns.average("0.5*x", "x", 1, noise), 2 / 1.1, sharp=1e-6)
    draws = noise.sample(np.random.default_rng(1), 20_000)
    assert np.mean(draws > 1 - 1e-10) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("law", "duplicate"),
    [
        (stats.Normal(mu=1, sigma=2), lambda law: pickle.loads(pickle.dumps(law))),
        (stats.order_statistic(abs(3 * stats.Normal(mu=1) - 1), r=1, n=3), copy.deepcopy),
        (stats.exp(stats.Normal(mu=1, sigma=0.5)), copy.deepcopy),
    ],
)
def test_a_damaged_copy_is_read_and_left_as_it_is(law, duplicate):
    damaged, x = duplicate(law), np.array([0.3, 2.5])
    before = repr(damaged), damaged.tol
    np.testing.assert_allclose(ns.Noise(damaged).pdf(x), law.pdf(x), rtol=1e-13)
    assert (repr(damaged), damaged.tol) == before


@pytest.mark.parametrize(
    ("law", "observable", "true"),
    [
        (stats.gamma(0.3), "log(abs(x))", special.digamma(0.3)),
        (stats.beta(2, 0.3), "log(abs(1 - x))", special.digamma(0.3) - special.digamma(2.3)),
        (stats.beta(0.1, 0.1), "x > 0.999999", beta_tail(0.1, 0.1, 0, 1, 0.999999, True)),
    ],
)
def test_an_observable_that_looks_closely_at_an_infinite_density(law, observable, true):
    within(ns.average("0*x", observable, 1, law), true, sharp=1e-3)


def test_a_density_that_is_too_slow_to_survey_is_refused(monkeypatch):
    monkeypatch.setattr("noisyspec.model.densities._MOST_SECONDS", 0.05)
    with pytest.raises(ns.NoisyspecError, match="Time ran out"):
        ns.lifetime("0", 1, 0.3, stats.kstwo(10), (-inf, 0.6))


def test_a_wall_whose_place_is_rounded():
    life = ns.lifetime("0", 1, 0, stats.beta(0.5, 0.5, -1, 2), (-inf, wall := 1 - 1e-9))
    within(life, 1 / beta_tail(0.5, 0.5, -1, 2, wall, True), sharp=1e-5)


@pytest.mark.slow
def test_an_infinite_density_in_the_plane():
    """The mean of y is 0.3 times that of the noise, 2/2.3, over 1 - 0.3."""
    found = ns.average(ns.PlaneMap("0.5*x + 0.1*y", "0.3*y"), "y", 0.3, stats.beta(2, 0.3))
    assert abs(found.value - 0.6 / 2.3 / 0.7) <= found.error < 1e-3
