"""Runs of jaxga's solvers and of pycma on the BBOB functions."""

import functools
import time
from collections.abc import Callable
from typing import TypedDict

import numpy as np

from experiments.lab import Lab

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


def by_pycma(lab: Lab, function: int, size: int, instances: list[int]) -> Outcome:
    """IPOP-CMA-ES as its authors run it on BBOB: from a random point in [-4, 4], with a step of 2. ioh evaluates."""
    import cma
    import ioh

    outcome = Outcome(errors=[], short_errors=[], evaluations=0, seconds=0)
    budget = lab.budget(LONG, SHORT) * size
    for instance in instances:
        problem = ioh.get_problem(function, instance, size)
        values: list[float] = []

        options = {
            "bounds": [-5, 5],
            "ftarget": problem.optimum.y + TARGETS[-1],
            "maxfevals": budget,
            "seed": instance,
            "verbose": -9,
        }
        starts = np.random.default_rng(instance)
        began = time.process_time()
        cma.fmin2(
            functools.partial(_noting, problem, values),
            functools.partial(starts.uniform, -4, 4, size),
            2,
            options,
            restarts=9,
        )
        outcome["seconds"] += time.process_time() - began
        outcome["evaluations"] += len(values)
        outcome["errors"].append(min(values[:budget]) - problem.optimum.y)
        outcome["short_errors"].append(min(values[: SHORT * size]) - problem.optimum.y)
    return outcome
