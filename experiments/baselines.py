"""`LSHADE` and `DE` against the figures that their authors published."""

import collections
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import jaxga
from experiments import charts, machine, verdicts
from experiments.lab import Lab, published
from jaxga import problems

SIZE = 10
RUNS = 51
EVALUATIONS = 10_000 * SIZE
SOLVED = 1e-8
"""The competition counts a smaller error as none."""
DIGITS = 7
"""Of the published means. Errors are rounded alike, since all runs may end in the same local optimum."""

DE_RUNS = 200
DE_PAPER_RUNS = 20
DE_TARGET = 1e-6


class Row(NamedTuple):
    """Of Table 1 in Storn and Price (1997)."""

    problem: jaxga.Problem
    bound: float
    algorithm: jaxga.DE
    evaluations: int


DE_ROWS = {
    "Sphere": Row(problems.sphere(3), 5.12, jaxga.DE(population_size=5, weight=0.9, crossover_rate=0.1), 406),
    "Rosenbrock": Row(problems.rosenbrock(2), 2.048, jaxga.DE(population_size=10, weight=0.9, crossover_rate=0.9), 654),
    "Griewank": Row(problems.griewank(10), 400, jaxga.DE(population_size=25, weight=0.5, crossover_rate=0.2), 12_752),
}


def _errors(lab: Lab, function: int) -> list[float]:
    from minionpy import CEC2014Functions

    theirs = CEC2014Functions(function, SIZE)
    problem = jaxga.Problem(
        lambda rows: theirs(rows.tolist()), jaxga.Real(-100, 100, SIZE), precision="double", jit=False, vectorized=True
    )
    budget = lab.budget(EVALUATIONS, 1000)
    target = theirs.f_opt + SOLVED
    result = jaxga.run(jaxga.LSHADE(), problem, seeds=lab.runs(RUNS), evaluations=budget, target=target, history=1)
    return (result.best_value.values - theirs.f_opt).tolist()


def lshade(lab: Lab) -> None:
    rows = []
    means = {}
    for row in lab.some(published("lshade")):
        name = f"F{row['function']}"
        found = lab.kept(name, functools.partial(_errors, lab, int(row["function"])))
        errors = np.array([float(f"{error:.{DIGITS}g}") if error > SOLVED else 0 for error in found])
        comparison = verdicts.mean(errors, float(row["mean"]), runs=RUNS, sd=float(row["sd"]))
        rows.append((name, comparison.published, comparison.ours, comparison.verdict))
        means[name] = {"Published": max(float(row["mean"]), SOLVED), "jaxga": max(errors.mean(), SOLVED)}

    counts = collections.Counter(verdict for *_, verdict in rows)
    lab.lead(
        f"On the {len(rows)} functions of CEC 2014, `LSHADE` agrees with its published mean error on "
        f"{counts['agrees']}, and is close on {counts['close']}, better on {counts['better']} and worse on "
        f"{counts['worse']}. On the other {counts['inconclusive']}, the runs show no difference, but are too few to "
        "rule out one of 10%.",
        charts.dots(means, "Mean error", log=True),
        "Mean errors. Those of 0 are drawn at 1e-8.",
    )
    lab.text(
        "## L-SHADE",
        f"Mean errors of {RUNS} runs of {EVALUATIONS:,} evaluations in {SIZE} variables, with minionpy's functions. "
        "The published ones are those of the runs that Tanabe and Fukunaga (2014) gave to the competition, "
        "as GitHub's tariqshaban/algorithm-comparator summarises its files.",
        "Their program differs from [jaxga's](algorithms.md#de-and-lshade) in two ways. It archives children in "
        "place of parents, which they corrected later. And it lets a remembered crossover rate recover from 0, where "
        "jaxga keeps it there. The second explains most of the difference on F22.",
    )
    lab.table(["Function", "Published", "jaxga, with its 95% interval", "Verdict"], rows)


def de(lab: Lab) -> None:
    rows = []
    for name, (problem, bound, algorithm, printed) in lab.some(DE_ROWS.items()):
        size = problem.space.size
        bounded = problem.replace(space=jaxga.Real(-bound, bound, size))
        result = lab.sweep(
            name, algorithm, bounded, seeds=lab.runs(DE_RUNS), evaluations=10 * printed, target=DE_TARGET, history=1
        )
        is_solved = result.reached_target.values
        comparison = verdicts.mean(result.evaluations.values[is_solved], printed, runs=DE_PAPER_RUNS)
        rows.append((name, size, f"{is_solved.mean():.0%}", comparison.published, comparison.ours, comparison.verdict))
    differing = sum(verdict not in ("agrees", "inconclusive") for *_, verdict in rows)
    lab.lead(f"`DE` differs from {differing} of {len(rows)} published counts of evaluations.")
    lab.text(
        "## DE",
        f"Mean evaluations to reach {DE_TARGET:g}, with the settings of Table 1 in Storn and Price (1997). "
        f"Its figures are as PyPop7 quotes them, and are taken to be means of {DE_PAPER_RUNS} runs. Of our {DE_RUNS}, "
        "the mean counts those that get there within ten times the published figure. "
        "jaxga keeps its trials within the initial range.",
    )
    lab.table(["Function", "Variables", "Solved", "Published", "jaxga, with its 95% interval", "Verdict"], rows)
    lab.text(f"Machine: {machine.description('minionpy')}.")


INTRODUCTION = """
# L-SHADE and DE against their papers

The [overview of the replications](replication/index.md#method) defines the verdicts. No setting was fitted on these rows.
`python -m experiments.baselines` writes this page, with the `bench` extra.
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("baselines", "baselines.md", argv)
    lab.text(INTRODUCTION)
    lab.run(lshade, de)


if __name__ == "__main__":
    main()
