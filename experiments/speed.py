"""jaxga's throughput beside its peers, its growth with size, and its start-up."""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import jaxga
from experiments import machine
from experiments.lab import Lab
from experiments.peers import workloads
from experiments.verdicts import show
from jaxga import problems

ROUNDS, EVALUATIONS = 3, 30_000
OWN, ANY_FORM = ("pymoo", "DEAP"), tuple(workloads.PYTHON_PEERS)
# For each workload: its title, and the least speed that jaxga aims for against the fastest of some rivals.
WORKLOADS: dict[str, tuple[str, dict[tuple[str, ...], float]]] = {
    "real": (
        "Real GA, Rastrigin-25, single precision",
        {
            ("evosax, seeds under vmap", "evosax, seeds in turn"): 3,
            ("pymoo", "pymoo, NumPy operators"): 200,
            ("Numba",): 1.5,
        },
    ),
    "tour": ("Order-crossover GA, kroA100", {OWN: 80, ANY_FORM: 80, ("Numba",): 0.25}),
    "bits": ("Bit-string GA, OneMax-1000", {OWN: 500, ANY_FORM: 500}),
    "dcga": ("DCGA, tight deceptive, population 4", {("Numba",): 0.25}),
    "rcma": ("RCMA, Rastrigin-25, double precision", {("Numba",): 0.7}),
    "ddcga": ("DDCGA, kroA100", {("GA",): 1 / 1.5}),
    "lcsbaga": ("LCSB-AGA, kroA100", {("GA",): 1 / 3}),
}
ALGORITHMS = "GA DCGA DDCGA MDDCGA LCSBAGA ACROMUSE CXO RCMA CHC G3 MGG FamilyCompetition EAXGA".split()  # noqa: SIM905
TARGETS = ["Measure", "Target", "Measured", ""]


def judged(name: str, target: float, value: float, at_most: bool = False) -> tuple[str, ...]:
    met = value <= target if at_most else value >= target
    return (
        name,
        f"{'at most' if at_most else 'at least'} {show(target, 3)}",
        show(value, 3),
        "met" if met else "**missed**",
    )


def race(contenders: Mapping[str, workloads.Contender]) -> dict[str, dict[str, float]]:
    """Each contender once to compile, and then ROUNDS times in alternating order."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    outcomes = {}
    for round_ in range(ROUNDS + 1):
        for name in list(contenders)[:: -1 if round_ % 2 else 1]:
            began = time.perf_counter()
            outcomes[name] = contenders[name]()
            seconds[name].append(time.perf_counter() - began)
    medians = {name: statistics.median(times[1:]) for name, times in seconds.items()}
    return {
        name: {
            "speed": spent / medians[name],
            "runs": len(best),
            "best": statistics.median(best),
            "first": seconds[name][0] - medians[name],
        }
        for name, (spent, best) in outcomes.items()
    }


def race_workload(workload: str, tour_file: str | None, evaluations: int) -> Any:
    return race(workloads.contenders(workload, tour_file, evaluations))


def measured(lab: Lab, name: str, function: Any, *arguments: Any, cores: int = 1) -> Any:
    return lab.kept(name, functools.partial(machine.in_new_process, function, *arguments, cores=cores))


def peers(lab: Lab) -> None:
    tour_file, rows, targets = lab.file("kroA100.tsp"), [], []
    for workload, (title, aims) in lab.some(WORKLOADS.items()):
        if tour_file is None and "kroA100" in title:
            continue
        found = measured(
            lab, workload, race_workload, workload, str(tour_file and tour_file.resolve()), lab.budget(EVALUATIONS, 500)
        )
        for name, x in found.items():
            rows.append((title, name, x["runs"], f"{x['speed']:,.0f}", show(x["best"]), f"{max(x['first'], 0):.1f}"))
        for rivals, aim in aims.items():
            rival = max((found[name]["speed"], name) for name in rivals)[1]
            targets.append(judged(f"{title}: speed over {rival}", aim, found["jaxga"]["speed"] / found[rival]["speed"]))
    lab.text("## Against other libraries")
    lab.table(TARGETS, targets)
    lab.table(["Workload", "Library", "Runs", "Evaluations a second", "Median best value", "Compilation (s)"], rows)


def batching(evaluations: int) -> Any:
    run = functools.partial(workloads.ours, workloads.SMALL_DCGA, problems.deceptive(), evaluations=evaluations)
    grid = {"survival.alpha": np.linspace(0.45, 0.55, 1000)}
    swept = jaxga.sweep(workloads.SMALL_DCGA, problems.deceptive(), grid, evaluations=8).dataset.attrs
    uneven = jaxga.run(
        workloads.SMALL_DCGA, problems.deceptive(), seeds=1000, evaluations=50_000, target=300
    ).dataset.attrs
    speeds = race({"seeds": run(seeds=1000), "settings": run(seeds=1, grid=grid)})
    return (
        swept["compilations"],
        speeds["settings"]["speed"] / speeds["seeds"]["speed"],
        uneven["useful_slots"] / uneven["computed_slots"],
    )


def on_cores(evaluations: int) -> float:
    return race(
        {"ours": workloads.ours(workloads.REAL_GA, problems.rastrigin(25, precision="single"), 64, evaluations)}
    )["ours"]["speed"]


def by_width(evaluations: int) -> Any:
    cases = {
        "DCGA, population 4": (workloads.SMALL_DCGA, problems.deceptive(), evaluations // 10),
        "Real GA, population 100": (workloads.REAL_GA, problems.rastrigin(25, precision="single"), evaluations // 2),
    }
    return {
        name: race(
            {str(w): workloads.ours(algorithm, problem, max(w, 32), budget, tile_size=w) for w in (1, 4, 16, 64, 256)}
        )
        for name, (algorithm, problem, budget) in cases.items()
    }


def engine(lab: Lab) -> None:
    evaluations = lab.budget(EVALUATIONS, 500)
    compilations, ratio, useful = measured(lab, "batching", batching, evaluations // 3)
    one, two = (measured(lab, f"cores {n}", on_cores, 2 * evaluations, cores=n) for n in (1, 2))
    lab.text("## The engine")
    rows = [judged("Compilations for 1,000 settings of DCGA", 1, compilations, at_most=True)]
    rows += [judged("Their speed over that of 1,000 seeds", 0.9, ratio)]
    rows += [judged("Useful share of computed generations, 1,000 DCGA runs that stop at a target", 0.8, useful)]
    lab.table(TARGETS, [*rows, judged("Real GA: speed on two cores over one", 1.7, two / one)])
    figure, axes = lab.panels(1, 1)
    for (name, found), color in zip(
        measured(lab, "widths", by_width, evaluations).items(), ("#0072B2", "#D55E00"), strict=True
    ):
        axes[0, 0].semilogx(
            list(map(int, found)), [x["speed"] / 1e6 for x in found.values()], "o-", color=color, label=name
        )
    axes[0, 0].set(xlabel="Runs in a batch (tile_size)", ylabel="Million evaluations a second", ylim=(0, None))
    axes[0, 0].legend()
    lab.figure(figure, "throughput", "Throughput against batch size on one core.")


def per_generation(name: str) -> dict[str, float]:
    """The first compilation, and the seconds a generation takes at three sizes."""
    found: dict[str, float] = {}
    for size, (genes, members) in {"base": (100, 100), "genome": (1000, 100), "population": (100, 1000)}.items():
        real = name in ("CXO", "RCMA", "CHC", "G3", "MGG", "FamilyCompetition")
        problem, algorithm = (
            problems.rastrigin(genes) if real else problems.random_tsp(genes),
            getattr(jaxga, name)(population_size=members),
        )
        run = functools.partial(jaxga.run, algorithm, problem, history=1)
        facts = run(generations=0).dataset.attrs
        found.setdefault("compile", facts["compile_seconds"])
        start, generations = run(generations=0).dataset.attrs["busy_seconds"], 2
        while (spent := (result := run(generations=generations)).dataset.attrs["busy_seconds"] - start) < 0.25:
            generations *= 4
        found[size] = spent / result.generations.item()
    return found


def command_seconds(*arguments: str) -> float:
    times = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(ROUNDS + 1):
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "jaxga", *arguments],
                check=True,
                capture_output=True,
                # Without Python's bytecode cache, which an ordinary install has, every import would compile.
                env=os.environ | {"JAXGA_CACHE": cache, "PYTHONDONTWRITEBYTECODE": ""},
            )
            times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def growth(lab: Lab) -> None:
    found = {name: measured(lab, f"growth {name}", per_generation, name) for name in lab.some(ALGORITHMS)}
    ratios = {name: {size: x[size] / x["base"] for size in ("genome", "population")} for name, x in found.items()}
    lab.text(
        "## Growth and start-up",
        "One run with default operators, a population of 100 and 100 genes: a random tour for the first six "
        "algorithms and EAXGA, "
        "and Rastrigin's function for the rest. Each cell is one timing over the first generations, of at "
        "least a quarter of a second.",
    )
    rows = [
        (name, f"{x['base'] * 1e6:,.0f}", *(f"{r:.1f}" for r in ratios[name].values()), f"{x['compile']:.1f}")
        for name, x in found.items()
    ]
    lab.table(
        ["Algorithm", "Generation (µs)", "With 10x the genes", "With 10x the population", "Compilation (s)"], rows
    )
    small = "run", "onemax", "-a", "ga", "--generations", "100"
    targets = [
        judged(f"{name}: time for 10x the {size}", 13, r, True)
        for name in list(found)[:2]
        for size, r in ratios[name].items()
    ]
    targets.append(judged("Longest compilation (s)", 5, max(x["compile"] for x in found.values()), True))
    for limit, arguments in ((3, small), (0.5, ("--help",))):
        seconds = measured(lab, arguments[0].strip("-"), command_seconds, *arguments)
        targets.append(judged(f"`jaxga {' '.join(arguments)}`, repeated (s)", limit, seconds, True))
    lab.table(TARGETS, targets)


def large_sweep(side: int, evaluations: int, stored: bool) -> dict[str, float]:
    """`side` by 100 settings by 100 seeds."""
    grid = {"survival.alpha": np.linspace(0.1, 1, side), "survival.c": np.linspace(0.01, 0.9, 100)}
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        result = jaxga.sweep(
            workloads.SMALL_DCGA,
            problems.deceptive(),
            grid,
            seeds=100,
            evaluations=evaluations,
            store=folder if stored else None,
        )
        seconds = time.perf_counter() - began - result.dataset.attrs["compile_seconds"]
    return {
        "runs": result.best_value.size,
        "seconds": seconds,
        "peak": machine.peak_megabytes(),
        "result": result.dataset.nbytes / 1e6,
    }


def scale(lab: Lab) -> None:
    cases = [(10, 1000, False), (100, 1000, False), (100, 1000, True), (2, 1000, False), (2, 10_000, False)]
    found = [
        measured(lab, f"scale {i}", large_sweep, side, lab.budget(budget, 8), stored, cores=2)
        for i, (side, budget, stored) in enumerate(cases)
    ]
    lab.text(
        "## Large sweeps",
        "DCGA with a population of 4 on the deceptive function, 100 seeds a setting, default history, two "
        "cores, one timing each.",
    )
    rows = [
        (
            f"{x['runs']:,}",
            f"{budget:,}",
            "yes" if stored else "no",
            f"{x['seconds']:.1f}",
            *(f"{mb:,.0f}" for mb in (x["peak"], x["result"], x["peak"] - x["result"])),
        )
        for x, (_, budget, stored) in zip(found, cases, strict=True)
    ]
    lab.table(
        ["Runs", "Evaluations each", "Store", "Seconds", "Peak memory (MB)", "Result (MB)", "Beyond the result (MB)"],
        rows,
    )
    tenth, whole, stored = found[:3]
    targets = [judged("Peak memory of 1,000,000 runs (GB)", 3, whole["peak"] / 1000, True)]
    targets += [judged("Time for 10x the runs", 11, whole["seconds"] / tenth["seconds"], True)]
    lab.table(
        TARGETS,
        [*targets, judged("Time with a store over time without", 1.05, stored["seconds"] / whole["seconds"], True)],
    )


INTRODUCTION = f"""
# Performance

`python -m experiments.speed --data DIR` writes this page. It needs the `bench` extra, and runs unchanged on any back
end.

Machine: {{machine}}.

Unless stated, a figure is the median of {ROUNDS} rounds on one pinned core, in alternating order, after a first round
that compiles. jaxga runs through the public `sweep` with its default history, and only evaluations that a run uses are
counted. On this virtual machine, repeats of a timing differ by a quarter or more, so a ratio near its target may fall
on either side. Every library gets the same operators, population, precision and budget: {EVALUATIONS:,} evaluations a
run, and half that for DCGA. The median best value shows that the work is alike. DDCGA and LCSB-AGA are compared with
a GA that has their operators, over 20 times that budget.

pymoo, DEAP and PyGAD get objectives on whole populations, and make one run, because they gain nothing from more. They
are timed with their own operators, and with faster NumPy operators written for this benchmark. The Numba loops are
the limit for one core. See also [accelerators](accelerators.md) and [tours](tours.md).
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("speed", "performance.md", argv)
    lab.text(INTRODUCTION.format(machine=machine.description("evosax", "pymoo", "deap", "pygad", "numba")))
    lab.run(peers, engine, growth, scale)


if __name__ == "__main__":
    main()
