"""Pressure, dimensions, rate functions, flows, weighted means and determinants, against closed forms."""

import json
import math
import pickle

import mpmath
import numpy as np
import pytest

import noisyspec as ns
from noisyspec import cli

LOGISTIC, DOUBLING, ULAM = "6*x*(1 - x)", "(2*x) % 1", "4*x*(1 - x)"
SKEW = "min(2*x, 4*(1 - x))"  # its survivors pick their branch like a coin with the chances 2/3 and 1/3
STEPS = "where(df > 0, 1, 2)"
GAUSS_AR2 = "y[t+1] = 0.5*y[t] + 0.2*y[t-1]"
PHI = (1 + math.sqrt(5)) / 2


def covers(found, exact, most=1e-12):
    values, errors = (
        (found.values, found.errors) if isinstance(found, ns.Curve) else (found.value, found.error)
    )
    slack = 0 if found.digits else 4e-16 * np.abs(exact)
    return np.all(np.abs(values - np.asarray(exact)) <= errors + slack) and np.all(errors <= most)


def coin(a, p):
    return sum(s * math.log(s / t) for s, t in ((a, p), (1 - a, 1 - p)) if s)


@pytest.mark.parametrize(
    "call, value, rtol",
    [
        (
            lambda: ns.pressure(LOGISTIC, 2),
            -2.3264733730820497,
            1e-12,
        ),  # a Chebyshev matrix in multiprecision
        (lambda: ns.dimension(LOGISTIC, q=2), 0.4459003246497047, 1e-11),  # likewise
        (lambda: ns.escape_rate(LOGISTIC, time="1 + x"), 0.5193781140868602, 1e-11),  # likewise
        (lambda: ns.entropy("3.9*x*(1 - x)"), 0.5399761442426976, 1e-11),  # the kneading series
        (lambda: ns.rate_function(DOUBLING, "x", 0.8), coin(0.8, 0.5), 1e-10),
        (lambda: ns.rate_function("0.5*x", "x", 3, sigma=1), 9 / 8, 1e-10),
    ],
)
def test_reference_values(call, value, rtol):
    assert covers(call(), value, rtol * abs(value))


@pytest.mark.parametrize(
    "f, exact",
    [
        (SKEW, lambda q: np.log(2.0**-q + 4.0**-q)),
        ("1.8*min(x, 1 - x)", lambda q: (1 - q) * np.log(1.8)),
        (ULAM, lambda q: (1 - q) * np.log(2)),
        ("4*x**3 - 3*x", lambda q: (1 - q) * np.log(3)),
    ],
)
def test_pressures(f, exact):
    q = np.array([-0.9, 0, 0.5, 1, 7])
    assert covers(ns.pressure(f, q), exact(q), 1e-11)


def test_the_pressure_with_noise():
    assert covers(ns.pressure("x/2", 3, sigma=1), 2 * math.log(2))


@pytest.mark.parametrize("sigma", [0, 0.03])
def test_the_pressure_gives_the_escape_rate_and_the_exponent(sigma):
    nu = ns.spectrum(LOGISTIC, sigma, k=1).eigenvalues[0]
    assert covers(ns.pressure(LOGISTIC, 1, sigma), math.log(nu))
    assert covers(ns.escape_rate(LOGISTIC, sigma), -math.log(nu))
    below, above = ns.pressure(LOGISTIC, [1 - 1e-4, 1 + 1e-4], sigma)
    assert abs(((below - above) / 2e-4).value - ns.lyapunov(LOGISTIC, sigma).value) < 1e-9


@pytest.mark.parametrize("f, sigma", [(LOGISTIC, 0), ("0.5*sin(2*x)", 0.4)])
def test_the_curvature_of_the_rate_function_gives_the_variance(f, sigma):
    mean, h = ns.average(f, "x", sigma).value, 3e-4
    below, at, above = ns.rate_function(f, "x", [mean - h, mean, mean + h], sigma)
    assert at.value <= at.error < 1e-12
    assert h**2 / (below.value + above.value) == pytest.approx(ns.variance(f, "x", sigma).value, rel=1e-4)


def test_dimensions_and_their_spectrum():
    q = np.array([-8, -1, 0, 0.5, 2, 10])
    tau = np.array(
        [float(mpmath.findroot(lambda t, q=s: (2**q * 2**t + 4**t) / 3**q - 1, 0.7 * (s - 1))) for s in q]
    )
    assert covers(ns.dimension(SKEW, q=q), tau / (q - 1))
    first = (2 / 3) ** q * 2**tau  # the share of the first branch
    width = (2 - first) * math.log(2)
    arch = ns.multifractal_spectrum(SKEW, q)
    assert np.all(abs(arch.points - (math.log(3) - first * math.log(2)) / width) <= arch.at_errors)
    assert covers(arch, -(first * np.log(first) + (1 - first) * np.log1p(-first)) / width, 1e-8)
    information = (math.log(3) - 2 / 3 * math.log(2)) / (4 / 3 * math.log(2))
    assert covers(ns.dimension(SKEW, q=[1, 1 + 2e-16]), information)


def test_the_natural_measure_lives_on_the_part_that_loses_least():
    """The second part has three branches, and so the greater dimension, but it keeps only 0.6 of its points."""
    f = ns.Map(
        [("3*min(x, 1 - x)", (0, 1)), *((f"2 + 5*(x - {a})", (a, f"{a} + 0.2")) for a in (2, 2.4, 2.8))]
    )
    assert covers(ns.dimension(f, q=[0, 2, -1]), [math.log(3, 5), math.log(2, 3), math.log(2, 3)])


def test_the_information_dimension_of_attractors():
    assert [ns.dimension(f, q=1).value for f in ("3.2*x*(1 - x)", "1.8*min(x, 1 - x)")] == [0, 1]
    assert list(ns.dimension(ULAM, q=[0, 0.5]).values) == [1, 1]  # its density is integrable
    assert ns.dimension("3.9*x*(1 - x)").value == 1
    assert ns.dimension("1.3*min(x, 1 - x)", start=0.3).value == 1
    with pytest.raises(ns.NoisyspecError, match="expanding repeller"):
        ns.dimension("3.2*x*(1 - x)")


def test_digits():
    with mpmath.workdps(50):
        tenth, eight = mpmath.mpf("0.1"), mpmath.mpf("0.8")
        assert covers(ns.pressure(SKEW, 0.1, digits=30), mpmath.log(2**-tenth + 4**-tenth), 1e-30)
        assert covers(ns.dimension("3*min(x, 1 - x)", 30, q=[1, 2]), mpmath.log(2, 3), 1e-30)
        assert covers(ns.escape_rate(SKEW, digits=30, time=STEPS), mpmath.log(mpmath.sqrt(5) - 1), 1e-30)
        assert covers(ns.lyapunov(SKEW, digits=20, time=STEPS), mpmath.log(2), 1e-20)
        rate = eight * mpmath.log(3 * eight) + (1 - eight) * mpmath.log(3 * (1 - eight) / 2)
        assert covers(ns.rate_function(SKEW, "df < 0", 0.8, digits=25), rate, 1e-25)


@pytest.mark.slow
def test_a_rate_function_up_to_its_ends():
    values = [0, 0.1, 0.5, 1]
    assert covers(ns.rate_function(DOUBLING, "x", values), [coin(a, 0.5) for a in values])
    assert covers(ns.rate_function(SKEW, "df < 0", values), [coin(a, 1 / 3) for a in values])


@pytest.mark.slow
def test_systems():
    assert covers(ns.rate_function(GAUSS_AR2, "y", 1, sigma=1), 0.3**2 / 2, 1e-9)
    assert covers(ns.average(GAUSS_AR2, "y", sigma=1, weight="exp(0.1*y)"), 0.1 / 0.3**2, 1e-8)


def test_flows():
    """With the times 1 and 2, the flow's weight gives the branches the chances 1/φ and 1/φ²."""
    assert covers(ns.escape_rate(SKEW, time=STEPS), math.log(2 / PHI))
    assert covers(ns.average(SKEW, "df < 0", time=STEPS), PHI**-2 / (1 + PHI**-2))
    assert covers(ns.escape_rate(LOGISTIC, 0.05, time=4), ns.escape_rate(LOGISTIC, 0.05).value / 4)
    assert covers(ns.average("x/2", "x**2", 0.3, time="1 + x**2"), 0.12 / 1.12)
    assert ns.escape_rate("3.9*x*(1 - x)", time="1 + x").value == 0
    assert ns.escape_rate(LOGISTIC, time="abs(x - 0.5) - 0.1").value > 0  # negative only in the gap
    rare = {"sigma": 0.1, "window": (-1, 1)}
    assert covers(
        ns.escape_rate("x/2", time=2, **rare), ns.spectrum("x/2", k=1, **rare).escape_rate / 2, 1e-27
    )


def test_weighted_statistics():
    assert covers(ns.average(SKEW, "df < 0", weight="abs(df)"), 1 / 2)
    assert covers(ns.variance(SKEW, "df < 0", weight="abs(df)"), 1 / 4)
    assert covers(ns.average(DOUBLING, "x", weight="exp(x)"), math.e / (1 + math.e))
    assert covers(ns.average("x/2", "x", 1, weight="exp(x/4)"), 1, 1e-9)
    series = ns.average("3*min(x, 1 - x)", "x > 1/2", 1e-4, weight="where(x > 1/2, 3, 1)")
    assert covers(series, 3 / 4, 1e-9)


def test_the_determinant_and_the_zeta_function():
    z, table = np.array([0.3, 5, -2 + 1j]), ns.cycle_expansion("min(2*x, 4*(1 - x))", order=2)
    k = np.arange(80.0)[:, None]
    assert covers(table.determinant(z), np.prod(1 - z * (0.5**k / 2 + (-0.25) ** k / 4), axis=0), 1e-7)
    assert covers(table.zeta(z, inverse=True), 1 - 3 * z / 4, 1e-6) and covers(table.zeta(1), 4)
    assert covers(ns.cycle_expansion(SKEW, 0, 6).determinant(1), table.determinant(1).value, 1e-3)
    assert covers(ns.cycle_expansion(SKEW, 0, weight="abs(df)").zeta(0.25), 2)
    assert abs(table.determinant(1, power=2).value + sum(q[2] for q in table.cumulants.values())) < 1e-12


def test_a_determinant_whose_last_cumulants_are_small_by_chance():
    z, k = 2.289, np.arange(80.0)
    exact = np.prod(1 - z * (3.256 ** -(k + 1) + (-2.712) ** -k / 2.712))
    assert covers(ns.cycle_expansion("min(3.256*x, 2.712*(1 - x))", 0, 5).determinant(z), exact, 1e-6)


def test_the_zeta_function_of_a_horseshoe_is_the_product_over_its_cycles():
    f = ns.PlaneMap("1 - 6*x**2 + 0.3*y", "x")
    product = np.prod([1 - 0.1 ** len(c) / abs(c.multiplier) for c in ns.prime_cycles(f, 8)])
    assert abs(ns.cycle_expansion(f, 0, 8).zeta(0.1, inverse=True).value - product) < 1e-12


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ns.pressure(ULAM, -1), "phase transition"),
        (lambda: ns.pressure(ULAM, [0, -2]), "At q = -2.*phase transition"),
        (lambda: ns.pressure("3.9*x*(1 - x)", 2), "phase transition"),
        (lambda: ns.pressure(ULAM, 2, 0.05), "slope 0.*phase transition"),
        (lambda: ns.pressure("(1/x) % 1", 0.5), "infinitely many branches.*phase transition"),
        (lambda: ns.pressure(LOGISTIC, math.nan), "finite"),
        (lambda: ns.pressure(LOGISTIC, []), "a list of numbers"),
        (lambda: ns.pressure(LOGISTIC, 2, 0.1, digits=20), "sigma=0"),
        (lambda: ns.dimension(ULAM, q=3), "expanding repeller"),
        (lambda: ns.rate_function(DOUBLING, "x", 1.01), "cannot reach.*infinite"),
        (lambda: ns.rate_function(DOUBLING, "cos(2*pi*x)", -0.7), "cannot reach.*infinite"),
        (lambda: ns.rate_function("x/2", "sin(x)", 1.2, 1), "cannot reach.*infinite"),
        (lambda: ns.rate_function("x/2", "x", 5, 1, "uniform"), "cannot reach.*infinite"),
        (lambda: ns.escape_rate(LOGISTIC, time="x - 0.5"), "must be positive"),
        (lambda: ns.escape_rate(LOGISTIC, time=0), "must be positive"),
        (lambda: ns.average("x/2", "x", 1, time="1 + x"), "must be positive"),
        (lambda: ns.lyapunov(LOGISTIC, time=-1), "must be positive"),
        (lambda: ns.average(LOGISTIC, "x", weight="x - 0.5"), "must not be negative"),
        (lambda: ns.average(LOGISTIC, "x", weight=2, time=2), "cannot be combined"),
        (lambda: ns.average("3.2*x*(1 - x)", "x", weight="abs(df)"), "outweigh"),
        (lambda: ns.prove(ns.dimension(SKEW, q=2)), "no verifier.*q="),
        (lambda: ns.prove(ns.lyapunov(SKEW, time=2)), "no verifier.*time="),
        (lambda: ns.cycle_expansion(LOGISTIC, 0).determinant(1e5), "do not decide"),
        (lambda: ns.cycle_expansion(SKEW, 0).zeta(4 / 3), "pole"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ns.NoisyspecError, match=message):
        call()


def test_every_call_refuses_a_marginal_fixed_point_alike():
    messages = set()
    calls = [
        (ns.pressure, 0.5),
        (ns.entropy,),
        (ns.dimension,),
        (ns.multifractal_spectrum,),
        (ns.escape_rate,),
    ]
    for call, *more in [*calls, (ns.rate_function, "x", 0.3), (ns.lyapunov,), (ns.spectrum, 0)]:
        with pytest.raises(ns.NoisyspecError, match="marginal fixed point") as refusal:
            call("(x + x**2) % 1", *more)
        messages.add(str(refusal.value))
    assert len(messages) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: ns.pressure(SKEW, [0, 2], digits=20),
        lambda: ns.multifractal_spectrum(SKEW, [0, 2]),
        lambda: ns.cycle_expansion(SKEW, 0).zeta([0.5, 1]),
    ],
)
def test_a_curve_travels(call, tmp_path):
    (curve := call()).save(tmp_path / "curve.json")
    for other in ns.load(tmp_path / "curve.json"), pickle.loads(pickle.dumps(curve)):
        assert repr(other) == repr(curve) and list(other.values) == list(curve.values)
    assert len(curve.to_csv().splitlines()) == 3 and "tabular" in curve.to_latex()
    assert sorted(curve.plot().lines[0].get_xdata()) == sorted(curve.points)


def test_sweeps():
    found = ns.sweep(ns.pressure, "a*min(x, 1 - x)", a=[3, 5], q=[0.5, 2])
    assert np.allclose(
        np.sort(np.ravel(found.values())),
        np.sort(np.log(2 * np.outer([3, 5], [1, 1]) ** -np.array([0.5, 2])).ravel()),
    )


@pytest.mark.parametrize(
    "words, name, value",
    [
        (["pressure", SKEW, "--q", "-1:1:3"], "values", np.log([6, 2, 0.75])),
        (["entropy", ULAM], "value", math.log(2)),
        (["dimension", "3*min(x, 1 - x)", "--q", "2"], "value", math.log(2, 3)),
        (["multifractal-spectrum", SKEW, "--q", "0"], "values", [math.log2(PHI)]),
        (["rate-function", DOUBLING, "--observable", "x", "--value", "0.8"], "value", coin(0.8, 0.5)),
        (["escape-rate", SKEW, "--time", STEPS], "value", math.log(2 / PHI)),
        (["average", SKEW, "--observable", "df < 0", "--weight", "abs(df)"], "value", 0.5),
    ],
)
def test_the_shell(words, name, value, capsys):
    assert cli.main([*words, "--json"]) == 0
    assert np.allclose(json.loads(capsys.readouterr().out)[name], value, rtol=1e-12)


def test_a_pressure_whose_weights_overflow_in_a_few_steps():
    assert covers(ns.pressure("1.8*min(x, 1 - x)", -300), 301 * math.log(1.8))


@pytest.mark.parametrize("weight", ["exp(1j*x)", 1j, lambda x: np.exp(1j * x)])
def test_an_average_refuses_a_complex_weight(weight):
    with pytest.raises(ns.NoisyspecError, match="must be real"):
        ns.average(SKEW, "x", weight=weight)


def test_a_rate_whose_eigenvalue_is_tiny():
    found = ns.rate_function("x/2", "x", 12, 1)
    assert abs(found.value - 12**2 / 8) <= found.error < 1e-10
