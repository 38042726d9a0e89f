"""The loops for distances, nearest-neighbour tours, 2-opt and Or-opt."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.kernels.bridge import Kernel, faults_as_input_errors
from jaxga.kernels.tours import moves, roads
from jaxga.kernels.tours.tour import Queue, Tour
from jaxga.operators.local_search.descent import Move
from jaxga.problems import tours as tour_problems
from jaxga.structures import metrics
from jaxga.structures.roads import least_gains, roads_of
from tests.helpers import KEY, edges, length, random_matrix
from tests.kernels.forms import FORMS, compiled_as, in_form
from tests.operators.local_search.helpers import refined
from tests.operators.local_search.neighborhoods import is_near, or_opt_moves, two_opt_moves

SEEDS = st.integers(0, 2**32 - 1)
SIZE = 48
ROWS = 6


def random_tours(seed, size=SIZE):
    return np.random.default_rng(seed).permuted(np.tile(np.arange(size, dtype=np.int32), (ROWS, 1)), axis=1)


@Kernel
def _all_distances(scratch, points, matrix):
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            matrix[a, b] = points.distance(a, b)


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("metric", metrics.METRICS)
def test_a_loop_measures_as_numpy_does(metric, rounded):
    for columns in tour_problems._coordinate_counts(metric):
        points = np.random.default_rng(0).uniform(-1, 1, (30, columns)) * [85, 175, 400][:columns]
        points[:, 0] *= 4 if metric.startswith("xray") else 1
        expected = metrics.measure(metric, rounded, points[:, None], points, np)
        with jax.enable_x64():
            found = _all_distances(roads.Points(points, roads.METRICS.index(metric), rounded), results=expected)
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-4 if metric == "geo" else 0)


@pytest.mark.parametrize("ends", [{"start": 3}, {"start": 3, "end": 5}, {}])
def test_a_loop_prices_a_path_without_a_matrix_as_the_arrays_do(ends, monkeypatch):
    monkeypatch.setattr(tour_problems, "DENSE_CITIES", 10)
    problem = problems.tsp(np.random.default_rng(0).uniform(0, 1000, (40, 2)), closed=False, **ends)
    table = roads_of(problem).table
    with problem.scope():
        expected = problem.data.distance(*np.indices((41, 41)))
    np.testing.assert_allclose([[table.distance(a, b) for b in range(41)] for a in range(41)], expected)


def test_the_ends_of_a_path_hide_no_gain_from_a_loop_in_single_precision():
    points = np.random.default_rng(0).random((SIZE, 2))
    path = problems.tsp(points, start=0, end=1, closed=False, precision="single")
    assert jax.jit(least_gains)(np.float32([4]), path).tolist() == [8 * np.spacing(np.float32(4))]


@pytest.fixture(scope="module")
def nearest():
    return {form: compiled_as(form, lambda problem: ops.NearestNeighbor()(KEY, ROWS, problem)) for form in FORMS}


@given(SEEDS, st.sampled_from([3, 1000]))
def test_both_forms_make_the_same_nearest_neighbour_tours_even_among_ties(nearest, seed, kinds):
    problem = problems.tsp(matrix=random_matrix(SIZE, True, seed) % kinds)
    assert np.array_equal(nearest["loop"](problem), nearest["arrays"](problem))


def in_a_loop(search, problem, tours, **options):
    with in_form("loop"), faults_as_input_errors():
        return refined(search, problem, tours, **options)


def clusters(seed):
    """A cluster has more cities than a city has listed neighbours."""
    rng = np.random.default_rng(seed)
    centres = np.repeat([[0, 0], [30_000, 0]], [36, SIZE - 36], 0)
    return problems.tsp(centres + rng.uniform(0, 5000, (SIZE, 2)), rounded=True)


@given(SEEDS, st.booleans())
def test_after_two_opt_no_reversal_at_all_shortens_the_tour(seed, is_clustered):
    problem = clusters(seed) if is_clustered else problems.tsp(matrix=random_matrix(SIZE, False, seed))
    matrix = problem.data.matrix
    found = in_a_loop(ops.TwoOpt(neighbors=2), problem.anonymous()._with(positions=None), random_tours(seed))
    assert found.after.cost.tolist() == [length(matrix, tour) for tour in found.after.genes]
    assert min(length(matrix, other) for other in two_opt_moves(list(found.after.genes[0]))) >= found.after.cost[0]


@pytest.mark.parametrize("directed", [False, True])
def test_after_or_opt_no_move_to_a_near_city_shortens_the_tour(directed):
    matrix = random_matrix(SIZE, directed)
    found = in_a_loop(ops.OrOpt(two_opt=False, neighbors=5), problems.tsp(matrix=matrix), random_tours(0))
    assert (found.after.cost < found.before.cost).all()
    for tour, cost in zip(found.after.genes, found.after.cost, strict=True):
        others = or_opt_moves(list(tour), directed, near=is_near(matrix, 5))
        assert min(length(matrix, other) for other in others) >= cost == length(matrix, tour)


@given(SEEDS, st.integers(3, 9), st.booleans())
def test_each_move_gains_what_it_promises_and_queues_the_cities_whose_edges_change(seed, size, directed):
    """As plain Python, and on so few cities that paths wrap round and touch."""
    matrix = random_matrix(size, directed, seed)
    cities = random_tours(seed, size)[0]
    neighborhood = moves.Neighborhood(8, two_opt=not directed, longest=min(3, size - 2))
    tour = Tour(cities, np.argsort(cities))
    search = moves.Search(tour, roads_of(problems.tsp(matrix=matrix)), neighborhood, np.zeros(1, int))
    for city in range(size):
        before = cities.copy()
        move = search.best_near(city, moves.Move(-np.inf, -1, -1, -1, False), thorough=True)
        if move.first >= 0:
            queue = Queue(np.zeros(size, int), np.zeros(size, bool), np.zeros(2, int))
            search.make(move, queue)
            assert length(matrix, before) - length(matrix, cities) == move.gain
            assert np.array_equal(tour.places, np.argsort(cities))
            assert all(queue.is_waiting[list(one)].all() for one in edges(before) ^ edges(cities))


PROBLEM = problems.tsp(matrix=random_matrix(SIZE, False))


def test_the_queue_is_no_worse_than_scans_and_counts_fewer_evaluations():
    totals = {}
    for form in FORMS:
        with in_form(form):
            found = [refined(ops.TwoOpt(neighbors=2), PROBLEM, random_tours(seed)) for seed in range(10)]
        totals[form] = np.sum([(each.after.cost.sum(), each.state.local_evaluations) for each in found], 0)
    assert (totals["loop"] < totals["arrays"]).all()


def test_a_few_moves_are_the_best_of_all_and_cost_a_scan_each():
    found = {}
    for form in FORMS:
        with in_form(form):
            found[form] = refined(ops.TwoOpt(neighbors=2, max_moves=3), PROBLEM, random_tours(0))
    assert np.array_equal(found["loop"].after.cost, found["arrays"].after.cost)
    assert found["loop"].state.local_evaluations == found["arrays"].state.local_evaluations == ROWS * (3 * 4 + 1)


def test_the_count_is_the_moves_priced_over_the_cities():
    # On a circle every city's nearest is beside it. So each direction prices one near move, and one farther off.
    turns = 2 * np.pi * np.arange(SIZE) / SIZE
    circle = problems.tsp(10_000 * np.stack([np.cos(turns), np.sin(turns)], 1), rounded=True)
    circle = problems.tsp(matrix=np.where(circle.data.matrix < 1500, 1300, circle.data.matrix))
    found = in_a_loop(ops.TwoOpt(neighbors=2), circle, np.tile(np.arange(SIZE), (ROWS, 1)))
    assert found.state.local_evaluations == ROWS * 4


@pytest.mark.parametrize("share", [1, 2, 5, 9])
def test_active_rows_share_the_budget_and_others_stay(share):
    active = np.arange(ROWS) < 2
    found = in_a_loop(ops.TwoOpt(neighbors=2), PROBLEM, random_tours(0), among=active, budget=ROWS + 2 * share)
    assert found.state.local_evaluations == (2 * share if share > 1 else 0)
    assert (found.after.cost < found.before.cost).tolist() == (active & (share > 1)).tolist()
    assert found.after.cost.tolist() == [length(PROBLEM.data.matrix, tour) for tour in found.after.genes]


def test_a_descent_that_the_budget_cuts_short_leaves_nothing_to_the_next():
    twins = random_tours(0)[[0] * ROWS]
    found = in_a_loop(ops.TwoOpt(neighbors=2), PROBLEM, twins, budget=ROWS + 5 * ROWS)
    assert (found.after.genes == found.after.genes[0]).all() and (found.after.cost < found.before.cost).all()


def test_neighbours_that_are_no_cities_are_refused(nearest):
    directed = problems.tsp(matrix=random_matrix(SIZE, True))
    neighbors = PROBLEM.data.neighbors + 1
    with pytest.raises(jaxga.InputError, match="names an item"):
        in_a_loop(
            ops.TwoOpt(neighbors=2), PROBLEM.replace(data=PROBLEM.data._with(neighbors=neighbors)), random_tours(0)
        )
    with pytest.raises(jaxga.InputError, match="names an item"), faults_as_input_errors():
        nearest["loop"](directed.replace(data=directed.data._with(neighbors=neighbors))).block_until_ready()


def test_a_subclass_with_its_own_moves_gets_them():
    class Idle(ops.TwoOpt):
        def best_move(self, x, problem):
            return Move(x, 0)

    found = in_a_loop(Idle(), PROBLEM, random_tours(0))
    assert np.array_equal(found.after.genes, found.before.genes)


def test_a_run_with_a_broken_operator_ends_with_an_error():
    algorithm = jaxga.GA(population_size=4, mutation=lambda key, x: x.at[0].set(x[1]), local_search=ops.TwoOpt())
    with pytest.raises(jaxga.InputError, match="no permutation"):
        jaxga.run(algorithm, PROBLEM, generations=3)


@pytest.mark.whole_system
def test_loops_solve_a_problem_without_a_matrix(monkeypatch):
    points = np.random.default_rng(0).uniform(0, 1000, (60, 2))
    dense = jaxga.run(jaxga.EAXGA(), problems.tsp(points, rounded=True))
    monkeypatch.setattr(tour_problems, "DENSE_CITIES", 10)
    assert jaxga.run(jaxga.EAXGA(), problems.tsp(points, rounded=True)).best_value == dense.best_value
