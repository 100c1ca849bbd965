"""Prime cycles: none is missed or listed twice, and each is where it is said to be."""

import mpmath
import numpy as np
import pytest
from sympy import divisors, mobius

import noisyspec as ns

GOLDEN = [[1, 1], [1, 0]]


def full(branches):
    return np.ones((branches, branches), int)


# Each matrix is read off the graph of the map, not taken from the package.
MAPS = {
    "quartic": (ns.Map("20*(1/16 - (1/2 - x)**4)"), full(2), 10),
    "barely hyperbolic": (ns.Map("4.05*x*(1 - x)"), full(2), 10),
    "thin": (ns.Map("1000*x*(1 - x)"), full(2), 4),
    "three branches": (ns.Map("6*x**3 - 5*x", (-1.1, 1.1)), full(3), 6),
    "seven branches": (ns.Map("0.5 + 0.8*sin(7*pi*x + 1.5)"), full(7), 3),
    "only falling": (ns.Map([("1/x - 2", ("1/3", "1/2")), ("1/x - 1", ("1/2", 1))]), full(2), 8),
    "one branch": (ns.Map("3*x + x**2", (-0.5, 0.5)), full(1), 5),
    "golden mean": (ns.Map([("2.5*x", (-0.1, 0.45)), ("3*(x - 0.6) - 0.1", (0.6, 0.8))]), GOLDEN, 10),
    "far away": (ns.Map("1000 + 6*(x - 1000)*(1001 - x)", (1000, 1001)), full(2), 6),
    "tiny": (ns.Map("6*x*(1 - x/1e-6)", (0, 1e-6)), full(2), 6),
}


def prime_count(transitions, n):
    return sum(mobius(n // d) * np.trace(np.linalg.matrix_power(transitions, d)) for d in divisors(n)) // n


@pytest.mark.parametrize("name", MAPS)
def test_counts_match_the_transition_matrix(name):
    f, transitions, longest = MAPS[name]
    cycles = ns.prime_cycles(f, longest)
    for n in range(1, longest + 1):
        assert sum(len(c) == n for c in cycles) == prime_count(transitions, n)
    assert len({c.itinerary for c in cycles}) == len(cycles)
    for c in cycles:
        slopes = f.slope(c.points)
        assert np.all(abs(f(c.points) - np.roll(c.points, -1)) <= 2 * (1 + abs(slopes)) * c.error)
        assert abs(slopes.prod() - c.multiplier) <= c.multiplier_error


@pytest.mark.parametrize("degree", [2, 3, -2])
def test_a_circle_has_each_point_once(degree):
    cycles = ns.prime_cycles(ns.Map(f"{degree}*x + 0.3 + 0.05*sin(2*pi*x)", periodic=True), 6)
    for n in range(1, 7):
        assert sum(len(c) for c in cycles if n % len(c) == 0) == abs(degree**n - 1)


def test_the_two_cycle_of_the_logistic_map_in_closed_form():
    with mpmath.workdps(60):
        a = mpmath.mpf(39) / 10 + 1
        point = (a + 1 - mpmath.sqrt((a - 3) * (a + 1))) / (2 * a)
        for digits, goal in (None, 1e-14), (40, 1e-40):
            cycle = ns.prime_cycles("4.9*x*(1 - x)", 2, digits)[2]
            assert cycle.itinerary == (0, 1)
            assert abs(cycle.points[0] - point) <= cycle.error < goal
            assert abs(cycle.multiplier - (4 + 2 * a - a**2)) <= cycle.multiplier_error < 1000 * goal


@pytest.mark.parametrize("name", ["barely hyperbolic", "thin", "far away", "only falling"])
def test_errors_cover_the_distance_from_high_precision(name):
    f = MAPS[name][0]
    with mpmath.workdps(40):
        for rough, exact in zip(ns.prime_cycles(f, 5), ns.prime_cycles(f, 5, digits=25), strict=True):
            assert max(abs(exact.points - rough.points)) <= rough.error
            assert abs(exact.multiplier - rough.multiplier) <= rough.multiplier_error


def test_a_slice_still_displays_as_a_table():
    cycles = ns.prime_cycles("6*x*(1 - x)")
    assert len(cycles) == 23 and repr(cycles[:2]).splitlines()[3].split()[0] == "0"


@pytest.mark.parametrize(
    "f, noise, order",
    [
        ("4.3*x*(1 - x)", "exponential", 5),  # it barely expands, and has every order
        ("1.5*sin(pi*x)", "uniform", 8),
        ("min(3*x, 4*(1 - x))", "gaussian", 4),  # its traces are exactly 0 past order 0
        ("min(3*x + x**2/10**9, 4*(1 - x))", "gaussian", 4),  # and these are tiny
        ("6*x*(1 - x)", "gaussian", 0),
    ],
)
def test_traces_from_corners_agree_with_whole_matrices(f, noise, order):
    corners, whole = (
        ns.cycle_expansion(f, order, 3, noise, digits=18, weight=weight) for weight in (None, "1")
    )
    for n in 1, 2, 3:
        assert np.all(
            abs(corners.traces[n] - whole.traces[n]) <= corners.trace_errors[n] + whole.trace_errors[n]
        )
        assert np.all(corners.trace_errors[n] <= abs(whole.traces[n]) / 10**18)
