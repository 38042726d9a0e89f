"""EAXGA's choice among children, its two stages and its stop. The crossover itself is tested with the operators."""

import collections

import numpy as np
import pytest
from scipy import spatial, stats

import jaxga
from jaxga import problems
from tests.algorithms.stepping import edited, start, step
from tests.helpers import edges, length
from tests.kernels.forms import in_form

SIZE = 20
OFFSPRING = 8
CITIES = np.random.default_rng(0).random((60, 2))
MATRIX = np.round(1000 * spatial.distance.cdist(CITIES, CITIES)).astype(int)
PROBLEM = problems.tsp(matrix=MATRIX)
ENTROPY = jaxga.EAXGA(population_size=SIZE, offspring=OFFSPRING, stall=5, restarts=1)
GREEDY = ENTROPY.replace(replacement="greedy")


@pytest.fixture(autouse=True)
def _loops():
    with in_form("loop"):
        yield


@pytest.fixture(scope="module")
def first():
    with in_form("loop"):
        return start(ENTROPY, PROBLEM)


def edge_entropy(state):
    counts = collections.Counter(edge for tour in state.population.genes for edge in edges(tour))
    return stats.entropy(list(counts.values()))


def test_the_first_population_is_refined_by_local_search(first):
    random_length = len(MATRIX) * MATRIX.mean()
    assert first.population.cost.max() < random_length / 3
    assert ENTROPY.signals(first) == {"stage": 1}


def test_members_are_paired_anew_in_each_generation(first):
    # No child beats tours that are said to be this short, so they only change places.
    stuck = edited(first, "population.cost", -np.arange(SIZE))
    orders = [(-step(ENTROPY, PROBLEM, stuck, seed).population.cost).tolist() for seed in range(2)]
    assert sorted(orders[0]) == sorted(orders[1]) == list(range(SIZE))
    assert orders[0] != orders[1]


def test_shorter_children_replace_parents_and_every_priced_child_counts(first, each_form):
    after = step(ENTROPY, PROBLEM, first)
    assert [length(MATRIX, tour) for tour in after.population.genes] == after.population.cost.tolist()
    assert (np.sort(after.population.cost) <= np.sort(first.population.cost)).all()
    assert after.population.cost.sum() < first.population.cost.sum()
    assert 2 * SIZE < after.evaluations - first.evaluations <= SIZE * (OFFSPRING + 1)


def test_entropy_selection_gives_up_length_to_keep_rare_edges(first):
    kept_entropy = []
    for seed in range(10):
        careful = step(ENTROPY, PROBLEM, first, seed)
        greedy = step(GREEDY, PROBLEM, first, seed)
        assert greedy.population.cost.sum() < careful.population.cost.sum()
        kept_entropy.append(edge_entropy(careful) - edge_entropy(greedy))
    assert stats.ttest_1samp(kept_entropy, 0, alternative="greater").pvalue < 1e-3


def with_swaps(tour, places):
    """Each swap of two neighbours changes two edges, and makes one AB-cycle with the original."""
    tour = tour.copy()
    for place in places:
        tour[[place, place + 1]] = tour[[place + 1, place]]
    return tour


@pytest.mark.parametrize("broad", [False, True])
def test_a_child_takes_one_cycle_in_the_first_stage_and_several_in_the_second(first, broad, array_form):
    good = first.population.genes[first.population.cost.argmin()]
    parents = [with_swaps(good, (5, 15, 25)), with_swaps(good, (35, 45, 55))]
    state = edited(first, "population.genes", parents * (SIZE // 2))
    state = edited(state, "population.cost", [length(MATRIX, tour) for tour in state.population.genes])
    children = step(GREEDY, PROBLEM, edited(state, "memory.broad", broad)).population.genes
    # With the same key and costs that no child beats, the step only puts the parents in their ring.
    own_parents = step(GREEDY, PROBLEM, edited(state, "population.cost", np.arange(SIZE))).population.genes
    most_new_edges = max(len(edges(child) - edges(parent)) for child, parent in zip(children, own_parents, strict=True))
    assert most_new_edges > 2 if broad else most_new_edges == 2


def step_into(generation, state, *, improving=False, **memory):
    """The step that makes `generation`. The costs are set so that the best must, or cannot, improve."""
    state = edited(state, "generation", generation - 1)
    state = edited(state, "population.cost", (10**6 if improving else 0) + np.arange(SIZE))
    for name, value in memory.items():
        state = edited(state, f"memory.{name}", value)
    return step(ENTROPY, PROBLEM, state)


@pytest.mark.parametrize("broad", [False, True])
@pytest.mark.parametrize(
    ("generation", "since", "round_began", "improving", "ends"),
    [
        (14, 10, 0, False, False),
        (15, 10, 0, False, True),
        (15, 10, 0, True, False),
        (200, 181, 0, False, False),
        (200, 180, 0, False, True),
        (200, 191, 100, False, False),
        (200, 190, 100, False, True),
    ],
)
def test_a_stall_ends_the_first_stage_and_then_the_last_round(
    first, broad, generation, since, round_began, improving, ends
):
    after = step_into(
        generation, first, since=since, round_began=round_began, broad=broad, improving=improving, restarts=1
    )
    assert ENTROPY.signals(after)["stage"] == (2 if broad or ends else 1)
    assert after.memory.since == (generation if ends or improving else since)
    assert after.converged == (broad and ends)


def test_an_earlier_round_ends_in_a_new_refined_population_and_leaves_its_best_tour(first):
    after = step_into(30, first, broad=True)
    memory = after.memory
    assert not after.converged
    assert (memory.broad, memory.since, memory.round_began, memory.restarts) == (False, 30, 30, 1)
    assert np.array_equal(memory.veteran.genes, first.population.genes[:1])
    assert after.population.cost.tolist() == [length(MATRIX, tour) for tour in after.population.genes]
    assert after.population.cost.max() < len(MATRIX) * MATRIX.mean() / 3
    assert after.local_evaluations > first.local_evaluations


@pytest.mark.parametrize(("generation", "restarts", "joins"), [(30, 1, True), (30, 0, False), (3, 1, False)])
def test_the_veteran_replaces_the_longest_tour_as_a_later_rounds_second_stage_begins(
    first, generation, restarts, joins
):
    after = step_into(generation, edited(first, "memory.veteran.cost", -1), restarts=restarts)
    assert sorted(after.population.cost) == list(range(-joins, SIZE - joins))


def test_a_population_of_one_length_ends_the_round_at_once(first):
    clones = edited(first, "population.genes", first.population.genes[0])
    clones = edited(clones, "population.cost", first.population.cost[0])
    after = step(ENTROPY.replace(restarts=0), PROBLEM, clones)
    assert after.converged
    assert after.evaluations == first.evaluations
    assert step(ENTROPY, PROBLEM, clones).memory.restarts == 1


@pytest.mark.parametrize(("size", "restarts"), [(500, 4), (501, 3), (666, 3), (667, 2), (3000, 2)])
def test_small_instances_get_more_restarts(size, restarts):
    problem = PROBLEM.replace(space=jaxga.Permutation(size, cyclic=True))
    assert jaxga.EAXGA().resolve(problem).restarts == restarts
