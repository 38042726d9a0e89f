import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
from scipy import stats

import jaxga

KEY = jaxga.key(7)


def total(x):
    return x.sum()


def problem_on(space, **options):
    return jaxga.Problem(total, space, **options)


def population_of(space, solutions, cost=None):
    genes = space.encode(jnp.asarray(solutions))
    return jaxga.Population(genes, jnp.zeros(len(genes)) if cost is None else jnp.asarray(cost))


def applied(operator, problem, *arguments, key=KEY, count=None):
    """An operator's result under jit, with the defaults and adaptation that an algorithm would give it."""
    operator, problem = operator.resolve(problem), problem.prepared()

    def call(key, *arguments):
        ready, _ = operator.adapt(operator.remember(arguments[0], problem), arguments[0], problem)
        return ready(key, *arguments, *([] if count is None else [count]), problem)

    return jax.jit(call)(key, *arguments)


def children_of(crossover, space, a, b, pairs=200):
    parents = population_of(space, [a] * pairs + [b] * pairs)
    return np.split(np.asarray(space.decode(applied(crossover, problem_on(space), parents).genes)), 2)


def mutants_of(mutation, space, x, count=2000):
    return np.asarray(space.decode(applied(mutation, problem_on(space), population_of(space, [x] * count)).genes))


def assert_frequencies(draws, probabilities):
    probabilities = np.asarray(probabilities, float) / np.sum(probabilities)
    counts, possible = np.bincount(np.ravel(draws), minlength=len(probabilities)), probabilities > 0
    assert not counts[~possible].any()
    assert stats.chisquare(counts[possible], probabilities[possible] * counts.sum()).pvalue > 1e-4


def edges(tour, directed=False):
    pairs = zip(np.asarray(tour).tolist(), np.roll(tour, -1).tolist(), strict=True)
    return set(pairs) if directed else set(map(frozenset, pairs))


def length(matrix, tour):
    return matrix[tour, np.roll(tour, -1)].sum()


def random_matrix(size, directed, seed=0):
    matrix = np.random.default_rng(seed).integers(1, 1000, (size, size))
    return (matrix if directed else matrix + matrix.T) * (1 - np.eye(size, dtype=int))


def stepper(algorithm, problem, **options):
    """The first state, and a function that gives the next."""
    step = jax.jit(lambda state: algorithm.step(jax.random.fold_in(KEY, state.generation + 1), state, problem))
    return jax.jit(lambda: algorithm.init(KEY, problem, **options))(), step


def same_runs(a, b):
    import xarray as xr

    xr.testing.assert_equal(a.dataset, b.dataset)


def python(code, *arguments, **options):
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
