"""Takahashi (2016), Tables 1-5 and Figures 2-4."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from experiments import effects, verdicts
from experiments.cxo_runs import (
    BITS,
    CHANGING,
    COOLINGS,
    CROSSOVERS,
    DETAILED,
    FIRST_TEMPERATURE,
    MODELS,
    OFFSET,
    OPTIMA,
    ROUNDING,
    RUNS,
    SINGLE,
    SLOW,
    Figures,
    algorithm_for,
    detailed,
    fitness_problem,
    measured,
    names_of,
    pooled,
    runs_of,
)
from experiments.lab import published
from experiments.paper import Paper
from jaxga import operators as ops

RESOLUTION = float(np.spacing(OFFSET))
FITTED = ("two-point, plain", "two-point, TDGA", "BLX, plain", "BLX, TDGA", "SPX, plain")
FITTED_TWINS = {("camel", "two-point + BLX, TDGA"), ("shubert", "SPX + BLX, plain")}
"""Their runs are all but those of a fitted model, because the change of crossover comes late or never."""
MATCHES = {
    "two-point + BLX meets two-point": ("two-point + BLX", ["two-point"]),
    "it meets BLX": ("two-point + BLX", ["BLX"]),
    "SPX + BLX meets SPX or BLX": ("SPX + BLX", ["SPX", "BLX"]),
}
COLD_STARTS = {"shubert": 1e-7, "camel": 1e-3}
FAST = 0.99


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


def printed(function: str, names: Iterable[str]) -> Printed:
    rows = {f"{row['crossover']}, {row['model']}": row for row in published("cxo") if row["function"] == function}
    columns = {key: [float(rows[name][key]) for name in names] for key in ("hits", "mean", "generation", "entropy")}
    error = float(np.mean(np.subtract(columns["mean"], OPTIMA[function])))
    return Printed(int(sum(columns["hits"])), error, *(float(np.mean(columns[key])) for key in Printed._fields[2:]))


# The tables

HEADER = [*(cell for name in ("error", "generation", "H") for cell in (f"Published {name}", "Ours", "Verdict")), "Hits"]


def row_cells(paper: Paper, ours: Figures, theirs: Printed, *, fitted: bool, counted: bool = True) -> list[str]:
    runs = ours.error.size
    comparisons = [
        verdicts.magnitude(ours.error, theirs.error, runs=runs, resolution=RESOLUTION),
        verdicts.mean(ours.generation, theirs.generation, runs=runs, lower_is_better=None, digits=3),
        verdicts.mean(ours.entropy, theirs.entropy, runs=runs, lower_is_better=None, digits=3),
    ]
    hits = f"{theirs.hits} / {(ours.error <= 0).sum()} / {(ours.error < ROUNDING).sum()}"
    cells = (paper.cells(comparison, fitted=fitted, counted=counted) for comparison in comparisons)
    return [*itertools.chain(*cells), hits]


def _selections(paper: Paper) -> None:
    rows = []
    for (function, selection), theirs in paper.some(TABLE_1.items()):
        ours = pooled(runs_of(paper, function, selection).values())
        is_fitted = selection == DETAILED[function][0]
        rows.append(
            (f"{function}, {selection}", *row_cells(paper, ours, theirs, fitted=is_fitted, counted=not is_fitted))
        )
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
        is_fitted = name in FITTED or (function, name) in FITTED_TWINS
        shown = "below -100" if t < -100 else f"{t:.3g}"
        rows.append((name, *row_cells(paper, ours, printed(function, [name]), fitted=is_fitted), shown))
    paper.text(
        f"## Table {number}: {function}, {selection}",
        f"t compares our errors with those of {reference}, by the paper's formula. It rejects beyond 2.145.",
    )
    paper.table(["Model", *HEADER, "t"], rows)


def _crossovers(paper: Paper, number: int, function: str) -> None:
    runs = detailed(paper, function)
    groups: dict[str, list[str]] = {}
    for name in runs:
        groups.setdefault("CXO" if "+" in name else name.partition(",")[0], []).append(name)
    rows = []
    for group, names in groups.items():
        ours = pooled(runs[name] for name in names)
        rows.append((group, *row_cells(paper, ours, printed(function, names), fitted=True, counted=False)))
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

    def pairs(figure: str, changing: str, rivals: Iterable[str]) -> effects.Pairs:
        for function, rival, model in itertools.product(OPTIMA, rivals, MODELS):
            runs = detailed(paper, function)
            yield getattr(runs[f"{changing}, {model}"], figure), getattr(runs[f"{rival}, {model}"], figure)

    paper.claim(
        "Changing crossovers ends nearer the optimum than one of the two alone.",
        {condition: effects.net_wins(pairs("true_error", *match)) for condition, match in MATCHES.items()},
        fitted=True,
    )
    paper.claim(
        "It has more entropy than one of the two alone when it finds its best.",
        {condition: effects.higher_by(pairs("entropy", *match), "bits") for condition, match in MATCHES.items()},
        fitted=True,
    )


# The other settings, and the figures


def _variants(
    paper: Paper, label: str, names: list[str], *, is_cold: bool = False, **setting: float
) -> dict[tuple[str, str], tuple[Figures, ...]]:
    """By function and model, the runs of the tables and those with another setting. Prints them side by side."""
    found: dict[tuple[str, str], tuple[Figures, ...]] = {}
    for function in paper.some(OPTIMA):
        algorithms = {name: algorithm_for(DETAILED[function][0], name, **setting) for name in names}
        if is_cold:
            cold = ops.TDGA(temperature=COLD_STARTS[function])
            algorithms = {name: algorithm.replace(survival=cold) for name, algorithm in algorithms.items()}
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
    gain = effects.net_wins((high.true_error, low.true_error) for low, high in earlier)
    paper.text(f"In the error, 0.9L against 0.5L has {gain}.")

    paper.text("## The other temperature pair", f"Cells are means with r = {SLOW} / with r = {FAST}.")
    cooled = _variants(paper, "cooling", names_of(paper, CROSSOVERS, ["TDGA"]), cooling=FAST)
    groups: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
    for (_, name), (slow, fast) in cooled.items():
        condition = "the crossover is two-point alone" if name == "two-point, TDGA" else "it is another"
        groups.setdefault(condition, []).append((slow.true_error, fast.true_error))
    precision = {condition: effects.net_wins(pairs) for condition, pairs in groups.items()}
    paper.claim("Slow cooling gives TDGA more precision than fast cooling.", precision, fitted=True)
    speed = effects.percent_lower((fast.generation, slow.generation) for slow, fast in cooled.values())
    paper.claim("Fast cooling reaches its best in fewer generations.", speed, fitted=True)

    paper.text(
        "## A cold start",
        "Another reading starts TDGA at 1e-7 on Shubert's function and 1e-3 on the camel, and changes it once a "
        "generation. Cells are means as in the tables / with that reading.",
    )
    _variants(paper, "cold", names_of(paper, SINGLE, ["TDGA"]), is_cold=True)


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
    right.axhline(BITS / 2, color="grey", linestyle=":", label="threshold")
    right.legend()
    paper.text("## Figures 2-4")
    caption = "Shubert's function with HpS and the plain model: medians and quartiles. The paper shows one run."
    paper.figure(figure, "cxo", caption)


INTRODUCTION = f"""
# CXO

Takahashi (2016), with its {RUNS} runs a model. `python -m experiments.cxo` writes this page.

The error is the best value minus the printed optimum. The generation is the one that found it, and H is the entropy
in bits at that time. Hits are the paper's exact hits, ours, and our runs within 1e-12. Exact hits are rounding luck,
so they get no verdict. Errors near 1e-13 are rounding too, in the paper and here, so in the claims all below 1e-12 tie.
HpS is heterogeneous pairing selection.

| Open point | Reading | Fitted on |
| --- | --- | --- |
| Survival | The best of parents plus 600 children, compared on 300 - f. The paper says that children replace parents, which stops far from the optimum. | BLX and SPX, plain |
| Mutation | One bit in 5% of the children | Two-point, plain |
| TDGA's population | 100, which its first entropy implies | |
| TDGA's temperature | It starts at {FIRST_TEMPERATURE:g}, and falls by the printed {SLOW} in each of {COOLINGS} steps a generation, without heating. | Two-point and BLX, TDGA |

A pooled row is marked as fitted if it holds a fitted one, and is not counted if it pools other rows of this page.
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    Paper("cxo", INTRODUCTION, argv).run(claims, figures, tables, settings)


if __name__ == "__main__":
    main()
