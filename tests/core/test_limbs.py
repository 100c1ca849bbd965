"""Limbs in float64 against python-flint: every result lies within its own bound, and that bound is small."""

import numpy as np
from flint import fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyspec.core.arithmetic import arithmetic
from noisyspec.core.limbs import WIDTH, integers, joined, limb_powers, limbs_of_sums, whole_limbs

SEEDS, SIDES, COUNTS = st.integers(0, 2**32), st.integers(1, 12), st.integers(3, 20)
DIGITS = 400  # in which FLINT's own rounding is far below any limb


def numbers(ar, seed, shape, spread, power=0):
    """Random numbers with all their digits, of sizes up to `spread` bits apart, and some exact zeros."""
    rng = np.random.default_rng(seed)
    roots = ar.function("sqrt")(ar.array(rng.uniform(0.25, 1, shape)))
    scales = ar.number(2) ** (power - rng.integers(0, spread + 1, shape))
    return ar.settle(roots * scales * rng.choice([-1, 0, 1], shape, p=[0.45, 0.1, 0.45]))


def check(ar, limbs, exact):
    """log2 of the greatest bound, once each is known to hold."""
    found, bounds = ar.unsplit(limbs)
    assert np.all(ar.log2(found - exact) <= ar.log2(bounds) + 1e-9)
    return ar.log2(bounds).max()


@settings(deadline=None, max_examples=150)
@given(SEEDS, SIDES, SIDES, SIDES, COUNTS, st.integers(0, 300), st.integers(-5000, 5000))
def test_products_agree_with_flint(seed, rows, inner, columns, count, spread, power):
    with arithmetic(DIGITS) as ar:
        a, b = (
            numbers(ar, seed, (2, rows, inner), spread, power),
            numbers(ar, seed + 1, (2, inner, columns), spread),
        )
        exact = np.array(
            [(ar.flint.arb_mat(p.tolist()) * ar.flint.arb_mat(q.tolist())).tolist() for p, q in zip(a, b)]
        )
        size = ar.log2(a).max() + ar.log2(b).max()
        assert check(ar, ar.split(a, count) @ ar.split(b, count), exact) <= size - WIDTH * (count - 2) + 12


@settings(deadline=None, max_examples=50)
@given(SEEDS, SIDES, st.integers(1, 25), COUNTS)
def test_powers_agree_with_flint(seed, terms, powers, count):
    with arithmetic(DIGITS) as ar:
        first, series = (numbers(ar, seed + n, (terms, 3), 8) for n in (0, 1))
        found = limb_powers(ar.split(first.T, count), ar.split(series.T, count), powers)
        check(ar, found, ar.powers(first, series, powers))


@settings(deadline=None, max_examples=50)
@given(SEEDS, COUNTS, st.integers(0, 600))
def test_arrays_of_any_sizes_can_be_joined(seed, count, power):
    with arithmetic(DIGITS) as ar:
        parts = [numbers(ar, seed, (3, 2), 40), numbers(ar, seed + 1, (3, 4), 40, -power)]
        assert check(ar, joined([ar.split(part, count) for part in parts], -1), np.hstack(parts)) <= WIDTH * (
            2 - count
        )


def test_the_greatest_limbs_and_the_longest_sums_are_exact():
    with arithmetic(DIGITS) as ar:
        worst = ar.array(np.full((1, 400), sum((2**20 - 1) << WIDTH * n for n in range(10)), object))
        assert check(ar, ar.split(worst, 10) @ ar.split(worst.T, 10), worst @ worst.T) < 20 * WIDTH - 190


@given(st.lists(st.integers(-(2**400), 2**400), min_size=1), st.integers(20, 30))
def test_whole_numbers_come_back_from_their_limbs(whole, count):
    limbs = whole_limbs(whole, count)
    assert integers(limbs) == fmpz_poly(whole) and np.abs(limbs).max() <= 2 ** (WIDTH - 1)


@given(st.lists(st.integers(-(2**60), 2**60), min_size=1))
def test_sums_keep_their_value_when_they_carry(sums):
    limbs = limbs_of_sums(np.array([0, 0, 0, *sums])[:, None])
    assert integers(limbs)[0] == sum(each << WIDTH * n for n, each in enumerate(sums[::-1]))
    assert np.abs(limbs).max() <= 0.75 * 2**WIDTH
