"""Lists of cycles and their sum rule, tied eigenvalues, attractors that have burst, and the notes of the plane."""

import math
import pickle
import sys

import numpy as np
import pytest

import noisyspec as ns
from noisyspec.systems import boxes, cycles
from noisyspec.systems.boxes import has_attractor, newton
from noisyspec.systems.indices import index_sums

SURVIVORS = "This is an average over the orbits that survive: a share {} of them is lost at each step."


def standard(strength):
    kick = f"{strength}*sin(x)"
    return ns.PlaneMap(f"x + y + {kick}", f"y + {kick}", domain=((0, "2*pi"), (0, "2*pi")), periodic=True)


def henon(a):
    return ns.PlaneMap(f"1 - {a}*x**2 + 0.3*y", "x")


def counts(found):
    return np.bincount([len(cycle) for cycle in found])[1:].tolist()


def test_the_standard_map_keeps_its_cycles():
    found = ns.prime_cycles(standard(1), 4)
    assert counts(found) == [2, 2, 4, 4] and not found.notes  # by Newton's method from a grid


def test_a_singular_guess_does_not_spoil_its_batch(monkeypatch):
    monkeypatch.setattr(
        "noisyspec.systems.boxes.GOLDEN", 0
    )  # so that the matrix at x = 1/2 is exactly singular
    guesses = np.array([[0.1, 0.5, 0.9], [0, 0, 0]])[..., None]
    found = newton(ns.PlaneMap("x**2", "y/2"), guesses, np.ones(2))
    assert np.allclose(np.sort(found[0].ravel()), [0, 1])


def test_rounding_makes_no_cycles_at_a_period_doubling():
    found = ns.prime_cycles(standard(4), 2)  # the fixed point (π, 0) has the multiplier -1
    assert counts(found) == [2, 2] and not found.notes


@pytest.mark.parametrize(
    "f, period, exact",
    [
        (ns.PlaneMap("2*x + 0.1*sin(2*pi*y)", "-3*y", periodic=True), 2, (1 - 4) * (1 - 9)),  # det(1 - Aⁿ)
        (ns.PlaneMap("(3*x + y) % 1", "(2*x + y) % 1", periodic=True), 3, 2 - 52),
        (standard(12), 3, 0),
        (ns.PlaneMap("2*x", "y/3 + cos(2*pi*x)", periodic=(True, False)), 4, 1 - 2**4),
        (ns.PlaneMap("x*x - y*y + 0.3", "2*x*y + 0.6"), 4, 2**4),  # the roots of a complex polynomial
        (ns.PlaneMap("-2*x + y", "y/3"), 3, 1),
    ],
)
def test_the_indices_add_up_to_lefschetzs_number(f, period, exact):
    assert index_sums(period, f).sum() == exact


def blind(monkeypatch, length, kept):
    """Let the search see only some of the cycles of one length."""
    distinct = cycles._distinct

    def fewer(f, orbits, hull):
        return distinct(f, orbits, hull)[:, kept if orbits.shape[2] == length else slice(None)]

    monkeypatch.setattr(cycles, "_distinct", fewer)


def test_missing_cycles_are_noticed_even_if_their_indices_cancel(monkeypatch, tmp_path):
    blind(monkeypatch, 3, slice(0))
    found = ns.prime_cycles(standard(1), 3)
    found.save(tmp_path / "cycles.json")
    for each in found, ns.load(tmp_path / "cycles.json"), pickle.loads(pickle.dumps(found)):
        assert "The cycles of length 3 are not confirmed" in repr(each)


def test_what_rests_on_an_incomplete_list_says_so(monkeypatch):
    blind(monkeypatch, 4, slice(1, None))
    monkeypatch.setattr("noisyspec.systems.traces._LONGEST", 5)
    f = henon(6)
    expansion = ns.cycle_expansion(f, order=0, max_length=4)
    for each in expansion, expansion.series().escape_rate, ns.weak_noise(f, 0, max_length=4):
        assert "The cycles of length 4 are not confirmed" in repr(each)
    with pytest.raises(ns.NoisyspecError, match="length 4 are not confirmed"):
        ns.average(f, "x")


def test_means_and_spectra_say_when_their_cycles_are_not_confirmed(monkeypatch):
    monkeypatch.setattr(cycles, "index_sums", lambda period, f: None)
    f = ns.PlaneMap("4*x", "y/20")
    for each in ns.spectrum(f, 0, k=1), ns.average(f, "x"), ns.lyapunov(f):
        assert "not confirmed" in repr(each)


def test_a_broken_rule_leads_the_search_to_the_cycles(monkeypatch):
    for name in "_closed_paths", "_joined":
        monkeypatch.setattr(cycles, name, lambda _, length, *rest: np.zeros((2, 0, length)))
    found = ns.prime_cycles(ns.PlaneMap("2*x + y", "x + y", periodic=True), 3)
    assert counts(found) == [1, 2, 5] and not found.notes


def test_a_map_with_a_jump_cannot_be_confirmed():
    baker = ns.PlaneMap("where(x < 1/2, 3*x, 3*x - 2)", "where(x < 1/2, y/4, y/4 + 3/4)")
    found = ns.prime_cycles(baker, 2)
    assert counts(found) == [2, 1] and "jump" in found.notes[0]


@pytest.mark.parametrize("sigma, k", [(0.2, 2), (0.05, 6), (0.05, 10)])
def test_tied_eigenvalues_all_come_back(sigma, k):
    found = ns.spectrum(ns.PlaneMap("-x", "-y", periodic=True), sigma, k=k)
    squares = np.sort(np.add.outer(*[np.arange(-3, 4) ** 2] * 2), axis=None)[:k]
    exact = np.exp(-2 * math.pi**2 * sigma**2 * squares)  # of cosines, and with a minus sign of sines
    assert len(found.eigenvalues) == k and found.errors.max() < 1e-11
    assert np.all(abs(abs(found.eigenvalues) - exact) <= found.errors)


def test_calls_agree_that_an_attractor_has_burst():
    f = henon(1.4275)
    for call in lambda: ns.spectrum(f, 0), lambda: ns.average(f, "x"), lambda: ns.lyapunov(f):
        with pytest.raises(ns.NoisyspecError, match="leave in the end.*not hyperbolic.*finite sigma"):
            call()
    assert 0 < ns.spectrum(f, 0.1, k=1).escape_rate < 1


def test_a_saddle_that_rounding_leads_to_is_no_attractor():
    f = ns.PlaneMap("2*x*exp(-y/10)", "x*(1 - exp(-y/10))")  # Nicholson and Bailey's hosts and parasitoids
    assert not has_attractor(f)
    points = [cycle.points[0] for cycle in ns.prime_cycles(f, 1)]
    assert np.allclose(sorted(map(tuple, points)), np.outer([0, math.log(2)], [20, 10]))


def test_a_repeller_that_leaks_slowly_is_no_attractor(monkeypatch):
    monkeypatch.setattr("noisyspec.systems.traces._LONGEST", 8)
    found, line = (
        ns.average(ns.PlaneMap("4.001*x*(1 - x)", "y/1000"), "x"),
        ns.average("4.001*x*(1 - x)", "x"),
    )
    assert abs(found.value - line.value) <= found.error + line.error < 1e-3


@pytest.mark.slow
def test_an_average_over_survivors_says_so():
    saddle = ns.PlaneMap("4*x", "y/20")  # a quarter survive
    run = ns.simulate(saddle, 0.1, walkers=20000, steps=100)
    for each in (
        ns.average(saddle, "y**2", 0.1),
        run.average("y"),
        ns.average(saddle, "y"),
        ns.lyapunov(saddle),
    ):
        assert SURVIVORS.format(0.75) in each.notes
    assert SURVIVORS.format(0.2) in ns.lyapunov(ns.PlaneMap("1.25*x", "y/2"), 0.1).notes
    assert SURVIVORS.format(0.9995) in ns.average(ns.PlaneMap("2000*x", "y/20"), "y").notes
    assert not ns.average(ns.PlaneMap("x/2", "y/2"), "x**2", 1).notes


def test_a_weighted_eigenvalue_is_no_escape_rate():
    assert "escape" not in repr(ns.spectrum(ns.PlaneMap("x/2", "y/3"), 1, 1, weight="exp(x/4)"))


@pytest.mark.slow
def test_only_the_fourier_grid_needs_finufft(monkeypatch):
    monkeypatch.setitem(sys.modules, "finufft", None)
    saddle = ns.PlaneMap("2*x", "y/2")
    other = ns.spectrum(saddle, 0.1)
    assert other.method != "fourier" and abs(other.eigenvalues[0] - 1 / 2) <= other.errors[0]
    found = ns.simulate(saddle, 0.1, walkers=4000, steps=100).eigenvalue
    assert abs(found.value - 1 / 2) < found.error


@pytest.mark.parametrize("unit", [1, 100])
def test_cycles_off_the_line_of_the_shortest_are_found(unit):
    found = ns.prime_cycles(ns.PlaneMap(f"x**2 - (y/{unit})**2 - 1", "2*x*y"), 4)
    assert counts(found) == [2, 1, 2, 3] and not found.notes  # z² - 1 has 2ⁿ points of period n


def test_cycles_outside_the_hull_are_noticed(monkeypatch):
    monkeypatch.setattr(boxes, "_landmarks", boxes._first_landmarks)
    assert "outside the region" in repr(ns.prime_cycles(ns.PlaneMap("x**2 - y**2 - 1", "2*x*y"), 3))


def test_an_attractor_whose_orbits_run_out_of_bits():
    found = ns.average(ns.PlaneMap("1 - 2*abs(x)", "0.5*y + x"), "y**2")
    assert abs(found.value - 4 / 9) < found.error < 5e-3  # the x are uncorrelated, with the variance 1/3


def test_a_stable_point_beside_a_long_transient():
    f = ns.PlaneMap("where(x > 2, 3 + (x - 3)/2, 1 - 1.4275*x**2 + 0.3*y)", "where(x > 2, y/2, x)")
    assert has_attractor(f)
    found = ns.average(f, "x", start=(2.5, 1))
    assert abs(found.value - 3) <= found.error < 1e-6
