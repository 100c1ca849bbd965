"""The solvers and the refinement driver, on problems that have nothing to do with maps."""

import numpy as np
import pytest
from scipy import sparse

from noisyspec.numerics import refinement
from noisyspec.numerics.eigenvalues import eigenpairs, eigenvalues
from noisyspec.numerics.operators import BlockMatrix
from noisyspec.numerics.orbit_means import Shake
from noisyspec.numerics.refinement import Error, Measured, TooLarge, refine, sharper, shortfall


@pytest.mark.parametrize("size", [20, 200, 3000])  # one for each back end
def test_eigenvalues_of_a_matrix_that_is_similar_to_a_diagonal_one(size):
    wanted = (-0.6) ** np.arange(size)
    shear = sparse.diags(np.arange(size - 1) % 2 * 0.7, 1)  # its square is 0
    matrix = ((sparse.eye(size) + shear) @ sparse.diags(wanted) @ (sparse.eye(size) - shear)).tocsr()
    pairs = eigenpairs(BlockMatrix(matrix), 4)
    assert np.all(np.abs(pairs.values - wanted[:4]) <= 4 * (pairs.rounding + pairs.residual))
    assert pairs.left @ pairs.right.T == pytest.approx(np.eye(4), abs=1e-12)
    assert eigenvalues(BlockMatrix(matrix), 4).values[:4] == pytest.approx(wanted[:4], abs=1e-13)


def ladder(errors, climbed):
    for error in errors:
        if error is None:
            raise TooLarge("No room.")
        climbed.append(error)
        yield Measured(np.array([1 + error]), Error(error), shortfall=shortfall(error, 1e-9))


@pytest.mark.parametrize(
    "errors, options, rungs, kept",
    [
        ([1e-2, 1e-10, 1e-15], {}, 2, 1e-10),
        ([1e-2, 1e-4, None], {}, 2, 1e-4),
        ([1e-2, 1e-5, 1e-4, 1e-3, 1e-12], {"patience": 2, "best": sharper}, 4, 1e-5),
    ],
)
def test_refinement_stops_when_it_is_settled_too_large_or_stalled(errors, options, rungs, kept):
    found = refine(ladder(errors, climbed := []), "test", **options)
    assert (len(climbed), found.errors[0], found.settled) == (rungs, kept, kept < 1e-9)


def test_refinement_refuses_if_nothing_fits_and_limits_the_work_and_not_the_time(monkeypatch):
    with pytest.raises(TooLarge, match="No room"):
        refine(ladder([None], []), "test")
    hours = iter(range(0, 10**9, 3600))
    monkeypatch.setattr(refinement, "monotonic", lambda: next(hours))
    monkeypatch.setattr("sys.stderr", None)  # a bar is due, and has nowhere to go
    assert refine(ladder([1e-2, 1e-3, 1e-12], []), "test").errors[0] == 1e-12
    refine(ladder([1e-2] * 2 * refinement.MAX_RUNGS, climbed := []), "test")
    assert len(climbed) == refinement.MAX_RUNGS


def test_an_error_that_is_not_a_number_never_counts_as_settled():
    assert shortfall(np.array([0, np.nan]), 1.0) == np.inf


def test_a_shake_renews_the_lost_bits_evenly():
    x, rng = np.linspace(-1, 1, 1000), np.random.default_rng(0)
    shake = Shake(x, slips=3 + 0 * x, slopes=2 + 0 * x)
    moves = 0.5 - shake(np.full(400_000, 0.5), rng.random(400_000))
    new_bits = moves / (shake.size / 10.5) % 1  # where the old bits allow ten and a half values
    assert abs(np.mean(new_bits < 0.5) - 0.5) < 0.004
