"""The searches of assignments and flow shops, as loops and as array code."""

import itertools

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.kernels.bridge import faults_as_input_errors
from jaxga.operators.local_search.descent import Move
from jaxga.operators.local_search.tabu_search import tenures
from tests.helpers import KEY
from tests.kernels.forms import FORMS, compiled_as, in_form
from tests.operators.local_search.neighborhoods import insertion_moves, swap_moves

SIZE = 11
"""More than one vector, and a multiple of neither 4 nor 8."""
ROWS = 4
UNLIMITED = 2**31 - 1
EVERYONE = np.ones(ROWS, bool)
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def _search(search, problem, genes, active, budget):
    state = jaxga.GA(population_size=ROWS).init(KEY, problem, initial=genes)
    state = state.replace(tally=state.tally.replace(budget=budget))
    found, _, state = search.resolve(problem).search(KEY, state.population, active, state, problem.prepared())
    return found.genes, found.cost, state.local_evaluations


PROGRAMS = {form: compiled_as(form, _search) for form in FORMS}


def searched(form, search, problem, genes, active=EVERYONE, budget=UNLIMITED):
    with problem.scope():
        return jax.device_get(PROGRAMS[form](search, problem, genes, active, np.int32(budget)))


def orders(generator, size=SIZE):
    return generator.permuted(np.tile(np.arange(size, dtype=np.int32), (ROWS, 1)), axis=1)


def assignment(generator, size=SIZE):
    """Either matrix may be symmetric. Small entries make ties, and large ones nearly fill 32 bits."""
    limit = generator.choice([2, 4, 50, 2_900])
    matrices = generator.integers(generator.choice([0, 1 - limit]), limit, (2, size, size))
    return problems.qap(*(np.maximum(x, x.T) if generator.random() < 0.4 else x for x in matrices))


def shop(generator, size=SIZE):
    return problems.flow_shop(generator.integers(0, generator.choice([3, 100, 10**7]), (4, size)))


CASES = {
    "swap": (ops.SwapSearch, assignment),
    "tabu": (ops.TabuSearch, assignment),
    "insertion": (ops.InsertionSearch, shop),
}
each_search = pytest.mark.parametrize(("kind", "instance"), CASES.values(), ids=CASES)


@each_search
@given(generator=generators)
def test_both_forms_make_the_same_moves_and_count_the_same(kind, instance, generator):
    search = kind(max_moves=generator.choice([0, 1, 3, 2**30, 2**30, 2**30]))
    if kind is ops.TabuSearch:
        search = search.replace(patience=generator.choice([0, 1, 5, 100]))
    budget = generator.choice([40, 200, UNLIMITED, UNLIMITED])
    arguments = search, instance(generator), orders(generator), generator.random(ROWS) < 0.8, budget
    by_loop, by_arrays = (searched(form, *arguments) for form in FORMS)
    chex.assert_trees_all_equal(by_loop, by_arrays)
    assert ROWS + by_loop[-1] <= budget


def plain_tabu_search(flow, distance, x, patience):
    """The best cost, and the scans."""

    def cost(x):
        return (flow * distance[np.ix_(x, x)]).sum()

    best, best_scan, barred_until = cost(x), 0, {}
    for scan in itertools.count(1):
        moves = []
        for r, s in itertools.combinations(range(len(x)), 2):
            y = x.copy()
            y[[r, s]] = x[[s, r]]
            is_tabu = all(barred_until.get((facility, y[facility]), 0) >= scan for facility in (r, s))
            if not is_tabu or cost(y) < best:
                moves.append((cost(y), r, s, y))
        value, r, s, y = min(moves)
        barred_until[r, x[r]] = barred_until[s, x[s]] = scan + tenures(len(x))[scan % 64]
        x = y
        if value < best:
            best, best_scan = value, scan
        elif scan - best_scan > patience:
            return best, scan


def test_tabu_search_follows_its_rules_and_beats_the_descent():
    generator = np.random.default_rng(0)
    flow, distance = generator.integers(0, 50, (2, SIZE, SIZE))
    problem, starts = problems.qap(flow, distance), orders(generator)
    best, scans = zip(*(plain_tabu_search(flow, distance, x, 30) for x in starts), strict=True)
    _, found, evaluations = searched("loop", ops.TabuSearch(patience=30), problem, starts)
    assert found.tolist() == list(best)
    assert evaluations == sum(scans) * (SIZE // 2) + ROWS

    descended = searched("loop", ops.SwapSearch(), problem, starts)
    chex.assert_trees_all_equal(searched("loop", ops.TabuSearch(patience=0), problem, starts), descended)
    assert (found <= descended[1]).all()
    assert (found < descended[1]).any()


@pytest.mark.parametrize(("size", "kind", "instance"), [(2, *CASES["tabu"]), (1, *CASES["insertion"])])
def test_a_search_ends_when_it_has_no_move(size, kind, instance):
    generator = np.random.default_rng(0)
    search = kind(patience=50) if kind is ops.TabuSearch else kind()
    arguments = search, instance(generator, size), orders(generator, size)
    by_loop, by_arrays = (searched(form, *arguments) for form in FORMS)
    chex.assert_trees_all_equal(by_loop, by_arrays)
    assert by_loop[-1] <= 4 * ROWS


def descended(search, problem, genes, max_scans):
    """Without the evaluator. The costs are given as 0, so no gain counts as rounding."""
    with problem.scope(), in_form("loop"), faults_as_input_errors():
        start = jaxga.Population(jnp.asarray(genes), jnp.zeros(ROWS, jax.tree.leaves(problem.data)[0].dtype))
        return jax.device_get(search.resolve(problem)._descend(start, np.array(max_scans, np.int32), problem))


@pytest.mark.parametrize("kind", [ops.TabuSearch, ops.InsertionSearch])
@given(generator=generators)
def test_on_floats_a_loop_ends_at_a_local_optimum_and_rounding_makes_no_circle(kind, generator):
    first, second = generator.integers(1, 4, (2, SIZE, SIZE))
    if kind is ops.TabuSearch:
        problem, moves = problems.qap(first * 0.1, second * 0.1), swap_moves

        def exact_cost(x):
            return (first * second[np.ix_(x, x)]).sum()
    else:
        problem, moves = problems.flow_shop(first[:4] * 0.1), insertion_moves

        def exact_cost(x):
            done = [0] * 5
            for job, machine in itertools.product(x, range(4)):
                done[machine + 1] = max(done[machine], done[machine + 1]) + first[machine, job]
            return done[-1]

    ends, scans = descended(kind(), problem, orders(generator), [10_000] * ROWS)
    assert scans.max() < 200
    assert exact_cost(ends[0]) <= min(map(exact_cost, moves(ends[0].tolist())))


@each_search
@pytest.mark.parametrize("item", [-1, SIZE, 2**31 - 1, "repeated"])
def test_a_broken_permutation_is_an_error_unless_its_row_is_inactive(kind, instance, item):
    generator = np.random.default_rng(0)
    problem, genes = instance(generator), orders(generator)
    genes[2, 0] = genes[2, 1] if item == "repeated" else item
    with pytest.raises(jaxga.InputError, match="no permutation"):
        descended(kind(), problem, genes, [9, 9, 9, 9])
    ends, scans = descended(kind(), problem, genes, [9, 9, 0, 9])
    assert (ends[2].tolist(), scans[2]) == (genes[2].tolist(), 0)


@each_search
def test_data_of_another_size_is_an_error(kind, instance):
    generator = np.random.default_rng(0)
    with pytest.raises(jaxga.InputError, match="Make the problem anew"):
        descended(kind(), instance(generator, SIZE - 1), orders(generator), [9] * ROWS)


@pytest.mark.parametrize(("kind", "instance"), [CASES["swap"], CASES["insertion"]])
def test_a_subclass_with_its_own_best_move_is_called(kind, instance):
    class Idle(kind):
        def best_move(self, x, problem):
            return Move(x, jnp.int32(0))

    generator = np.random.default_rng(0)
    genes = orders(generator)
    ends, scans = descended(Idle(), instance(generator), genes, [9] * ROWS)
    assert (ends.tolist(), scans.tolist()) == (genes.tolist(), [1] * ROWS)
