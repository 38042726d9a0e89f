import re

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import Bits, InputError, Integer, Permutation, Real
from tests.helpers import KEY, assert_frequencies, problem_on


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Real(0, 1), "size="),
        (lambda: Real([0, 3], [1, 2]), "gene 1"),
        (lambda: Real(0, np.inf, 2), "finite"),
        (lambda: Real([0, 0], 1, size=3), "shape"),
        (lambda: Real("a", 1, 2), "numbers"),
        (lambda: Real(0, 1, 2, initial=(0, 2)), "initial"),
        (lambda: Real(0, 1, 2).encoded(bits=40), "bits"),
        (lambda: Integer(0.5, 3, 2), "whole"),
        (lambda: Bits(0), "Bits.size"),
        (lambda: Permutation(2.5), "Permutation.size"),
        (lambda: jaxga.Mixed(a=(0, 1)), "'a'"),
        (lambda: jaxga.Continuous(0, 1, log=True), "low > 0"),
        (lambda: jaxga.Categorical([]), "non-empty"),
        (lambda: jaxga.Tree({"w": np.zeros(3)}, {"v": 0}, 1), "structure"),
    ],
)
def test_bad_spaces_are_refused_by_name(make, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        make()


def test_samples_are_uniform_within_inclusive_bounds():
    assert_frequencies(Integer(-1, 2, 5).sample(KEY, 2000) + 1, np.ones(4))
    assert_frequencies(Bits(35).decode(Bits(35).sample(KEY, 200)), [1, 1])
    points = Real([0, 5], [9, 5], initial=([1, 5], [2, 5])).sample(KEY, 500)
    assert 1 <= points[:, 0].min() < 1.05 and 1.95 < points[:, 0].max() <= 2 and (points[:, 1] == 5).all()


def test_binary_decoding_matches_takahashis_example():
    space = Real(-10, 10, 1).encoded(30, gray=False, endpoint=False)
    with problem_on(space, precision="double").scope():
        value = space.decode(space.pack(jnp.array([int(bit) for bit in "0110011101" * 3])))
        assert float(value[0]) == pytest.approx(4.50635384768247, abs=1e-13)


def test_gray_neighbours_differ_in_one_bit_across_word_boundaries():
    space = Real(0, 2**11 - 1, 4).encoded(11)
    points = jnp.tile(jnp.arange(2.0**11)[:, None], (1, 4))
    genes = space.encode(points)
    assert (space.decode(genes) == points).all()
    assert (abs(np.diff(space.unpack(genes), axis=0)).reshape(-1, 4, 11).sum(-1) == 1).all()


def test_tours_are_equal_up_to_start_and_maybe_direction():
    tours = jnp.array([[0, 1, 2, 3, 4], [2, 3, 4, 0, 1], [4, 3, 2, 1, 0], [0, 2, 1, 3, 4]])
    for space, distances in [
        (Permutation(5), [0, 1, 0.8, 0.4]),
        (Permutation(5, cyclic=True), [0, 0, 0, 0.4]),
        (Permutation(5, cyclic=True, directed=True), [0, 0, 1, 0.6]),
    ]:
        marks = space.fingerprint(tours)
        assert space.distance(tours, tours[0]).tolist() == pytest.approx(distances)
        assert (marks == marks[0]).all(1).tolist() == [d == 0 for d in distances]
