"""EAXGA on TSPLIB beside LKH, the default algorithms on QAPLIB and flow shops, and which diversity control helps."""

import csv
import re
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np

import jaxga
from experiments.lab import Lab
from experiments.tour_speed import large, timing, waiting
from jaxga import operators as ops

SEEDS = 10
ASSIGNMENTS = ("nug12", "els19", "chr20a", "had20", "nug20", "tai20a", "tai25b", "bur26a", "kra30a", "nug30", "tai30a")


def tsplib_files(suffix: str, limit: int) -> list[str]:
    """The instances whose optimum jaxga knows and whose name gives at most `limit` cities, smallest first."""
    with resources.files(jaxga.problems).joinpath("optima.csv").open() as file:
        sizes = {row["file"]: int(re.findall(r"\d+", row["name"])[0]) for row in csv.DictReader(file)}
    return sorted(
        (name for name, size in sizes.items() if name.endswith(suffix) and size <= limit), key=sizes.__getitem__
    )


def gaps(result: jaxga.Result) -> np.ndarray:
    return 100 * (result.best_value.values / float(result.dataset["optimum"]) - 1)


def solved(lab: Lab, title: str, names: Sequence[str]) -> None:
    runs = lab.runs(SEEDS)
    found = {}
    for name in lab.some(names):
        if (problem := lab.instance(name)) is not None:
            # A run that has reached the optimum cannot improve, so stopping there changes no figure.
            result = lab.sweep(name, jaxga.EAXGA(), problem, seeds=runs, target="optimum", history=1)
            found[name.partition(".")[0]] = gaps(result)
    if not found:
        return
    reliable = sum((gap == 0).mean() >= 0.9 for gap in found.values())
    always = [name for name, gap in found.items() if not gap.any()]
    lab.text(
        f"## {title}",
        f"{reliable} of {len(found)} instances ({reliable / len(found):.0%}) are solved in at least 90% of the runs. "
        f"The mean gap is {np.mean(list(found.values())):.5f}%.",
        f"Solved in all {runs} runs: {', '.join(always)}.",
    )
    rows = [(name, f"{(gap == 0).sum()} of {runs}", f"{gap.mean():.4f}%") for name, gap in found.items() if gap.any()]
    if rows:
        lab.table(["Other instances", "Optimal runs", "Mean gap"], rows)


def symmetric(lab: Lab) -> None:
    solved(lab, "Symmetric instances up to 1,000 cities", tsplib_files(".tsp", 1000))


def asymmetric(lab: Lab) -> None:
    solved(lab, "Asymmetric instances", tsplib_files(".atsp", 1000))


def orderings(lab: Lab) -> None:
    cases = {name: [lab.instance(f"{name}.dat")] for name in lab.some(ASSIGNMENTS)}
    for name, first in lab.some((("tai20_5", 1), ("tai20_10", 11), ("tai20_20", 21))):
        path = lab.file(f"{name}.txt")
        cases[f"ta{first:03}-ta{first + 9:03}"] = [
            jaxga.problems.load(path, instance=i) for i in lab.some(range(1, 11)) if path
        ]
    rows = []
    for name, problems in cases.items():
        options: dict[str, Any] = {"seeds": lab.runs(SEEDS), "target": "optimum", "history": 1}
        results = [lab.sweep(f"{name} {i}", jaxga.recommended(p), p, **options) for i, p in enumerate(problems) if p]
        if results:
            found = np.array([gaps(result) for result in results])
            rows.append((name, f"{(found <= 0).mean():.0%}", f"{found.mean():.2f}%", f"{found.mean(1).max():.2f}%"))
    lab.text(
        "## Assignment and flow shop",
        "`jaxga.recommended(problem)` with its default stop rule, against the best known values.",
    )
    lab.table(["Instances", "Runs at the best known value", "Mean gap", "Worst instance's mean gap"], rows)


def contenders(problem: jaxga.Problem) -> dict[str, jaxga.Algorithm]:
    """Diversity controls around the same strong operators."""
    tour = getattr(problem.space, "cyclic", False)
    base: Any = jaxga.recommended(problem).resolve(problem)
    shared: dict[str, Any] = {"population_size": 30, "local_search": base.local_search if tour else ops.SwapSearch()}
    shared |= (
        {"crossover": ops.EAX(), "mutation": ops.Swap(rate=0.05)}
        if tour
        else {"crossover": ops.PMX(), "mutation": base.mutation}
    )  # type: ignore[attr-defined]
    algorithms: dict[str, jaxga.Algorithm] = {
        "none: GA": jaxga.GA(selection=ops.Tournament(), **shared),
        "none: best of parents and children": jaxga.DCGA(survival=ops.Best(), **shared),
        "duplicates removed": jaxga.DCGA(survival=ops.BestUnique(), **shared),
        "DCGA": jaxga.DCGA(**shared),
        "DDCGA": jaxga.DDCGA(measure="distance_to_best", d_low=0.02, d_high=0.1, **shared)
        if tour
        else jaxga.DDCGA(**shared),
        "LCSB-AGA": jaxga.LCSBAGA(**shared),
    }
    families = {f"EAXGA, {rule}": jaxga.EAXGA(population_size=30, replacement=rule) for rule in ("greedy", "entropy")}
    return {**algorithms, **families} if tour else algorithms


def controls(lab: Lab) -> None:
    columns = {}
    for name, budget in lab.some((("tai30a.dat", 1_000_000), ("sko42.dat", 2_000_000), ("rd400.tsp", 800_000))):
        if (problem := lab.instance(name)) is None:
            continue
        algorithms = dict(lab.some(contenders(problem).items(), 2))
        result = lab.sweep(
            f"controls {name}",
            algorithms,
            problem,
            seeds=lab.runs(SEEDS),
            evaluations=lab.budget(budget, 2000),
            history=1,
        )
        better = jaxga.compare(result, baseline="none: GA").pairs.set_index("first")["better"]
        marks = {
            row: "" if not winner else " (better)" if winner == row else " (worse)" for row, winner in better.items()
        }
        cells = {row: f"{gap:.2f}%{marks.get(row, '')}" for row, gap in result.summary()["gap_percent"].items()}
        columns[f"{problem.name}, {budget:,} evaluations"] = cells
    lab.text(
        "## Which diversity control still helps?",
        "Mean gaps with a population of 30 and a local search on every child: PMX with swap descent on the "
        "assignments, and EAX "
        "with 2-opt on the tour. Better and worse mark a difference from the GA (Mann-Whitney, "
        "Holm-corrected in each column). "
        "EAXGA counts its children by another rule and stops before the budget, "
        "so compare its two rows with each other.",
    )
    rows = dict.fromkeys(row for cells in columns.values() for row in cells)
    lab.table(["Control", *columns], [(row, *(cells.get(row, "-") for cells in columns.values())) for row in rows])


INTRODUCTION = """
# Tours and other orderings

Default parameters, on a CPU, and seeds 0-9 unless stated.
`python -m experiments.tours --data DIR` writes this page; it needs the `bench`
extra for LKH, which runs through the `elkai` package. [Choosing an algorithm](choosing.md) draws the conclusions. The
instances are those of TSPLIB (Reinelt 1991) with wi29, dj38, qa194 (Cook) and oliver30, QAPLIB (Burkard et al. 1997)
and Taillard (1993).
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("tours", "tours.md", argv)
    lab.text(INTRODUCTION)
    lab.run(symmetric, asymmetric, timing, large, waiting, orderings, controls)


if __name__ == "__main__":
    main()
