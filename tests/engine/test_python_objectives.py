"""What a plain Python objective may do and return."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing.pool import ThreadPool

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import jaxga
from tests.helpers import python, same_runs

GA, BOX = jaxga.GA(population_size=4), jaxga.Real(-1, 1, 2)


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_edited_argument_reaches_neither_the_constraints_nor_the_run(vectorized):
    def editing(x):
        x -= 0.5
        return (x**2).sum(-1)

    def limit(x):
        excess = x[..., 0] - 0.2
        x[...] = 9
        return excess

    problem = jaxga.Problem(editing, BOX, jit=False, constraints=limit, vectorized=vectorized)
    solutions = np.array([[0.5, 0.5]], np.float32)
    assert problem.violation(solutions) == pytest.approx(0.3) and solutions.tolist() == [[0.5, 0.5]]
    result = jaxga.run(GA, problem, generations=3)
    assert result.best_value == editing(result.solution()) and result.solution()[0] <= 0.2


def test_an_edited_option_stays_as_it_was():
    def deepened(x):
        x["layers"].append(1)
        return len(x.pop("layers"))

    space = jaxga.Mixed(layers=jaxga.Categorical([[8], [8, 8]]))
    problem = jaxga.Problem(deepened, space, jit=False, constraints=lambda x: len(x["layers"]))
    assert problem.evaluate([[0], [0], [1]]).tolist() == [2, 2, 3] and problem.violation([[1]]) == 2


@pytest.mark.parametrize(
    ("returned", "value"),
    [
        (np.ma.masked_invalid([np.nan]).mean(), np.nan),
        (np.ma.array([3], mask=True), np.nan),
        (np.ma.array([3], mask=False), 3),
        ([np.ma.masked], np.nan),
        (None, np.nan),
        (pd.NA, np.nan),
        (2**70, 2.0**70),
        (-(10**400), -np.inf),
        (Decimal("1.5"), 1.5),
        (Fraction(1, 4), 0.25),
        (np.array([Decimal(2)]), 2),
        (jnp.float32(0.5), 0.5),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_returned_values_are_numbers_or_failures(returned, value):
    options = {"jit": False, "on_error": "fail"}
    np.testing.assert_equal(jaxga.Problem(lambda x: returned, BOX, **options).evaluate([[0, 0]]), [value])
    constrained = jaxga.Problem(np.sum, BOX, constraints=lambda x: [1, returned], **options)
    np.testing.assert_equal(constrained.violation([[0, 0]]), [1 + np.maximum(value, 0)])


@pytest.mark.parametrize("returned", [np.ma.masked_equal([1, 0, 2], 0), [1, None, Decimal(2)], [1, np.ma.masked, 2]])
def test_a_batch_may_fail_in_part(returned):
    problem = jaxga.Problem(lambda x: returned, BOX, jit=False, vectorized=True, on_error="fail")
    np.testing.assert_equal(problem.evaluate(np.zeros((3, 2))), [1, np.nan, 2])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": lambda x: 1j}, "returned a complex"),
        ({"objective": lambda x: [1, [2, 3]]}, "rows of different lengths"),
        ({"constraints": lambda x: [0, None]}, 'returned nothing.*on_error="fail"'),
        ({"constraints": lambda x: x.T, "vectorized": True}, r"a row for each of the 3 solutions.*\(2, 3\)"),
        ({"executor": 4}, "executor must be"),
        ({"version": 1.5}, "version must be"),
        ({"cache": True, "jit": True}, "cache=True needs jit=False"),
        ({"cache": True, "noisy": True}, "cache=True would keep one draw"),
        ({"cache": "yes"}, "Problem.cache"),
    ],
)
def test_what_cannot_be_used_is_named(options, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        jaxga.Problem(**{"objective": lambda x: x.sum(-1), "space": BOX, "jit": False} | options).evaluate([[0, 0]] * 3)


@pytest.mark.whole_system
def test_multiprocessing_pools_give_the_same_run_and_the_same_errors():
    def run(objective=np.linalg.norm, **options):
        return jaxga.run(GA, jaxga.Problem(objective, BOX, jit=False, **options), generations=2)

    with multiprocessing.get_context("spawn").Pool(1) as processes, ThreadPool(2) as threads:
        same_runs(run(), run(executor=processes))
        with pytest.raises(np.linalg.LinAlgError):
            run(np.linalg.det, executor=threads)
        for pool in (processes, ProcessPoolExecutor(1)):
            with pytest.raises(jaxga.InputError, match="cannot be sent to another process"):
                run(lambda x: 0, executor=pool, on_error="fail")
    with pytest.raises(ValueError, match="Pool not running"):
        run(executor=threads, on_error="fail")


NESTED = """
import os
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import jax.numpy as jnp, numpy as np, jaxga

def search(objective, **options):
    problem = jaxga.Problem(objective, jaxga.Real(-1, 1, 2), **options)
    return jaxga.run(jaxga.GA(population_size=4), problem, generations=1)

def outer(z):
    assert jnp.ones(1).dtype == np.float32  # The run around this works in 64 bits.
    return search(lambda x, z: ((x - z) ** 2).sum(), data=z).best_value.item()

result = search(outer, jit=False)
assert result.evaluations == 8 and result.best_value == outer(result.solution())
"""


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to pin a process to one core")
@pytest.mark.whole_system
def test_a_search_inside_an_objective_finishes_on_one_core():
    python(NESTED)


def test_another_python_objective_reuses_the_program_and_is_the_one_called():
    def run(offset, **options):
        return jaxga.run(GA, jaxga.Problem(lambda x: offset + 0 * x[..., 0], BOX, jit=False, **options), generations=1)

    assert run(1).best_value == 1
    other = run(2, vectorized=True, on_error="fail")
    assert other.best_value == 2 and other.dataset.attrs["compilations"] == 0


@pytest.mark.parametrize(
    "space",
    [
        jaxga.Mixed(a=jaxga.Continuous(0, 1), b=jaxga.Discrete(0, 3), c=jaxga.Categorical(["x", [1]])),
        jaxga.Tree({"b": 0.0, "w": np.zeros((1, 2))}, -3, 3).encoded(),
    ],
)
def test_each_call_gets_what_the_space_presents_for_its_row(space):
    rows = np.array([[0.25, 2, 1], [0.1, 0, 0]], np.float32)
    received = []
    jaxga.Problem(lambda x: received.append(x) or 0, space, jit=False).evaluate(rows)
    assert repr(received) == repr([space.present(row) for row in rows])


def test_stop_iteration_reaches_the_caller_as_itself():
    with pytest.raises(StopIteration):
        jaxga.Problem(lambda x: next(iter(())), BOX, jit=False).evaluate([[0, 0]])
