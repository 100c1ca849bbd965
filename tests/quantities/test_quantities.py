"""Each quantity on random chains, against sums over all their paths."""

import numpy as np
import pytest

from noisyspec.core.arithmetic import arithmetic
from noisyspec.quantities.lifetimes import crossing, moments, surviving
from noisyspec.quantities.operators import Chain, Mode, Operator
from noisyspec.quantities.statistics import Statistic


def random_chain(seed, size=5, starts=3):
    rows = np.random.default_rng(seed).random((size + starts, size + 1)) ** 3
    rows[:, -1] *= 0.2
    return Chain(np.arange(size + starts, dtype=float), rows / rows.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("seed", range(5))
def test_statistics_are_those_of_the_middle_of_a_long_orbit(seed):
    chain, values = random_chain(seed), np.random.default_rng(seed).normal(size=5)
    long = np.linalg.matrix_power(chain.chances, 200)

    def middle(first, second, lag):
        between = np.linalg.matrix_power(chain.chances, lag)
        return (long @ np.diag(first) @ between @ np.diag(second) @ long).sum() / (
            long @ between @ long
        ).sum()

    mean = middle(values, np.ones(5), 0)
    lagged = np.array([middle(values - mean, values - mean, lag) for lag in range(150)])
    assert Statistic(1)(chain, values).values == pytest.approx(mean, abs=1e-13)
    assert Statistic(2, 6)(chain, values).values == pytest.approx(lagged[:7], abs=1e-13)
    assert Statistic(2)(chain, values).values == pytest.approx(2 * lagged.sum() - lagged[0], abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_lifetimes_are_sums_over_the_survival_curve(seed):
    chain, n = random_chain(seed), np.arange(4000)
    density, curve = chain.first[:, :-1], [np.ones(3)]
    for _ in n[1:]:
        curve.append(density.sum(axis=1))
        density = density @ chain.chances
    curve, shuffled = np.array(curve).T, np.random.default_rng(seed).integers(0, 300, 50)
    mean, square = curve.sum(axis=1), curve @ (2 * n + 1)
    assert moments(chain).values == pytest.approx(np.array([mean, square / mean**2]), rel=1e-12)
    assert surviving(1.0 * shuffled, chain).values == pytest.approx(curve[:, shuffled], abs=1e-13)
    shares = np.array([0.01, 0.5, 0.99])
    assert np.array_equal(
        np.ceil(crossing(shares, chain).values), (curve[..., None] > 1 - shares).sum(axis=1)
    )


def test_statistics_in_high_precision_from_forward_steps_alone():
    class Hops(Operator):
        """From 0 to 1 with the chance 1/10, and back with 3/10."""

        def forward(self, density, weight=1.0):
            return (density * weight) @ ar.array([[9, 1], [3, 7]]) / 10

        def relaxed(self, vector):
            return vector * 10 / 4

    with arithmetic(50) as ar:
        hops = Hops()
        hops.leading = Mode(1, ar.array([3, 1]) / 4, ar.array([1, 1]))
        found = [Statistic(*each)(hops, ar.array([0, 1])).values for each in [(1,), (2,), (2, 2)]]
        assert ar.floats(np.abs(np.concatenate(found) - ar.array([100, 300, 75, 45, 27]) / 400)).max() < 1e-48
