"""The loop that all descents share: when it ends, and what it is charged."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.operators.local_search.descent import Descent, Move
from tests.helpers import edges, length, random_matrix
from tests.operators.local_search.helpers import refined
from tests.operators.local_search.neighborhoods import is_near, two_opt_moves

pytestmark = pytest.mark.usefixtures("array_form")
SIZE = 20
MATRIX = random_matrix(SIZE, False)
PROBLEM = problems.tsp(matrix=MATRIX)
TOURS = np.random.default_rng(0).permuted(np.tile(np.arange(SIZE, dtype=np.int32), (8, 1)), axis=1)
PRICE = 10


def two_opt(max_moves=2**30, tours=TOURS, **options):
    return refined(ops.TwoOpt(neighbors=5, max_moves=max_moves), PROBLEM, tours, **options)


def plain_descent(tour):
    """The lengths on the way to a local optimum."""
    near = is_near(MATRIX, 5)
    lengths = [length(MATRIX, tour)]
    while True:
        tour = min(two_opt_moves(list(tour), near), key=lambda x: length(MATRIX, x))
        if length(MATRIX, tour) >= lengths[-1]:
            return lengths
        lengths.append(length(MATRIX, tour))


@pytest.fixture(scope="module")
def paths():
    return [plain_descent(tour) for tour in TOURS]


def test_it_makes_the_best_move_until_a_scan_finds_none(paths):
    found = two_opt()
    assert found.after.cost.tolist() == [path[-1] for path in paths]
    assert found.state.local_evaluations == sum(PRICE * len(path) + 1 for path in paths)


@pytest.mark.parametrize("max_moves", [1, 4])
def test_it_ends_after_max_moves(max_moves, paths):
    found = two_opt(max_moves)
    assert found.after.cost.tolist() == [path[max_moves] for path in paths]
    assert found.state.local_evaluations == 8 * (max_moves * PRICE + 1)


def test_a_local_optimum_costs_one_scan_and_is_not_evaluated_again():
    optima = two_opt().after.genes
    found = two_opt(tours=optima)
    assert np.array_equal(found.after.genes, optima)
    assert found.state.local_evaluations == 8 * PRICE


def test_it_counts_its_scans_and_keeps_within_the_budget():
    before, after, state, _ = two_opt(budget=8 + 8 * (3 * PRICE + 1) + 7)
    assert state.local_evaluations == 8 * (3 * PRICE + 1)
    assert after.cost.tolist() == [length(MATRIX, tour) for tour in after.genes]
    assert all(0 < len(edges(x) - edges(y)) <= 6 for x, y in zip(before.genes, after.genes, strict=True))


@pytest.mark.parametrize(("share", "moves"), [(3 * PRICE + 1, 3), (3 * PRICE, 2)])
def test_the_active_rows_share_the_budget_and_keep_one_evaluation_each_for_the_end(share, moves, paths):
    found = two_opt(among=np.arange(8) < 2, budget=8 + 2 * share)
    assert found.after.cost[:2].tolist() == [path[moves] for path in paths[:2]]
    assert np.array_equal(found.after.genes[2:], TOURS[2:])
    assert found.state.local_evaluations == 2 * (moves * PRICE + 1)


def test_a_directed_descent_ends_although_missing_roads_dwarf_the_distances():
    rng = np.random.default_rng(0)
    for _ in range(4):
        matrix = np.where(rng.random((SIZE, SIZE)) < 0.2, np.inf, rng.random((SIZE, SIZE)))
        found = refined(ops.TwoOpt(max_moves=200), problems.tsp(matrix=matrix, precision="single"), TOURS)
        assert found.state.local_evaluations < 16 * 200


class Claims(Descent):
    """Claims that turning a solution round changes its cost by `problem.data`."""

    def evaluations_per_scan(self, problem):
        return 100

    def best_move(self, x, problem):
        return Move(jnp.roll(x, 1), problem.data)


def nearly_flat(x, claim):
    return 1000.0 + x[0]


@pytest.mark.parametrize(("claim", "evaluations"), [(-1e-4, 100), (-1e-2, 201)])
def test_a_gain_within_rounding_is_none_and_a_false_one_is_not_kept(claim, evaluations):
    problem = jaxga.Problem(nearly_flat, jaxga.Permutation(3), data=np.float32(claim))
    solutions = np.array([[0, 1, 2], [0, 2, 1]])
    found = refined(Claims(max_moves=2), problem, solutions)
    assert found.state.local_evaluations == 2 * evaluations
    assert np.array_equal(found.after.genes, solutions)
