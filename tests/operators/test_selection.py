import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import operators as ops
from tests.helpers import KEY, applied, assert_frequencies, population_of, problem_on

SPACE = jaxga.Real(0, 10, 1)
PROBLEM = problem_on(SPACE)


def chosen(selection, cost, count=20_000, points=None):
    population = population_of(SPACE, np.array(points or range(len(cost)), float)[:, None], jnp.array(cost, float))
    return np.asarray(applied(selection, PROBLEM, population, count=count))


@pytest.mark.parametrize("size", [1, 2, 5])
def test_tournament_follows_order_statistics(size):
    assert_frequencies(chosen(ops.Tournament(size=size), [1, 2, 3, 4]), -np.diff(np.linspace(1, 0, 5) ** size))


@pytest.mark.parametrize(
    ("cost", "weights"),
    [
        ([1, 2, 4], [4, 2, 1]),
        ([-1, -2, 0], [1, 2, 0]),
        ([-1, 0, 2], [3, 2, 0]),
        ([0, 0, 0], [1, 1, 1]),
        ([np.inf] * 3, [1, 1, 1]),
    ],
)
def test_roulette_on_raw_fitness(cost, weights):
    assert_frequencies(chosen(ops.Roulette(), cost), weights)


def test_the_scaling_window_forgets_after_its_length():
    wheel = ops.Roulette(window=2)
    memory, weights = wheel.remember(None, PROBLEM), []
    for worst in (9.0, 3.0, 3.0):
        population = population_of(SPACE, [[0.0]] * 2, [1.0, worst])
        adapted, memory = wheel.adapt(memory, population, PROBLEM)
        weights.append(adapted.weights(population, PROBLEM).tolist())
    assert np.allclose(weights, [[1, 0], [8 / 14, 6 / 14], [1, 0]])


def test_stochastic_remainder_gives_the_floor_or_the_ceiling():
    counts = np.bincount(chosen(ops.StochasticRemainder(), [-5, -3, -2, -1], 100))
    assert (abs(counts - np.array([5, 3, 2, 1]) * 100 / 11) < 1).all()


def test_truncation_and_random_pairing():
    assert_frequencies(chosen(ops.Truncation(share=0.4), [5, 1, 4, 2, 3]), [0, 1, 0, 1, 0])
    assert sorted(chosen(ops.RandomPairing(), [1] * 6, 6)) == list(range(6))
    first, second = np.split(chosen(ops.RandomPairing(), [1] * 4, 400), 2)
    assert (first != second).all()


def test_negative_assortative_mating_takes_the_farthest():
    first, second = np.split(chosen(ops.NegativeAssortative(candidates=200), [1] * 4, 400, [0, 1, 8, 10]), 2)
    assert (second == np.where(first < 2, 3, 0)).all() and set(first) == {0, 1, 2, 3}


def test_heterogeneous_pairing_draws_among_the_less_similar():
    first, second = np.split(chosen(ops.HeterogeneousPairing(), [-1, 0, 0, 0], points=[0, 1, 8, 10]), 2)
    assert not first.any()
    assert_frequencies(second, [0, 0, 1, 1])


def test_fitness_sharing_divides_by_the_niche_count():
    assert_frequencies(chosen(ops.FitnessSharing(radius=0.2), [-1, -1, -2], points=[0, 1, 9]), [1 / 1.5, 1 / 1.5, 2])


def test_adaptive_rates_follow_srinivas_and_patnaik():
    space, cost = jaxga.Bits(50), jnp.repeat(jnp.array([0.0, 1, 3, 4]), 1000)
    problem, parents = problem_on(space), population_of(space, np.zeros((4000, 50), int), cost)
    flipped = space.decode(applied(ops.AdaptiveMutation(), problem, parents).genes).reshape(4, -1).mean(1)
    assert flipped.tolist() == pytest.approx([0.005, 0.25, 0.5, 0.5], abs=0.008)
    crossed = applied(ops.AdaptiveCrossover(), problem, parents, key=KEY).varied.reshape(4, -1).mean(1)
    assert crossed.tolist() == pytest.approx([0, 0.5, 0, 0.5], abs=0.05)
