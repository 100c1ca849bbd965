"""Weights, flows and dimensions of the plane without noise, and maps with jumps."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import noisyspec as ns
from noisyspec import examples

HORSESHOE, DISKS = examples.henon(6), examples.three_disks(6)
WIDTHS, HEIGHTS, TIMES = np.array([1 / 5, 1 / 8]), np.array([1 / 6, 1 / 10]), np.array([1, 2.5])
UNEVEN = ns.PlaneMap("where(x < 1/2, 5*x, 8*(1 - x))", "where(x < 1/2, y/6, 1 - y/10)")
TIME = "where(x < 1/2, 1, 2.5)"


def covers(found, exact, within=1e-11):
    return abs(found.value - exact) <= found.error + 4e-16 * abs(exact) and found.error < within


def root(function):
    return brentq(function, -30, 30, xtol=1e-16)


@cache
def baker(jump):
    return ns.PlaneMap(f"where(x < {jump}, 3*x, 3*x - 2)", f"where(x < {jump}, y/4, y/4 + 3/4)")


@pytest.mark.parametrize("jump", ["1/2", pytest.param("1/3", marks=pytest.mark.slow)])
def test_the_open_bakers_map(jump):
    assert covers(ns.escape_rate(baker(jump)), math.log(3 / 2), 1e-13)
    assert covers(ns.dimension(baker(jump)), math.log(2) / math.log(3) + 1 / 2)
    found = ns.spectrum(baker(jump), 0, k=3)
    assert np.all(abs(found.eigenvalues - np.array([1, 1 / 3, 1 / 4]) * 2 / 3) <= found.errors)


def test_the_dimension_of_a_horseshoe():
    assert covers(ns.dimension(HORSESHOE), 0.7056276857941147)
    assert covers(ns.entropy(HORSESHOE), math.log(2))
    assert covers(ns.pressure(HORSESHOE, 1), -ns.escape_rate(HORSESHOE).value)


def test_the_information_dimension_of_henons_attractor():
    found = ns.dimension(ns.PlaneMap("1 + y - 1.4*x**2", "0.3*x"), q=1)
    assert abs(found.value - 1.25827) < found.error + 1e-5 < 2e-3  # Sprott's table of common chaotic systems


def test_the_escape_from_three_disks():
    assert covers(ns.escape_rate(DISKS, time="flight"), 0.41033840776934644, 4e-13)


@pytest.mark.parametrize("q", [-3, 0, 0.5, 1, 2, 6])
def test_pressure_and_dimensions_of_an_uneven_baker(q):
    shares = WIDTHS / WIDTHS.sum()
    assert covers(ns.pressure(UNEVEN, q), math.log(np.sum(WIDTHS**q)))
    if q == 1:
        exact = sum(shares @ np.log(shares) / (shares @ np.log(sizes)) for sizes in (WIDTHS, HEIGHTS))
    else:
        exact = sum(root(lambda t, s=s: math.log(shares**q @ s**-t)) for s in (WIDTHS, HEIGHTS)) / (q - 1)
    assert covers(ns.dimension(UNEVEN, q=q), exact)


def test_the_flow_over_an_uneven_baker():
    gamma = root(lambda g: WIDTHS @ np.exp(g * TIMES) - 1)
    shares = WIDTHS * np.exp(gamma * TIMES)
    assert covers(ns.escape_rate(UNEVEN, time=TIME), gamma)
    assert covers(ns.average(UNEVEN, "x > 1/2", time=TIME), shares[1] / (shares @ TIMES))
    found = ns.lyapunov(UNEVEN, time=TIME)
    exact = np.log([1 / WIDTHS, HEIGHTS]) @ shares / (shares @ TIMES)
    assert np.all(abs(found.exponents - exact) <= found.errors) and found.errors.max() < 1e-11


def test_a_coin_is_tossed_at_each_step_of_an_uneven_baker():
    chance = WIDTHS[1] / WIDTHS.sum()
    assert covers(ns.variance(UNEVEN, "x > 1/2"), chance * (1 - chance))
    exact = 0.7 * math.log(0.7 / chance) + 0.3 * math.log(0.3 / (1 - chance))
    assert covers(ns.rate_function(UNEVEN, "x > 1/2", 0.7), exact, 1e-9)


@pytest.mark.parametrize(
    "weight", ["exp(x)", "x - 0.6", "1e30*(1 + x)", "x > 1/2", "exp(2j*x)", "(x > 1/2) + 1j"]
)
def test_a_weight_does_what_it_does_on_the_line(weight):
    line = ns.spectrum("9*x*(1 - x)", 0, k=1, weight=weight)
    found = ns.spectrum(ns.PlaneMap("9*x*(1 - x)", "y/9 + x"), 0, k=1, weight=weight)
    assert abs(found.eigenvalues[0] - line.eigenvalues[0]) <= found.errors[0] + line.errors[0]
    assert found.errors[0] < 1e-9 * abs(line.eigenvalues[0])


def test_a_complex_weight_on_an_uneven_baker():
    found = ns.spectrum(UNEVEN, 0, k=1, weight=f"exp(0.7j*{TIME})")
    assert abs(found.eigenvalues[0] - WIDTHS @ np.exp(0.7j * TIMES)) <= found.errors[0] < 1e-11


def test_a_weighted_expansion_is_saved(tmp_path):
    found = ns.cycle_expansion(DISKS, 0, 8, weight="exp(0.41033840776934644*flight + 1j)")
    found.save(tmp_path / "table.json")
    series = ns.load(tmp_path / "table.json").series()
    assert abs(series.coefficients[0] - np.exp(1j)) <= series.errors[0] < 1e-12
    assert series.weight == found.series().weight


def test_a_series_across_a_kink_in_a_gap():
    tent = "9*min(x, 1 - x) + x*(1 - x)"
    found, line = ns.weak_noise(ns.PlaneMap(tent, "y/9 + x"), 2), ns.weak_noise(tent, 2)
    assert np.all(abs(found.coefficients - line.coefficients) <= found.errors + line.errors)
    assert found.errors.max() < 1e-10


@pytest.mark.slow
def test_a_jump_that_cuts_off_a_word():
    # With the jump at 0.32, in a gap, a point of the left strip cannot go right three times running.
    exact = max(np.roots([1, -1, -1, -1]).real) / 3
    assert covers(ns.escape_rate(baker("0.32")), -math.log(exact))


@pytest.mark.slow
def test_the_attractor_of_a_closed_bakers_map():
    assert covers(ns.dimension(examples.baker(2, "1/3")), 1 + math.log(2) / math.log(3))


def test_a_julia_set_is_as_thick_as_on_the_line():
    found = ns.dimension(ns.PlaneMap("x**2 - y**2 - 20", "2*x*y"))  # it lies on the real axis
    assert covers(found, ns.dimension("x**2 - 20").value)


def pinball(distance, bounces, balls=1_000_000):
    """The times [bounce][ball] of the balls that get so far, in the whole table with no symmetry."""
    rng = np.random.default_rng(0)
    centres = distance / math.sqrt(3) * np.exp(2j * np.pi * np.arange(3) / 3)
    z, v, t = 0.1 * rng.random(balls) + 0j, np.exp(1j * rng.uniform(0, 1 / distance, balls)), np.zeros(balls)
    for _ in range(bounces):
        seen = (centres - z[:, None]) / v[:, None]
        in_way = (abs(seen.imag) < 1) & (seen.real > 0)
        hit = in_way.any(axis=1)
        flights = np.where(in_way, seen.real - np.sqrt(abs(1 - seen.imag**2)), np.inf)[hit]
        z, t = z[hit] + flights.min(axis=1) * v[hit], t[hit] + flights.min(axis=1)
        normal = z - centres[flights.argmin(axis=1)]
        v = -np.conj(v[hit]) * normal / np.conj(normal)
        yield t


@pytest.mark.slow
@pytest.mark.parametrize("distance, first, last", [(2.5, 5, 9), (4, 3, 5)])
def test_a_simulated_pinball_leaves_at_that_rate(distance, first, last):
    times = list(pinball(distance, last))
    early, late = times[first - 1], times[last - 1]
    simulated = brentq(lambda g: np.exp(g * late).sum() / np.exp(g * early).sum() - 1, 0, 2)
    scatter = 1.5 / math.sqrt(len(late)) / (late.mean() - early.mean())
    found = ns.escape_rate(examples.three_disks(distance), time="flight")
    assert abs(found.value - simulated) < 3 * scatter < 0.02 * found.value


@pytest.mark.parametrize("distance", [2.2, 6, 200])
def test_the_shortest_cycles_of_three_disks(distance):
    cycles = ns.prime_cycles(examples.three_disks(distance), 4)
    assert [cycle.word for cycle in cycles] == ["0", "1", "01", "001", "011", "0001", "0011", "0111"]
    for cycle, flight, cosine, sign in (cycles[0], 2, 1, 1), (cycles[1], math.sqrt(3), math.sqrt(3) / 2, -1):
        half_trace = 1 + (distance - flight) / cosine  # of a flight and a curved mirror
        assert abs(cycle.multiplier - sign * math.exp(math.acosh(half_trace))) <= cycle.multiplier_error


@pytest.mark.slow
def test_three_disks_as_another_user_might_type_them():
    equations = """
        vx = cos(s + asin(p)); vy = sin(s + asin(p)); b = (R - cos(s))*vx - sin(s)*vy
        T = b - sqrt(b**2 - R**2 + 2*R*cos(s)); nx = R - cos(s) - sqrt(T)**2*vx; ny = -sin(s) - T*vy
        u = atan2(ny, nx); q = nx*vy - ny*vx; back = sqrt(3)*R*sin(u - asin(q) + pi/6) + 2*q
        s' = where(back > 0, -u, u + pi/3); p' = where(back > 0, q, -q)
    """
    own = ns.escape_rate(ns.Model(equations, R=30), time="T")
    assert covers(own, ns.escape_rate(examples.three_disks(30), time="flight").value, 1e-10)


def test_the_trapped_set_of_a_billiard_is_as_thick_in_both_directions():
    exponents = ns.lyapunov(DISKS, time="flight")
    assert abs(exponents.exponents.sum()) <= exponents.errors.sum() < 1e-11
    assert abs(ns.pressure(DISKS, ns.dimension(DISKS).value / 2).value) < 1e-12


@pytest.mark.parametrize(
    "f, length",
    [
        (examples.baker(), 6),
        (examples.henon(), 8),
        (examples.standard(), 4),
        (ns.PlaneMap("2*x + y", "x + y", periodic=True), 4),
        (ns.PlaneMap("8*x**3 - 6*x + 0.2*y", "x"), 4),
        (ns.PlaneMap("x**2 - y**2 - 1", "2*x*y"), 4),
    ],
)
def test_itineraries_tell_cycles_apart(f, length):
    words = [cycle.itinerary for cycle in ns.prime_cycles(f, length)]
    assert len({(word * 840)[:840] for word in words}) == len(words) > 3
    assert all(word != word[n:] + word[:n] for word in words for n in range(1, len(word)))


@pytest.mark.slow
def test_no_long_cycle_is_missed_where_there_is_no_sum_rule():
    u = "(x + 0.075*y**2)"
    up = f"where({u} < 1/2, 0.266*y, 1 - 0.121*(1 - y))"
    f = ns.PlaneMap(f"where({u} < 1/2, {u}/0.119, 1 - (1 - {u})/0.106) - 0.075*{up}**2", up)
    assert np.bincount([len(cycle) for cycle in ns.prime_cycles(f, 13)])[-3:].tolist() == [186, 335, 630]


def test_a_narrow_branch_is_found():
    strips = "where(x < 0.5, {}, where(x < 0.52, {}, {}))".format
    f = ns.PlaneMap(strips("9*x", "1000*(x - 0.51)", "9*x - 8"), strips("y/9", "y/9 + 4/9", "(y + 8)/9"))
    assert covers(ns.escape_rate(f), -math.log(2 / 9 + 1 / 1000))


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: ns.escape_rate(HORSESHOE, time="x"), "positive"),
        (lambda: ns.lyapunov(DISKS, time="flight - 4.1"), "positive"),
        (lambda: ns.dimension(examples.henon()), "not hyperbolic"),
        (lambda: ns.pressure(examples.standard(), 2), "not hyperbolic"),
        (lambda: ns.spectrum(baker("0.3"), 0), "jump or a kink of the map"),
        (lambda: ns.spectrum(baker("0.33333333"), 0), "jump or a kink of the map"),
        (lambda: ns.weak_noise(baker("1/3"), 2), "jump or a kink of the map"),
        (lambda: ns.spectrum(baker("1/2"), 0, weight="1 + (x > 0.3)"), "jump or a kink of the weight"),
        (lambda: ns.dimension(ns.PlaneMap("9*x*(1 - x)", "y/9")), "over each other"),
        (lambda: ns.dimension(ns.PlaneMap("9*x*(1 - x)", "y/9"), q=1), "over each other"),
        (lambda: ns.dimension(ns.PlaneMap("3.9*x*(1 - x)", "y/2"), q=1), "over each other"),
        (lambda: ns.dimension(ns.PlaneMap("9*x*(1 - x)", "20*y + x")), "not equally"),
        (lambda: examples.three_disks(2), "at least 2.05"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ns.NoisyspecError, match=cause):
        call()


def test_fixed_points_in_opposite_corners_are_both_found():
    fx, fy = "where(x < 1/2, x/0.3, (x - 0.6)/0.4)", "where(x < 1/2, y/5, (3 + y)/4)"
    f = ns.PlaneMap(fx, fy, domain=((0, 1), (0, 1)))
    assert covers(ns.escape_rate(f), -math.log(0.7))
    k, j = np.indices((40, 40))
    exact = np.prod(1 - 0.3 ** (k + 1) / 5.0**j - 0.4 ** (k + 1) / 4.0**j)
    assert covers(ns.cycle_expansion(f, 0).determinant(1), exact)


@pytest.mark.parametrize("rtol", [None, 1e-3, 1e-9])
def test_the_series_of_a_turned_repeller(rtol):
    u, v = "(0.6*x + 0.8*y)", "(0.6*y - 0.8*x)"
    one, two = f"6*{u}*(1 - {u})", f"{v}/5"
    found = ns.weak_noise(ns.PlaneMap(f"0.6*{one} - 0.8*{two}", f"0.8*{one} + 0.6*{two}"), 8, rtol=rtol)
    line = ns.weak_noise("6*x*(1 - x)", 8)
    assert found.method == "cover" and np.all(found.errors <= (rtol or 1e-6) * abs(line.coefficients))
    assert np.all(abs(found.coefficients - line.coefficients) <= found.errors + line.errors)


@pytest.mark.parametrize(
    "f, noise",
    [(DISKS, "exponential"), (ns.PlaneMap("9*x*(1 - x) + y/9", "20*y + x**2", kick=(1, 3)), "uniform")],
)
def test_the_cover_and_the_cycles_give_one_series(f, noise):
    cover, cycles = (ns.weak_noise(f, 3, noise, method=method) for method in ("cover", "cycles"))
    assert np.all(abs(cover.coefficients - cycles.coefficients) <= cover.errors + cycles.errors)
    assert cover.errors.max() < 1e-10 * abs(cover.coefficients).max()


def test_a_loose_rtol_needs_only_short_cycles():
    f = examples.henon(6)
    rough = ns.escape_rate(f, rtol=1e-4)
    assert covers(rough, 0.834923217050736, 1e-4) and rough.error > 1e-9


def test_a_flat_force_hides_no_fixed_point():
    (fixed,) = ns.prime_cycles(ns.PlaneMap("x + 0.02*y", "0.66*y - 0.33*tanh((x - 0.42)/0.065)"), 1)
    assert np.allclose(fixed.points, [[0.42, 0]], rtol=0, atol=1e-12)
