import jax
import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.formats.contents import FixedEdges
from jaxga.problems.ends import Ends
from jaxga.problems.routes import routed
from tests.compiling import quick_jit
from tests.helpers import KEY, assert_frequencies, problem_on, random_matrix

SIZE = 12
MATRIX = random_matrix(SIZE, True)


@quick_jit
def make_tours(initializer, problem):
    return initializer(KEY, 3000, problem)


def tours_of(matrix, noise):
    problem = problems.tsp(matrix=matrix)
    return np.asarray(make_tours(ops.NearestNeighbor(noise=noise), problem))


def detours(tours):
    """Each step's length over that of the shortest step to an unvisited city."""
    steps = [MATRIX[tours[:, [i]], tours[:, i + 1 :]] for i in range(SIZE - 1)]
    return np.array([step[:, 0] / step.min(1) for step in steps])


def test_nearest_neighbour_tours_start_anywhere_and_take_the_shortest_step(each_form):
    tours = tours_of(MATRIX, noise=0.0)
    assert (np.sort(tours) == np.arange(SIZE)).all()
    assert (detours(tours) == 1).all()
    assert_frequencies(tours[:, 0], np.ones(SIZE))


def test_noise_stretches_a_distance_by_at_most_its_share(each_form):
    tours = tours_of(MATRIX, noise=0.5)
    assert (np.sort(tours) == np.arange(SIZE)).all()
    assert 1.4 < detours(tours).max() <= 1.5


@pytest.mark.parametrize(("second", "odds"), [(100, 1), (150, 11)])
def test_noise_is_uniform_and_drawn_anew_at_each_step(second, odds, each_form):
    # From city i, city i + 1 is 100 away and city i + 2 is `second`. For uniform u and v, the odds against
    # 150 (1 + v) < 100 (1 + u) are 11 to 1.
    ahead = (np.arange(SIZE) - np.arange(SIZE)[:, None]) % SIZE
    tours = tours_of(np.select([ahead == 1, ahead == 2], [100, second], 999), noise=1.0)
    skips = np.diff(tours[:, :3]) % SIZE - 1
    assert_frequencies(2 * skips[:, 0] + skips[:, 1], [odds * odds, odds, odds, 1])


def test_each_city_gets_one_draw_even_where_all_might_win(each_form):
    # The chance that 100 (1 + u) is below ten draws of 150 (1 + v).
    chance = 0.5 + 1.5 / 11 * (1 - (2 / 3) ** 11)
    tours = tours_of(150 - 50 * np.roll(np.eye(SIZE, dtype=int), 1, 1), noise=1.0)
    takes_the_nearest = (tours[:, 1] - tours[:, 0]) % SIZE == 1
    assert_frequencies(takes_the_nearest.astype(int), [1 - chance, chance])


@pytest.mark.parametrize("directed", [False, True])
def test_nearest_neighbour_paths_keep_their_ends_and_fixed_edges_even_among_ties(directed, each_form):
    chain = FixedEdges(np.array([[7, 2], [2, 9]]), directed)
    problem = routed(problems.tsp(matrix=random_matrix(SIZE, directed) % 3), Ends(start=3, end=5), fixed_edges=chain)
    tours = np.asarray(make_tours(ops.NearestNeighbor(), problem))
    successors = np.take_along_axis(np.roll(tours, -1, 1), np.argsort(tours), 1)
    assert (np.sort(tours) == np.arange(SIZE + 1)).all()
    for a, b in ((5, SIZE), (SIZE, 3), *chain.pairs):
        assert ((successors[:, a] == b) | ((successors[:, b] == a) & (not directed))).all()


def test_nearest_neighbour_needs_the_distances():
    with pytest.raises(jaxga.InputError, match="NearestNeighbor needs the distances"):
        ops.NearestNeighbor().resolve(problem_on(jaxga.Permutation(5, cyclic=True)))


def test_a_function_makes_each_member_from_a_key_of_its_own():
    algorithm = jaxga.GA(population_size=6, initializer=lambda key: 2 + jax.random.uniform(key, (2,)))
    problem = problem_on(jaxga.Real(0, 9, 2))
    genes = np.asarray(quick_jit(lambda: algorithm.init(KEY, problem).population.genes)())
    assert (genes // 1 == 2).all()
    assert len(np.unique(genes)) == 12
