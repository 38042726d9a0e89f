"""The rows of Shimodaira (1999), and their runs."""

from typing import NamedTuple, cast

import jaxga
from experiments.lab import published
from experiments.paper import Paper
from jaxga import operators as ops
from jaxga import problems

RUNS = 1000
F6_TARGET = 1 - 2e-9  # The four grid points nearest the origin.
SRINIVAS_F6_TARGET = 0.999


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
    return run_as_in(paper, f"{problem_name} {method} {generator}", row, algorithm_for(row), generator)


def run_as_in(
    paper: Paper, name: str, row: Row, algorithm: jaxga.Algorithm, generator: str = "hash"
) -> jaxga.Result | None:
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
