"""The workloads, each as jaxga and its peers run it."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import jaxga
from experiments.peers import libraries, settings
from experiments.peers.settings import Outcome
from jaxga import operators as ops
from jaxga import problems

Contender = Callable[[], Outcome]
PYTHON_PEERS: dict[str, Any] = {
    "pymoo": functools.partial(libraries.pymoo, tuned=False),
    "DEAP": functools.partial(libraries.deap, tuned=False),
    "pymoo, NumPy operators": functools.partial(libraries.pymoo, tuned=True),
    "DEAP, NumPy operators": functools.partial(libraries.deap, tuned=True),
    "PyGAD, NumPy operators": libraries.pygad,
}
SHARED: dict[str, Any] = {"population_size": settings.POPULATION, "selection": ops.Tournament(size=settings.TOURNAMENT)}
REAL_GA = jaxga.GA(
    population_size=settings.POPULATION,
    selection=ops.Truncation(share=0.5),
    crossover=ops.Uniform(),
    mutation=ops.Gaussian(rate=1, scale=settings.DEVIATION / (2 * settings.BOUND)),
    survival=ops.Generational(elites=0),
)
TOUR_GA = jaxga.GA(
    crossover=ops.Order(rate=settings.CROSSOVER_RATE), mutation=ops.Inversion(rate=settings.INVERSION_RATE), **SHARED
)
BIT_GA = jaxga.GA(crossover=ops.TwoPoint(rate=settings.CROSSOVER_RATE), **SHARED)
SMALL_DCGA = jaxga.DCGA(
    population_size=4,
    mutation=ops.BitFlip(rate=settings.FLIP_RATE),
    survival=ops.CPSS(alpha=settings.ALPHA, c=settings.C),
)


def ours(
    algorithm: jaxga.Algorithm, problem: jaxga.Problem, seeds: int, evaluations: int, grid: Any = None, **options: Any
) -> Contender:
    def run() -> Outcome:
        result = jaxga.sweep(algorithm, problem, grid, seeds=seeds, evaluations=evaluations, progress=False, **options)
        return int(result.evaluations.sum()), result.best_value.values.ravel().tolist()

    return run


def loop(name: str, seeds: int, evaluations: int, *more: Any) -> Contender:
    def run() -> Outcome:
        from experiments.peers import loops

        generators = [[] if name == "dcga" else [np.random.Generator(np.random.SFC64(seed))] for seed in range(seeds)]
        return seeds * evaluations, [
            float(getattr(loops, name)(seed, evaluations, *generators[seed], *more)) for seed in range(seeds)
        ]

    return run


def python_peers(kind: str, matrix: Any, evaluations: int) -> dict[str, Contender]:
    return {name: functools.partial(peer, kind, matrix, 0, evaluations) for name, peer in PYTHON_PEERS.items()}


def contenders(workload: str, tour_file: str | None, evaluations: int) -> dict[str, Contender]:
    if workload == "real":
        return {
            "jaxga": ours(REAL_GA, problems.rastrigin(settings.VARIABLES, precision="single"), 256, evaluations),
            "evosax, seeds under vmap": functools.partial(libraries.evosax, True, 256, evaluations),
            "evosax, seeds in turn": functools.partial(libraries.evosax, False, 64, evaluations),
            **{name: peer for name, peer in python_peers("real", None, evaluations).items() if "pymoo" in name},
            "Numba": loop("real_ga", 64, evaluations),
        }
    if workload == "bits":
        return {
            "jaxga": ours(BIT_GA, problems.onemax(settings.BITS), 64, evaluations),
            **python_peers("bits", None, evaluations),
        }
    if workload == "dcga":
        return {
            "jaxga": ours(SMALL_DCGA, problems.deceptive(), 1000, evaluations // 2),
            "Numba": loop("dcga", 1000, evaluations // 2),
        }
    if workload == "rcma":
        problem = problems.rastrigin(settings.VARIABLES)
        return {"jaxga": ours(jaxga.RCMA(), problem, 64, evaluations), "Numba": loop("rcma", 64, evaluations)}
    problem = problems.load(str(tour_file))
    if workload == "tour":
        peers = python_peers("tour", problem.data.matrix, evaluations)
        return {
            "jaxga": ours(TOUR_GA, problem, 64, evaluations),
            **peers,
            "Numba": loop("tour_ga", 64, evaluations, problem.data.matrix),
        }
    algorithm: Any = (jaxga.DDCGA(mutation=ops.Swap(rate=0.3)) if workload == "ddcga" else jaxga.LCSBAGA()).resolve(
        problem
    )
    plain = jaxga.GA(selection=algorithm.selection, crossover=algorithm.crossover, mutation=algorithm.mutation)
    return {"jaxga": ours(algorithm, problem, 2, 20 * evaluations), "GA": ours(plain, problem, 2, 20 * evaluations)}
