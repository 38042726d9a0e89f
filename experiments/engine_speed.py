"""The benchmark's parts on the engine: batches, the host's share of a chunk, Python objectives, and large sweeps."""

import functools
import statistics
import tempfile
import threading
import time
from typing import Any

import numpy as np

import jaxga
from experiments import machine
from experiments.lab import Lab
from experiments.peers import workloads
from experiments.timing import EVALUATIONS, ROUNDS, judged, measured, print_verdicts, race, report
from jaxga import problems

WIDE_TILE = 16_384
STORE_PAIRS = 15
# The microseconds that jaxga may add to an evaluation of a Python objective: 4 if it replaces whole generations.
PYTHON_TARGETS = dict.fromkeys(("GA", "DCGA", "DE", "LSHADE", "CMAES"), 4) | dict.fromkeys(("G3", "RCMA", "Solver"), 30)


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


def host_share(runs: int) -> dict[str, float]:
    """The CPU time of the engine's own threads for one chunk of a wide tile, and the time to copy its populations."""
    spent = []

    def note(_: jaxga.Status) -> bool:
        own = [thread for thread in threading.enumerate() if thread.name in ("jaxga", "MainThread")]
        spent.append(sum(time.clock_gettime(time.pthread_getcpuclockid(thread.ident or 0)) for thread in own))
        return len(spent) == 12

    options: dict[str, Any] = {"seeds": runs, "tile_size": runs, "devices": 1, "generations": 10**6}
    jaxga.run(jaxga.GA(), problems.random_tsp(100), callback=note, **options)
    populations = np.ones((runs, 100, 100), np.int32)
    copies = []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        populations.copy()
        copies.append(time.perf_counter() - began)
    return {"chunk": float(np.median(np.diff(spent))), "copy": statistics.median(copies)}


def engine(lab: Lab) -> None:
    evaluations = lab.budget(EVALUATIONS, 500)
    compilations, ratio, useful = measured(lab, "batching", batching, evaluations // 3)
    one, two = (measured(lab, f"cores {n}", on_cores, 2 * evaluations, cores=n) for n in (1, 2))
    lab.text("## The engine")
    rows = [judged("Compilations for 1,000 settings of DCGA", 1, compilations, at_most=True)]
    rows += [judged("Their speed over that of 1,000 seeds", 0.9, ratio)]
    rows += [judged("Useful share of computed generations, 1,000 DCGA runs that stop at a target", 0.8, useful)]
    rows += [judged("Real GA: speed on two cores over one", 1.7, two / one)]
    if hasattr(time, "pthread_getcpuclockid"):
        runs = lab.budget(WIDE_TILE, 8)
        host = measured(lab, "host", host_share, runs, cores=2)
        name = (
            f"One tile of {runs:,} tour runs: the host's CPU time for a chunk ({1000 * host['chunk']:.1f} ms) "
            f"over one copy of their populations ({1000 * host['copy']:.0f} ms)"
        )
        rows += [judged(name, 0.2, host["chunk"] / host["copy"], at_most=True)]
    report(lab, rows)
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


def python_overhead(name: str, evaluations: int) -> dict[str, float]:
    """CPU microseconds for each evaluation of a trivial objective, without the time that any call of `run` takes."""
    algorithm = getattr(jaxga, name)()
    few = algorithm.resolve(problems.sphere(10)).population_size

    def seconds(budget: int, variant: str) -> float:
        problem = jaxga.Problem(lambda x: x[0], jaxga.Real(-5, 5, 10), jit=False, cache=variant == "cache")
        began = time.process_time()
        jaxga.run(algorithm, problem, evaluations=budget, keep_evaluations=variant == "table")
        return time.process_time() - began

    seconds(few, "plain")
    found = {}
    for variant in ("plain", "table", "cache"):
        extra = [seconds(few + evaluations, variant) - seconds(few, variant) for _ in range(ROUNDS)]
        found[variant] = 1e6 * statistics.median(extra) / evaluations
    return found


def python_objectives(lab: Lab) -> None:
    evaluations = lab.budget(EVALUATIONS, 500)
    found = {
        name: measured(lab, f"python {name}", python_overhead, name, evaluations) for name in lab.some(PYTHON_TARGETS)
    }
    lab.text(
        "## Python objectives",
        "Microseconds of CPU time for each evaluation of `lambda x: x[0]` on 10 real genes, with `jit=False` and each "
        "algorithm at its defaults. The algorithm's own work is included, and so is `Solver`'s opening with Bayesian "
        "optimisation.",
    )
    print_verdicts([judged(name, PYTHON_TARGETS[name], x["plain"], True) for name, x in found.items()])
    rows = [(name, *(f"{x[variant]:.1f}" for variant in ("plain", "table", "cache"))) for name, x in found.items()]
    lab.table(["Algorithm", "Plain", "With `keep_evaluations=True`", "With `cache=True`"], rows)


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


def store_cost(side: int, evaluations: int) -> float:
    """The median ratio of STORE_PAIRS pairs of sweeps. One pair says little, since timings differ by more than this."""
    ratios = []
    for pair in range(STORE_PAIRS):
        order = (True, False) if pair % 2 else (False, True)
        seconds = {stored: large_sweep(side, evaluations, stored)["seconds"] for stored in order}
        ratios.append(seconds[True] / seconds[False])
    return statistics.median(ratios)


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
    tenth, whole = found[:2]
    targets = [judged("Peak memory of 1,000,000 runs (GB)", 3, whole["peak"] / 1000, True)]
    targets += [judged("Time for 10x the runs", 11, whole["seconds"] / tenth["seconds"], True)]
    cost = measured(lab, "store", store_cost, 5, lab.budget(1000, 8), cores=2)
    name = f"Time with a store over time without: 50,000 runs, median of {STORE_PAIRS} alternating pairs"
    report(lab, [*targets, judged(name, 1.05, cost, True)])
