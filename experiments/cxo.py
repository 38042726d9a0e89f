"""Takahashi (2016), Tables 1-5."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import jaxga
from experiments import verdicts
from experiments.lab import Lab, published
from jaxga import operators as ops
from jaxga import problems

RUNS, BITS, OFFSET = 15, 60, 300.0
OPTIMA = {"shubert": -186.73090883102381, "camel": -1.0316284534898774}
TEMPERATURES = {"shubert": 1e-7, "camel": 1e-3}
DETAILED = {"shubert": ("HpS", "SPX + BLX, TDGA"), "camel": ("roulette", "two-point + BLX, window")}
"""For each function, the selection of Tables 2-5 and the model that their t-tests refer to."""
SINGLE = {"two-point": ops.TwoPoint(rate=0.95), "BLX": ops.BLX(alpha=0.5, rate=0.95), "SPX": ops.SPX(rate=0.95)}
CROSSOVERS = (*SINGLE, "two-point + BLX", "SPX + BLX")
MODELS = ("plain", "window", "TDGA")
TABLE_1 = {
    ("shubert", "HpS"): (43, 58, 20.79, 5.4e-6),
    ("shubert", "roulette"): (35, 57.27, 19.31, 1.9e-5),
    ("camel", "HpS"): (0, 40.40, 31.96, 1.4e-7),
    ("camel", "roulette"): (1, 40.87, 31.53, 2.7e-8),
}


def fitness_problem(name: str) -> tuple[jaxga.Problem, jaxga.Problem]:
    """The function, and the paper's problem: maximise 300 - f over a half-open binary grid."""
    original = getattr(problems, name)()
    function, space = original.objective, original.space.encoded(BITS // 2, gray=False, endpoint=False)
    return original, jaxga.Problem(lambda x: OFFSET - function(x), space, maximize=True, precision="double")


def algorithm_for(function: str, selection: str, crossover: str, model: str) -> jaxga.CXO:
    wheel, (first, _, local) = ops.Roulette(window=None if model == "plain" else 7), crossover.partition(" + ")
    return jaxga.CXO(
        population_size=100 if model == "TDGA" else 300,
        offspring=600,
        selection=ops.HeterogeneousPairing(selection=wheel) if selection == "HpS" else wheel,
        # One program serves a crossover alone and with BLX: only the threshold differs.
        crossover=SINGLE["SPX"].replace(selection=wheel) if first == "SPX" else SINGLE["two-point"],
        local_crossover=SINGLE["BLX"],
        threshold=2 if first == "BLX" else 0.5 if local else 0,
        mutation=ops.OneBitFlip(rate=0.05),
        survival=ops.TDGA(temperature=TEMPERATURES[function]) if model == "TDGA" else ops.Best(),
        stagnation=5,
    )


def measured(
    lab: Lab, function: str, original: jaxga.Problem, problem: jaxga.Problem, selection: str
) -> dict[str, Any]:
    """For each model, the error, the generation of the best, and the entropy then."""
    models = lab.some(itertools.product(CROSSOVERS, MODELS))
    algorithms = {
        f"{crossover}, {model}": algorithm_for(function, selection, crossover, model) for crossover, model in models
    }
    result = lab.sweep(
        f"{function} {selection}", algorithms, problem, seeds=lab.runs(RUNS), patience=lab.budget(200, 3), history=1
    )
    errors = original.evaluate(result.best_solution.values) - OPTIMA[function]
    entropy = BITS * result.history["measure_at_best"].values[..., -1]
    return dict(
        zip(algorithms, np.stack([errors, result.dataset["generations_to_best"].values, entropy], 1), strict=True)
    )


def claims(runs: np.ndarray, hits: int, error: float, generation: float, entropy: float) -> list[Any]:
    errors, generations, entropies = runs
    size = errors.size
    return [
        *verdicts.magnitude(errors, error, runs=size).cells,
        *verdicts.mean(generations, generation, runs=size, lower_is_better=None, digits=3).cells,
        *verdicts.mean(entropies, entropy, runs=size, lower_is_better=None, digits=3).cells,
        f"{hits} / {(errors <= 0).sum()} / {(errors < 1e-12).sum()}",
    ]


HEADER = [
    "Published error",
    "Ours",
    "Verdict",
    "Published generation",
    "Ours",
    "Verdict",
    "Published H",
    "Ours",
    "Verdict",
    "Hits",
]


def printed_figures(function: str, rows: list[dict[str, str]]) -> tuple[Any, ...]:
    means = (np.mean([float(row[column]) for row in rows]) for column in ("generation", "entropy"))
    error = np.mean([float(row["mean"]) - OPTIMA[function] for row in rows])
    return sum(int(row["hits"]) for row in rows), error, *means


def details(lab: Lab, number: int, function: str, runs: dict[str, Any]) -> None:
    selection, reference = DETAILED[function]
    printed = {f"{row['crossover']}, {row['model']}": row for row in published("cxo") if row["function"] == function}
    base, rows = runs.get(reference, next(iter(runs.values())))[0], []
    for name, found in runs.items():
        # The paper's t scales every difference by the spread of the reference model alone.
        with np.errstate(divide="ignore", invalid="ignore"):
            t = (base.mean() - found[0].mean()) / (base.std() / math.sqrt(len(base) - 1))
        rows.append((name, *claims(found, *printed_figures(function, [printed[name]])), f"{t:.3g}"))
    lab.text(
        f"## Table {number}: {function}, {selection}",
        f"t is the paper's, against {reference}; it rejects beyond 2.145.",
    )
    lab.table(["Model", *HEADER, "t"], rows)
    groups: dict[str, list[str]] = {}
    for name in runs:
        groups.setdefault("CXO" if "+" in name else name.partition(",")[0], []).append(name)
    lab.text(f"## Table {number + 2}: {function} by crossover")
    pooled = {group: np.concatenate([runs[name] for name in names], 1) for group, names in groups.items()}
    rows = [(g, *claims(pooled[g], *printed_figures(function, [printed[name] for name in groups[g]]))) for g in groups]
    lab.table(["Crossover", *HEADER], rows)


def tables(lab: Lab) -> None:
    found: dict[Any, Any] = {}
    for function in lab.some(OPTIMA):
        original, problem = fitness_problem(function)
        found |= {(function, s): measured(lab, function, original, problem, s) for s in lab.some(("HpS", "roulette"))}
    rows = []
    for key, runs in found.items():
        hits, generation, entropy, error = TABLE_1[key]
        rows.append((", ".join(key), *claims(np.concatenate(list(runs.values()), 1), hits, error, generation, entropy)))
    lab.text("## Table 1: selection")
    lab.table(["Function and selection", *HEADER], rows)
    for number, function in enumerate(lab.some(OPTIMA), 2):
        details(lab, number, function, found[function, DETAILED[function][0]])


INTRODUCTION = """
# CXO

Takahashi (2016), with its 15 runs a model. `python -m experiments.cxo` writes this page; the [overview](index.md)
gives the rule behind the verdicts and says what does not reproduce.

The error is the best value minus the printed optimum. The generation is the one that found it, and H is the entropy
in bits at that time. Hits are the paper's exact hits, ours, and our runs within 1e-12. Exact hits are rounding luck,
so they get no verdict.

The tables are approached only with things that the paper does not say: the best of parents plus 600 children survive,
solutions are compared on 300 - f, TDGA has a population of 100, and its temperature starts at 1e-7 on Shubert's
function and 1e-3 on the camel. The number of children and the temperatures were fitted to the tables.
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("cxo", "replication/cxo.md", argv)
    lab.text(INTRODUCTION)
    lab.run(tables)


if __name__ == "__main__":
    main()
