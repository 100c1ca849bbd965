"""The densities and the pictures of a system's spectrum, under the user's names."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import linalg, stats

import noisyspec as ns

Z = stats.norm()
X = np.array([-1.0, 0.3, 2.0])


def axes():
    return Figure().subplots()


@pytest.fixture(scope="module", params=["polynomials", "grid"])
def pair(request):
    """Two independent Gaussians, whose names are the plane's in the other order."""
    second = Z if request.param == "polynomials" else stats.expon()
    found = ns.spectrum(ns.Model("y' = y/2 + u; x' = x/3 + 2*v", u=Z, v=second), k=2)
    assert found.method == request.param and found.variables == ("y", "x")
    return found


def test_a_marginal_by_name_or_by_place(pair):
    exact = stats.norm.pdf(X, scale=(4 / 3) ** 0.5)
    assert (
        np.all(abs(pair.density(y=X) - exact) <= pair.density_error(y=X))
        and pair.density_error(y=X).max() < 1e-3
    )
    assert np.array_equal(pair.density(X), pair.density({"y": X}))
    assert pair.density(0.3, x=1.5) == pytest.approx(exact[1] * pair.density(x=1.5), rel=1e-3)


@pytest.mark.parametrize(
    "points, named", [((), {}), ((0, 0, 0), {}), ((0,), {"y": 0}), ((), {"q": 0}), ((X, X[:2]), {})]
)
def test_bad_points_are_refused(pair, points, named):
    with pytest.raises(ns.NoisyspecError):
        pair.density(*points, **named)


def test_a_spectrum_travels(pair, tmp_path):
    pair.save(tmp_path / "a.json")
    for copy in (ns.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(pair))):
        assert str(copy) == str(pair) and copy.density(y=0.3) == pytest.approx(pair.density(y=0.3), rel=1e-9)


def test_maps_and_marginals_are_drawn(pair):
    ax = pair.plot_density(axes())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$y$", "$x$") and len(ax.images) == 1
    x, heights = pair.plot_density(axes(), variables="y").lines[0].get_data()
    assert heights.sum() * (x[1] - x[0]) == pytest.approx(1, abs=0.02)


def test_the_density_of_a_plane_map_is_drawn():
    found = ns.spectrum(ns.PlaneMap("x/2", "y/3"), 1, k=1)
    peak = stats.norm.pdf(0, scale=(4 / 3) ** 0.5) * stats.norm.pdf(0, scale=(9 / 8) ** 0.5)
    assert found.plot_density(axes()).images[0].get_array().max() == pytest.approx(peak, rel=0.01)
    y, heights = found.plot_density(axes(), variables="y").lines[0].get_data()
    assert heights == pytest.approx(stats.norm.pdf(y, scale=(9 / 8) ** 0.5), abs=1e-6)


def test_a_lattice_has_chances_and_bars():
    found = ns.spectrum(ns.Model("n' = n + d", d={-1: 0.5, 1: 0.5}), k=1, window=(0.5, 9.5), start=3)
    assert abs(found.escape_rate + np.log(np.cos(np.pi / 10))) <= found.escape_rate_error < 1e-10
    sine = np.sin(np.pi * np.arange(1, 10) / 10)
    assert [bar.get_height() for bar in found.plot_density(axes()).patches] == pytest.approx(
        sine / sine.sum()
    )


def test_a_plane_map_in_a_window_keeps_its_arguments():
    found = ns.spectrum(ns.PlaneMap("x/2", "y/2"), 1, k=1, window={"x": (-2, 2)})
    line = ns.spectrum("x/2", 1, k=1, window=(-2, 2))
    assert isinstance(found, ns.PlaneSpectrum) and found.escape_rate == pytest.approx(
        line.escape_rate, rel=1e-8
    )
    assert found.density(0.5, 0, 0) == pytest.approx(line.density(0.5) * found.density(y=0), rel=1e-6)


def test_a_simulated_spectrum_says_what_it_lacks():
    found = ns.spectrum("x[t+1] = 0.5*x[t-3]", 1, window=(-2, 2))  # four independent series, in turn
    assert (
        found.statistical
        and abs(found.eigenvalues[0] - ns.spectrum("x/2", 1, 1, window=(-2, 2)).eigenvalues[0])
        <= found.errors[0]
    )
    with pytest.raises(ns.NoisyspecError, match="histogram"):
        found.density(0)


def test_the_line_has_the_users_name():
    assert ns.spectrum("rho' = rho/2", 1, k=1).plot_density(axes()).get_xlabel() == r"$\rho$"


@pytest.mark.slow
def test_the_joint_density_of_two_variables_with_one_draw():
    found = ns.spectrum(ns.Model("e' = 0.3*e + z; x' = e' - x/2", z=Z), k=1)
    law = stats.multivariate_normal(
        cov=linalg.solve_discrete_lyapunov(np.array([[0.3, 0], [0.3, -0.5]]), np.ones((2, 2)))
    )
    points = law.rvs(50, random_state=0)
    errors = found.density_error(*points.T)
    assert (
        np.all(abs(found.density(*points.T) - law.pdf(points)) <= errors)
        and errors.max() < law.pdf([0, 0]) / 10
    )
