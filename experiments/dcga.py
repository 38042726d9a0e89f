"""Shimodaira (1999), Tables 3-12."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, cast

import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxga
from experiments import effects, verdicts
from experiments.dcga_runs import (
    RUNS,
    Row,
    algorithm_for,
    printed_rows,
    row_of,
    run_as_in,
    runs_of,
)
from experiments.paper import FITTED, Paper
from jaxga import operators as ops

LARGE_POPULATION = 100
SECOND_READINGS = ("simple B", "CHC two-point")
"""Their rows repeat the printed figures of a first reading."""
FUNCTIONS = {
    "the function is the tight deceptive one": "tight",
    "it is the loose one": "loose",
    "it is f6": "f6 Gray",
    "it is the tour": "oliver30",
}

Named: TypeAlias = tuple[str, str]
"""A problem and a method."""
Measure: TypeAlias = Callable[[jaxga.Result, jaxga.Result], effects.Effect]


# The tables


def success(row: Row, result: jaxga.Result) -> verdicts.Comparison:
    return verdicts.rate(result.reached_target.values, row.success, runs=int(row.runs))


def evaluations(row: Row, result: jaxga.Result) -> verdicts.Comparison:
    spent = result.evaluations.values[result.reached_target.values]
    sd = None if np.isnan(row.sd) else row.sd
    return verdicts.mean(spent, row.evaluations, sd=sd, runs=round(row.success * row.runs))


def quality(row: Row, result: jaxga.Result) -> verdicts.Comparison:
    values = result.best_value.values
    is_f6 = row.problem.startswith("f6")
    return verdicts.mean(
        -np.log10(1 - values) if is_f6 else values,
        row.quality,
        runs=int(row.runs),
        tolerance=0.1 if is_f6 else 0.005,
        lower_is_better=row.problem == "oliver30",
    )


FIGURES = {
    "Success rate (CVR)": success,
    "Evaluations of the successful runs (AVFE)": evaluations,
    "Mean best value (AVBF), or for f6 the mean of -log10(1 - f) (AVEL)": quality,
}


def tables(paper: Paper) -> None:
    rows = printed_rows()[3:20:7] if paper.quick else printed_rows()
    results = [(row, result) for row in rows if (result := runs_of(paper, row.problem, row.method)) is not None]
    paper.text("## Tables 3-12")
    for title, compare in FIGURES.items():
        lines = [
            (
                row.table,
                row.problem,
                row.method,
                *paper.cells(compare(row, result), fitted=bool(row.fitted), counted=row.method not in SECOND_READINGS),
            )
            for row, result in results
            if not np.isnan(getattr(row, compare.__name__))
        ]
        paper.text(f"### {title}")
        paper.table(["Table", "Problem", "Method", "Published", "Ours", "Verdict"], lines)


def claims(paper: Paper) -> None:
    """The paper has no other problems, so all rest on fitted rows."""
    claim = functools.partial(paper.claim, fitted=True)

    def by_function(first: str, rival: str, measure: Measure) -> dict[str, effects.Effect]:
        cases = {condition: ((name, first), (name, rival)) for condition, name in paper.some(FUNCTIONS.items())}
        if rival == "simple A" and "it is f6" in cases:
            cases["it is f6"] = (("f6 Gray", first), ("f6 Gray", "simple B"))  # The reading that fits there.
        return _evidence(paper, cases, measure)

    claim("DCGA finds the optimum more often than the simple GA.", by_function("Case 3", "simple A", _successes))
    if paper.quick:
        return
    claim("Removing duplicates (Case 2 against 1) saves evaluations.", by_function("Case 2", "Case 1", _savings))
    claim("Survival by distance (Case 3 against 2) saves more.", by_function("Case 3", "Case 2", _savings))
    claim(f"Its small populations need fewer evaluations than one of {LARGE_POPULATION}.", _against_large(paper))
    codes = {"": (("f6 Gray", "Case 3"), ("f6 binary", "Case 3"))}
    claim("On f6, DCGA succeeds more often with Gray codes than with binary ones.", _evidence(paper, codes, _successes))
    against_chc = {
        "CHC has its own crossover on the deceptive function": (("tight", "Case 3"), ("tight", "CHC")),
        "it has two-point crossover there": (("tight", "Case 3"), ("tight", "CHC two-point")),
        "it is on the tour": (("oliver30", "Case 3"), ("oliver30", "CHC")),
    }
    claim("DCGA needs fewer evaluations than CHC, except on f6.", _evidence(paper, against_chc, _savings))


def _evidence(paper: Paper, cases: Mapping[str, tuple[Named, Named]], measure: Measure) -> dict[str, effects.Effect]:
    found = {}
    for condition, (first, rival) in cases.items():
        ours = runs_of(paper, *first)
        theirs = runs_of(paper, *rival)
        if ours is not None and theirs is not None:
            found[condition] = measure(ours, theirs)
    return found


def _against_large(paper: Paper) -> dict[str, effects.Effect]:
    found = {}
    for condition, name in FUNCTIONS.items():
        row = row_of(name, "Case 3")
        small = runs_of(paper, name, "Case 3")
        large = run_as_in(paper, f"{name} large", row, algorithm_for(row._replace(population=LARGE_POPULATION)))
        if small is not None and large is not None:
            found[condition] = _savings(small, large)
    return found


def _successes(ours: jaxga.Result, theirs: jaxga.Result) -> effects.Effect:
    return effects.more_successes([(ours.reached_target, theirs.reached_target)])


def _savings(ours: jaxga.Result, theirs: jaxga.Result) -> effects.Effect:
    return effects.percent_lower([(ours.evaluations, theirs.evaluations)])


# Other readings


def rotated_hamming(tour: Array, best: Array) -> Array:
    """The share of positions that differ once the tour starts at the best's first city."""
    return (jnp.roll(tour, -jnp.argmax(tour == best[0])) != best).mean()


def tour_distances(paper: Paper) -> None:
    row = row_of("oliver30", "Case 3")
    plain = cast(jaxga.DCGA, algorithm_for(row))
    rotated = plain.replace(survival=ops.CPSS(alpha=row.alpha, c=row.c, distance=rotated_hamming))
    results = {
        "directed edges, as above": runs_of(paper, row.problem, row.method),
        "positions, from the best's first city": run_as_in(paper, "oliver30 rotated", row, rotated),
    }
    lines = [
        (name, *(cell for compare in FIGURES.values() for cell in _ours_and_verdict(compare(row, result))))
        for name, result in results.items()
        if result is not None
    ]
    paper.text(
        "## The distance between tours",
        f"Case 3 on the tour, for which the paper has a success rate of {row.success}, {row.evaluations:,.0f} "
        f"evaluations and a mean length of {row.quality}. Directed edges are what its text describes.",
    )
    paper.table(["Distance", "Success rate", "Verdict", "Evaluations", "Verdict", "Length", "Verdict"], lines)


def _ours_and_verdict(comparison: verdicts.Comparison) -> tuple[str, str]:
    return comparison.ours, comparison.verdict + FITTED


def generators(paper: Paper) -> None:
    lines = []
    for name in paper.some(("tight", "loose", "oliver30")):
        for generator in ("hash", "threefry"):
            result = runs_of(paper, name, "Case 3", generator)
            if result is not None:
                solved = result.reached_target.values
                spent = verdicts.estimate(result.evaluations.values[solved], least=0)
                lines.append((name, generator, verdicts.share(solved), spent))
    paper.text("## Case 3 under both random generators")
    paper.table(["Problem", "Generator", "Success rate", "Evaluations of the successful runs"], lines)


INTRODUCTION = f"""
# DCGA

Shimodaira (1999) with its printed parameters, none retuned, and {RUNS:,} runs a row. The paper has 50, or 30 and 10 in
Table 12. `python -m experiments.dcga --data DIR` writes this page.

| Open point | Reading | Fitted on |
| --- | --- | --- |
| The simple GA | A: a child counts if it was crossed or mutated, and the previous best always overwrites the worst child. B: it counts if it differs from its parent, and the best returns only when no child is as good. | Tables 3, 5, 7 and 9 |
| Counting, duplicates and ties | Every child and newcomer counts. Duplicates are equal strings, and a child wins a tie. | Cases 2 and 3 of Tables 4 and 6 |
| Mutation | The rate is the chance that a bit flips, or that a tour gets one inversion. | Case 1 of Table 6, and Table 10 |
| Success on f6 | One of the four grid points nearest the origin | Case 3 of Table 8, Gray |
| Tours | Order crossover fills in from the second cut, and the distance counts directed edges. | Case 3 of Table 10 |

Tables 11 and 12 quote other authors' runs, without their operators. Ours are `CHC` at its defaults, and a GA with a
roulette, one-point or order crossover, and the adaptive rates of Srinivas and Patnaik (1994). We take the deceptive
function to be the tight one, and f6 to be in Gray code. Table 11's deviations are so small that they may be standard
errors, so ours stand in. CHC's own crossover, HUX, fails on the deceptive function, so a second row tries another.
The counts take the first reading of each figure, and leave out that row and those of simple B.

In the claims, a run that fails counts with its whole budget. The tables, like the paper's, count successful runs alone.
The claims take simple B on f6, where it fits better, and simple A elsewhere.
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    Paper("dcga", INTRODUCTION, argv).run(claims, tables, tour_distances, generators)


if __name__ == "__main__":
    main()
