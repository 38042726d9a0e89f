"""The algorithms and runs of Ohira et al. (2018)."""

import functools
from collections.abc import Iterable, Mapping

import numpy as np

import jaxga
from experiments import effects, verdicts
from experiments.lab import published
from experiments.paper import Paper
from jaxga import operators as ops

PAPER_RUNS = 50
FEWEST_RUNS = 10
LARGEST_AT_FULL_STRENGTH = 264
"""A run's time grows as the cube of the cities. Beyond this, 200 runs take over 20 minutes on two cores."""
PRINTED = {(row["instance"], row["algorithm"]): row for row in published("lcsb")}
INSTANCES = list(dict.fromkeys(instance for instance, _ in PRINTED))
FITTED = ("berlin52", "eil76", "rd100", "ch150")
FIGURES = ("rd100", "ch150", "kroB200", "pr264")
STATIC = jaxga.GA(
    selection=ops.Tournament(size=5), crossover=ops.OnePointOrder(rate=0.95), mutation=ops.Inversion(rate=0.015)
)
IN_THE_TABLE = {"GA": STATIC, "ACROMUSE": jaxga.ACROMUSE(), "LCSB-AGA": jaxga.LCSBAGA()}
BY_HEALTH = "ACROMUSE by health"
ALGORITHMS = IN_THE_TABLE | {BY_HEALTH: jaxga.ACROMUSE(contest="health")}


def sweep(
    paper: Paper, label: str, instance: str, algorithms: Mapping[str, jaxga.Algorithm], *, record: bool = False
) -> jaxga.Result | None:
    """Until Eq. 14 stops them."""
    problem = paper.instance(instance, rounded=False)
    if problem is None:
        return None
    runs = paper.runs(PAPER_RUNS if problem.space.size <= LARGEST_AT_FULL_STRENGTH else FEWEST_RUNS, PAPER_RUNS)
    patience = paper.budget(jaxga.LCSBAGA().default_stop(problem)["patience"], 3)
    options = {"record": ["lcs_spd", "lcs_hpd"]} if record else {"history": 1}
    return paper.sweep(label, algorithms, problem, seeds=runs, patience=patience, **options)


@functools.cache
def results_of(paper: Paper) -> dict[str, jaxga.Result]:
    names = ["rd100"] if paper.quick else INSTANCES
    found = {name: sweep(paper, name, name, ALGORITHMS, record=name in FIGURES) for name in names}
    return {name: result for name, result in found.items() if result is not None}


def lengths(result: jaxga.Result, algorithm: str) -> np.ndarray:
    return result.best_value.sel(algorithm=algorithm).values


def compared(instance: str, algorithm: str, values: np.ndarray) -> verdicts.Comparison:
    row = PRINTED[instance, algorithm]
    return verdicts.mean(values, float(row["mean"]), sd=float(row["sd"]), runs=PAPER_RUNS, tolerance=0.03)


def gain(results: Iterable[jaxga.Result], rival: str) -> effects.Effect:
    return effects.percent_lower((lengths(result, "LCSB-AGA"), lengths(result, rival)) for result in results)


def evaluations(result: jaxga.Result, algorithm: str) -> np.ndarray:
    return result.evaluations.sel(algorithm=algorithm).values


def millions(result: jaxga.Result, algorithm: str) -> str:
    return f"{evaluations(result, algorithm).mean() / 1e6:.2f}"
