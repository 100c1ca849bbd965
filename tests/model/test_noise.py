"""Noises: moments against integration of the density, kinks, tails and refusals."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

from noisyspec import Noise, NoisyspecError
from noisyspec.core.results import plain
from noisyspec.model.densities import Density, integrated_moments
from noisyspec.model.descriptions import restored
from noisyspec.model.moments import RATIONAL, TRANSCENDENTAL
from noisyspec.model.noise import as_noise

NAMED = {
    "gaussian": stats.norm(),
    "uniform": stats.uniform(-math.sqrt(3), 2 * math.sqrt(3)),
    "laplace": stats.laplace(scale=math.sqrt(0.5)),
    "exponential": stats.expon(-1),
}
SHAPES = {
    **dict.fromkeys(["t", "invgamma", "lomax", "pareto"], [12.5]),
    **dict.fromkeys(["dgamma", "gamma", "powerlaw", "laplace_asymmetric", "gennorm", "dweibull"], [1.7]),
    **dict.fromkeys(["rdist", "chi2", "erlang", "chi", "weibull_min", "weibull_max", "poisson"], [3]),
    **dict.fromkeys(["triang", "lognorm", "bernoulli", "geom"], [0.3]),
    **{"beta": [0.5, 2.5], "betaprime": [2, 11], "f": [5, 30], "genpareto": [0.05], "trapezoid": [0.2, 0.7]},
    **{
        "truncnorm": [-1, 2.5],
        "binom": [7, 0.3],
        "nbinom": [3, 0.6],
        "randint": [-2, 5],
        "zipf": [20],
        "pearson3": [-2],
    },
}


@pytest.mark.parametrize("name", NAMED)
def test_named_noise_is_the_scipy_distribution(name):
    noise, frozen = as_noise(name), NAMED[name]
    for x in (np.linspace(-30, 30, 11), np.linspace(-5, 5, 101)):
        for function in ("pdf", "cdf", "sf"):
            np.testing.assert_allclose(getattr(noise, function)(x), getattr(frozen, function)(x), rtol=1e-12)
    low, high = noise.reach(1e-20)
    assert frozen.cdf(low) + frozen.sf(high) <= 1.001e-20
    assert (noise.mean, noise.std, noise.gaussian) == (0, 1, name == "gaussian")
    np.testing.assert_allclose(np.array(noise.moments(20), float), np.array(Noise(frozen).moments(20), float))
    assert stats.kstest(noise.sample(np.random.default_rng(1), 4000), frozen.cdf).pvalue > 0.01


def test_named_moments_at_the_highest_order():
    factorial = math.factorial(1000)
    assert Noise("gaussian").moments(1000)[-1] == factorial // (2**500 * math.factorial(500))
    assert Noise("uniform").moments(1000)[-1] == Fraction(3**500, 1001)
    assert Noise("laplace").moments(1000)[-1] == factorial // 2**500
    assert float(Noise("exponential").moments(1000)[-1] / factorial) == pytest.approx(1 / math.e, rel=1e-15)
    assert not Noise("exponential").moment_error(1000).any()


@pytest.mark.parametrize("family", [*RATIONAL, *TRANSCENDENTAL])
def test_closed_forms_and_integration_agree_within_the_error(family):
    standard = getattr(stats, family)(*SHAPES.get(family, []))
    if hasattr(standard.dist, "pmf"):
        atoms = np.arange(-5.0, 300)
        sums = [standard.pmf(atoms) @ (atoms - 1) ** n for n in range(9)]
        exact = Noise(standard.dist(*standard.args, loc=-1)).moments(8)
        np.testing.assert_allclose(np.array(exact, float), sums, rtol=1e-12, atol=1e-14)
        return
    exact = Noise(standard.dist(*standard.args, loc=-0.4, scale=1.5)).moments(8)
    density = Density(family, standard.logpdf, standard.support(), standard.ppf([0.23, 0.78]))
    for true, (found, error) in zip(exact, integrated_moments(density, -0.4, 1.5, 8)):
        assert abs(found - true) <= error * abs(found)
        assert error < (1e-4 if family == "arcsine" else 1e-10)  # whose mass is squeezed against x = 1


def test_integrated_moments_have_honest_errors():
    noise = Noise(stats.gumbel_r(loc=-0.5))
    with mpmath.workdps(40):
        series = mpmath.taylor(lambda t: mpmath.gamma(1 - t) * mpmath.exp(-t / 2), 0, 12)
        for n, (found, error) in enumerate(zip(noise.moments(12), noise.moment_error(12))):
            true = series[n] * math.factorial(n)
            assert abs(mpmath.mpf(found.numerator) / found.denominator / true - 1) <= error + 1e-30 < 1e-12
    with pytest.raises(NoisyspecError, match="not 30 digits"):
        noise.moments(12, digits=30)
    assert Noise(stats.cosine()).moments(5)[1::2] == [0, 0, 0]


def test_transcendental_moments_to_many_digits():
    before = mpmath.mp.prec
    found = [
        Noise(stats.logistic()).moments(4, 60)[4],
        Noise(moments=[1, 0, 1, 0, "7pi^4/15"]).moments(4, 60)[4],
    ]
    assert mpmath.mp.prec == before
    with mpmath.workdps(80):
        assert all(abs(a.numerator / (7 * mpmath.pi**4 / 15) / a.denominator - 1) < 1e-60 for a in found)


@pytest.mark.parametrize(
    "law, mean, square",
    [
        (stats.lognorm(1e-40, -1), 5e-81, 1e-80),
        (stats.zipf(500, -1), 2.0**-500, 2.0**-500),
        (stats.truncnorm(0, 1e300), math.sqrt(2 / math.pi), 1),
    ],
)
def test_moments_with_an_extreme_shape(law, mean, square):
    assert [float(a) for a in Noise(law).moments(2)] == pytest.approx([1, mean, square], rel=1e-14, abs=0)


def test_discrete_noise_has_moments_and_no_density():
    assert Noise(stats.rv_discrete(values=([-1, 1], [0.5, 0.5]))).moments(4) == [1, 0, 1, 0, 1]
    noise = Noise(stats.skellam(2, 1))
    assert np.array(noise.moments(3), float) == pytest.approx([1, 1, 4, 11], rel=1e-13)
    assert not noise.has_density
    with pytest.raises(NoisyspecError, match="discrete, so it has no density"):
        noise.pdf(0)


DISCRETE = {  # what is given, and the same law for SciPy
    "poisson": (stats.poisson(2.4), stats.poisson(2.4)),
    "far": (stats.poisson(5000, loc=0.1), stats.poisson(5000, loc=0.1)),
    "two sides": (stats.skellam(2, 1), stats.skellam(2, 1)),
    "long": (stats.geom(0.01, loc=-3), stats.geom(0.01, loc=-3)),
    "newer": (stats.Binomial(n=9, p=0.3), stats.binom(9, 0.3)),
    "made": (stats.make_distribution(stats.poisson)(mu=3), stats.poisson(3)),
    "values": (stats.rv_discrete(values=([1, 0], [0.3, 0.7]))(loc=2), stats.bernoulli(0.3, loc=2)),
    "table": ({3: 0.3, 7: 0, 2: Fraction(7, 10)}, stats.bernoulli(0.3, loc=2)),
}


@pytest.mark.parametrize("name", DISCRETE)
def test_a_discrete_noise_lists_its_atoms(name):
    given, frozen = DISCRETE[name]
    noise = Noise(given)
    values, chances = noise.atoms(1e-12)
    assert noise.discrete and np.all(np.diff(values) > 0) and noise.support == frozen.support()
    assert frozen.cdf(values[0] - 0.5) <= 1e-12 >= frozen.sf(values[-1] + 0.5)
    assert chances == pytest.approx(frozen.cdf(values + 0.5) - frozen.cdf(values - 0.5), abs=1e-12)
    assert noise.cdf(values) == pytest.approx(frozen.cdf(values + 0.5), abs=1e-14)
    assert noise.sf(values - 1e-9) == pytest.approx(frozen.sf(values - 0.5), abs=1e-14)
    assert (noise.mean, noise.std) == pytest.approx((frozen.mean(), frozen.std()))
    low, high = noise.reach(1e-6)
    assert frozen.cdf(low - 0.5) + frozen.sf(high + 0.5) <= 1e-6
    draws = noise.sample(np.random.default_rng(0), 4000)
    assert np.isin(draws, values).all() and abs(draws.mean() - noise.mean) < 4 * noise.std / 4000**0.5
    if name != "made":  # SciPy's own class has no name to be found by
        for copy in (pickle.loads(pickle.dumps(noise)), restored(json.loads(json.dumps(plain(noise))))):
            assert copy.moments(3) == noise.moments(3) and repr(copy) == repr(noise)


@pytest.mark.parametrize(
    ("table", "cause"),
    [({0: 0.5, 1: 0.6}, "sum to 1.1"), ({}, "sum to 0"), ({0: -1, 1: 2}, "at least 0"), ({"a": 1}, "value")],
)
def test_a_bad_table_is_refused(table, cause):
    with pytest.raises(NoisyspecError, match=cause):
        Noise(table)


def test_too_many_atoms_are_refused():
    with pytest.raises(NoisyspecError, match="more than 100,000 values"):
        Noise(stats.zipf(2)).atoms(1e-12)


@pytest.mark.parametrize(
    ("frozen", "highest"),
    [
        *[(stats.cauchy(), 0), (stats.t(4), 3), (stats.t(4.5), 4), (stats.pareto(3), 2), (stats.zipf(4), 2)],
        *[(stats.burr12(2, 3), 5), (stats.loglaplace(3.5), 3), (stats.genextreme(-0.25), 3)],
    ],
)
def test_heavy_tails_name_the_highest_order(frozen, highest):
    noise = Noise(frozen)
    assert float(noise.moments(highest)[-1]) == pytest.approx(frozen.moment(highest), rel=1e-6)
    with pytest.raises(NoisyspecError, match=f"only up to order {highest}\\b"):
        noise.moments(highest + 1)


class TwoSided(stats.rv_continuous):
    """A user's own density, with a kink that nothing announces."""

    def _pdf(self, x):
        return np.exp(-np.abs(x - 0.37)) / 2


@pytest.mark.parametrize(
    ("frozen", "kinks", "singular"),
    [
        (stats.triang(0.25, -1, 2), [-1, -0.5, 1], []),
        (stats.trapezoid(0.2, 0.7), [0, 0.2, 0.7, 1], []),
        (stats.laplace_asymmetric(2, loc=1), [1], []),
        (stats.gamma(3), [0], []),
        (stats.gamma(2.5, loc=-1), [-1], [-1]),
        (stats.semicircular(), [-1, 1], [-1, 1]),
        (stats.gennorm(1.5), [0], [0]),
        (stats.gennorm(4), [], []),
        (stats.johnsonsu(1, 2), [], []),
        (stats.truncnorm(-1, 2), [-1, 2], []),
        (stats.vonmises(2), [-np.pi, np.pi], []),
        (stats.rv_histogram(([1, 3, 2], [0, 1, 2, 3])), [0, 1, 2, 3], []),
        (TwoSided(name="norm")(scale=2), [0.74], []),
        (stats.Mixture([stats.Normal(), stats.Uniform(a=0.1, b=0.6)]), [0.1, 0.6], []),
    ],
)
def test_kinks(frozen, kinks, singular):
    noise = Noise(frozen)
    assert noise.kinks == pytest.approx(kinks, abs=1e-15) and noise.singular == pytest.approx(singular)
    low, high = noise.reach(1e-18)
    assert noise.cdf(low) + noise.sf(high) < 1e-15 and np.isfinite([low, high]).all()


def test_own_density_gets_accurate_tails():
    noise, x = Noise(TwoSided()), np.array([-30, 0, 0.5, 30])
    np.testing.assert_allclose(noise.cdf(x), stats.laplace(0.37).cdf(x), rtol=1e-13)
    np.testing.assert_allclose(noise.sf(x), stats.laplace(0.37).sf(x), rtol=1e-13)
    assert (noise.mean, noise.std) == pytest.approx((0.37, math.sqrt(2)), rel=1e-14)


def test_own_density_with_narrow_peaks_and_no_stated_support():
    class Peaks(stats.rv_continuous):
        def _pdf(self, x):
            return np.maximum(1 - 20 * np.abs(np.abs(x) - 1), 0) * 10

    noise = Noise(Peaks())
    assert noise.kinks == pytest.approx([-1.05, -1, -0.95, 0.95, 1, 1.05], abs=1e-15)
    assert noise.std == pytest.approx(math.sqrt(1 + 0.05**2 / 6), rel=1e-13)
    kicks = noise.sample(np.random.default_rng(2), 20_000)
    assert stats.kstest(np.abs(kicks), stats.triang(0.5, 0.95, 0.1).cdf).pvalue > 0.01


def test_density_must_integrate_to_one():
    class Double(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-np.abs(x))

    with pytest.raises(NoisyspecError, match="integrates to 2"):
        Noise(Double()).moments(2)


def test_gaussian_means_a_centred_normal():
    for source in (stats.norm(0, 0.3), stats.Normal(mu=0, sigma=0.3)):
        assert Noise(source).gaussian and Noise(source).std == pytest.approx(0.3, rel=1e-15)
    assert not Noise(stats.norm(0.1)).gaussian and not Noise(moments=[1, 0, 1]).gaussian


@pytest.mark.parametrize(
    "moments",
    [
        *[
            [1],
            [1] * 30,
            [1, 0, 0, 0, 0],
            [1, 0, 1, 0, 1, 0, 1],
            [1, 0, 1, 0, "9/5"],
            np.array([1.0, 0.5, 1.25]),
        ],
        *[[0.37**n for n in range(25)], [(0.7**n + (-0.2) ** n) / 2 for n in range(25)]],
        Noise("exponential").moments(400),
        [float(a) for a in Noise("uniform").moments(100)],
    ],
    ids=len,
)
def test_listed_moments(moments):
    noise = Noise(moments=moments)
    assert [a / Fraction(b) for a, b in zip(noise.moments(len(moments) - 1), moments) if a] == pytest.approx(
        [1] * sum(map(bool, moments)), rel=1e-15
    )
    with pytest.raises(NoisyspecError, match=f"needs {len(moments) + 1} moments"):
        noise.moments(len(moments))


@pytest.mark.parametrize(
    "moments",
    [
        *[[], [0, 1], [2, 0, 1], [1, 0, -1], [1, 2, 1], [1, 0, 1, 0, 0.9], [1, 0, 1, 3, 3], [1, 1, 1, 5]],
        *[
            [1, 0, 1, 0, 1, 0, 5],
            [1, np.nan],
            [1, np.inf],
            [1, None],
            [1, "x"],
            "101",
            1,
            {0: 1},
            np.ones((2, 2)),
        ],
        iter(lambda: 1, 0),
    ],
    ids=lambda moments: str(moments)[:17],
)
def test_impossible_moments(moments):
    with pytest.raises(NoisyspecError):
        Noise(moments=moments)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        *[
            (source, "must be one of")
            for source in ("pink", None, 0.1, [1, 0, 1], stats.multivariate_normal())
        ],
        *[(source, "not frozen") for source in (stats.norm, stats.t, stats.Normal)],
        *[
            (source, "not valid")
            for source in (stats.norm(0, -1), stats.norm(np.nan), stats.t(-1), stats.t([3, 4]))
        ],
    ],
)
def test_what_is_no_noise(source, cause):
    with pytest.raises(NoisyspecError, match=cause):
        as_noise(source)


@pytest.mark.parametrize(
    ("noise", "shown"),
    [
        (Noise("Uniform"), "Noise('uniform')"),
        (Noise(stats.t(9, scale=2)), "Noise(t(9, scale=2))"),
        (Noise(stats.norm(1)), "Noise(norm(loc=1))"),
        (Noise(moments=iter([1, 0.5, "9/5"])), "Noise(moments=[1, 0.5, '9/5'])"),
    ],
)
def test_noise_pickles_and_prints(noise, shown):
    copy = pickle.loads(pickle.dumps(noise))
    assert repr(copy) == shown and copy.moments(2) == noise.moments(2)


FAR_TAILS = {  # the noise, a point, and the density and upper tail there in mpmath
    "gaussian": ("gaussian", 500, mpmath.npdf, lambda x: mpmath.ncdf(-x)),
    "laplace": (
        "laplace",
        1e5,
        lambda x: mpmath.exp(-x * mpmath.sqrt(2)) / mpmath.sqrt(2),
        lambda x: mpmath.exp(-x * mpmath.sqrt(2)) / 2,
    ),
    "exponential": ("exponential", 1e5, lambda x: mpmath.exp(-x - 1), lambda x: mpmath.exp(-x - 1)),
    "gamma": (
        stats.gamma(3, scale=2),
        1e4,
        lambda x: x**2 * mpmath.exp(-x / 2) / 16,
        lambda x: mpmath.gammainc(3, x / 2) / 2,
    ),
    "hypsecant": (
        stats.hypsecant(),
        2000,
        lambda x: mpmath.sech(x) / mpmath.pi,
        lambda x: 2 * mpmath.atan(mpmath.exp(-x)) / mpmath.pi,
    ),
    "cauchy": (
        stats.cauchy(),
        1e12,
        lambda x: 1 / (mpmath.pi * (1 + x**2)),
        lambda x: mpmath.acot(x) / mpmath.pi,
    ),
    "beta": (stats.beta(1, 400), 0.875, lambda x: 400 * (1 - x) ** 399, lambda x: (1 - x) ** 400),
}


@pytest.mark.parametrize(("source", "x", "pdf", "sf"), FAR_TAILS.values(), ids=FAR_TAILS)
def test_logarithms_far_in_the_tail(source, x, pdf, sf):
    noise = Noise(source)
    assert noise.logpdf(x) == pytest.approx(float(mpmath.log(pdf(mpmath.mpf(x)))), rel=1e-13)
    assert noise.logsf(x) == pytest.approx(float(mpmath.log(sf(mpmath.mpf(x)))), rel=1e-13)
    if noise.support[0] == -math.inf:  # these are all even
        assert noise.logcdf([[-x]]) == pytest.approx(noise.logsf(x), rel=1e-13)
    near = np.array([-0.5, 0.001, 0.7])
    for name in ("pdf", "cdf", "sf"):
        assert np.allclose(np.exp(getattr(noise, "log" + name)(near)), getattr(noise, name)(near), 1e-12, 0)


@pytest.mark.parametrize("source", ["uniform", "exponential", stats.beta(2, 3)])
def test_logarithms_outside_the_support(source):
    noise = Noise(source)
    assert (noise.logpdf(-2), noise.logcdf(-2), noise.logsf(-2)) == (-math.inf, -math.inf, 0)
    assert (noise.logpdf(np.inf), noise.logcdf(np.inf), noise.logsf(np.inf)) == (-math.inf, 0, -math.inf)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.beta(2, 5, -1, 3),
        stats.beta(2, b=5, scale=3, loc=-1),
        stats.beta(b=5, a=2, scale=3),
        stats.norm(4),
        stats.binom(7, 0.25, 2),
        stats.binom(p=0.25, n=7, loc=2),
    ],
)
def test_parameters_are_read_by_place_and_by_name(frozen):
    noise = Noise(frozen)
    assert (noise.mean, noise.std) == pytest.approx((frozen.mean(), frozen.std()), rel=1e-14)


def test_the_kinks_of_a_histogram_include_those_of_a_thin_bin():
    edges = [-1, 0, 0.3, 0.3 + 1e-9, 2]
    noise = Noise(stats.rv_histogram(([1, 2, 5, 2], edges), density=True))
    assert noise.kinks == pytest.approx(edges, abs=1e-15)
