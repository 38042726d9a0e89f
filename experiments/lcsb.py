"""Ohira et al. (2018), Table 1 and Figures 3-5."""

import math
from collections.abc import Sequence

import numpy as np

import jaxga
from experiments import effects, verdicts
from experiments.lcsb_readings import OTHERS_FITTED, ablation, other_operators, with_other_operators
from experiments.lcsb_runs import (
    ALGORITHMS,
    BY_HEALTH,
    FEWEST_RUNS,
    FIGURES,
    FITTED,
    IN_THE_TABLE,
    INSTANCES,
    LARGEST_AT_FULL_STRENGTH,
    PAPER_RUNS,
    PRINTED,
    compared,
    evaluations,
    gain,
    lengths,
    millions,
    results_of,
)
from experiments.paper import FITTED as FITTED_MARK
from experiments.paper import Paper

MISPRINT = ("rat195", "LCSB-AGA")
RIVALS = ("GA", "ACROMUSE", BY_HEALTH)
AGAINST = dict(
    zip(RIVALS, ("the rival is the GA", "the rival is ACROMUSE by fitness", f"the rival is {BY_HEALTH}"), strict=True)
)
USUAL_OPERATORS = "the operators are one-cut crossover and reversal"
OTHER_OPERATORS = "they are segment-first crossover and swap"


def table(paper: Paper) -> None:
    means = []
    tests = []
    for instance, result in results_of(paper).items():
        for algorithm in ALGORITHMS:
            values = lengths(result, algorithm)
            cells = "", verdicts.estimate(values), ""
            if algorithm in IN_THE_TABLE:
                comparison = compared(instance, algorithm, values)
                is_counted = (instance, algorithm) != MISPRINT
                printed, ours, verdict = paper.cells(comparison, fitted=instance in FITTED, counted=is_counted)
                cells = printed, ours, verdict if is_counted else f"{verdict}, not counted"
            bests = PRINTED.get((instance, algorithm), {}).get("best", ""), f"{values.min():.0f}"
            means.append((instance, algorithm, len(values), *cells, *bests, millions(result, algorithm)))
        marks = " / ".join(PRINTED[instance, rival]["significant"] for rival in RIVALS[:2])
        gains = (_gain_and_z(result, rival) for rival in RIVALS)
        tests.append((instance + FITTED_MARK * (instance in FITTED), result.dataset.sizes["seed"], *gains, marks))
    paper.text("## Table 1: tour lengths")
    header = ["Instance", "Algorithm", "Runs", "Published", "Ours", "Verdict", "Published best", "Our best"]
    paper.table([*header, "Evaluations (millions)"], means)
    paper.text(
        "## Table 1: z-tests",
        "LCSB-AGA's gain over each rival, with the z of Eq. 15. The last column says whether the paper finds z above "
        f"1.96, against the GA / against ACROMUSE. With {FEWEST_RUNS} runs, the same gain gives less than half the z.",
    )
    paper.table(["Instance", "Runs", *(f"Over {rival}" for rival in RIVALS), "Significant in the paper"], tests)


def _gain_and_z(result: jaxga.Result, rival: str) -> str:
    ours = lengths(result, "LCSB-AGA")
    theirs = lengths(result, rival)
    error = math.sqrt((ours.var(ddof=1) + theirs.var(ddof=1)) / len(ours))
    z = (theirs.mean() - ours.mean()) / error if error else math.nan
    return f"{gain([result], rival)}, z = {z:.2f}"


def claims(paper: Paper) -> None:
    """On the instances that no reading was fitted on."""
    held_out = [result for name, result in results_of(paper).items() if name not in FITTED]
    if len(held_out) < len(INSTANCES) - len(FITTED):
        return
    small, large = _split_at(100, held_out)
    others = [result for name, result in with_other_operators(paper).items() if name not in OTHERS_FITTED]
    other_small, other_large = _split_at(100, others)

    by_operators = {USUAL_OPERATORS: gain(large, "GA"), OTHER_OPERATORS: gain(other_large, "GA")}
    paper.claim("From 100 cities on, LCSB-AGA finds shorter tours than the static GA.", by_operators, fitted=False)
    contests = {"ACROMUSE's tournaments compare fitness": "ACROMUSE", "they compare health": BY_HEALTH}
    over_acromuse = {condition: gain(large, rival) for condition, rival in contests.items()}
    paper.claim("It also beats ACROMUSE there.", over_acromuse, fitted=False)
    by_operators = {USUAL_OPERATORS: gain(small, "GA"), OTHER_OPERATORS: gain(other_small, "GA")}
    paper.claim("Our own test: it beats the GA below 100 cities too.", by_operators, fitted=False)
    _, largest = _split_at(200, large)
    growth = effects.difference(gain(largest, "GA"), gain(small, "GA"))
    paper.claim("Its gain over the GA is larger from 200 cities on than below 100.", growth, fitted=False)

    savings = {
        condition: effects.percent_lower((evaluations(one, "LCSB-AGA"), evaluations(one, rival)) for one in large)
        for rival, condition in AGAINST.items()
    }
    paper.claim("Our own test: from 100 cities on, it spends fewer evaluations.", savings, fitted=False)

    recorded = [result for result in held_out if "lcs_spd" in result.history]
    in_equal_time = {
        f"the instance is {name}": effects.percent_lower([(lengths(result, "LCSB-AGA"), _cut_short(result))])
        for name, result in results_of(paper).items()
        if name in FIGURES and name not in FITTED
    }
    claim = f"Our own test: it beats {BY_HEALTH} when that gets no more evaluations."
    paper.claim(claim, in_equal_time, fitted=False)
    for measure, name in (("lcs_spd", "SPD"), ("lcs_hpd", "HPD")):
        leads = {
            AGAINST[rival]: effects.higher_by(
                (
                    (_over_the_run(result, "LCSB-AGA", measure), _over_the_run(result, rival, measure))
                    for result in recorded
                ),
                "hundredths",
            )
            for rival in RIVALS
        }
        paper.claim(
            f"It keeps a higher {name} than its rivals, over a whole run on kroB200 and pr264.", leads, fitted=False
        )


def _split_at(cities: int, results: Sequence[jaxga.Result]) -> tuple[list[jaxga.Result], list[jaxga.Result]]:
    """Those with fewer cities, and the rest."""
    fewer = [result for result in results if result.best_solution.shape[-1] < cities]
    rest = [result for result in results if result.best_solution.shape[-1] >= cities]
    return fewer, rest


def _cut_short(result: jaxga.Result) -> np.ndarray:
    """The lengths of ACROMUSE by health at its first record after LCSB-AGA's run with the same seed has ended."""
    history = result.history.sel(algorithm=BY_HEALTH)
    is_earlier = history["evaluations"].values < evaluations(result, "LCSB-AGA")[:, None]
    records = np.minimum(is_earlier.sum(1), history.sizes["record"] - 1)
    return history["best"].values[np.arange(len(records)), records]


def _over_the_run(result: jaxga.Result, algorithm: str, measure: str) -> np.ndarray:
    """Each run's mean of a measure over its generations, in hundredths."""
    history = result.history.sel(algorithm=algorithm)
    generations = history["generation"].values
    return 100 * np.trapezoid(history[measure].values, generations) / generations[:, -1]


def figures(paper: Paper) -> None:
    figure, axes = paper.panels(len(FIGURES), 3)
    for name, (left, middle, right) in zip(FIGURES, axes, strict=True):
        if (result := results_of(paper).get(name)) is not None:
            result.plot.convergence(x="generation", ax=left).set_title(name)
            shortest = float(result.best_value.median("seed").min())
            left.set_ylim(0.98 * shortest, 1.25 * shortest)  # The first tours are many times as long.
            result.plot.diversity("lcs_spd", ax=middle)
            result.plot.diversity("lcs_hpd", ax=right)
    paper.text("## Figures 3-5")
    paper.figure(figure, "lcsb", "Convergence, SPD and HPD.")
    paper.text(
        "Two things differ from the paper's figures. Its HPD starts low and rises, and ours falls at once and stays "
        "level. And it finds little difference between the GA's SPD and ACROMUSE's, where ours is several times higher "
        "with ACROMUSE."
    )


INTRODUCTION = f"""
# LCSB-AGA and ACROMUSE

Ohira et al. (2018), with its {PAPER_RUNS} runs up to {LARGEST_AT_FULL_STRENGTH} cities and {FEWEST_RUNS} beyond.
`python -m experiments.lcsb --data DIR` writes this page, and `--full` makes {PAPER_RUNS} everywhere.

Lengths are unrounded, and LCSB-AGA's constants are as printed. Some printed cells are doubtful: LCSB-AGA's best on pr299 has
lost a digit, the bests on d198 repeat a wrong optimum, and its mean on rat195 and best on pr439 do not fit their
spreads. That mean is not counted.

These readings were fitted on {", ".join(FITTED)}. The claims are judged on the other instances.
All runs stop by the paper's rule, so one that keeps improving spends more evaluations.
[Algorithms](../algorithms.md#lcsbaga-and-acromuse) gives that rule, and the diversity measures SPD and HPD. The static GA has tournaments of 5, and rates of 0.95 and 0.015.

| Open point | Reading |
| --- | --- |
| Mutation | One reversed segment, which is not the partial shuffle that the paper names |
| The mutation rate | The chance that a child is mutated, though the paper's wording suggests a chance for each gene |
| Crossover | One cut, and the rest in the mate's order |
| The least tournament size | 1 for LCSB-AGA, and 2 for ACROMUSE |
| ACROMUSE's constants and measures, which the paper does not print | K1 0.4, K2 0.8, scales of 0.4 and 0.3, and the spread of city numbers at each position. ACROMUSE's own paper was not at hand. |
| ACROMUSE's tournaments | They compare fitness. A public implementation compares healthy diversity, as "{BY_HEALTH}" does here. |
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    Paper("lcsb", INTRODUCTION, argv).run(claims, ablation, other_operators, figures, table)


if __name__ == "__main__":
    main()
