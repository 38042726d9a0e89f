import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxga.primitives import arrays, control, fusion, orderings, powers, ranking
from jaxga.primitives.trigonometry import cos_turns
from tests.compiling import computed, quick_jit

FLOATS = np.array([-np.inf, -2, -1e-30, -0.0, 0.0, 1e-30, 2, np.inf], np.float32)


@pytest.mark.parametrize(
    ("size", "values"), [(1, range(9)), (40, range(-9, 9)), (21, FLOATS), (ranking.PAIRWISE_LIMIT + 9, range(-9, 9))]
)
def test_ranking_matches_a_stable_sort(size, values):
    @quick_jit
    def compute(x):
        return ranking.ranks(x), ranking.least(x, min(size, 5)), ranking.argmin(x), ranking.argmax(x)

    @given(st.integers(0, 2**32 - 1))
    def check(seed):
        x = np.random.default_rng(seed).choice(values, size)
        order = np.argsort(x, kind="stable")
        chex.assert_trees_all_equal(compute(x), (np.argsort(order), order[:5], x.argmin(), x.argmax()))

    check()


def test_first_true_falls_back_on_the_last_position():
    assert computed(ranking.first_true, np.array([[0, 1, 1], [0, 0, 0]], bool)).tolist() == [1, 2]


def test_the_extremes_of_floats_are_found_at_every_place():
    spikes = np.eye(21, dtype=np.float32)
    lowest, highest = computed(lambda x: (ranking.lowest(-x), ranking.highest(x)), spikes)
    assert (lowest.tolist(), highest.tolist()) == ([-1] * 21, [1] * 21)


@pytest.mark.parametrize("size", [4, arrays.SELECTED_ROWS_LIMIT + 1])
def test_rows_are_put_in_their_places_and_dropped_past_the_end(size):
    table = np.zeros((size, 2), np.int32)
    found = computed(arrays.put_rows, table, np.array([3, size, 0]), np.array([[1, 2], [3, 4], [5, 6]]))
    table[[3, 0]] = [[1, 2], [5, 6]]
    assert (found == table).all()


@pytest.mark.parametrize("size", [30, ranking.PAIRWISE_LIMIT + 9])
def test_repeated_marks_all_but_the_first_of_equal_rows(size):
    marks = np.random.default_rng(0).integers(0, int(size**0.5), (size, 2)).astype(np.uint32)
    rows = marks.tolist()
    assert computed(ranking.repeated, marks).tolist() == [row in rows[:i] for i, row in enumerate(rows)]


def test_gathers_and_scatters_work_row_by_row():
    rows = np.arange(12).reshape(3, 4) ** 2
    orders = np.array([[1, 2, 3, 0], [2, 0, 1, 3], [3, 2, 0, 1]])
    inverses = np.argsort(orders)
    assert (computed(arrays.take_along, rows, orders) == np.take_along_axis(rows, orders, 1)).all()
    assert (computed(arrays.place_along, rows, orders) == np.take_along_axis(rows, inverses, 1)).all()
    assert (computed(arrays.invert, orders) == inverses).all()
    assert computed(arrays.put, np.zeros(3), np.array([1, 3]), np.array([5.0, 6.0])).tolist() == [0, 5, 0]


def test_counts_are_32_bits_wide_in_double_precision_too():
    with jax.enable_x64(True):
        counts = jax.eval_shape(lambda: [arrays.iota(3), arrays.total(jnp.ones(3, bool))])
    assert [count.dtype for count in counts] == [np.int32, np.int32]


def test_running_sum_and_maximum():
    x = np.random.default_rng(0).integers(-9, 9, (13, 2))
    sums, maxima = computed(lambda x: (arrays.running(jnp.add, x), arrays.running(jnp.maximum, x)), x)
    assert (sums == x.cumsum(0)).all()
    assert (maxima == np.maximum.accumulate(x)).all()


@pytest.mark.parametrize("size", [5, arrays.MASKED_SUM_LIMIT + 1])
def test_prefix_sums(size):
    x = np.random.default_rng(0).integers(-9, 9, size)
    assert (computed(arrays.prefix_sums, x) == x.cumsum()).all()


def test_the_longest_chain_is_followed_to_its_end():
    one_step_on = np.minimum(np.arange(1, 19), 17)
    assert (computed(orderings.chain_ends, one_step_on[None]) == 17).all()


def test_successors_close_the_tour():
    assert computed(orderings.successors, np.array([[2, 0, 3, 1]])).tolist() == [[3, 2, 0, 1]]


def test_powers_and_roots():
    x = np.array([1e-3, 0.5, 1 - 2.0**-20, 7])
    results = computed(lambda x: (powers.power(x, 0.3), powers.root(x, 21), powers.root_minus_one(x, 21)), x)
    chex.assert_trees_all_close(results, (x**0.3, x ** (1 / 21), x ** (1 / 21) - 1), rtol=1e-5)


@pytest.mark.parametrize(("double", "error"), [(False, 1e-6), (True, 2e-15)])
def test_the_polynomial_cosine_is_accurate(double, error):
    x = np.linspace(-2, 2, 10_001).astype(float if double else np.float32)
    with jax.enable_x64(double):
        cosines = np.asarray(jax.jit(cos_turns)(x))
    assert abs(cosines - np.cos(2 * np.pi * x.astype(float))).max() < error


def test_computed_once_adds_a_barrier_and_nothing_else():
    traced = jax.make_jaxpr(lambda x: fusion.computed_once(jax.lax.sub)(x, y=x))(1.0)
    assert [equation.primitive.name for equation in traced.eqns] == ["sub", "optimization_barrier"]


class TestChoose(chex.TestCase):
    @chex.variants(with_jit=True, without_jit=True)
    def test_the_condition_lines_up_with_the_leading_axis(self):
        yes = {"rows": np.ones((2, 2)), "cost": np.ones(2)}
        no = jax.tree.map(np.zeros_like, yes)
        chosen = self.variant(control.choose)(np.array([True, False]), yes, no)
        chex.assert_trees_all_equal(chosen, {"rows": np.array([[1, 1], [0, 0]]), "cost": np.array([1, 0])})


def test_when_skips_the_work_unless_a_lane_needs_it():
    calls = []

    def costly(x):
        jax.debug.callback(lambda: calls.append(1))
        return x + 10

    batch = quick_jit(jax.vmap(lambda wanted, x: control.when(wanted, costly, x)))
    assert batch(np.array([False, False]), np.arange(2)).tolist() == [0, 1]
    assert not calls
    assert batch(np.array([False, True]), np.arange(2)).tolist() == [0, 11]
    assert calls


def test_few_rounds_plays_each_round_once_and_in_order():
    def digits(stop):
        return control.few_rounds(1, stop, lambda round_, x: jnp.where(round_ < stop, 10 * x + round_, x), 0)

    assert computed(jax.vmap(digits), np.array([1, 3, 4, 5, 7])).tolist() == [0, 12, 123, 1234, 123456]


def test_each_row_equals_vmap():
    rows = np.arange(6).reshape(3, 2)
    sums = computed(lambda *rows: control.each_row(lambda row, by: by * row.sum(), *rows), rows, np.array([1, 2, 3]))
    assert sums.tolist() == [1, 10, 27]
