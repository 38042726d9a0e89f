"""RCMA and CHC against pycma and SciPy's differential evolution, on shifted and rotated functions."""

import functools
import statistics
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

import jaxga
from experiments import machine
from experiments.lab import Lab
from jaxga import operators as ops

FUNCTIONS = ("sphere", "schwefel", "rosenbrock", "ackley", "griewank", "rastrigin")
TARGET, EVALUATIONS_PER_VARIABLE, SEEDS = 1e-8, 4000, 5
OURS = {"RCMA": jaxga.RCMA(), "RCMA + L-BFGS": jaxga.RCMA(local_search=ops.Gradient(steps=100)), "CHC": jaxga.CHC()}


class Spent(Exception):
    pass


class Counted:
    """The compiled objective on a batch, for a peer. It ends the run at the budget or the target."""

    def __init__(self, evaluate: Callable[[Any], Any], budget: int) -> None:
        self.evaluate, self.left, self.best = evaluate, budget, np.inf

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        values = np.asarray(self.evaluate(rows))
        self.best, self.left = min(self.best, values[: self.left].min()), self.left - len(values)
        if self.left <= 0 or self.best <= TARGET:
            raise Spent
        return values


def restarted_cma(objective: Counted, low: np.ndarray, high: np.ndarray, seed: int) -> None:
    """IPOP-CMA-ES: each restart doubles the population."""
    import cma

    generator, size = np.random.default_rng(seed), 4 + int(3 * np.log(len(low)))
    while True:
        options = {"bounds": [low, high], "popsize": size, "seed": int(generator.integers(1, 2**31)), "verbose": -9}
        strategy = cma.CMAEvolutionStrategy(generator.uniform(low, high), (high - low)[0] / 4, options)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, objective(np.array(points)).tolist())
        size *= 2


def differential_evolution(objective: Counted, low: np.ndarray, high: np.ndarray, seed: int) -> None:
    from scipy import optimize

    options = {"maxiter": 10**6, "tol": 0, "polish": False, "vectorized": True, "updating": "deferred"}
    generator = np.random.default_rng(seed)
    while True:
        optimize.differential_evolution(
            lambda x: objective(x.T), list(zip(low, high, strict=True)), seed=generator, **options
        )


PEERS = {"pycma, restarts": restarted_cma, "SciPy DE": differential_evolution}


def measure(
    function: str, size: int, seeds: int, budget: int, names: list[str]
) -> dict[str, list[tuple[float, float]]]:
    """Each solver's error and CPU seconds for each seed."""
    problem = getattr(jaxga.problems, function)(size, shift=1, rotation=1)
    evaluate = jax.jit(problem.evaluate)

    def solve(name: str, seed: int) -> tuple[float, float]:
        began, counted = time.process_time(), Counted(evaluate, budget)
        if name in OURS:
            result = jaxga.run(OURS[name], problem, seeds=[seed], evaluations=budget, target=TARGET, history=1)
            return result.best_value.item(), time.process_time() - began
        with problem.scope(), warnings.catch_warnings(action="ignore"):
            try:
                PEERS[name](counted, problem.space.low, problem.space.high, seed)
            except (Spent, RuntimeError) as error:  # SciPy wraps an objective's exception.
                if counted.left > 0 and counted.best > TARGET:
                    raise error
        return float(counted.best), time.process_time() - began

    for name in OURS.keys() & set(names):
        solve(name, 0)  # Compiles.
    return {name: [solve(name, seed) for seed in range(seeds)] for name in names}


def table(lab: Lab) -> None:
    rows, names = [], ["CHC", "SciPy DE"] if lab.quick else [*OURS, *PEERS]
    for size in lab.some((10, 25)):
        for function in lab.some(FUNCTIONS):
            arguments = function, size, lab.runs(SEEDS), lab.budget(EVALUATIONS_PER_VARIABLE * size, 500), names
            found = lab.kept(f"{function} {size}", functools.partial(machine.in_new_process, measure, *arguments))
            medians = [[statistics.median(column) for column in zip(*found[name], strict=True)] for name in names]
            rows.append(
                (function, size, *(f"{'solved' if e <= TARGET else f'{e:.2g}'} ({s:.2f} s)" for e, s in medians))
            )
    lab.table(["Function", "Variables", *names], rows)
    lab.text(f"Machine: {machine.description('scipy', *([] if lab.quick else ['cma']))}.")


INTRODUCTION = f"""
# Continuous problems against other libraries

Each function is shifted and rotated. A run gets {EVALUATIONS_PER_VARIABLE:,} evaluations for each variable, and is
solved at an error of {TARGET}. Cells give the median error and the median CPU time of {SEEDS} runs on one pinned
core, without jaxga's compilation. The peers keep their default parameters and call the same compiled objective on
whole batches. A gradient counts as two evaluations. `python -m experiments.continuous` writes this page with the
`bench` extra, and [Choosing an algorithm](choosing.md) draws the conclusions.
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("continuous", "continuous.md", argv)
    lab.text(INTRODUCTION)
    lab.run(table)


if __name__ == "__main__":
    main()
