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

import jaxga
from experiments import charts, machine
from experiments.engine_speed import engine, python_objectives, scale
from experiments.lab import Lab
from experiments.peers import workloads
from experiments.timing import EVALUATIONS, ROUNDS, judged, measured, race, report
from experiments.verdicts import show
from jaxga import problems

EAXGA_GENERATIONS = 20
PEER_ROUNDS = 7
OWN = ("pymoo", "DEAP")
# For each workload: its title, and the least speed that jaxga aims for against the fastest of some rivals.
WORKLOADS: dict[str, tuple[str, dict[tuple[str, ...], float]]] = {
    "real": (
        "Real GA, Rastrigin-25, single precision",
        {
            ("evosax, seeds under vmap", "evosax, seeds in turn"): 4,
            ("pymoo", "pymoo, NumPy operators"): 200,
            ("Numba",): 1.5,
        },
    ),
    "tour": ("Order-crossover GA, kroA100", {OWN: 80, ("Numba",): 0.75}),
    "bits": ("Bit-string GA, OneMax-1000", {}),
    "dcga": ("DCGA, tight deceptive, population 4", {("Numba",): 0.5}),
    "rcma": ("RCMA, Rastrigin-25, double precision", {("Numba",): 0.8}),
    "ddcga": ("DDCGA, kroA100", {("GA",): 1 / 1.5}),
    "lcsbaga": ("LCSB-AGA, kroA100", {("GA",): 1 / 3}),
}
ALGORITHMS = "GA DCGA DDCGA MDDCGA LCSBAGA ACROMUSE CXO RCMA CHC G3 MGG FamilyCompetition EAXGA".split()  # noqa: SIM905


def race_workload(workload: str, tour_file: str | None, evaluations: int) -> Any:
    return race(workloads.contenders(workload, tour_file, evaluations), PEER_ROUNDS)


def _by_library(found: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """Each library's speed in its fastest form."""
    slowest_first = sorted(found, key=lambda name: found[name]["speed"])
    fastest = {name.partition(",")[0]: found[name]["speed"] for name in slowest_first}
    return dict(sorted(fastest.items(), key=lambda item: item[0] != "jaxga"))


def _lead(lab: Lab, speeds: Mapping[str, Mapping[str, float]]) -> None:
    over_libraries = [
        own["jaxga"] / max(others)
        for own in speeds.values()
        if (others := [speed for name, speed in own.items() if name not in ("jaxga", "Numba")])
    ]
    over_loops = [own["jaxga"] / own["Numba"] for own in speeds.values() if "Numba" in own]
    lab.lead(
        f"On one CPU core, jaxga is {min(over_libraries):.1f} to {max(over_libraries):.0f} times as fast as the "
        f"fastest other library. It has {min(over_loops):.1f} to {max(over_loops):.1f} times the speed of a Numba "
        "loop written for the one algorithm.",
        charts.dots(speeds, "Evaluations a second", log=True),
        "Each library in its fastest form.",
    )


def peers(lab: Lab) -> None:
    tour_file, rows, targets = lab.file("kroA100.tsp"), [], []
    speeds = {}
    for workload, (title, aims) in lab.some(WORKLOADS.items()):
        if tour_file is None and "kroA100" in title:
            continue
        found = measured(
            lab, workload, race_workload, workload, str(tour_file and tour_file.resolve()), lab.budget(EVALUATIONS, 500)
        )
        if "GA" not in found:
            speeds[title] = _by_library(found)
        for name, x in found.items():
            rows.append((title, name, x["runs"], f"{x['speed']:,.0f}", show(x["best"]), f"{max(x['first'], 0):.1f}"))
        for rivals, aim in aims.items():
            rival = max((found[name]["speed"], name) for name in rivals)[1]
            targets.append(judged(f"{title}: speed over {rival}", aim, found["jaxga"]["speed"] / found[rival]["speed"]))
    _lead(lab, speeds)
    lab.text("## Against other libraries", f"Medians of {PEER_ROUNDS} rounds.")
    report(lab, targets)
    lab.table(["Workload", "Library", "Runs", "Evaluations a second", "Median best value", "Compilation (s)"], rows)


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
        start = run(generations=0).dataset.attrs["busy_seconds"]
        # EAXGA's later generations are far cheaper, and a small run ends within the quarter of a second.
        for generations in [EAXGA_GENERATIONS] if name == "EAXGA" else (2 * 4**turn for turn in range(14)):
            result = run(generations=generations)
            spent = result.dataset.attrs["busy_seconds"] - start
            if spent >= 0.25:
                break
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


def compile_loops(names: Sequence[str]) -> None:
    for name in names:
        jaxga.run(getattr(jaxga, name)(), problems.random_tsp(100), generations=1)


def growth(lab: Lab) -> None:
    measured(lab, "loops", compile_loops, lab.some(("GA", "DCGA", "DDCGA", "LCSBAGA", "EAXGA")))
    found = {name: measured(lab, f"growth {name}", per_generation, name) for name in lab.some(ALGORITHMS)}
    ratios = {name: {size: x[size] / x["base"] for size in ("genome", "population")} for name, x in found.items()}
    lab.text(
        "## Growth and start-up",
        "One run with default operators, a population of 100 and 100 genes: a random tour for the first six "
        "algorithms and EAXGA, "
        "and Rastrigin's function for the rest. Each cell is one timing over the first generations, of at "
        f"least a quarter of a second, or EAXGA's first {EAXGA_GENERATIONS}. Compilation is that of a new size, once "
        "the loops' machine code is cached.",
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
    report(lab, targets)


INTRODUCTION = f"""
# Performance

## Method

`python -m experiments.speed --data DIR` writes this page. It needs the `bench` extra, and runs unchanged on any back
end.

Machine: {{machine}}.

Unless stated, a figure is the median of {ROUNDS} rounds on one pinned core, in alternating order, after a first round
that compiles. jaxga runs through the public `sweep` with its default history, and only evaluations that a run uses are
counted. On this virtual machine, repeats of a timing differ by a quarter or more.
Every library gets the same operators, population, precision and budget: {EVALUATIONS:,} evaluations a
run, and half that for DCGA. The median best value shows that the work is alike. DDCGA and LCSB-AGA are compared with
a GA that has their operators, over 20 times that budget.

pymoo, DEAP and PyGAD get objectives on whole populations, and make one run, because they gain nothing from more. They
are timed with their own operators, and with faster NumPy operators written for this benchmark. Each Numba loop is
written for one algorithm and one problem. See also [accelerators](accelerators.md) and [tours](tours.md).
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("speed", "performance.md", argv)
    lab.text(INTRODUCTION.format(machine=machine.description("evosax", "pymoo", "deap", "pygad", "numba")))
    lab.run(peers, engine, python_objectives, growth, scale)


if __name__ == "__main__":
    main()
