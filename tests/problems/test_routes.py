"""Depots, open paths and fixed edges, against brute force and plain NumPy."""

import itertools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.formats.contents import FixedEdges
from jaxga.problems import tours
from jaxga.problems.ends import Ends
from jaxga.problems.routes import routed
from jaxga.structures.cities import tour_length
from tests.compiling import quick_jit
from tests.helpers import KEY, random_matrix

SIZE = 5
ENDS = {"neither": (None, None), "start": (3, None), "end": (None, 1), "both": (3, 1)}


def orders_of(size):
    return np.array(list(itertools.permutations(range(size))), np.int32)


def legs_of(order, closed):
    return list(itertools.pairwise([*order, order[0]] if closed else order))


def true_length(matrix, order, closed):
    return sum(matrix[leg] for leg in legs_of(order, closed))


def keeps(order, start, end, closed, fixed=(), directed=False):
    legs = legs_of(order, closed)
    has_edges = all((a, b) in legs or (not directed and (b, a) in legs) for a, b in fixed)
    return has_edges and start in (None, order[0]) and end in (None, order[-1])


def with_fixed(problem, fixed, directed=False, **ends):
    edges = FixedEdges(np.array(fixed), directed) if fixed else None
    return routed(problem, Ends(**ends), fixed_edges=edges)


def _seen(problem, genes):
    solutions = problem.space.decode(genes)
    prices = problem.data.distance(genes, jax.numpy.roll(genes, -1, -1))
    values = jax.vmap(lambda solution: tour_length(solution, problem.data))(solutions)
    return solutions, prices, values, problem.data.unmet(tour_length, solutions)


_compiled = quick_jit(_seen)


def seen(problem, genes):
    """The solutions, the operators' prices of their legs, their values and their violations."""
    with problem.scope():
        solutions, prices, values, unmet = jax.device_get(_compiled(problem.prepared().anonymous(), genes))
    return solutions, prices, values, np.zeros(len(genes)) if unmet is None else unmet


def check_against_brute_force(matrix, start, end, closed, fixed):
    directed = bool((matrix != matrix.T).any())
    wanted = {tuple(order) for order in orders_of(SIZE).tolist() if keeps(order, start, end, closed, fixed, directed)}
    try:
        problem = with_fixed(problems.tsp(matrix=matrix), fixed, directed, start=start, end=end, closed=closed)
    except jaxga.InputError:
        assert not wanted or any(np.isinf(matrix[edge]) for edge in fixed)
        return
    solutions, prices, values, unmet = seen(problem, orders_of(problem.space.size))
    lengths = np.array([true_length(matrix, order, closed) for order in solutions])
    is_kept = np.array([tuple(order) in wanted for order in solutions.tolist()])
    feasible = is_kept & np.isfinite(lengths)

    assert wanted and set(map(tuple, solutions[is_kept].tolist())) == wanted
    assert ((unmet == 0) == feasible).all()
    assert values[feasible] == pytest.approx(lengths[feasible], rel=1e-15)
    assert is_kept.all() or values[is_kept].max() < values[~is_kept].min()
    offsets = values - prices.sum(1)
    assert np.ptp(offsets) <= (0 if values.dtype.kind == "i" else 1e-14 * abs(values).max() + 1e-14 * abs(prices).max())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ends", ENDS)
@given(seed=st.integers(0, 1000), shift=st.sampled_from([0, -500, -3000]))
def test_every_path_is_priced_as_its_length_and_the_right_ends_always_win(ends, directed, seed, shift):
    check_against_brute_force(random_matrix(SIZE, directed, seed) + shift, *ENDS[ends], False, [])


EDGES = st.lists(st.permutations(range(SIZE)).map(lambda order: tuple(order[:2])), min_size=1, max_size=5)


@pytest.mark.parametrize(("start", "end", "closed"), [(2, None, True), (3, 1, False)])
@given(fixed=EDGES, directed=st.booleans())
def test_fixed_edges_always_win_or_are_refused_if_no_route_has_them(start, end, closed, fixed, directed):
    check_against_brute_force(random_matrix(SIZE, directed), start, end, closed, fixed)


@pytest.mark.whole_system
@pytest.mark.parametrize("ends", [*ENDS, "closed"])
@given(fixed=EDGES | st.just([]), directed=st.booleans(), scale=st.sampled_from([1, 0.37, 10**6]), gaps=EDGES)
def test_so_it_is_with_floats_large_integers_and_missing_roads(ends, fixed, directed, scale, gaps):
    matrix = random_matrix(SIZE, directed) * float(scale)
    for a, b in gaps[1:]:
        matrix[a, b] = np.inf
        matrix[b, a] = matrix[b, a] if directed else np.inf
    check_against_brute_force(matrix, *ENDS.get(ends, (None, None)), ends == "closed", fixed)


def test_a_whole_tour_may_be_fixed():
    check_against_brute_force(random_matrix(SIZE, False), 2, None, True, legs_of([0, 3, 1, 4, 2], closed=True))


def test_a_fixed_edge_takes_no_digits_from_the_length():
    matrix = random_matrix(SIZE, False) / 7
    matrix[0, 2] = matrix[2, 0] = 1e12
    problem = with_fixed(problems.tsp(matrix=matrix), [(0, 1)])
    assert problem.evaluate([0, 1, 2, 3, 4]) == pytest.approx(true_length(matrix, range(SIZE), True), rel=1e-15)


def test_a_penalty_that_passes_32_bits_takes_64():
    matrix = random_matrix(SIZE, False) * 100_000
    assert problems.tsp(matrix=matrix, closed=False).precision == "single"
    assert problems.tsp(matrix=matrix, start=0, closed=False).precision == "double"
    with pytest.raises(jaxga.InputError, match='precision="double"'):
        problems.tsp(matrix=matrix, start=0, closed=False, precision="single")


POINTS = np.random.default_rng(0).uniform(0, 1000, (40, 2))


@pytest.mark.parametrize(
    ("start", "end", "closed", "rounded"), [(3, None, False, False), (3, 1, False, True), (None, None, True, True)]
)
def test_points_without_a_matrix_give_the_same_prices_up_to_the_penalty(monkeypatch, start, end, closed, rounded):
    def made():
        return with_fixed(problems.tsp(POINTS, rounded=rounded), [(5, 6), (6, 7)], start=start, end=end, closed=closed)

    matrix = problems.tsp(POINTS, rounded=rounded).data.matrix
    dense = made()
    monkeypatch.setattr(tours, "DENSE_CITIES", 10)
    sparse = made()
    assert sparse.data.matrix is None and set(sparse.data.neighbors[6, :2]) == {5, 7}
    size = dense.space.size
    right = [3, 0, 2, *range(4, 40), 1, 40][:size]
    genes = np.array([right, *(np.random.default_rng(seed).permutation(size) for seed in range(200))], np.int32)
    solutions, prices, values, unmet = seen(sparse, genes)
    assert unmet[0] == 0 and values[0] == pytest.approx(true_length(matrix, solutions[0], closed), rel=1e-14)
    assert np.ptp(values - prices.sum(1)) < 1e-8
    _, _, dense_values, dense_unmet = seen(dense, genes)
    assert (unmet == dense_unmet).all()
    assert values - unmet * sparse.data.penalty == pytest.approx(dense_values - unmet * dense.data.penalty)


@pytest.mark.parametrize("size", [4, 32, 33, 40])
@pytest.mark.parametrize("ends", ENDS)
def test_neighbors_begin_with_fixed_partners_and_a_free_end(ends, size):
    start, end = ENDS[ends]
    problem = with_fixed(problems.tsp(POINTS[:size]), [(0, 2)], start=start, end=end, closed=False)
    neighbors = problem.data.neighbors.tolist()
    assert problem.data.neighbors.dtype == np.int32 and len(neighbors) == size + 1
    assert all(city not in row and len(set(row)) == len(row) and min(row) >= 0 for city, row in enumerate(neighbors))
    given_ends = {start, end} - {None}
    assert (neighbors[0][0], neighbors[2][0]) == (2, 0) and set(neighbors[size][: len(given_ends)]) == given_ends
    near_the_dummy = {city for city, row in enumerate(neighbors) if size in row[:2]}
    assert near_the_dummy == (given_ends if ends == "both" else set(range(size)))


def test_random_paths_have_their_ends_and_are_otherwise_uniform():
    space = problems.tsp(POINTS[:SIZE], start=3, end=0, closed=False).space
    paths = np.asarray(quick_jit(lambda: space.decode(space.sample(KEY, 600)))())
    found, counts = np.unique(paths, axis=0, return_counts=True)
    assert found.tolist() == [[3, *middle, 0] for middle in itertools.permutations([1, 2, 4])] and counts.min() > 70


def test_a_run_begins_with_the_given_path_and_reports_only_real_cities():
    problem = problems.tsp([[0, 0], [4, 0], [1, 0], [2, 0]], labels="adbc", start="a", end="d", closed=False)
    options = {"generations": 0, "keep_population": True}
    result = jaxga.run(jaxga.GA(population_size=2), problem, initial=[[0, 2, 3, 1], [2, 0, 3, 1]], **options)
    assert result.solution() == list("abcd") and result.best_value == 4 and result.feasible.all()
    assert result.dataset["population"].values.tolist() == [[[0, 2, 3, 1], [2, 0, 3, 1]]]
    assert problem.violation([[0, 2, 3, 1], [2, 0, 3, 1]]).tolist() == [0, 1]
    line, start, end = result.plot.tour().lines
    assert line.get_xdata().tolist() == [0, 1, 2, 4] and (start.get_xdata(), end.get_xdata()) == (0, 4)
    with pytest.raises(jaxga.InputError, match="row of 4 numbers"):
        problem.evaluate([0, 2, 3, 1, 4])


def test_a_gain_that_is_only_the_rounding_of_a_penalty_is_none():
    """Or a descent would make that move for ever."""
    line = np.cumsum(np.random.default_rng(0).random(12))
    matrix = abs(line[:, None] - line)
    matrix[0, 5] = matrix[5, 0] = 1e6
    problem = with_fixed(problems.tsp(matrix=matrix), legs_of(range(1, 12), closed=False)[::2], start=0, closed=False)
    with problem.scope():
        move = quick_jit(ops.TwoOpt().best_move)(np.arange(13, dtype=np.int32), problem.prepared())
        assert move.change == 0


@pytest.mark.whole_system
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("ends", ENDS)
def test_the_recommended_algorithm_finds_the_path_that_brute_force_does(ends, directed):
    start, end = ENDS[ends]
    orders = orders_of(8)
    orders = orders[[keeps(order, start, end, False) for order in orders.tolist()]]
    for seed in range(5):
        matrix = random_matrix(8, directed, seed) / 7
        problem = problems.tsp(matrix=matrix, start=start, end=end, closed=False)
        result = jaxga.run(jaxga.recommended(problem), problem)
        assert result.best_value.item() == pytest.approx(matrix[orders[:, :-1], orders[:, 1:]].sum(1).min())
        assert keeps(result.solution().tolist(), start, end, False)


@pytest.mark.whole_system
def test_linhp318_is_solved_as_a_tour_with_its_edge_and_as_a_path(data):
    tour = problems.load(data / "tsplib" / "linhp318.tsp")
    path = problems.load(data / "tsplib" / "lin318.tsp", start="1", end="214", closed=False)
    for problem, optimum in ((tour, 45214), (path, 41345)):
        result = jaxga.run(jaxga.EAXGA(), problem, seeds=3, target=optimum)
        assert result.best_value.min() == optimum and result.feasible.all()


def test_only_a_problem_that_is_still_the_published_one_has_its_optimum(data):
    def optimum(name, **route):
        return problems.load(data / "tsplib" / f"{name}.tsp", **route).optimum

    assert (optimum("lin318", start="7"), optimum("linhp318"), optimum("linhp318", start="7")) == (42029, 45214, 45214)
    assert optimum("lin318", closed=False) is None and optimum("linhp318", start="7", closed=False) is None
    assert with_fixed(problems.load(data / "tsplib" / "lin318.tsp"), [(0, 1)]).optimum is None
