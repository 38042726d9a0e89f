"""`solve(solutions=...)` on the niching problems of CEC 2013 (Li, Engelbrecht and Epitropakis 2013), and on tours."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, cast

import ioh
import numpy as np

import jaxga
from experiments import charts, machine, niching_functions, verdicts
from experiments.lab import Lab

RUNS = 50
SOLUTIONS = 256
"""For every problem, so that no run is told how many optima there are."""
ACCURACIES = np.logspace(-1, -5, 5)
SIZES = (1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20)
BUDGETS = (*[50_000] * 5, 200_000, 200_000, 400_000, 400_000, *[200_000] * 4, *[400_000] * 7)
PUBLISHED = {"NEA2": 0.794, "NMMSO": 0.822}
TOURS = ("berlin52", "kroA100", "ch150", "rat575")
TOUR_SEEDS = 10
TOUR_COUNT = 10


class Case(NamedTuple):
    problem: jaxga.Problem
    judge: ioh.iohcpp.problem.CEC2013
    """ioh's own function, which gives the values that count."""
    peaks: int
    radius: float
    """The competition counts solutions that are nearer than this as one."""


def case(number: int) -> Case:
    found = ioh.get_problem(1100 + number, 1, SIZES[number - 1], ioh.ProblemClass.CEC2013)
    theirs = cast(ioh.iohcpp.problem.CEC2013, found)
    problem = jaxga.Problem(
        niching_functions.function(number, np.array([optimum.x for optimum in theirs.optima])),
        jaxga.Real(theirs.bounds.lb, theirs.bounds.ub),
        maximize=True,
        optimum=theirs.optimum.y,
        precision="double",
        name=theirs.meta_data.name.removeprefix("CEC2013"),
    )
    return Case(problem, theirs, len(theirs.optima), theirs.rho)


def peak_ratios(found: jaxga.Solutions, known: Case) -> list[float]:
    """The share of the global optima that were found, at each accuracy."""
    apart: list[int] = []
    for row, solution in enumerate(found.solutions):
        if (np.linalg.norm(found.solutions[apart] - solution, axis=1) > known.radius).all():
            apart.append(row)
    errors = abs(np.array(known.judge(found.solutions[apart])) - known.problem.optimum)
    return [min((errors <= accuracy).sum() / known.peaks, 1.0) for accuracy in ACCURACIES]


def runs(known: Case, seeds: int, budget: int) -> list[list[float]]:
    result = jaxga.solve(known.problem, solutions=SOLUTIONS, evaluations=budget, seeds=seeds, history=1)
    return [peak_ratios(result.sel(seed=seed).optima(), known) for seed in range(seeds)]


def competition(lab: Lab) -> None:
    rows = []
    by_problem = []
    for number in lab.some(range(1, 21), 2):
        known = case(number)
        budget = lab.budget(BUDGETS[number - 1], 3000)
        ratios = np.array(lab.kept(f"F{number}", functools.partial(runs, known, lab.runs(RUNS), budget)))
        by_problem.append(ratios.mean(1))
        shown = (f"{ratio:.3f}" for ratio in (ratios.mean(), ratios[:, -1].mean()))
        rows.append((f"F{number}, {known.problem.name}", known.problem.space.size, known.peaks, *shown))
    rivals = " and ".join(f"{ratio} for {name}" for name, ratio in PUBLISHED.items())
    means = {str(name): {"solve": ratios.mean()} for (name, *_), ratios in zip(rows, by_problem, strict=True)}
    lab.lead(
        f"On the niching problems of CEC 2013, the mean peak ratio is {verdicts.estimate(np.mean(by_problem, 0))}, "
        f"against the published {rivals}.",
        charts.dots(means, "Peak ratio"),
        "The share of the global optima that a run finds, over five accuracies.",
    )
    lab.text(
        "## Basins",
        f"Each problem has {lab.runs(RUNS)} runs at the competition's budget, with `solutions={SOLUTIONS}`. "
        "The search runs on JAX versions of ioh's functions, and ioh's own judge its solutions. "
        "ioh's F5, F7 and F9 have a wider range or a smaller radius than the competition's. "
        "The method's constants were chosen on the same problems, with other seeds.",
    )
    lab.table(["Problem", "Variables", "Global optima", "Peak ratio", "At an accuracy of 1e-5"], rows)


def tours(lab: Lab) -> None:
    rows = []
    for name in lab.some(TOURS):
        problem = lab.instance(name)
        if problem is None:
            continue
        solve = functools.partial(jaxga.solve, problem, solutions=TOUR_COUNT, seeds=lab.runs(TOUR_SEEDS), history=1)
        result = solve(generations=3) if lab.quick else solve()
        gaps = 100 * (result.dataset["optima_value"].values / problem.optimum - 1)
        complete = int((result.dataset["optima_size"] == TOUR_COUNT).sum())
        shown = (f"{over(gaps, 1).mean():.2f}%" for over in (np.nanmin, np.nanmean, np.nanmax))
        rows.append((name, f"{complete} of {len(gaps)}", *shown))
    lab.text(
        "## Tours that differ in a fifth of their edges",
        f"Mean gaps to the optimum over {TOUR_SEEDS} runs of `solve(problem, solutions={TOUR_COUNT})`.",
    )
    lab.table(["Instance", f"Runs that found {TOUR_COUNT}", "Best tour", "All found", "Worst found"], rows)
    lab.text(f"Machine: {machine.description('ioh')}.")


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("niching", "niching.md", argv)
    lab.text("# How many optima `solve` finds", "`python -m experiments.niching --data DIR` writes this page.")
    lab.run(competition, tours)


if __name__ == "__main__":
    main()
