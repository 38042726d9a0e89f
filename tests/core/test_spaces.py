import re

import chex
import jax
import numpy as np
import pytest

import jaxga
from jaxga import Bits, InputError, Integer, Permutation, Real
from jaxga.engine.description import describe, differences
from tests.compiling import computed
from tests.helpers import KEY, assert_frequencies, problem_on


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Real(0, 1), "size="),
        (lambda: Real([0, 3], [1, 2]), "gene 1"),
        (lambda: Real(0, np.inf, 2), "finite"),
        (lambda: Real([0, 0], 1, size=3), "shape"),
        (lambda: Real([[0]], 1), "shape"),
        (lambda: Real([], []), "shape"),
        (lambda: Real(0, 1, 0), "Real.size"),
        (lambda: Real(0, 1, 2, initial=(-1, 1)), "between low and high"),
        (lambda: Real(0, 1, 2, initial=0.5), "a pair"),
        (lambda: Real(-3e38, 3e38, 2).within(np.dtype(np.float32)), "too wide"),
        (lambda: Integer(0, 2**30, 2), "2**30"),
        (lambda: jaxga.Mixed(), "at least one"),
        (lambda: jaxga.Mixed(a=jaxga.Discrete(0, 1)).encoded(), "cannot be encoded"),
        (lambda: jaxga.Continuous(1, 0), "Continuous.high"),
        (lambda: jaxga.Discrete(0, 2**23), "Discrete.high"),
        (lambda: jaxga.Discrete(0, 9, log=True), "needs low >= 1"),
        (lambda: jaxga.Discrete(1, 9, log="yes"), "Discrete.log"),
        (lambda: jaxga.Tree({}, 0, 1), "at least one number"),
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


MIXED = jaxga.Mixed(
    rate=jaxga.Continuous(0.01, 100, log=True), layers=jaxga.Discrete(1, 3), shape=jaxga.Categorical(["a", [1, 2]])
)
TREE = jaxga.Tree({"b": 0.0, "w": np.zeros((2, 2))}, {"b": -1, "w": -2}, 3)


@pytest.mark.parametrize(
    ("space", "inside", "outside"),
    [
        (Bits(2), [0, 1], [[0, 2], [0.5, 1]]),
        (Integer(-1, 2, 2), [-1, 2], [[-2, 0], [0, 3], [0, 0.5]]),
        (Real(0, 0.1, 2), [0, np.float32(0.1).item()], [[-0.001, 0], [0, 0.101], [0, np.nan]]),
        (Real(0, 5, 2).encoded(), [0, 4.5], [[0, 6]]),
        (Permutation(3), [2, 0, 1], [[0, 0, 1], [1, 2, 3]]),
        (MIXED, [99.5, 3, 1], [[101, 1, 0], [1, 1.5, 0], [1, 1, 2]]),
    ],
)
def test_only_solutions_are_valid(space, inside, outside):
    assert space.validate(inside, "these").tolist() == [inside]
    for row in outside:
        with pytest.raises(InputError, match="Row 1 of these is not a solution"):
            space.validate([inside, row], "these")
    with pytest.raises(InputError, match="one row of"):
        space.validate([*inside, 0], "these")


def sampled(space, count):
    return computed(lambda: space.decode(space.sample(KEY, count)))


def test_samples_are_uniform_within_inclusive_bounds():
    assert_frequencies(sampled(Integer(-1, 2, 5), 2000) + 1, np.ones(4))
    assert_frequencies(sampled(Bits(35), 200), [1, 1])
    orders = sampled(Permutation(3), 2000)
    assert_frequencies(3 * orders[:, 0] + orders[:, 1], 1 - np.eye(3).ravel())


def test_a_sampled_bit_string_has_no_spare_bits_set():
    assert computed(lambda: Bits(35).sample(KEY, 200))[:, 1].max() == 0b111


@pytest.mark.parametrize("encoded", [False, True])
def test_samples_fill_the_initial_part(encoded):
    space = Real([0, 5], [9, 5], initial=([1, 5], [2, 5]))
    points = sampled(space.encoded() if encoded else space, 500)
    assert 1 <= points[:, 0].min() < 1.05
    assert 1.95 < points[:, 0].max() <= 2
    assert (points[:, 1] == 5).all()


@pytest.mark.parametrize("space", [Real(0.7, 0.8, 1), Real(0.7, 0.8, 1).encoded()])
def test_bounds_are_rounded_inwards(space):
    assert float(np.float32(0.7)) < 0.7
    assert float(np.float32(0.8)) > 0.8
    box = space.within(np.dtype(np.float32)).real
    assert 0.7 < box.low.item() < 0.7 + 1e-7
    assert 0.8 - 1e-7 < box.high.item() < 0.8


def test_binary_decoding_matches_takahashis_example():
    space = Real(-10, 10, 1).encoded(30, gray=False, endpoint=False)
    bits = np.array([int(bit) for bit in "0110011101" * 3])
    with problem_on(space, precision="double").scope():
        value = computed(lambda bits: space.decode(space.pack(bits)), bits)
    assert value[0] == pytest.approx(4.50635384768247, abs=1e-13)


@pytest.mark.parametrize(("endpoint", "expected"), [(True, [0, 0, 4, 8, 12, 12]), (False, [0, 3, 3, 9, 9, 9])])
def test_encoding_takes_the_nearest_point_of_the_grid(endpoint, expected):
    space = Real(0, 12, 6).encoded(2, endpoint=endpoint)
    points = np.array([-5, 1.9, 2.1, 8, 12, 50])
    assert computed(lambda points: space.decode(space.encode(points)), points).tolist() == expected


def test_gray_neighbours_differ_in_one_bit_across_word_boundaries():
    space = Real(0, 2**11 - 1, 4).encoded(11)
    points = np.tile(np.arange(2.0**11)[:, None], (1, 4))
    genes = computed(space.encode, points)
    assert (computed(space.decode, genes) == points).all()
    changed_bits = abs(np.diff(computed(space.unpack, genes), axis=0))
    assert (changed_bits.reshape(-1, 4, 11).sum(-1) == 1).all()


TOURS = [[0, 1, 2, 3, 4], [2, 3, 4, 0, 1], [4, 3, 2, 1, 0], [0, 2, 1, 3, 4]]


@pytest.mark.parametrize(
    ("space", "solutions", "distances"),
    [
        (Permutation(5), TOURS, [0, 1, 0.8, 0.4]),
        (Permutation(5, cyclic=True), TOURS, [0, 0, 0, 0.4]),
        (Permutation(5, cyclic=True, directed=True), TOURS, [0, 0, 1, 0.6]),
        (Bits(40), [[1] * 40, [1] * 39 + [0], [0] + [1] * 39, [1] * 40], [0, 1 / 40, 1 / 40, 0]),
        (Integer(0, 9, 3), [[1, 2, 3], [3, 2, 1], [1, 9, 3], [1, 2, 3]], [0, 2 / 3, 1 / 3, 0]),
        (Real(0, [2, 8, 0]), [[0.0, 0, 0], [2, 8, 0], [0, 4, 0]], [0, (2 / 3) ** 0.5, (1 / 12) ** 0.5]),
    ],
)
def test_each_space_has_its_own_distance_and_equal_fingerprints_at_no_distance(space, solutions, distances):
    def compare(solutions):
        genes = space.encode(solutions)
        return space.distance(genes, genes[0]), space.fingerprint(genes)

    found, fingerprints = computed(compare, np.array(solutions))
    assert found.tolist() == pytest.approx(distances)
    assert (fingerprints == fingerprints[0]).all(1).tolist() == [distance == 0 for distance in distances]


def test_mixed_variables_are_sampled_evenly_on_their_own_scales():
    rate, layers, shape = sampled(MIXED, 4000).T
    assert_frequencies(np.log10(100 * rate).astype(int), np.ones(4))
    assert_frequencies(layers.astype(int), [0, 1, 1, 1])
    assert_frequencies(shape.astype(int), [1, 1])


def test_mixed_solutions_go_to_genes_and_back_within_their_bounds():
    solutions = np.array([[0.5, 2, 1], [1e9, 7, -3]])
    back = computed(lambda solutions: MIXED.decode(MIXED.encode(solutions)), solutions)
    assert back.ravel().tolist() == pytest.approx([0.5, 2, 1, 100, 3, 0], rel=1e-5)


def test_a_mixed_solution_is_presented_as_plain_values_that_may_be_edited():
    solution = MIXED.present(np.array([0.5, 2, 1]))
    assert solution == {"rate": 0.5, "layers": 2, "shape": [1, 2]}
    assert [type(value) for value in solution.values()] == [float, int, list]
    assert MIXED.flatten(solution).tolist() == [[0.5, 2, 1]]
    solution["shape"].clear()
    assert MIXED.present(np.array([[1, 1, 0], [1, 1, 1]]))["shape"] == ["a", [1, 2]]


def test_a_traced_option_is_its_number_or_else_its_index():
    space = jaxga.Mixed(width=jaxga.Categorical(np.array([16, 64])), name=jaxga.Categorical(["a", "b"]))
    assert computed(space.present, np.ones(2)) == {"width": 64, "name": 1}
    with pytest.raises(InputError, match="mix numbers with other things"):
        jax.eval_shape(jaxga.Mixed(a=jaxga.Categorical([1, "b"])).present, np.ones(1))


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ({"rate": 1, "layers": 1}, "lacks 'shape'"),
        ({"rate": 1, "layer": 1, "shape": "a"}, "Did you mean 'layers'"),
        ({"rate": 1, "layers": 1, "shape": "b"}, "shape must be one of"),
    ],
)
def test_wrong_mixed_solutions_are_refused(solution, cause):
    with pytest.raises(InputError, match=cause):
        MIXED.flatten(solution)


def test_a_tree_is_one_vector_of_its_leaves():
    assert TREE.low.tolist() == [-1, -2, -2, -2, -2]
    assert TREE.high.tolist() == [3] * 5
    tree = TREE.present(np.arange(5.0))
    chex.assert_trees_all_equal(tree, {"b": np.array(0.0), "w": np.array([[1.0, 2], [3, 4]])}, strict=True)
    assert TREE.flatten(tree).tolist() == [[0, 1, 2, 3, 4]]
    assert TREE.flatten([tree, tree]).shape == (2, 5)
    assert TREE.present(np.zeros((7, 5)))["w"].shape == (7, 2, 2)


def test_a_trees_initial_range_may_be_trees_too():
    space = jaxga.Tree([0.0, np.zeros(2)], -9, 9, initial=([-1, -2], 3))
    assert np.array(space.initial).tolist() == [[-1, -2, -2], [3, 3, 3]]


def test_a_log_scaled_integer_is_drawn_by_its_share_of_the_logarithms_and_survives_encoding():
    space = jaxga.Mixed(
        n=jaxga.Discrete(1, 20, log=True), wide=jaxga.Discrete(1, 500_000, log=True), plain=jaxga.Discrete(1, 2)
    )
    assert space.is_whole.tolist() == [False, False, True] and not space.is_unordered.any()
    drawn = np.asarray(space.decode(space.sample(jaxga.key(0), 5000)))
    assert_frequencies(drawn[:, 0].astype(int) - 1, np.diff(np.log(np.arange(0.5, 21))))
    assert type(space.present(drawn[0])["n"]) is int

    numbers = np.arange(500_000)
    solutions = np.column_stack([numbers % 20, numbers, numbers % 2]).astype(np.float32) + 1
    np.testing.assert_array_equal(space.decode(space.encode(solutions)), solutions)


def test_a_description_from_before_log_scaled_integers_matches_only_a_linear_one():
    def described(**options):
        return describe(jaxga.Mixed(n=jaxga.Discrete(1, 9, **options), kind=jaxga.Categorical(["a", "b"])))

    released = described()
    for _, variable in released["variables"]:
        del variable["log"]
    assert not list(differences(released, described()))
    assert "variables[0][1].log was False, now True" in differences(released, described(log=True))
