"""Shimodaira (1999), Tables 3-12."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxga
from experiments import effects, verdicts
from experiments.lab import published
from experiments.paper import Paper
from jaxga import operators as ops
from jaxga import problems

RUNS = 1000
F6_TARGET = 1 - 2e-9  # The four grid points nearest the origin.
SRINIVAS_F6_TARGET = 0.999
FUNCTIONS = {
    "the function is the tight deceptive one": "tight",
    "it is the loose one": "loose",
    "it is f6": "f6 Gray",
    "it is the tour": "oliver30",
}


class Row(NamedTuple):
    """A row of the paper's tables. Empty cells are NaN."""

    table: str
    problem: str
    method: str
    population: float
    mutation: float
    crossover: float
    alpha: float
    c: float
    budget: float
    runs: float
    success: float
    evaluations: float
    sd: float
    quality: float
    fitted: float
    """1 if a reading was chosen by this row."""


def printed_rows() -> list[Row]:
    texts = Row._fields[:3]
    return [
        Row._make(row[name] if name in texts else float(row[name] or "nan") for name in Row._fields)
        for row in published("dcga")
    ]


def row_of(problem: str, method: str) -> Row:
    return next(row for row in printed_rows() if (row.problem, row.method) == (problem, method))


def problem_for(paper: Paper, name: str) -> jaxga.Problem | None:
    if name.startswith("f6"):
        f6 = problems.f6()
        return f6.replace(space=cast(jaxga.Real, f6.space).encoded(22, gray="Gray" in name))
    if name == "oliver30":
        return paper.instance(name)
    return problems.deceptive(loose=name == "loose", size=15 if name == "tight, 15 bits" else 30)


def algorithm_for(row: Row) -> jaxga.Algorithm:
    size = int(row.population)
    is_tour = row.problem == "oliver30"
    if row.method.startswith("CHC"):
        return jaxga.CHC(population_size=size, crossover=ops.TwoPoint() if "two-point" in row.method else None)
    if row.method == "Srinivas":
        return _srinivas(size, is_tour)

    crossover = (ops.Order if is_tour else ops.TwoPoint)(rate=row.crossover)
    mutation = (ops.Inversion if is_tour else ops.BitFlip)(rate=row.mutation)
    if row.method.startswith("simple"):
        is_a = row.method == "simple A"
        return jaxga.GA(
            population_size=size,
            selection=ops.Roulette(),
            crossover=crossover,
            mutation=mutation,
            survival=ops.Generational(always=is_a),
            evaluate="varied" if is_a else "changed",
        )
    simpler = {"Case 1": ops.Best(), "Case 2": ops.BestUnique()}
    survival = simpler[row.method] if row.method in simpler else ops.CPSS(alpha=row.alpha, c=row.c)
    return jaxga.DCGA(population_size=size, crossover=crossover, mutation=mutation, survival=survival)


def _srinivas(size: int, is_tour: bool) -> jaxga.GA:
    return jaxga.GA(
        population_size=size,
        selection=ops.Roulette(),
        crossover=ops.AdaptiveCrossover(crossover=ops.Order() if is_tour else ops.OnePoint()),
        mutation=ops.AdaptiveMutation(),
    )


def target_of(row: Row) -> float | str:
    if not row.problem.startswith("f6"):
        return "optimum"
    return SRINIVAS_F6_TARGET if row.method == "Srinivas" else F6_TARGET


def runs_of(paper: Paper, problem_name: str, method: str, generator: str = "hash") -> jaxga.Result | None:
    row = row_of(problem_name, method)
    return _run(paper, f"{problem_name} {method} {generator}", row, algorithm_for(row), generator)


def _run(paper: Paper, name: str, row: Row, algorithm: jaxga.Algorithm, generator: str = "hash") -> jaxga.Result | None:
    problem = problem_for(paper, row.problem)
    if problem is None:
        return None
    return paper.sweep(
        name,
        algorithm,
        problem,
        seeds=paper.runs(RUNS),
        evaluations=int(row.budget),
        target=target_of(row),
        history=1,
        generator=generator,
    )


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
            (row.table, row.problem, row.method, *paper.cells(compare(row, result), fitted=bool(row.fitted)))
            for row, result in results
            if not np.isnan(getattr(row, compare.__name__))
        ]
        paper.text(f"### {title}")
        paper.table(["Table", "Problem", "Method", "Published", "Ours", "Verdict"], lines)


def claims(paper: Paper) -> None:
    def lead(first: tuple[str, str], rival: tuple[str, str]) -> effects.Effect | None:
        ours = runs_of(paper, *first)
        theirs = runs_of(paper, *rival)
        if ours is None or theirs is None:
            return None
        return effects.more_successes([(ours.reached_target, theirs.reached_target)])

    def over(rival: str) -> dict[str, effects.Effect]:
        chosen = paper.some(FUNCTIONS.items())
        leads = {condition: lead((name, "Case 3"), (name, rival)) for condition, name in chosen}
        return {condition: effect for condition, effect in leads.items() if effect is not None}

    paper.claim("DCGA finds the optimum more often than the simple GA.", over("simple A"))
    if paper.quick:
        return
    paper.claim(
        "Survival by distance (Case 3) needs fewer evaluations than removing duplicates alone.", _savings(paper)
    )
    if gray := lead(("f6 Gray", "Case 3"), ("f6 binary", "Case 3")):
        paper.claim("On f6, DCGA succeeds more often with Gray codes than with binary ones.", gray)
    against_chc = {
        "CHC has its own crossover on the deceptive function": ("tight", "CHC"),
        "it has two-point crossover there": ("tight", "CHC two-point"),
        "it is on the tour": ("oliver30", "CHC"),
    }
    paper.claim("DCGA needs fewer evaluations than CHC, except on f6.", _costs(paper, against_chc))


def _savings(paper: Paper) -> dict[str, effects.Effect]:
    return _costs(paper, {condition: (name, "Case 2") for condition, name in FUNCTIONS.items()})


def _costs(paper: Paper, rivals: dict[str, tuple[str, str]]) -> dict[str, effects.Effect]:
    """Case 3's saving in the mean evaluations of a run, in which a failure counts with its whole budget."""
    found = {}
    for condition, (name, method) in rivals.items():
        ours = runs_of(paper, name, "Case 3")
        theirs = runs_of(paper, name, method)
        if ours is not None and theirs is not None:
            found[condition] = effects.percent_lower([(ours.evaluations, theirs.evaluations)])
    return found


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
        "positions, from the best's first city": _run(paper, "oliver30 rotated", row, rotated),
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
    return comparison.ours, comparison.verdict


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
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    Paper("dcga", INTRODUCTION, argv).run(claims, tables, tour_distances, generators)


if __name__ == "__main__":
    main()
