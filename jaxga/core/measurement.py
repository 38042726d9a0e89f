"""Making a concrete problem ready to run, and evaluating concrete solutions."""

import contextlib
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import ClosedJaxpr

from jaxga.aliases import HostArray, Numbers
from jaxga.core import executors, objective
from jaxga.core.host import HostObjective
from jaxga.core.spaces import Integer, Space
from jaxga.core.tracing import integer_bounds
from jaxga.core.tracing.identity import Identified, Trace, identify

if TYPE_CHECKING:
    from jaxga.core.problem import Problem


class Measurement(NamedTuple):
    values: HostArray
    violation: HostArray | None
    wrapped: HostArray


def examined(problem: "Problem") -> "Problem":
    """The prepared problem, in which a user's traced functions are `Identified` and their integers guarded."""
    problem = problem.pinned().unified()
    if problem.executor is not None:
        executors.check_sendable(problem.executor, problem.objective, problem.constraints)
    if not problem.jit:
        problem = problem._with(objective=HostObjective(problem))
    with problem.scope():
        problem = problem.prepared()
        return problem if not problem.jit or problem.built_in else _guarded(problem)


def _guarded(problem: "Problem") -> "Problem":
    trace, may_wrap = _identified(problem)
    if may_wrap and problem.double:
        # A function whose loops carry 32-bit integers refuses wider ones. It keeps its own, and is watched.
        with contextlib.suppress(TypeError):
            trace, may_wrap = _identified(problem._with(_wide=True))
            problem = problem._with(_wide=True)
    constraints = problem.constraints and Identified(problem.constraints, trace)
    return problem._with(objective=Identified(problem.objective, trace), constraints=constraints, _watched=may_wrap)


def _identified(problem: "Problem") -> tuple[Trace, bool]:
    """The trace of the objective and the constraints, and whether their integers may wrap."""
    owner = "The objective" if problem.constraints is None else "The objective or the constraints function"
    solutions, noise = example_row(problem)
    trace, jaxpr = identify(owner, objective.call, problem._with(_watched=True), solutions, noise)
    return trace, _may_wrap(jaxpr, problem)


def example_row(problem: "Problem") -> tuple[HostArray, HostArray | None]:
    """Arrays of the shape and type of one solution and its noise."""
    dtype = problem.dtype if problem.space.kind in ("real", "encoded") else np.int32
    return np.zeros((1, problem.space.solution_size), dtype), np.zeros((1, 2), np.uint32) if problem.noisy else None


def _may_wrap(jaxpr: ClosedJaxpr, problem: "Problem") -> bool:
    bounds = [integer_bounds.magnitude(leaf) for leaf in jax.tree.leaves(problem)]
    return integer_bounds.may_wrap(jaxpr, [*bounds, _largest_gene(problem.space)])


def _largest_gene(space: Space) -> float:
    if isinstance(space, Integer):
        return integer_bounds.magnitude(np.array([space.low, space.high]))
    return {"bits": 1, "permutation": space.size}.get(space.kind, np.inf)


def measure(problem: "Problem", rows: HostArray, noise: Numbers | None) -> Measurement:
    """Evaluate rows of solutions of an `examined` problem."""
    noise = noise if problem.noisy else None
    sound = np.zeros(len(rows), bool)
    if isinstance(problem.objective, HostObjective):
        return Measurement(*problem.objective.measure(rows, jax.device_get(noise)), sound)
    with problem.scope():
        solutions = jnp.asarray(rows)
        if isinstance(problem.objective, Identified):
            values, violation, wrapped = _compiled(problem.objective)(problem.anonymous(), rows, noise)
        else:
            values, violation = objective.call(problem, solutions, noise)
            wrapped = jnp.asarray(sound)
        violation = problem.reported_violation(solutions, violation)
    return Measurement(*jax.device_get((values, violation, wrapped)))


@functools.lru_cache(16)
def _compiled(_: Identified) -> Callable[["Problem", HostArray, HostArray | None], tuple[Array, Array | None, Array]]:
    """A jitted function for each objective, so that the programs and arrays of old ones are let go."""
    return jax.jit(lambda problem, rows, noise: objective.call_watched(problem, rows, noise))
