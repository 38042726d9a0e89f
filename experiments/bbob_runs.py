"""Runs of jaxga's solvers and of pycma on the BBOB functions."""

import functools
import time
from collections.abc import Callable
from typing import TypedDict, cast

import ioh
import numpy as np

import jaxga

TARGETS = np.logspace(2, -8, 51)
SHORT = 200
LONG = 5000
"""Evaluations for each variable."""


class Outcome(TypedDict):
    """Of one run on each instance of a function."""

    errors: list[float]
    short_errors: list[float]
    """After the short budget."""
    evaluations: int
    seconds: float


def share_of_targets(errors: np.ndarray) -> np.ndarray:
    return (np.asarray(errors)[..., None] <= TARGETS).mean(-1)


def _noting(objective: Callable[[np.ndarray], float], values: list[float], x: np.ndarray) -> float:
    values.append(objective(x))
    return values[-1]


def _from_ioh(function: int, size: int, instance: int) -> ioh.problem.RealSingleObjective:
    """The functions of CEC 2022 have one instance."""
    is_bbob = function <= 24
    kind = ioh.ProblemClass.BBOB if is_bbob else ioh.ProblemClass.CEC2022
    return cast(ioh.problem.RealSingleObjective, ioh.get_problem(function, instance if is_bbob else 1, size, kind))


def problem_of(function: int, size: int, instance: int) -> jaxga.Problem:
    if function <= 24:
        return jaxga.problems.bbob(function, size, instance)
    theirs = _from_ioh(function, size, instance)
    space = jaxga.Real(theirs.bounds.lb, theirs.bounds.ub)
    return jaxga.Problem(theirs, space, optimum=theirs.optimum.y, precision="double", jit=False, vectorized=True)


def by_pycma(scheme: str, function: int, size: int, instances: list[int], long: int) -> Outcome:
    """With IPOP or BIPOP restarts, from random points in [-4, 4] with a step of 2. ioh evaluates."""
    import cma

    outcome = Outcome(errors=[], short_errors=[], evaluations=0, seconds=0)
    budget = long * size
    for instance in instances:
        problem = _from_ioh(function, size, instance)
        bound = float(problem.bounds.ub[0])
        values: list[float] = []
        options = {
            "bounds": [-bound, bound],
            "ftarget": problem.optimum.y + TARGETS[-1],
            "maxfevals": budget,
            "seed": instance,
            "verbose": -9,
        }
        starts = np.random.default_rng(instance)
        began = time.process_time()
        cma.fmin2(
            functools.partial(_noting, problem, values),
            functools.partial(starts.uniform, -0.8 * bound, 0.8 * bound, size),
            0.4 * bound,
            options,
            restarts=9,
            bipop=scheme == "BIPOP",
        )
        outcome["seconds"] += time.process_time() - began
        outcome["evaluations"] += len(values)
        outcome["errors"].append(min(values[:budget]) - problem.optimum.y)
        outcome["short_errors"].append(min(values[: SHORT * size]) - problem.optimum.y)
    return outcome
