"""The formulas that an accelerator gets, run on the CPU."""

import bisect
import threading

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import jaxga
from jaxga.primitives import arrays, bits, control, flips, fusion, orderings, ranking, seldom, subsequences, wheels
from jaxga.primitives.platforms import on_cpu, tracing_for
from jaxga.primitives.skipping import most_successes
from tests.compiling import computed, quick_jit

RUNS = 3
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def for_gpu(function):
    """`function` of each of several runs."""
    return quick_jit(tracing_for("gpu")(jax.vmap(function)))


def shuffled(generator, *shape):
    return generator.permuted(np.broadcast_to(np.arange(shape[-1], dtype=np.int32), shape), axis=-1)


def test_the_platform_is_the_default_one_unless_this_thread_names_another():
    asked = jax.jit(lambda: on_cpu())
    elsewhere = []
    assert asked.trace().jaxpr.jaxpr.outvars[0].val
    with tracing_for("gpu"):
        assert not asked.trace().jaxpr.jaxpr.outvars[0].val
        thread = threading.Thread(target=lambda: elsewhere.append(on_cpu()))
        thread.start()
        thread.join()
    assert elsewhere == [True]


def test_a_machine_with_an_accelerator_gets_its_formulas_unless_the_cpu_is_chosen(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    assert not on_cpu()
    with jax.default_device(jax.devices("cpu")[0]):
        assert on_cpu()


def test_a_gather_stays_within_its_own_run_and_has_a_gradient():
    tables = np.arange(24.0).reshape(RUNS, 4, 2)
    index = np.array([[0, 3, 3], [-1, 4, 1], [2, 2, 9]])
    expected = np.take_along_axis(tables, index.clip(0, 3)[..., None], 1)
    np.testing.assert_array_equal(for_gpu(arrays.take)(tables, index), expected)

    slope = for_gpu(jax.grad(lambda table, index: arrays.take(table, index).sum()))(tables, index)
    assert slope[0, :, 0].tolist() == [1, 0, 0, 2]


def test_rows_are_joined_set_and_turned():
    @for_gpu
    def compute(rows, row):
        return fusion.concatenate(rows, -rows), arrays.put_rows(rows, row[None], 7), arrays.following(rows)

    rows = np.arange(24).reshape(RUNS, 2, 4)
    with_sevens = rows.copy()
    with_sevens[[0, 1], [1, 0]] = 7  # The last run's row is past the end.
    expected = np.concatenate([rows, -rows], 1), with_sevens, np.roll(rows, -1, -1)
    chex.assert_trees_all_equal(compute(rows, np.array([1, 0, 2])), expected)


@pytest.mark.parametrize("platform", ["cpu", "gpu"])
def test_a_row_of_nan_has_its_extremes_first_on_every_platform(platform):
    x = np.array([[np.nan] * 4, [1, 0, 2, 1]], np.float32)
    with tracing_for(platform):
        found = computed(lambda x: (ranking.argmin(x), ranking.argmax(x)), x)
    chex.assert_trees_all_equal(found, (x.argmin(1), x.argmax(1)))


def test_ranking_matches_a_stable_sort():
    @for_gpu
    def compute(x, count):
        among_least = ranking.among_least(x[None], count[None, None])[0]
        return ranking.ranks(x), ranking.least(x, 5), ranking.argmin(x), ranking.argmax(x), among_least

    @given(generators)
    def check(generator):
        x = generator.choice([-np.inf, -1, -0.0, 0.0, 2, np.inf], (RUNS, 40))
        count = generator.integers(0, 40, RUNS)
        order = np.argsort(x, kind="stable")
        ranks = np.argsort(order)
        expected = ranks, order[:, :5], x.argmin(1), x.argmax(1), ranks < count[:, None]
        chex.assert_trees_all_equal(compute(x, count), expected)

    check()


@pytest.mark.parametrize("size", [256, 257])
def test_order_crossover_keeps_every_item_at_the_limit_of_a_byte(size):
    compute = for_gpu(lambda a, b, start, stop: orderings.refill(a[None], b[None], start, stop, origin=stop)[0])

    def plain(a, b, start, stop):
        rest = [item for item in np.roll(b, -stop) if item not in a[start:stop]]
        return np.roll([*a[start:stop], *rest], start)

    @given(generators)
    def check(generator):
        a, b = shuffled(generator, 2, RUNS, size)
        start, stop = np.sort(shuffled(generator, RUNS, size + 1)[:, :2]).T
        children = compute(a, b, start[:, None, None], stop[:, None, None])
        assert children.dtype == np.int32
        np.testing.assert_array_equal(children, list(map(plain, a, b, start, stop)))

    check()


def test_common_subsequences_match_patience_sorting():
    compute = for_gpu(subsequences.common_length_of_permutations)

    def plain(row, other):
        tops = []
        for place in np.argsort(other)[row]:
            pile = bisect.bisect(tops, place)
            tops[pile : pile + 1] = [place]
        return len(tops)

    @given(generators)
    def check(generator):
        rows, other = shuffled(generator, 2, RUNS, 67)
        rows[0] = other[0]
        assert compute(rows, other).tolist() == list(map(plain, rows, other))

    check()


def test_packed_wheels_stop_where_running_sums_do():
    size = 37
    compute = for_gpu(lambda *arrays: wheels.spin_without_replacement(*arrays, heaviest=8))

    def plain(words, weights, order):
        unused = np.ones(size, int)
        for word, wheel in zip(words[:, 0], order[:, 0], strict=True):
            edges = np.cumsum(weights[wheel] * unused if (weights[wheel] * unused).any() else unused)
            slot = np.searchsorted(edges, int(word) * int(edges[-1]) >> 32, "right")
            unused[slot] = 0
            yield [slot]

    @given(generators)
    def check(generator):
        words = generator.integers(0, 2**32, (RUNS, size, 1), np.uint32)
        weights = generator.integers(0, 9, (RUNS, size, size)) * (generator.random((RUNS, size, size)) < 0.2)
        order = shuffled(generator, RUNS, size)[..., None]
        assert compute(words, weights, order).tolist() == [list(run) for run in map(plain, words, weights, order)]

    check()


@pytest.mark.parametrize("rounds", [None, flips.most_rounds(70, 1.0)])
def test_scattered_flips_are_the_cpus(rounds):
    def flipped(seed, rate):
        return flips.flip_each(jaxga.key(seed), jnp.tile(bits.low_bits(40, 3), (20, 1)), 70, rate, rounds=rounds)

    arguments = np.arange(4), np.array([0, 0.02, 0.5, 1])
    np.testing.assert_array_equal(for_gpu(flipped)(*arguments), computed(jax.vmap(flipped), *arguments))


@given(st.integers(1, 5000), st.floats(0, 1))
def test_more_than_the_most_successes_is_out_of_reach(trials, probability):
    most = most_successes(trials, probability)
    assert 0 <= most <= trials
    assert binom.sf(most, trials, probability) < 2.0**-64
    assert most < 3 * trials * probability + 40


def test_only_the_runs_that_are_due_do_seldom_work():
    runs = 3 * seldom.SMALLEST_GROUP + 5
    served = []

    def add_if(due, x, step):
        def add(x):
            jax.debug.callback(served.append, x)
            return x + step

        return control.when(due, add, x)

    compute = for_gpu(add_if)
    x = np.arange(runs)
    for due, groups in [(x < 0, 0), (x % 50 == 0, 1), (x % 2 == 0, 2), (x >= 0, 4)]:
        served.clear()
        np.testing.assert_array_equal(compute(due, x, 2 * x), np.where(due, 3 * x, x))
        jax.effects_barrier()
        assert len(served) == groups * seldom.SMALLEST_GROUP
