import itertools

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.operators.base import at_generation
from tests.helpers import KEY, edges, length, random_matrix

BOWL = jaxga.Problem(lambda x: jnp.sum((x - jnp.array([1.0, -2, 9])) ** 2), jaxga.Real(-5, 5, 3))


def refined(search, problem, budget=None):
    """Eight random solutions, the same after a search from each, and the state."""

    def go():
        state = jaxga.GA(population_size=8).init(KEY, problem, evaluations=budget)
        ready = at_generation(search.replace(rate=1).resolve(problem), 0, problem.dtype)
        return state.population, *ready(KEY, state.population, state, problem.prepared())

    return jax.jit(go)()


@pytest.mark.parametrize("kind", [ops.XHC, ops.XLS])
def test_crossover_searches_cost_iterations_times_offspring(kind):
    before, after, state = refined(kind(iterations=4, offspring=3), BOWL)
    assert state.local_evaluations == 8 * 12 == state.evaluations - 8
    assert (after.cost <= before.cost).all() and after.cost.min() < before.cost.min()
    assert np.allclose(BOWL.evaluate(after.genes), after.cost)


def test_solis_wets_converges_with_one_or_two_evaluations_an_iteration():
    _, after, state = refined(ops.SolisWets(iterations=150), jaxga.Problem(lambda x: jnp.sum(x**2), BOWL.space))
    assert after.cost.max() < 1e-4 and 8 * 150 < state.local_evaluations < 2 * 8 * 150


@pytest.mark.parametrize("optimizer", [None, optax.adam(optax.cosine_decay_schedule(0.5, 300))], ids=["lbfgs", "adam"])
def test_gradient_steps_reach_an_optimum_on_the_bound(optimizer):
    _, after, _ = refined(ops.Gradient(optimizer=optimizer, steps=300), BOWL)
    assert np.allclose(after.genes, [1, -2, 5], atol=0.01) and (after.genes <= 5).all()


def test_baldwinian_steps_keep_the_genes_and_gradients_are_charged():
    search = ops.Gradient(optimizer=optax.sgd(0.01), steps=4, gradient_cost=3, lamarckian=False)
    before, after, state = refined(search, BOWL, budget=8 + 5 * 4 * (3 + 1) + 2)
    assert (after.genes == before.genes).all() and (after.cost < before.cost).tolist() == [True] * 5 + [False] * 3
    assert state.evaluations == state.tally.budget
    assert BOWL.evaluate([state.best_genes])[0] == pytest.approx(state.best_value)


def two_opt_moves(x):
    return [x[:i] + x[i:j][::-1] + x[j:] for i, j in itertools.combinations(range(1, len(x) + 1), 2)]


def or_opt_moves(x, directed):
    for start, count in itertools.product(range(len(x)), (1, 2, 3)):
        piece, rest = (x[start:] + x[:start])[:count], (x[start:] + x[:start])[count:]
        yield from (
            rest[:j] + part + rest[j:] for j in range(len(rest)) for part in [piece, piece[::-1]][: 2 - directed]
        )


def swap_moves(x):
    return [
        [x[j] if k == i else x[i] if k == j else x[k] for k in range(len(x))]
        for i, j in itertools.combinations(range(len(x)), 2)
    ]


def insertion_moves(x):
    return [np.insert(np.delete(x, i), j, x[i]) for i in range(len(x)) for j in range(len(x))]


def plain_makespan(times, order):
    done = np.zeros(len(times) + 1)
    for job, machine in itertools.product(order, range(len(times))):
        done[machine + 1] = max(done[machine], done[machine + 1]) + times[machine, job]
    return done[-1]


A, B = np.random.default_rng(0).integers(0, 50, (2, 9, 9))
SYMMETRIC, DIRECTED = random_matrix(9, False), random_matrix(9, True)


@pytest.mark.parametrize(
    ("search", "problem", "cost", "moves"),
    [
        (ops.TwoOpt(), problems.tsp(matrix=SYMMETRIC), lambda x: length(SYMMETRIC, x), two_opt_moves),
        (ops.TwoOpt(), problems.tsp(matrix=DIRECTED), lambda x: length(DIRECTED, x), two_opt_moves),
        (
            ops.OrOpt(),
            problems.tsp(matrix=SYMMETRIC),
            lambda x: length(SYMMETRIC, x),
            lambda x: [*or_opt_moves(x, False), *two_opt_moves(x)],
        ),
        (
            ops.OrOpt(two_opt=False),
            problems.tsp(matrix=DIRECTED),
            lambda x: length(DIRECTED, x),
            lambda x: or_opt_moves(x, True),
        ),
        (ops.SwapSearch(), problems.qap(A, B), lambda x: (A * B[np.ix_(x, x)]).sum(), swap_moves),
        (ops.InsertionSearch(), problems.flow_shop(A[:4]), lambda x: plain_makespan(A[:4], x), insertion_moves),
    ],
)
def test_the_priced_best_move_is_the_best_by_brute_force(search, problem, cost, moves):
    best_move = jax.jit(lambda x, problem: (*search.best_move(x, problem), problem.objective(x, problem.data)))

    @given(st.permutations(range(9)))
    def check(x):
        neighbor, change, value = best_move(jnp.array(x), problem._with(positions=None))
        assert value == cost(x) and min(change, 0) == min(0, min(map(cost, moves(x))) - cost(x))
        assert change >= 0 or (sorted(neighbor) == list(range(9)) and cost(neighbor.tolist()) == cost(x) + change)

    check()


def test_descent_counts_its_scans_and_keeps_within_the_budget():
    problem = problems.tsp(matrix=random_matrix(40, False))
    before, after, state = refined(ops.TwoOpt(neighbors=5), problem, budget=8 + 8 * (3 * 10 + 1) + 7)
    assert state.local_evaluations == 8 * (3 * 10 + 1)
    assert (problem.evaluate(after.genes) == after.cost).all()
    assert all(0 < len(edges(x) - edges(y)) <= 6 for x, y in zip(before.genes, after.genes, strict=True))


def test_nearest_neighbour_tours():
    matrix = random_matrix(12, True)
    problem = problems.tsp(matrix=matrix)
    for tour in jax.jit(lambda p: ops.NearestNeighbor()(KEY, 5, p))(problem).tolist():
        assert all(matrix[tour[i], tour[i + 1]] == matrix[tour[i], tour[i + 1 :]].min() for i in range(11))
        assert sorted(tour) == list(range(12))
