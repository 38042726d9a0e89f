"""The models of Takahashi (2016), and their runs."""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import jaxga
from experiments.paper import Paper
from jaxga import operators as ops
from jaxga import problems

RUNS = 15
BITS = 60
OFFSET = 300.0
OPTIMA = {"shubert": -186.73090883102381, "camel": -1.0316284534898774}
DETAILED = {"shubert": ("HpS", "SPX + BLX, TDGA"), "camel": ("roulette", "two-point + BLX, window")}
"""For each function, the selection of Tables 2-5 and the model that their t-tests refer to."""
SINGLE = {"two-point": ops.TwoPoint(rate=0.95), "BLX": ops.BLX(alpha=0.5, rate=0.95), "SPX": ops.SPX(rate=0.95)}
CHANGING = ("two-point + BLX", "SPX + BLX")
CROSSOVERS = (*SINGLE, *CHANGING)
MODELS = ("plain", "window", "TDGA")
ROUNDING = 1e-12
FIRST_TEMPERATURE = 100.0
COOLINGS = 300
"""The steps of the temperature in a generation."""
SLOW = 0.999


class Figures(NamedTuple):
    """Of each run."""

    error: np.ndarray
    generation: np.ndarray
    entropy: np.ndarray

    @property
    def true_error(self) -> np.ndarray:
        """With all errors that are only rounding made equal."""
        return np.maximum(self.error, ROUNDING)


def fitness_problem(name: str) -> tuple[jaxga.Problem, jaxga.Problem]:
    """The function, and the paper's problem: maximise 300 - f over a half-open binary grid."""
    original = getattr(problems, name)()
    function = original.objective
    space = original.space.encoded(BITS // 2, gray=False, endpoint=False)
    return original, jaxga.Problem(lambda x: OFFSET - function(x), space, maximize=True, precision="double")


def algorithm_for(selection: str, name: str, threshold: float = 0.5, cooling: float = SLOW) -> jaxga.CXO:
    crossover, model = name.split(", ")
    first, _, local = crossover.partition(" + ")
    wheel = ops.Roulette(window=None if model == "plain" else 7)
    factor = cooling**COOLINGS
    thermodynamical = ops.TDGA(temperature=FIRST_TEMPERATURE, heating=factor, cooling=factor)
    return jaxga.CXO(
        population_size=100 if model == "TDGA" else 300,
        offspring=600,
        selection=ops.HeterogeneousPairing(selection=wheel) if selection == "HpS" else wheel,
        # One program serves a crossover alone and with BLX: only the threshold differs.
        crossover=SINGLE["SPX"].replace(selection=wheel) if first == "SPX" else SINGLE["two-point"],
        local_crossover=SINGLE["BLX"],
        threshold=2 if first == "BLX" else threshold if local else 0,
        mutation=ops.OneBitFlip(rate=0.05),
        survival=thermodynamical if model == "TDGA" else ops.Best(),
        stagnation=5,
    )


def names_of(paper: Paper, crossovers: Iterable[str], models: Iterable[str] = MODELS) -> list[str]:
    return [f"{crossover}, {model}" for crossover, model in paper.some(itertools.product(crossovers, models))]


def measured(paper: Paper, label: str, function: str, algorithms: dict[str, jaxga.CXO]) -> dict[str, Figures]:
    original, problem = fitness_problem(function)
    result = paper.sweep(label, algorithms, problem, seeds=paper.runs(RUNS), patience=paper.budget(200, 3), history=1)
    errors = original.evaluate(result.best_solution.values) - OPTIMA[function]
    generations = result.dataset["generations_to_best"].values
    entropies = BITS * result.history["measure_at_best"].values[..., -1]
    return dict(zip(algorithms, map(Figures, errors, generations, entropies), strict=True))


@functools.cache
def runs_of(paper: Paper, function: str, selection: str) -> dict[str, Figures]:
    algorithms = {name: algorithm_for(selection, name) for name in names_of(paper, CROSSOVERS)}
    return measured(paper, f"{function} {selection}", function, algorithms)


def detailed(paper: Paper, function: str) -> dict[str, Figures]:
    return runs_of(paper, function, DETAILED[function][0])


def pooled(runs: Iterable[Figures]) -> Figures:
    return Figures(*np.concatenate(list(runs), 1))
