"""Each descent's best move, and what a scan for it costs."""

import itertools
from functools import partial

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.operators.local_search import or_opt_moves as or_opt
from jaxga.operators.local_search import two_opt_moves as two_opt
from jaxga.primitives.table_minima import least_entry
from tests.compiling import quick_jit
from tests.helpers import length, problem_on, random_matrix
from tests.operators.local_search.neighborhoods import insertion_moves, is_near, or_opt_moves, swap_moves, two_opt_moves

FLOW, DISTANCE = np.random.default_rng(0).integers(0, 50, (2, 9, 9))
TIMES = FLOW[:4]
SYMMETRIC = random_matrix(9, False)
DIRECTED = random_matrix(9, True)

TSP = problems.tsp(matrix=SYMMETRIC)
ATSP = problems.tsp(matrix=DIRECTED)
QAP = problems.qap(FLOW, DISTANCE)
SHOP = problems.flow_shop(TIMES)


def plain_assignment_cost(x):
    return (FLOW * DISTANCE[np.ix_(x, x)]).sum()


def plain_makespan(order):
    done = np.zeros(len(TIMES) + 1)
    for job, machine in itertools.product(order, range(len(TIMES))):
        done[machine + 1] = max(done[machine], done[machine + 1]) + TIMES[machine, job]
    return done[-1]


def both_kinds_of_move(x):
    return [*or_opt_moves(x, directed=False), *two_opt_moves(x)]


symmetric_length = partial(length, SYMMETRIC)
directed_length = partial(length, DIRECTED)
CASES = {
    "2-opt": (ops.TwoOpt(), TSP, symmetric_length, two_opt_moves),
    "2-opt, directed": (ops.TwoOpt(), ATSP, directed_length, two_opt_moves),
    "2-opt, one neighbour": (
        ops.TwoOpt(neighbors=1),
        TSP,
        symmetric_length,
        partial(two_opt_moves, near=is_near(SYMMETRIC, 1)),
    ),
    "Or-opt with 2-opt": (ops.OrOpt(), TSP, symmetric_length, both_kinds_of_move),
    "Or-opt, directed": (ops.OrOpt(two_opt=False), ATSP, directed_length, partial(or_opt_moves, directed=True)),
    "Or-opt, one neighbour, two cities": (
        ops.OrOpt(two_opt=False, neighbors=1, length=2),
        TSP,
        symmetric_length,
        partial(or_opt_moves, directed=False, longest=2, near=is_near(SYMMETRIC, 1)),
    ),
    "Or-opt, directed, one neighbour, one city": (
        ops.OrOpt(two_opt=False, neighbors=1, length=1),
        ATSP,
        directed_length,
        partial(or_opt_moves, directed=True, longest=1, near=is_near(DIRECTED, 1)),
    ),
    "swap": (ops.SwapSearch(), QAP, plain_assignment_cost, swap_moves),
    "insertion": (ops.InsertionSearch(), SHOP, plain_makespan, insertion_moves),
}


@pytest.mark.parametrize(("search", "problem", "cost", "moves"), CASES.values(), ids=CASES)
def test_the_priced_best_move_is_the_best_by_brute_force(search, problem, cost, moves):
    @quick_jit
    def scan(x, problem):
        return search.best_move(x, problem), problem.objective(x, problem.data)

    @given(st.permutations(range(9)))
    def check(x):
        """Every move of a whole descent."""
        while True:
            (neighbor, change), value = jax.device_get(scan(np.array(x), problem))
            assert value == cost(x)
            assert min(change, 0) == min(0, min(map(cost, moves(x))) - value)
            if change >= 0:
                return
            x = neighbor.tolist()
            assert sorted(x) == list(range(9))
            assert cost(x) == value + change

    check()


@pytest.mark.parametrize(
    ("search", "problem", "evaluations"),
    [
        (ops.TwoOpt(neighbors=3), TSP, 2 * 3),
        (ops.TwoOpt(neighbors=32), ATSP, 2 * 8),
        (ops.OrOpt(neighbors=3), TSP, (2 + 4 + 4 + 2) * 3),
        (ops.OrOpt(neighbors=3, length=1, two_opt=False), TSP, 2 * 3),
        (ops.OrOpt(neighbors=3, length=2), ATSP, (2 + 2) * 3),
        (ops.OrOpt(neighbors=32, length=10, two_opt=False), ATSP, 7 * 8),
    ],
)
def test_a_scan_of_a_tour_costs_an_evaluation_for_every_n_moves_priced(search, problem, evaluations, monkeypatch):
    priced = []

    def counting(changes):
        priced.append(changes.size)
        return least_entry(changes)

    monkeypatch.setattr(two_opt, "least_entry", counting)
    monkeypatch.setattr(or_opt, "least_entry", counting)
    jax.eval_shape(search.best_move, np.arange(9), problem)
    assert search.evaluations_per_scan(problem) == evaluations == sum(priced) / 9


@pytest.mark.parametrize(
    ("search", "problem", "moves"),
    [(ops.SwapSearch(), QAP, swap_moves), (ops.InsertionSearch(), SHOP, insertion_moves)],
)
def test_so_does_a_scan_of_an_assignment_or_a_job_order(search, problem, moves):
    assert search.evaluations_per_scan(problem) == len(list(moves(range(9)))) / 9


@pytest.mark.parametrize("kind", [ops.TwoOpt, ops.OrOpt, ops.SwapSearch, ops.TabuSearch, ops.InsertionSearch])
def test_a_descent_needs_the_structure_that_it_prices_from(kind):
    with pytest.raises(jaxga.InputError, match=f"{kind.__name__} needs"):
        kind().resolve(problem_on(jaxga.Permutation(9)))
