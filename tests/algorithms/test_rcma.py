"""RCMA. Steps are those of Lozano et al. (2004), Figure 3."""

import numpy as np
import pytest
from scipy import stats

import jaxga
from jaxga import operators as ops
from jaxga import problems
from tests.algorithms.probes import Pair, Shift, a_plus_ten_b, first_gene
from tests.algorithms.stepping import edited, first_generation, rows, start, step
from tests.helpers import assert_frequencies

PLANE = jaxga.Problem(first_gene, jaxga.Real(-999, 999, 2))
MEMBERS = [[20.0, 0], [10, 0], [40, 0], [30, 0]]


class Descend(ops.LocalSearch):
    """Lowers a child by `gain`. With a runner-up, that one is lowered by 1."""

    gain: float = 3.0
    has_runner_up: bool = False

    def improve(self, key, start, active, state, problem):
        found, state = state.evaluate(problem, start.genes - self.gain, active)
        if not self.has_runner_up:
            return found, None, state
        runner_up, state = state.evaluate(problem, start.genes - 1, active)
        return found, runner_up, state


def with_child(cost, **options):
    """An RCMA whose child of `MEMBERS` has this cost: the crossover gives 20 + 10 * 10, and mutation the rest."""
    mutation = Shift(by=cost - 120.0)
    return jaxga.RCMA(population_size=4, selection=Pair(), crossover=a_plus_ten_b, mutation=mutation, **options)


def costs_after(algorithm):
    return first_generation(algorithm, PLANE, MEMBERS).population.cost.tolist()


@pytest.mark.parametrize("cost", [5, 35])
def test_a_better_child_replaces_the_worst_member(cost):
    assert costs_after(with_child(cost, local_search=None)) == [20, 10, cost, 30]


@pytest.mark.parametrize("cost", [40, 45])
def test_a_child_that_is_no_better_than_the_worst_is_dropped(cost):
    state = first_generation(with_child(cost, local_search=None), PLANE, MEMBERS)
    assert rows(state) == MEMBERS
    assert state.evaluations == 4 + 1


@pytest.mark.parametrize(
    ("adaptive", "cost", "rate", "refined"),
    [
        (True, 39, 0, True),
        (True, 40, 0, False),
        (True, 45, 1, True),
        (False, 39, 0, False),
        (False, 5, 0, False),
        (False, 39, 1, True),
    ],
)
def test_only_adaptive_rcma_refines_every_child_that_beats_the_worst(adaptive, cost, rate, refined):
    algorithm = with_child(cost, adaptive=adaptive, local_search=Descend(rate=rate, has_runner_up=True))
    assert (first_generation(algorithm, PLANE, MEMBERS).local_evaluations > 0) == refined


@pytest.mark.parametrize(("adaptive", "cost"), [(True, 45), (False, 35)])
def test_other_children_are_refined_at_the_searchs_rate(adaptive, cost):
    algorithm = with_child(cost, adaptive=adaptive, local_search=Descend(rate=0.25, has_runner_up=True))
    state = start(algorithm, PLANE, MEMBERS)
    refined = sum(step(algorithm, PLANE, state, seed).local_evaluations > 0 for seed in range(200))
    assert stats.binomtest(refined, 200, 0.25).pvalue > 1e-4


@pytest.mark.parametrize(
    ("cost", "rate", "gain", "expected"),
    [(35, 1, 30.0, [20, 5, 34, 30]), (35, 1, 20.0, [20, 10, 34, 30]), (5, 0, 30.0, [20, 10, 5, 30])],
    ids=["beats the best", "does not", "not refined"],
)
def test_a_searchs_best_challenges_the_best_member_and_its_runner_up_the_worst(cost, rate, gain, expected):
    search = Descend(rate=rate, gain=gain, has_runner_up=True)
    assert costs_after(with_child(cost, adaptive=False, local_search=search)) == expected


def test_a_searchs_only_result_challenges_the_worst_member():
    assert costs_after(with_child(35, local_search=Descend(gain=30.0))) == [20, 10, 5, 30]


@pytest.mark.whole_system
def test_rcma_reaches_the_papers_depth_on_the_sphere():
    result = jaxga.run(jaxga.RCMA(), problems.sphere(25), seeds=3, evaluations=100_000)
    assert (result.best_value < 1e-90).all()
    assert (result.best_value > 1e-115).all()
    assert np.allclose(result.dataset["local_share"], 0.77, atol=0.03)


class Spend(ops.LocalSearch):
    """Lowers a child by 1 for each of its iterations."""

    iterations: int = 4

    def improve(self, key, start, active, state, problem):
        found, state = state.evaluate(problem, start.genes - self.iterations, active)
        return found, None, state


@pytest.mark.parametrize(("depth", "outcomes"), [(6, [3, 6, 12]), (1, [1, 1, 2]), (64, [32, 64, 64])])
def test_a_child_searches_as_deep_as_its_better_parent_or_now_and_then_twice_or_half_as_deep(depth, outcomes):
    algorithm = with_child(39, local_search=Spend(), self_adapting=True)
    first = start(algorithm, PLANE, MEMBERS)
    assert first.memory.tolist() == [4] * 4
    states = [step(algorithm, PLANE, edited(first, "memory", [9, depth, 9, 9]), seed) for seed in range(300)]
    found = [state.memory[2] for state in states]

    assert all(state.memory[[0, 1, 3]].tolist() == [9, depth, 9] for state in states)
    assert [39 - state.population.cost[2] for state in states] == found
    assert_frequencies(found, np.bincount(outcomes, [0.1, 0.8, 0.1]))


def test_a_search_without_iterations_cannot_adapt_them():
    with pytest.raises(jaxga.InputError, match="needs a local search with iterations"):
        jaxga.RCMA(local_search=None, self_adapting=True).resolve(PLANE)
