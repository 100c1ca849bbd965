"""Blocks in limbs against python-flint's, and the series that they give against the plain ones."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import noisyspec as ns
from noisyspec.core.arithmetic import arithmetic
from noisyspec.core.limbs import WIDTH, integers
from noisyspec.cover import matrix
from noisyspec.numerics import tapered
from noisyspec.numerics.tapered import Tapered, plan_for

LINKS = (
    np.array([0, 0, 1]),
    np.array([0, 1, 0]),
)  # the cell that each leads to, and the one that it comes from


def falling(ar, rng, size, count):
    """Series whose terms have all their digits, and fall by half."""
    sizes = ar.function("sqrt")(ar.array(rng.uniform(0.25, 1, (size, count))))
    return ar.settle(sizes * rng.choice([-1, 1], sizes.shape) * ar.number(2) ** -np.arange(size)[:, None])


@settings(deadline=None, max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    size=st.integers(2, 90),
    digits=st.integers(17, 90),
    norm=st.floats(0.05, 1.5),
    power=st.integers(-3000, 3000),
    kind=st.sampled_from(["floats", "real", "complex"]),
)
@example(seed=1, size=130, digits=200, norm=0.6, power=0, kind="floats")  # which is kept in float32
@example(seed=3, size=130, digits=200, norm=0.05, power=0, kind="real")
@example(seed=2, size=130, digits=200, norm=1.4, power=-7, kind="complex")
def test_products_agree_with_flint(seed, size, digits, norm, power, kind):
    rng = np.random.default_rng(seed)
    with arithmetic(digits) as ar:
        first, series = (
            falling(ar, rng, size, 3) * ar.number(2) ** power,
            falling(ar, rng, size, 3) * (norm / 2),
        )
        first, series, densities = map(ar.settle, (first, series, falling(ar, rng, size, 4)))
        densities = densities.reshape(size, 2, 2).swapaxes(0, 1)
        densities = {"floats": ar.floats(densities), "real": densities}.get(
            kind, densities * ar.number(1 + 2j)
        )
        slack, bits = rng.uniform(0, 0.9) * ar.bits * np.arange(size) / size, ar.bits
        plan = plan_for(ar.log2(first).T, ar.log2(series).T, slack, 0, bits)
        assume(plan)
        found = Tapered(first, series, LINKS, plan)(densities)
    with arithmetic(3 * digits + 60) as ar:
        blocks, given = ar.powers(first, series, size), ar.array(densities)[LINKS[1]]
        exact, sizes = (
            np.add.reduceat(a @ b, [0, 2]) for a, b in ((blocks, given), (abs(blocks), abs(given)))
        )
        assert np.all(ar.log2(found - exact) <= ar.log2(sizes) + slack[:, None] + 4 - bits)


def test_limbs_that_all_add_up_are_multiplied_exactly():
    count, size = 60, 400
    limbs = np.full((count, 1, 1, size), 2.0 ** (WIDTH - 1) - 1)
    period, number = 2 * size, integers(limbs)
    found = tapered._convolved(tapered._transformed(limbs, period), limbs, period, 2 * count - 1, size)
    assert integers(found) == number.mul_low(number, size)


def test_a_density_of_zeros_has_an_exact_image():
    with arithmetic(30) as ar:
        first = series = falling(ar, np.random.default_rng(0), 20, 3) / 4
        plan = plan_for(ar.log2(first).T, ar.log2(series).T, np.zeros(20), 0, ar.bits)
        assert not ar.floats(Tapered(first, series, LINKS, plan)(ar.zeros((2, 20, 1)))).any()


@pytest.mark.parametrize(
    ("f", "order", "options"),
    [
        ("4.3*x*(1 - x)", 8, {}),
        ("20*(1/16 - (1/2 - x)**4)", 6, {"index": 2}),
        ("6*x*(1 - x)", 6, {"weight": "exp(-200*x)"}),
        ("6*x*(1 - x)", 9, {"weight": "cos(5*x)", "noise": "exponential"}),
        ("6*x*(1 - x)*exp(sigma*xi)", 6, {}),
        ("x**2 - 1e4", 12, {}),
    ],
)
def test_a_series_is_within_its_error_of_the_one_from_whole_blocks(monkeypatch, f, order, options):
    plans = []
    monkeypatch.setattr(matrix, "plan_for", lambda *given: plans.append(plan_for(*given)) or plans[-1])
    found = ns.weak_noise(f, order, digits=25, **options)
    monkeypatch.setattr(matrix, "plan_for", lambda *given: None)
    plain = ns.weak_noise(f, order, digits=32, **options)
    assert plans and all(plans)
    assert np.all(abs(found.coefficients - plain.coefficients) <= found.errors)
