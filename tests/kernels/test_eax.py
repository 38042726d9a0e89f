"""The phases of the EAX loops, run as plain Python, and then the kernels themselves."""

import collections
import itertools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import entr

import jaxga
from jaxga import problems
from jaxga.kernels.bridge import faults_as_input_errors
from jaxga.kernels.chance import seeded
from jaxga.kernels.eax import blocks, child, cycles, exchanges, frequencies, merging
from jaxga.operators.crossover.eax.operator import champions_in_ring
from jaxga.structures.roads import roads_of
from tests.helpers import edges, length, random_matrix
from tests.kernels.forms import compiled_as
from tests.operators.eax.helpers import PAIRS, SIZE, problem_of, random_tours, relatives

# Plain NumPy warns where the generator's words wrap round, and where infinities meet.
pytestmark = pytest.mark.filterwarnings("ignore:(overflow|invalid value) encountered")
SEEDS = st.integers(0, 2**32 - 1)


def links_of(tour):
    links = np.zeros((len(tour), 2), np.int32)
    child.link(tour, links)
    return links


def edge(tail, head, directed):
    return (int(tail), int(head)) if directed else frozenset((int(tail), int(head)))


class Pair:
    """Two parents, with all their AB-cycles."""

    def __init__(self, a, b, directed, seed=0):
        self.a, self.b, self.directed = a, b, directed
        self.chance = seeded(None, [seed, 0])
        self.cycles = cycles.no_cycles(None, len(a))
        self.count = self.cycles.find(links_of(a), links_of(b), directed, len(a), self.chance)
        self.parent = child.Parent(a, np.argsort(a))
        self.child = child.Child(links_of(a), directed, child.no_changes(None, len(a)))

    def edges_of(self, index):
        """Those of A, and those of B."""
        (cycle,) = self.cycles.cycle(index)
        tails = cycle[::2]
        return [
            [edge(*ends, self.directed) for ends in zip(tails, heads, strict=True)]
            for heads in (cycle[1::2], np.roll(cycle, 1)[::2])
        ]

    def swap_in(self, e_set):
        for index in e_set:
            self.child.swap_in(*self.cycles.cycle(index))

    def connect(self, problem):
        subtours = merging.no_subtours(None, roads_of(problem))
        subtours.finder.measure(self.parent)
        subtours.connect(self.child, self.parent)
        assert np.array_equal(subtours.finder.longest, subtours.finder.longest_in_a)
        tour = np.zeros_like(self.a)
        self.child.write(self.a[0], tour)
        return tour

    def subtours(self):
        size = len(self.a)
        graph = coo_array((np.ones(2 * size), (np.repeat(range(size), 2), self.child.links.ravel())))
        return connected_components(graph, directed=False)


@given(SEEDS, st.integers(3, 30), st.booleans())
def test_ab_cycles_hold_each_edge_that_only_one_parent_has_once(seed, size, directed):
    rng = np.random.default_rng(seed)
    pair = Pair(rng.permutation(size), rng.permutation(size), directed, seed)
    found = [pair.edges_of(index) for index in range(pair.count)]
    of_a, of_b = edges(pair.a, directed), edges(pair.b, directed)
    assert collections.Counter(one for own, _ in found for one in own) == collections.Counter(of_a - of_b)
    assert collections.Counter(one for _, own in found for one in own) == collections.Counter(of_b - of_a)
    assert not pair.cycles.step_at.any()


@given(SEEDS, st.sampled_from([3, 4, 5, 12, SIZE]), st.booleans())
def test_any_e_set_becomes_a_tour_that_is_priced_exactly_and_can_be_undone(seed, size, directed):
    rng = np.random.default_rng(seed)
    matrix = random_matrix(size, directed)
    problem = problems.tsp(matrix=matrix)
    pair = Pair(rng.permutation(size), rng.permutation(size), directed, seed)
    if pair.count:
        pair.swap_in(rng.permutation(pair.count)[: rng.integers(pair.count) + 1])
        tour = pair.connect(problem)
        assert sorted(tour) == list(range(size))
        assert pair.child.changes.saving(roads_of(problem)) == length(matrix, pair.a) - length(matrix, tour)
        pair.child.undo()
        assert np.array_equal(np.sort(pair.child.links), np.sort(links_of(pair.a)))


@pytest.mark.parametrize("directed", [False, True])
def test_the_smaller_of_two_subtours_is_joined_by_the_cheapest_exchange_with_a_near_city(directed):
    problem = problem_of(directed)
    matrix = problem.data.matrix
    near = problem.data.neighbors[:, : None if directed else exchanges.NEAREST]
    checked = 0
    for a, b in zip(random_tours(0), random_tours(1), strict=True):
        pair = Pair(a, b, directed)
        for index in range(pair.count):
            pair.swap_in([index])
            count, label = pair.subtours()
            if count == 2:
                links = pair.child.links.copy()
                inside = label == np.bincount(label).argmin()
                sides = [(1, 0)] if directed else list(itertools.product((0, 1), repeat=2))
                offers = [
                    (u, links[u, i], v, links[v, j])
                    for u in np.flatnonzero(inside)
                    for v in near[u][~inside[near[u]]]
                    for i, j in sides
                ]
                u, beside_u, v, beside_v = np.transpose(offers)
                costs = matrix[u, v] + matrix[beside_v, beside_u] - matrix[u, beside_u] - matrix[beside_v, v]
                is_shorter_edge = directed | (matrix[u, v] <= matrix[beside_v, beside_u])
                unmerged = length(matrix, a) - pair.child.changes.saving(roads_of(problem))
                assert costs.min() <= length(matrix, pair.connect(problem)) - unmerged <= costs[is_shorter_edge].min()
                checked += 1
            pair.child.undo()
    assert checked >= 5


def test_a_subtour_whose_cities_have_no_neighbour_outside_it_is_merged_too():
    rng = np.random.default_rng(0)
    problem = problems.tsp(np.concatenate([rng.random((40, 2)), 100 + rng.random((40, 2))]))
    # B passes between the clusters elsewhere, and has the edges that close each of them.
    a = np.arange(80)
    b = np.concatenate([np.roll(a[:40], 20), np.roll(a[40:], 20)])
    pair = Pair(a, b, directed=False)
    for index in range(pair.count):
        pair.swap_in([index])
        if pair.subtours()[0] == 2:
            break
        pair.child.undo()
    assert pair.subtours()[0] == 2
    assert sorted(pair.connect(problem)) == list(range(80))


def edge_entropy(tours, directed):
    copies = collections.Counter(one for tour in tours for one in edges(tour, directed))
    return entr(np.array(list(copies.values())) / len(tours)).sum()


@pytest.mark.parametrize("directed", [False, True])
def test_the_entropy_loss_is_exact_even_where_a_merge_restores_a_cut_edge_or_cuts_a_new_one(directed):
    tours = relatives(8, seed=1)
    counted = frequencies.count_edges(None, np.array([links_of(tour) for tour in tours]), directed)
    repeats = 0
    for member in range(PAIRS):
        pair = Pair(tours[member].copy(), random_tours(2)[member], directed)
        pair.swap_in(range(0, pair.count, 2))
        before = edge_entropy(tours, directed)
        tours[member] = pair.connect(problem_of(directed))
        changes = pair.child.changes
        assert counted.entropy_loss(changes) == pytest.approx(before - edge_entropy(tours, directed))
        counted.accept(changes)
        changed = [edge(tail, head, directed) for tail, head, _ in changes.edges[: changes.used[0]]]
        repeats += len(changed) - len(set(changed))
    assert repeats


def c_vertices(pair, e_set):
    """Where a walk round A passes between edges that the E-set cuts and edges that other cycles would."""
    cycle_of = {one: index for index in range(pair.count) for one in pair.edges_of(index)[0]}
    along_a = [edge(*ends, pair.directed) for ends in zip(pair.a, np.roll(pair.a, -1), strict=True)]
    is_cut = np.array([cycle_of[one] in e_set for one in along_a if one in cycle_of])
    return (is_cut != np.roll(is_cut, 1)).sum()


@pytest.mark.parametrize("directed", [False, True])
def test_blocks_grow_round_the_largest_cycles_and_have_the_fewest_c_vertices(directed):
    outcomes = []
    for a, b in itertools.pairwise(relatives(4, seed=0)):
        pair = Pair(a, b, directed)
        chooser = blocks.no_blocks(None, SIZE)
        children = 3
        if pair.count < children:
            continue
        chooser.prepare(pair.cycles, pair.count, pair.parent, children, pair.chance)
        sizes = [len(pair.edges_of(index)[0]) for index in range(pair.count)]
        assert [sizes[centre] for centre in chooser.centres[:children]] == sorted(sizes, reverse=True)[:children]
        for index in range(children):
            chooser.choose(pair.cycles, pair.count, index, pair.chance)
            e_set = set(np.flatnonzero(chooser.chosen[: pair.count]))
            assert chooser.centres[index] in e_set and len(e_set) < pair.count
            flips = [e_set ^ {cycle} for cycle in range(pair.count) if cycle != chooser.centres[index]]
            outcomes.append(
                all(c_vertices(pair, e_set) <= c_vertices(pair, other) for other in flips if len(other) < pair.count)
            )
    assert len(outcomes) > 15 and all(outcomes)


@pytest.fixture(scope="module")
def generation():
    def in_ring(seed, tours, lengths, broad, problem, entropy):
        return champions_in_ring(jaxga.key(seed), jaxga.Population(tours, lengths), 20, broad, entropy, problem)

    programs = {rule: compiled_as("loop", lambda *given, rule=rule: in_ring(*given, rule)) for rule in (False, True)}

    def play(tours, directed=False, broad=False, entropy=True, seed=0, problem=None):
        problem = problem or problem_of(directed)
        lengths = [length(problem.data.matrix, tour.clip(0, SIZE - 1)) for tour in tours]
        given = np.uint32(seed), np.int32(tours), np.int32(lengths), broad, problem
        with faults_as_input_errors():
            return jax.device_get(programs[entropy](*given))

    return play


@given(SEEDS, st.booleans(), st.booleans(), st.sampled_from([1, 4, 30]))
def test_a_generation_replaces_members_only_by_shorter_tours(generation, seed, directed, broad, exchanges):
    tours = relatives(exchanges, seed)
    after = generation(tours, directed, broad, seed=seed)
    matrix = problem_of(directed).data.matrix
    assert (np.sort(after.genes) == np.arange(SIZE)).all()
    for old, new, found in zip(tours, after.genes, after.found, strict=True):
        assert length(matrix, new) < length(matrix, old) if found else np.array_equal(new, old)


def test_each_ab_cycle_gives_a_child_and_one_as_long_as_b_is_rejected(generation):
    a = random_tours(0)[0]
    b = np.concatenate([a[:9], a[9:20][::-1], a[20:]])  # One cycle lies between them, and so B is the only child.
    after = generation(np.array([a, a, b] * (PAIRS // 3)))
    assert after.priced.tolist() == [0, 1, 1] * (PAIRS // 3)
    assert not after.found.any()


def two_good_swaps():
    matrix = 100 * (1 - np.eye(SIZE, dtype=int))
    for city, saving in ((5, 10), (20, 11)):
        matrix[city - 1, city + 1] = matrix[city + 1, city - 1] = 100 - saving
    plain = np.arange(SIZE)
    swapped = plain.copy()
    swapped[[5, 6, 20, 21]] = [6, 5, 21, 20]
    return problems.tsp(matrix=matrix), plain, swapped


def test_the_last_pair_compares_its_children_with_what_the_first_member_has_become(generation):
    problem, plain, swapped = two_good_swaps()
    after = generation(np.array([plain, *[swapped] * (PAIRS - 2), plain]), entropy=False, problem=problem)
    assert after.found[0] and after.priced[-1] == 1 and not after.found[-1]


def test_a_pair_sees_the_edge_frequencies_that_the_pairs_before_have_left(generation):
    """With one good swap to spread, greedy choice and the generation's first frequencies would treat all alike."""
    problem, plain, swapped = two_good_swaps()
    tours = np.array([plain, swapped] * (PAIRS // 2))

    def swaps_taken(entropy):
        children = generation(tours, entropy=entropy, problem=problem).genes[::2]
        return [5 if frozenset((4, 6)) in edges(tour) else 20 for tour in children]

    assert swaps_taken(entropy=False) == [20] * 6
    assert swaps_taken(entropy=True) == [20, 5] * 3


@pytest.mark.parametrize("broad", [False, True])
def test_only_the_second_stage_takes_both_halves_of_a_double_bridge(generation, broad):
    a = np.arange(SIZE)
    b = np.concatenate([a[:5], a[15:20], a[10:15], a[5:10], a[20:30], [31, 30], a[32:]])
    matrix = 100 * (1 - np.eye(SIZE, dtype=int))
    # The second half costs more than any other merge, so no single cycle's child has it.
    for (u, v), cost in {(4, 15): 50, (14, 5): 50, (19, 10): 101, (9, 20): 101, (29, 31): 110}.items():
        matrix[u, v] = matrix[v, u] = cost
    child = generation(np.array([a, b] * (PAIRS // 2)), broad=broad, problem=problems.tsp(matrix=matrix)).genes[0]
    assert frozenset((4, 15)) in edges(child)
    assert (frozenset((19, 10)) in edges(child)) == broad


@pytest.mark.parametrize("item", [-1, 3, SIZE, 2**31 - 1])
def test_a_broken_tour_is_refused(generation, item):
    tours = np.tile(np.arange(SIZE), (PAIRS, 1))
    tours[-1, 7] = item
    with pytest.raises(jaxga.InputError, match="no permutation"):
        generation(tours)


def test_data_that_does_not_fit_the_space_is_refused(generation):
    problem = problem_of(False)
    with pytest.raises(jaxga.InputError, match="names an item"):
        generation(
            random_tours(0), problem=problem.replace(data=problem.data._with(neighbors=problem.data.neighbors + 1))
        )
    with pytest.raises(jaxga.InputError, match="not those of 38 cities"):
        roads_of(problem.replace(space=jaxga.Permutation(SIZE + 1, cyclic=True)))
