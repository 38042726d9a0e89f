"""Takahashi (2016), Tables 1-5 and Figures 2-4."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

import jaxga
from experiments import effects, verdicts
from experiments.lab import published
from experiments.paper import Paper
from jaxga import operators as ops
from jaxga import problems

RUNS = 15
BITS = 60
OFFSET = 300.0
RESOLUTION = float(np.spacing(OFFSET))
OPTIMA = {"shubert": -186.73090883102381, "camel": -1.0316284534898774}
DETAILED = {"shubert": ("HpS", "SPX + BLX, TDGA"), "camel": ("roulette", "two-point + BLX, window")}
"""For each function, the selection of Tables 2-5 and the model that their t-tests refer to."""
SINGLE = {"two-point": ops.TwoPoint(rate=0.95), "BLX": ops.BLX(alpha=0.5, rate=0.95), "SPX": ops.SPX(rate=0.95)}
CHANGING = ("two-point + BLX", "SPX + BLX")
CROSSOVERS = (*SINGLE, *CHANGING)
MODELS = ("plain", "window", "TDGA")
FITTED = ("two-point, plain", "two-point, TDGA", "BLX, plain", "BLX, TDGA", "SPX, plain")
FIRST_TEMPERATURE = 100.0
COOLINGS = 300
"""The steps of the temperature in a generation."""
SLOW = 0.999
FAST = 0.99


class Figures(NamedTuple):
    """Of each run."""

    error: np.ndarray
    generation: np.ndarray
    entropy: np.ndarray


class Printed(NamedTuple):
    hits: int
    error: float
    generation: float
    entropy: float


TABLE_1 = {
    ("shubert", "HpS"): Printed(43, 5.4e-6, 58, 20.79),
    ("shubert", "roulette"): Printed(35, 1.9e-5, 57.27, 19.31),
    ("camel", "HpS"): Printed(0, 1.4e-7, 40.40, 31.96),
    ("camel", "roulette"): Printed(1, 2.7e-8, 40.87, 31.53),
}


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


def printed(function: str, names: Iterable[str]) -> Printed:
    rows = {f"{row['crossover']}, {row['model']}": row for row in published("cxo") if row["function"] == function}
    columns = {key: [float(rows[name][key]) for name in names] for key in ("hits", "mean", "generation", "entropy")}
    error = float(np.mean(np.subtract(columns["mean"], OPTIMA[function])))
    return Printed(int(sum(columns["hits"])), error, *(float(np.mean(columns[key])) for key in Printed._fields[2:]))


# The tables

HEADER = [*(cell for name in ("error", "generation", "H") for cell in (f"Published {name}", "Ours", "Verdict")), "Hits"]


def row_cells(paper: Paper, ours: Figures, theirs: Printed, *, fitted: bool) -> list[str]:
    runs = ours.error.size
    comparisons = [
        verdicts.magnitude(ours.error, theirs.error, runs=runs, resolution=RESOLUTION),
        verdicts.mean(ours.generation, theirs.generation, runs=runs, lower_is_better=None, digits=3),
        verdicts.mean(ours.entropy, theirs.entropy, runs=runs, lower_is_better=None, digits=3),
    ]
    hits = f"{theirs.hits} / {(ours.error <= 0).sum()} / {(ours.error < 1e-12).sum()}"
    return [*(cell for comparison in comparisons for cell in paper.cells(comparison, fitted=fitted)), hits]


def _selections(paper: Paper) -> None:
    rows = []
    for (function, selection), theirs in paper.some(TABLE_1.items()):
        ours = pooled(runs_of(paper, function, selection).values())
        is_fitted = selection == DETAILED[function][0]
        rows.append((f"{function}, {selection}", *row_cells(paper, ours, theirs, fitted=is_fitted)))
    paper.text("## Table 1: selection")
    paper.table(["Function and selection", *HEADER], rows)


def _models(paper: Paper, number: int, function: str) -> None:
    selection, reference = DETAILED[function]
    runs = detailed(paper, function)
    base = runs.get(reference, next(iter(runs.values()))).error
    rows = []
    for name, ours in runs.items():
        # The paper's t scales every difference by the spread of the reference model alone.
        with np.errstate(divide="ignore", invalid="ignore"):
            t = (base.mean() - ours.error.mean()) / (base.std() / math.sqrt(len(base) - 1))
        rows.append((name, *row_cells(paper, ours, printed(function, [name]), fitted=name in FITTED), f"{t:.3g}"))
    paper.text(
        f"## Table {number}: {function}, {selection}",
        f"t is the paper's, against {reference}; it rejects beyond 2.145.",
    )
    paper.table(["Model", *HEADER, "t"], rows)


def _crossovers(paper: Paper, number: int, function: str) -> None:
    runs = detailed(paper, function)
    groups: dict[str, list[str]] = {}
    for name in runs:
        groups.setdefault("CXO" if "+" in name else name.partition(",")[0], []).append(name)
    rows = [
        (
            group,
            *row_cells(paper, pooled(map(runs.__getitem__, names)), printed(function, names), fitted=group != "CXO"),
        )
        for group, names in groups.items()
    ]
    paper.text(f"## Table {number}: {function} by crossover")
    paper.table(["Crossover", *HEADER], rows)


def tables(paper: Paper) -> None:
    _selections(paper)
    for number, function in enumerate(paper.some(OPTIMA), 2):
        _models(paper, number, function)
    for number, function in enumerate(paper.some(OPTIMA), 4):
        _crossovers(paper, number, function)


def claims(paper: Paper) -> None:
    if paper.quick:
        return

    def pairs(figure: str, rivals: Iterable[str], models: Iterable[str] = MODELS) -> effects.Pairs:
        for function, crossover, rival, model in itertools.product(OPTIMA, CHANGING, rivals, models):
            runs = detailed(paper, function)
            yield getattr(runs[f"{crossover}, {model}"], figure), getattr(runs[f"{rival}, {model}"], figure)

    paper.claim(
        "Changing crossovers ends nearer the optimum than one crossover alone.",
        {f"the rival is {rival}": effects.net_wins(pairs("error", [rival])) for rival in SINGLE},
    )
    entropies = {
        "the rival is two-point": pairs("entropy", ["two-point"]),
        "it is BLX or SPX, under TDGA": pairs("entropy", ["BLX", "SPX"], ["TDGA"]),
        "it is BLX or SPX, without TDGA": pairs("entropy", ["BLX", "SPX"], ["plain", "window"]),
    }
    paper.claim(
        "It has more entropy than one crossover alone when it finds its best.",
        {condition: effects.higher_by(runs, "bits") for condition, runs in entropies.items()},
    )


# The other settings, and the figures


def _variants(
    paper: Paper, label: str, names: list[str], **setting: float
) -> dict[tuple[str, str], tuple[Figures, ...]]:
    """By function and model, the runs of the tables and those with another setting. Prints them side by side."""
    found: dict[tuple[str, str], tuple[Figures, ...]] = {}
    for function in paper.some(OPTIMA):
        algorithms = {name: algorithm_for(DETAILED[function][0], name, **setting) for name in names}
        for name, changed in measured(paper, f"{function} {label}", function, algorithms).items():
            found[function, name] = (detailed(paper, function).get(name, changed), changed)
    rows = [
        (*key, *(" / ".join(verdicts.show(runs[column].mean(), 3) for runs in both) for column in range(3)))
        for key, both in found.items()
    ]
    paper.table(["Function", "Model", "Error", "Generation", "H"], rows)
    return found


def settings(paper: Paper) -> None:
    paper.text(
        "## The other threshold",
        "The paper names beta = 0.9L too, and prints no figures for it. Cells are means at 0.5L / at 0.9L.",
    )
    earlier = _variants(paper, "threshold", names_of(paper, CHANGING), threshold=0.9).values()
    gain = effects.net_wins((high.error, low.error) for low, high in earlier)
    paper.text(f"In the error, 0.9L against 0.5L has {gain}.")

    paper.text("## The other temperature pair", f"Cells are means with r = {SLOW} / with r = {FAST}.")
    cooled = _variants(paper, "cooling", names_of(paper, CROSSOVERS, ["TDGA"]), cooling=FAST).values()
    precision = effects.net_wins((slow.error, fast.error) for slow, fast in cooled)
    paper.claim("Slow cooling gives TDGA more precision than fast cooling.", precision)
    speed = effects.percent_lower((fast.generation, slow.generation) for slow, fast in cooled)
    paper.claim("Fast cooling reaches its best in fewer generations.", speed)


def figures(paper: Paper) -> None:
    algorithms = {name: algorithm_for("HpS", f"{name}, plain") for name in ("two-point + BLX", "BLX", "two-point")}
    generations = paper.budget(70, 3)
    _, problem = fitness_problem("shubert")
    endless = {name: algorithm.replace(stagnation=0) for name, algorithm in algorithms.items()}
    result = paper.sweep("figures", endless, problem, seeds=paper.runs(RUNS), generations=generations)
    errors = (OFFSET - result.history["best"] - OPTIMA["shubert"]).clip(RESOLUTION)

    figure, ((left, right),) = paper.panels(1, 2)
    for ax, values in ((left, errors), (right, BITS * result.history["measure"])):
        for name in algorithms:
            low, median, high = np.quantile(values.sel(algorithm=name)[:, : generations + 1], [0.25, 0.5, 0.75], 0)
            ax.plot(median, label=name)
            ax.fill_between(range(len(median)), low, high, alpha=0.2)
    left.set(xlabel="Generation", ylabel="Error", yscale="log")
    right.set(xlabel="Generation", ylabel="H (bits)")
    right.legend()
    paper.text("## Figures 2-4")
    caption = "Shubert's function with HpS and the plain model: medians and quartiles. The paper shows one run."
    paper.figure(figure, "cxo", caption)


INTRODUCTION = f"""
# CXO

Takahashi (2016), with its {RUNS} runs a model. `python -m experiments.cxo` writes this page.

The error is the best value minus the printed optimum. The generation is the one that found it, and H is the entropy
in bits at that time. Hits are the paper's exact hits, ours, and our runs within 1e-12. Exact hits are rounding luck,
so they get no verdict. Errors near 1e-13 are rounding too, in the paper and here.

| Open point | Reading | Fitted on |
| --- | --- | --- |
| Survival | The best of parents plus 600 children, compared on 300 - f. The paper says that children replace parents, which stops far from the optimum. | BLX and SPX, plain |
| Mutation | One bit in 5% of the children | Two-point, plain |
| TDGA's population | 100, which its first entropy implies | |
| TDGA's temperature | It starts at {FIRST_TEMPERATURE:g}, and falls by the printed {SLOW} in each of {COOLINGS} steps a generation, without heating. | Two-point and BLX, TDGA |

A pooled row counts as fitted if it holds a fitted one.
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    Paper("cxo", INTRODUCTION, argv).run(claims, figures, tables, settings)


if __name__ == "__main__":
    main()
