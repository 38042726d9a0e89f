import itertools

import numpy as np
import pytest
from scipy import stats

import jaxga
from jaxga import operators as ops
from tests.helpers import assert_frequencies, mutants_of


@pytest.mark.parametrize("size", [30, 150])
@pytest.mark.parametrize("rate", [0, 0.02, 0.6, 1])
def test_bits_flip_independently(size, rate):
    flips = mutants_of(ops.BitFlip(rate=rate), jaxga.Bits(size), [0] * size)
    if rate in (0, 1):
        assert (flips == rate).all()
    else:
        assert_frequencies(flips, [1 - rate, rate])
        assert_frequencies(np.nonzero(flips)[1], np.ones(size))
        assert flips.sum(1).var() == pytest.approx(size * rate * (1 - rate), rel=0.12)


def test_one_bit_per_child():
    assert_frequencies(mutants_of(ops.OneBitFlip(rate=0.3), jaxga.Bits(40), [0] * 40).sum(1), [0.7, 0.3])


def swapped(x, i, j):
    x[i], x[j] = x[j], x[i]


def inserted(x, i, j):
    x.insert(j, x.pop(i))


def inverted(x, i, j):
    x[min(i, j) : max(i, j) + 1] = x[min(i, j) : max(i, j) + 1][::-1]


@pytest.mark.parametrize(("kind", "move"), [(ops.Swap, swapped), (ops.Insertion, inserted), (ops.Inversion, inverted)])
def test_moves_have_the_distribution_of_plain_versions(kind, move):
    orders, expected = list(itertools.permutations(range(5))), np.zeros(120)
    for i, j in itertools.permutations(range(5), 2):
        move(x := [3, 0, 4, 1, 2], i, j)
        expected[orders.index(tuple(x))] += 0.8 / 20
    expected[orders.index((3, 0, 4, 1, 2))] = 0.2
    mutants = mutants_of(kind(rate=0.8), jaxga.Permutation(5), [3, 0, 4, 1, 2], 5000)
    assert_frequencies([orders.index(tuple(x)) for x in mutants], expected)


def test_the_other_readings_of_partial_shuffle():
    space = jaxga.Permutation(60)
    shuffled = mutants_of(ops.Shuffle(rate=1), space, range(60))
    assert (np.sort(shuffled) == np.arange(60)).all()
    assert (shuffled != np.arange(60)).sum(1).mean() == pytest.approx(61 / 3, rel=0.06)  # The mean segment, less one.
    swaps = mutants_of(ops.Swap(rate=0.01, per_gene=True), space, range(60))
    assert (np.sort(swaps) == np.arange(60)).all()
    assert_frequencies((swaps != np.arange(60)).any(1).astype(int), [0.99**60, 1 - 0.99**60])


def test_steps_on_reals():
    space = jaxga.Real(-10, 10, 10)
    steps = mutants_of(ops.Gaussian(rate=0.3, scale=0.05), space, np.zeros(10))
    assert_frequencies((steps != 0).astype(int), [0.7, 0.3])
    assert stats.kstest(steps[steps != 0], "norm").pvalue > 1e-3
    steps = mutants_of(ops.Polynomial(rate=1), space, np.zeros(10)).ravel()
    assert stats.kstest(abs(steps) / 20, "beta", (1, 21)).pvalue > 1e-3 and abs(np.sign(steps).mean()) < 0.03
    steps = mutants_of(ops.BGA(rate=1), space, np.zeros(10)).ravel()
    terms = (np.round(abs(steps) / 2 * 2**15).astype(int)[:, None] >> np.arange(16)) & 1
    assert terms.mean(0) == pytest.approx(np.full(16, 1 / 16), abs=0.007) and abs(np.sign(steps).mean()) < 0.03


def test_integers_move_and_stay_in_bounds():
    space = jaxga.Integer(0, 3, 4)
    assert_frequencies(mutants_of(ops.RandomReset(rate=1), space, [0] * 4), np.ones(4))
    assert_frequencies(mutants_of(ops.Gaussian(rate=1, scale=0.001), space, [3] * 4), [0, 0, 1, 1])
