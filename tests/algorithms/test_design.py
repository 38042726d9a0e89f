"""The tests that hold the design, over every algorithm."""

import functools
import re
from typing import NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxga
from jaxga import problems
from jaxga.algorithms import ALGORITHMS
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running.compiler import BLOCK
from jaxga.engine.running.generations import Span
from jaxga.engine.running.lanes import Lanes, shared_by
from jaxga.engine.running.program import Program
from jaxga.primitives.platforms import tracing_for
from tests.compiling import quick_jit
from tests.helpers import random_matrix


class Case(NamedTuple):
    kind: str
    """Of the space."""
    swept: str
    """The field that the large sweep varies."""


CASES = {
    "ga": Case("integer", "mutation.rate"),
    "dcga": Case("bits", "survival.alpha"),
    "ddcga": Case("permutation", "d_low"),
    "mddcga": Case("bits", "mutation.rate"),
    "lcsbaga": Case("permutation", "k1"),
    "acromuse": Case("integer", "k"),
    "cxo": Case("bits", "threshold"),
    "rcma": Case("integer", "local_search.rate"),
    "chc": Case("bits", "crossover.rate"),
    "g3": Case("integer", "mutation.rate"),
    "mgg": Case("permutation", "crossover.rate"),
    "familycompetition": Case("real", "gaussian_step"),
    "eaxga": Case("tour", "local_search.rate"),
    "cmaes": Case("real", "sigma"),
    "de": Case("integer", "weight"),
    "lshade": Case("integer", "best_share"),
    "islands": Case("permutation", "algorithm.mutation.rate"),
}
SPACES = {
    "bits": jaxga.Bits(12),
    "integer": jaxga.Integer(0, 7, 12),
    "permutation": jaxga.Permutation(12),
    "real": jaxga.Real(0, 7, 12),
}
EXTRA = {"mddcga": {"archives": 2, "breeding": 3}, "eaxga": {"offspring": 4}, "islands": {"count": 2, "interval": 3}}
WEIGHTS = np.array([5, -3, 8, 1, -7, 2, 9, -4, 6, -1, 3, -8])
BUDGET = 403
TILE = 8
VALUES = np.linspace(0.2, 0.7, 3 * TILE)
LONE_VALUE = VALUES[[15]]
LONE_SEED = 5
TOUR = problems.tsp(matrix=random_matrix(12, False))
TRACES = []


def running(names):
    """Run a test for each algorithm, in one process for each and as compiled for users. `make test` takes two."""

    def marks(name):
        depth = pytest.mark.optimised if name in ("ga", "dcga") else pytest.mark.whole_system
        return [pytest.mark.xdist_group(name), depth]

    return pytest.mark.parametrize("name", [pytest.param(name, marks=marks(name)) for name in names])


every_algorithm = pytest.mark.parametrize("name", CASES)


def value(x):
    return (x.astype(int) * WEIGHTS).sum()


def traced_value(x):
    TRACES.append(1)
    return value(x)


def excess(x):
    return x.astype(int)[1::3].sum() - x.astype(int)[::3].sum()


def algorithm_of(name):
    return ALGORITHMS[name](population_size=10, **EXTRA.get(name, {}))


def problem_of(name):
    kind = CASES[name].kind
    return TOUR if kind == "tour" else jaxga.Problem(traced_value, SPACES[kind], constraints=excess)


def sweep(name, values, seeds, problem=None):
    return jaxga.sweep(
        algorithm_of(name),
        problem or problem_of(name),
        {CASES[name].swept: values},
        seeds=seeds,
        evaluations=BUDGET,
        keep_population=True,
        history=9,
        tile_size=TILE,
    )


class Swept(NamedTuple):
    result: jaxga.Result
    traces: int
    """Of the objective."""


@functools.cache
def large_sweep(name):
    before = len(TRACES)
    result = sweep(name, VALUES, [9, LONE_SEED])
    return Swept(result, len(TRACES) - before)


def assert_same_run_as_in_the_sweep(name, alone, sign=1):
    inside = large_sweep(name).result.sel({CASES[name].swept: LONE_VALUE}, seed=LONE_SEED).dataset
    tolerance = 1e-5 if CASES[name].kind == "real" else 0
    np.testing.assert_allclose(inside["best_value"], sign * alone.best_value, rtol=tolerance)
    for variable in ("evaluations", "evaluations_to_best", "generations", "population", "best_solution"):
        np.testing.assert_allclose(inside[variable], alone.dataset[variable], rtol=tolerance)


def test_every_algorithm_has_a_case_and_a_file_of_its_own_name():
    assert {*CASES, "solver", "nsga2", "modcga"} == ALGORITHMS.keys()  # These have tests of their own.
    for name, kind in ALGORITHMS.items():
        assert kind.__module__.replace("_", "") == f"jaxga.algorithms.{name}"


@running(CASES)
def test_a_large_sweep_compiles_once_and_other_values_reuse_its_program(name):
    result, traces = large_sweep(name)
    assert result.dataset.attrs["compilations"] == 1
    assert traces < 10

    before = len(TRACES)
    assert sweep(name, VALUES[::3] / 2, [1]).dataset.attrs["compilations"] == 0
    # Each call traces a user's objective once, alone, to see whether it has changed.
    assert len(TRACES) - before == (0 if name == "eaxga" else 1)


@running(CASES)
def test_a_large_sweep_keeps_its_budget_and_reports_true_values(name):
    result = large_sweep(name).result
    problem = problem_of(name)
    solutions = result.best_solution.values
    assert len(np.unique(result.evaluations_to_best.sel(seed=LONE_SEED))) > 1  # The swept field acts.

    problem.space.validate(result.dataset["population"].values.reshape(-1, 12), "the final populations")
    assert (problem.evaluate(solutions) == result.best_value).all()
    assert ((problem.violation(solutions) == 0) == result.feasible).all()
    assert result.feasible.all()
    assert (result.evaluations.values[result.stop_reason.values != "converged"] == BUDGET).all()
    assert result.evaluations.max() <= BUDGET
    assert (result.history["best"][..., -1] == result.best_value).all()


@running(CASES)
def test_a_run_alone_on_a_maximised_python_objective_is_the_run_in_the_sweep_and_counts_its_calls(name):
    calls = []

    def negated(x):
        calls.append((excess(x) > 0, value(x)))
        return -value(x)

    problem = jaxga.Problem(negated, problem_of(name).space, maximize=True, constraints=excess, jit=False)
    if name == "eaxga":
        with pytest.raises(jaxga.InputError, match="distances"):
            sweep(name, LONE_VALUE, [LONE_SEED], problem)
        return
    result = sweep(name, LONE_VALUE, [LONE_SEED], problem)
    _, best = min(calls)
    assert len(calls) == result.evaluations == BUDGET
    assert -result.best_value.item() == best
    assert result.evaluations_to_best == calls.index(min(calls)) + 1
    assert_same_run_as_in_the_sweep(name, result, sign=-1)


@running(["ga", "eaxga"])
def test_a_run_alone_on_a_compiled_objective_is_the_run_in_the_sweep(name):
    assert_same_run_as_in_the_sweep(name, sweep(name, LONE_VALUE, [LONE_SEED]))


@running(CASES)
def test_step_works_under_the_users_own_jit_vmap_and_scan(name):
    algorithm = algorithm_of(name)
    if name == "eaxga":
        problem = TOUR
    elif "real" in algorithm.kinds:
        problem = jaxga.Problem(lambda x: abs(x - 0.3).sum(), jaxga.Real(-5, 5, 12))
    else:
        problem = jaxga.Problem(value, SPACES["integer"])

    def step(state, key):
        state = algorithm.step(key, state, problem)
        return state, state.best_value

    def own_loop(key):
        return jax.lax.scan(step, algorithm.init(key, problem), jax.random.split(key, 40))

    keys = jax.vmap(jaxga.key)(jnp.arange(3))
    states, best = jax.device_get(quick_jit(jax.vmap(own_loop))(keys))
    assert (states.generation == 40).all()
    assert (np.diff(best) <= 0).all()
    assert name == "eaxga" or (best[:, -1] < best[:, 0]).all()
    assert np.allclose(problem.evaluate(problem.space.decode(states.best_genes)), states.best_value)


ODD_SIZE = 37
"""A population size that no other loop has for its length."""


@tracing_for("gpu")
def lowered_for_accelerators(algorithm, problem):
    members = ODD_SIZE * getattr(algorithm, "count", 1)
    target = 0 if problem.objectives == 1 else None
    request = Request(algorithm.replace(population_size=members), problem, seeds=4, generations=5, target=target)
    job = make_plan(request).jobs[0]
    shared, recipe = shared_by(job)
    program = Program(recipe, BLOCK, checkpoints=True)

    def start_and_chunk(shared, seeds, span):
        return jax.tree.leaves(
            program.chunk(shared, *program.start(shared, Lanes(seeds, [], np.zeros(4, np.int32))), span)
        )

    arguments = shared, np.arange(4, dtype=np.uint32), Span.packed(end=5, stride=1)
    return jax.export.export(jax.jit(start_and_chunk), platforms=["cuda", "tpu"])(*arguments).mlir_module()


def loops_over_the_individuals(text):
    return [
        test
        for function in text.split("func.func")
        for constant in re.findall(rf"(%\w+) = stablehlo.constant dense<{ODD_SIZE}> : tensor<i32>", function)
        for test in re.findall(rf"cond \{{[^{{}}]*compare +LT, %\w+, {constant},", function)
    ]


@every_algorithm
def test_the_chunk_lowers_for_accelerators_without_leaving_the_device_or_looping_over_individuals(name):
    text = lowered_for_accelerators(algorithm_of(name), problem_of(name))
    assert "stablehlo.while" in text
    assert not re.search(r"callback|infeed|outfeed|stablehlo\.(send|recv)", text)
    assert not loops_over_the_individuals(text)


@pytest.mark.whole_system
@pytest.mark.parametrize(
    ("algorithm", "problem"),
    [
        (jaxga.NSGA2(), problems.tnk()),
        (jaxga.NSGA2(survival=jaxga.operators.ReferenceDirections()), problems.dtlz2()),
        (jaxga.MODCGA(), problems.combine(TOUR, TOUR)),
        (jaxga.DCGA(survival=jaxga.operators.Clearing()), TOUR),
        (jaxga.Solver(solutions=3), problems.camel()),
        (jaxga.Solver(solutions=3), problems.onemax()),
        (jaxga.Solver(evaluations=5000), problems.onemax(10)),
        (jaxga.Solver(), problems.onemax(10).replace(equalities=jnp.sum)),
        (jaxga.Solver(evaluations=50), problems.camel()),
    ],
)
def test_the_methods_of_solve_and_for_many_answers_lower_for_accelerators_without_leaving_the_device(
    algorithm, problem
):
    with problem.scope():
        assert not re.search(
            r"callback|infeed|outfeed|stablehlo\.(send|recv)", lowered_for_accelerators(algorithm, problem)
        )


def test_a_loop_over_the_individuals_would_be_seen():
    # TDGA's greedy choice is such a loop by nature.
    text = lowered_for_accelerators(jaxga.GA(survival=jaxga.operators.TDGA()), problem_of("ga"))
    assert len(loops_over_the_individuals(text)) == 2  # Blocks that record have a generation of their own.


def test_step_works_under_shard_map_with_jaxs_own_keys():
    algorithm = algorithm_of("dcga")
    problem = problem_of("dcga")

    def own_step(seed):
        key = jax.random.key(seed)
        return algorithm.step(key, algorithm.init(key, problem), problem).best_value

    mesh = jax.sharding.Mesh(jax.devices()[:1], "runs")
    runs = jax.sharding.PartitionSpec("runs")
    sharded = jax.shard_map(jax.vmap(own_step), mesh=mesh, in_specs=runs, out_specs=runs, check_vma=False)
    seeds = np.arange(4)
    chex.assert_trees_all_equal(quick_jit(sharded)(seeds), quick_jit(jax.vmap(own_step))(seeds))


@every_algorithm
def test_defaults_suit_every_space_or_refuse_it_by_name(name):
    spaces = [jaxga.Bits(1), jaxga.Real(2, 2, 1), jaxga.Real(0, 1, 2).encoded(4), jaxga.Permutation(3, cyclic=True)]
    algorithm = ALGORITHMS[name](population_size={"de": 4, "lshade": 4, "islands": 12}.get(name, 3))
    key = jax.random.key(0)  # JAX's own kind must work too.
    for space in spaces:
        problem = jaxga.Problem(jnp.sum, space, precision="double")
        if space.kind not in algorithm.kinds or name == "eaxga":
            with pytest.raises(jaxga.InputError, match=type(algorithm).__name__):
                algorithm.resolve(problem)
            continue
        with problem.scope():
            before = jax.eval_shape(functools.partial(algorithm.init, problem=problem), key)
            after = jax.eval_shape(functools.partial(algorithm.step, problem=problem), key, before)
        chex.assert_trees_all_equal_structs(before, after)
        chex.assert_trees_all_equal_shapes_and_dtypes(before, after)
