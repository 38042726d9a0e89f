"""What all algorithms do alike: starting, counting generations, filling empty rows, and refusing bad settings."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxga
from jaxga import operators as ops
from jaxga import problems
from jaxga.core.tracing.identity import equations
from tests.algorithms.probes import STANDING_STILL, Shift, first_gene
from tests.algorithms.stepping import edited, evolve, first_generation, rows, start, step
from tests.helpers import KEY

LINE = jaxga.Problem(first_gene, jaxga.Real(0, 1000, 1))


def test_initial_solutions_take_the_first_rows_and_the_initializer_fills_the_rest():
    algorithm = jaxga.GA(population_size=4, initializer=lambda key: jnp.full(1, 7.0))
    state = start(algorithm, LINE, [[9.0], [3.0]])
    assert rows(state) == [[9], [3], [7], [7]]
    assert state.population.cost.tolist() == [9, 3, 7, 7]
    assert (state.generation, state.evaluations, state.best_value) == (0, 4, 3)
    assert not state.converged


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"initial": [[1.0]] * 3}, "3 solutions, but population_size is 2"),
        ({"initial": [[-1.0]]}, "initial"),
        ({"evaluations": 0}, "evaluations"),
    ],
)
def test_init_refuses_bad_arguments(options, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        jaxga.GA(population_size=2).init(KEY, LINE, **options)


def test_resolve_refuses_what_is_no_problem():
    with pytest.raises(jaxga.InputError, match=r"Expected a jaxga\.Problem"):
        jaxga.GA().resolve(first_gene)


def test_step_notes_the_last_generations_that_gained_and_that_evaluated():
    still = jaxga.GA(population_size=2, **STANDING_STILL)
    improving = still.replace(mutation=Shift(by=-1.0))
    state = start(still, LINE, [[5.0], [6.0]])
    for algorithm in (still, improving, still):
        state = step(algorithm, LINE, state)
    state = step(improving, LINE, edited(state, "tally.budget", state.evaluations))
    assert (state.generation, state.best_generation, state.evaluated_generation) == (4, 2, 3)


class KeepParents(ops.Survival):
    filled: int = 0

    def __call__(self, key, parents, children, problem):
        return parents, self.filled


@pytest.mark.parametrize("filled", [12, 11, 8, 1])
def test_evaluated_newcomers_fill_exactly_the_empty_rows(filled):
    algorithm = jaxga.GA(population_size=12, **STANDING_STILL).replace(survival=KeepParents(filled=filled))
    state = first_generation(algorithm, LINE, np.zeros((12, 1)))
    values = state.population.genes[:, 0]
    assert (values[:filled] == 0).all()
    assert len(set(values[filled:]) - {0}) == 12 - filled
    assert (state.population.cost == values).all()
    assert state.evaluations == 12 + 12 + (12 - filled)


def test_a_rate_may_be_a_schedule():
    mutation = ops.BitFlip(rate=optax.piecewise_constant_schedule(1.0, {3: 0.0}))
    algorithm = jaxga.GA(population_size=4, mutation=mutation, survival=ops.Generational(elites=0))
    states = evolve(algorithm, problems.onemax(5), 6, np.zeros((4, 5), int))
    assert [-state.population.cost.mean() for state in states] == [0, 5, 0, 5, 5, 5, 5]


def test_plain_functions_serve_as_operators_and_own_operators_are_sweepable():
    algorithm = jaxga.GA(
        population_size=4,
        initializer=lambda key: jnp.zeros(2),
        selection=lambda key, population, count: jnp.full(count, population.best),
        crossover=lambda key, a, b: (a, b),
        mutation=Shift(),
        local_search=lambda key, x: x + jnp.array([0.0, 10]),
        survival=lambda key, parents, children: len(parents) + jnp.arange(4),
    )
    problem = jaxga.Problem(jnp.sum, jaxga.Real(0, 99, 2), maximize=True)
    result = jaxga.sweep(algorithm, problem, {"mutation.by": [1, 2.5]}, generations=2)
    assert result.best_solution.values.tolist() == [[[2, 22]], [[5, 25]]]
    assert result.dataset.attrs["compilations"] == 1


def test_an_operator_that_breaks_a_permutation_gives_no_result(each_form):
    algorithm = jaxga.GA(mutation=lambda key, x: x.at[1].set(x[0]))
    with pytest.raises(jaxga.InputError, match="no permutation" if each_form == "loop" else "an operator has broken"):
        jaxga.run(algorithm, problems.random_tsp(8), generations=30)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: jaxga.GA(crossover=ops.Order()), "Order works on permutation spaces, but the problem's space is Bits"),
        (lambda: jaxga.RCMA(local_search=ops.XHC(crossover=ops.BLX())), "BLX works on"),
        (lambda: jaxga.GA(mutation=ops.TwoPoint()), "GA.mutation needs a Mutation"),
        (lambda: jaxga.GA(mutation=ops.BitFlip), r"write BitFlip\(\)"),
        (lambda: jaxga.GA(population_size=1), "GA.population_size"),
        (lambda: jaxga.GA(mutation=ops.BitFlip(rate=1.5)), "BitFlip.rate must be .* from 0 to 1"),
        (lambda: jaxga.GA(selection=ops.Tournament(size=2.5)), "whole"),
        (lambda: jaxga.GA(population_size=2, survival=ops.Generational(elites=2)), "elites"),
        (lambda: jaxga.GA(mutation=lambda key, x: x[:2]), r"shape \(5,\)"),
        (lambda: jaxga.GA(mutation=ops.AdaptiveMutation(mutation=ops.BitFlip(rate=0.1))), "its own rate"),
        (lambda: jaxga.DCGA(survival=ops.CPSS(distance="euclidean")), "from 0 to 1"),
        (lambda: jaxga.CHC(survival=ops.Generational()), "keep parents"),
        (lambda: jaxga.DDCGA(d_low=0.5, d_high=0.2), "d_low"),
        (lambda: jaxga.CXO(measure="entropy"), "Did you mean"),
    ],
)
def test_bad_algorithms_are_refused_by_name(make, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        jaxga.run(make(), problems.onemax(5), generations=1)


@pytest.mark.parametrize(
    ("kind", "field"),
    [(jaxga.CXO, "measure"), (jaxga.DDCGA, "measure"), (jaxga.LCSBAGA, "spd_measure"), (jaxga.LCSBAGA, "hpd_measure")],
)
def test_an_unknown_measure_is_refused_before_any_run(kind, field):
    with pytest.raises(jaxga.InputError, match="no diversity measure named"):
        kind(**{field: "variety"})


@pytest.mark.parametrize(("chosen", "expected"), [(None, "HIGHEST"), ("default", "DEFAULT")])
def test_matrix_products_in_a_users_own_loop_get_the_precision_of_a_run(chosen, expected):
    problem = jaxga.Problem(lambda x: x @ x, jaxga.Real(-1, 1, 3))
    algorithm = jaxga.GA(population_size=4, mutation=lambda key, x: x @ np.eye(3))
    with jax.default_matmul_precision(chosen):
        loop = jax.make_jaxpr(lambda key: algorithm.step(key, algorithm.init(key, problem), problem))(jaxga.key(0))
    products = [each for each in equations(loop.jaxpr) if each.primitive.name == "dot_general"]
    assert [str(each.params["precision"]).count(expected) for each in products] == [2, 2, 2]
