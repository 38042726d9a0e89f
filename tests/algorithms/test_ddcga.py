"""DDCGA and MDDCGA."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from tests.algorithms.probes import STANDING_STILL, Shift
from tests.algorithms.stepping import edited, evolve, history, rows, start, step
from tests.helpers import assert_frequencies


def one_half(solutions, cost, space):
    return jnp.float32(0.5)


SIZE = 40
SUM = jaxga.Problem(jnp.sum, jaxga.Integer(0, 99, 3))
NEVER = {"d_low": 0.0, "d_high": 0.0}
ALWAYS = {"d_low": 1.0, "d_high": 1.0}
STILL = jaxga.DDCGA(population_size=SIZE, measure=one_half, archive_size=2, **STANDING_STILL, **NEVER)
OTHER_OPTIONS = STILL.replace(removal="fitness", replacement="plus")
FIFTIES = np.full((SIZE, 3), 50)


def injecting_from(algorithm, members, initial=FIFTIES):
    """A state in which injection is on, and the archives hold `members`."""
    state = start(algorithm, SUM, initial)
    state = edited(state, "memory.archives.members", members)
    state = edited(state, "memory.archives.seen", 2)
    return edited(state, "memory.switch.injecting", True)


@pytest.mark.parametrize(
    ("before", "d_low", "d_high", "after"),
    [
        (False, 0.6, 0.7, True),
        (False, 0.5, 0.7, False),
        (False, 0.3, 0.4, False),
        (True, 0.3, 0.7, True),
        (True, 0.3, 0.5, False),
    ],
)
def test_injection_starts_below_d_low_and_ends_at_d_high(before, d_low, d_high, after):
    algorithm = STILL.replace(d_low=d_low, d_high=d_high, hold=7)
    state = edited(start(algorithm, SUM, FIFTIES), "memory.switch.injecting", before)
    state = step(algorithm, SUM, state)
    assert algorithm.signals(state) == {
        "measure": 0.5,
        "injecting": after,
        "injections": after and not before,
        "injected_generations": before,
    }
    assert state.memory.switch.hold == (7 if before and not after else 0)
    assert state.evaluations == (3 if before else 2) * SIZE


def test_a_subclass_can_keep_injection_from_starting():
    class Unarmed(jaxga.DDCGA):
        def advance(self, key, state, problem):
            return super().advance(key, state, problem, armed=False)

    algorithm = Unarmed(**vars(STILL.replace(**ALWAYS)))
    assert not step(algorithm, SUM, start(STILL, SUM, FIFTIES)).memory.switch.injecting


def test_the_first_generation_never_injects():
    assert not start(STILL.replace(**ALWAYS), SUM, FIFTIES).memory.switch.injecting


def test_second_parents_are_drawn_gene_by_gene_from_the_archive():
    state = step(STILL, SUM, injecting_from(STILL, [[1, 2, 3], [4, 5, 6]]))
    parents, mates = np.split(state.population.genes, 2)
    assert (parents == 50).all()
    assert [set(column) for column in mates.T] == [{1, 4}, {2, 5}, {3, 6}]
    assert len(np.unique(mates, axis=0)) > 2


def test_selection_chooses_among_the_artificial_chromosomes_too():
    algorithm = STILL.replace(selection=ops.Tournament(size=300))
    state = step(algorithm, SUM, injecting_from(algorithm, [[1, 5, 3], [4, 2, 3]]))
    assert rows(state)[SIZE // 2 :] == [[1, 2, 3]] * (SIZE // 2)


def test_artificial_tours_follow_the_counts_of_an_archive_without_removal():
    problem = jaxga.Problem(lambda x: abs(x - jnp.arange(8)).sum(), jaxga.Permutation(8))
    algorithm = STILL.replace(removal="never", mutation=ops.Swap(rate=0), **ALWAYS)
    first, second, third = evolve(algorithm, problem, 2)
    best = first.population.genes[first.population.cost.argmin()]
    assert (first.memory.archives.counts[0] == np.eye(8)[best]).all()
    assert rows(second) == rows(first)
    assert rows(third) == rows(first)[: SIZE // 2] + [best.tolist()] * (SIZE // 2)


@pytest.mark.parametrize(
    ("algorithm", "kept"),
    [(STILL, [[1, 1, 1], [9, 9, 9]]), (OTHER_OPTIONS, [[1, 1, 1], [8, 1, 1]])],
    ids=["diversity", "fitness"],
)
def test_the_archive_gathers_only_new_bests_and_removes_by_its_rule(algorithm, kept):
    state = start(algorithm, SUM, FIFTIES)
    state = edited(state, "memory.archives.seen", 0)
    seen = []
    for best in ([9, 9, 9], [9, 9, 9], [20, 20, 20], [10, 10, 10], [8, 1, 1], [1, 1, 1]):
        population = FIFTIES.copy()
        population[5] = best
        state = step(algorithm, SUM, edited(state, "population.genes", population))
        seen.append(state.memory.archives.seen[0])
    assert seen == [1, 1, 1, 1, 2, 3]
    assert sorted(state.memory.archives.members[0].tolist()) == kept


def test_the_crowded_member_leaves_though_another_is_nearer_the_newcomer():
    algorithm = STILL.replace(removal="crowded", archive_size=4)
    state = injecting_from(algorithm, [[7, 8, 5], [7, 8, 9], [6, 8, 9], [1, 1, 4]])
    state = edited(edited(state, "memory.switch.injecting", False), "memory.archives.seen", 4)
    after = step(algorithm, SUM, edited(state, "population.genes", 1))
    assert after.memory.archives.members[0].tolist() == [[7, 8, 5], [1, 1, 1], [6, 8, 9], [1, 1, 4]]


@pytest.mark.parametrize(
    ("algorithm", "injecting", "costs"),
    [(OTHER_OPTIONS, True, {6, 150}), (OTHER_OPTIONS, False, {153}), (STILL, True, {6, 153})],
)
def test_plus_replacement_keeps_the_better_parents_and_only_during_injection(algorithm, injecting, costs):
    worsening = algorithm.replace(mutation=Shift(by=1.0))
    state = edited(injecting_from(worsening, 1), "memory.switch.injecting", injecting)
    assert set(step(worsening, SUM, state).population.cost) == costs


def test_parents_are_random_for_exactly_as_long_as_the_hold():
    algorithm = STILL.replace(hold=2)
    distinct = np.arange(3 * SIZE).reshape(SIZE, 3) % 100
    state = step(algorithm, SUM, injecting_from(algorithm, 1))
    selected = []
    for _ in range(4):
        state = step(algorithm, SUM, edited(state, "population.genes", distinct))
        selected.append(rows(state) == distinct.tolist())
    assert selected == [False, False, True, True]


@pytest.mark.whole_system
def test_the_hold_period_suspends_selection():
    algorithm = jaxga.DDCGA(d_low=0, d_high=0, hold=30, selection=ops.Tournament(size=5))
    problem = problems.onemax(200)
    state = start(algorithm, problem)
    held = edited(state, "memory.switch.injecting", True)
    for _ in range(20):
        state = step(algorithm, problem, state)
        held = step(algorithm, problem, held)
    assert held.memory.switch.hold == 11
    assert held.population.cost.mean() > state.population.cost.mean() + 15


@pytest.mark.whole_system
def test_ddcga_injects_from_d_low_until_d_high_and_pays_for_it():
    algorithm = jaxga.DDCGA(population_size=20, mutation=ops.Swap(rate=0.05), d_low=0.15, d_high=0.5)
    problem = problems.random_tsp(25)
    signals = history(algorithm, evolve(algorithm, problem, 200))
    on = signals["injecting"]
    assert (on[1:] == (signals["measure"][1:] < np.where(on[:-1], 0.5, 0.15))).all()
    assert signals["injections"][-1] > 2
    assert (np.diff(signals["evaluations"]) == 20 + 20 * on[:-1]).all()

    # The literal reading rarely gets out again.
    trapped = evolve(algorithm.replace(replacement="plus"), problem, 200)[-1]
    assert trapped.memory.switch.injected_generations > 2 * signals["injected_generations"][-1]


MULTIPLE = jaxga.MDDCGA(
    population_size=SIZE,
    initializer=lambda key: jnp.full(3, 70),
    measure=one_half,
    archive_size=2,
    archives=3,
    breeding=2,
    **STANDING_STILL,
    **ALWAYS,
)


def test_mddcga_opens_with_a_plain_run_for_each_archive():
    states = evolve(MULTIPLE, SUM, 7, FIFTIES)
    assert [state.memory.current for state in states[:7]] == [0, 0, 0, 1, 1, 2, 2]
    assert (np.diff(history(MULTIPLE, states)["evaluations"]) // SIZE).tolist() == [1, 1, 2, 1, 2, 1, 2]
    assert history(MULTIPLE, states)["injecting"].tolist() == [False] * 7 + [True]
    # Later runs start from the initializer, and fill their archives although they never beat the first.
    assert states[6].memory.archives.members[:, 0, 0].tolist() == [50, 70, 70]


def test_mddcga_never_restarts_after_its_opening():
    algorithm = MULTIPLE.replace(**NEVER)
    states = evolve(algorithm, SUM, 12, FIFTIES)
    assert (np.diff(history(algorithm, states[7:])["evaluations"]) == SIZE).all()
    assert states[-1].memory.current == 0


def test_each_injection_keeps_to_one_archive_that_it_picks_at_random():
    state = injecting_from(MULTIPLE, np.arange(3)[:, None, None])
    state = edited(edited(state, "generation", 7), "memory.switch.injecting", False)
    picks = []
    for seed in range(90):
        started = step(MULTIPLE, SUM, state, seed)
        injected = step(MULTIPLE, SUM, started, seed)
        picks.append(started.memory.current)
        assert (injected.population.genes[SIZE // 2 :] == picks[-1]).all()
        assert injected.memory.current == picks[-1]
    assert_frequencies(picks, [1, 1, 1])


@pytest.mark.whole_system
def test_mddcga_breeds_each_archive_from_a_fresh_population():
    states = evolve(jaxga.MDDCGA(population_size=20, archives=3, breeding=10), problems.onemax(200), 31)
    means = [-state.population.cost.mean() for state in states]
    assert states[-1].evaluations == 20 * (1 + 31 + 3)
    assert (states[-1].memory.archives.seen > 1).all()
    assert all(means[generation + 1] < means[generation] - 5 for generation in (10, 20, 30))


@pytest.mark.parametrize(("generation", "home"), [(3, 1), (9, 2)])
def test_after_the_opening_a_clustered_best_joins_the_archive_that_it_is_most_like(generation, home):
    algorithm = MULTIPLE.replace(clustered=True, **NEVER)
    members = np.array([[[1, 9, 9], [9, 9, 9]], [[8, 8, 8], [7, 7, 7]], [[1, 6, 6], [6, 2, 6]]])
    state = edited(injecting_from(algorithm, members), "memory.switch.injecting", False)
    state = edited(edited(state, "generation", generation), "memory.current", 1)
    after = step(algorithm, SUM, edited(state, "population.genes", [1, 2, 3])).memory.archives
    assert after.seen.tolist() == [2 + (archive == home) for archive in range(3)]
    assert [1, 2, 3] in after.members[home].tolist()


@pytest.mark.parametrize(("is_low", "winner"), [(False, [1, 1, 1]), (True, [2, 2, 2])])
def test_while_diversity_is_low_adjusted_fitness_rewards_distance_from_the_best(is_low, winner):
    # The costs 3, 4, 6 and 12 span 9, and so become 3, 4 - 3, 6 - 9 and 12 - 9.
    members = np.repeat([[1, 1, 1], [1, 1, 2], [2, 2, 2], [4, 4, 4]], SIZE // 4, 0)
    algorithm = STILL.replace(remedy="adjustment", selection=ops.Tournament(size=300))
    state = step(algorithm, SUM, edited(injecting_from(algorithm, 0, members), "memory.switch.injecting", is_low))
    assert rows(state) == [winner] * SIZE
    assert state.evaluations == 2 * SIZE  # Nothing was injected.
