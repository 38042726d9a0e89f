"""The benchmark's parts on tours: EAXGA beside LKH, large instances, and the wait for a first answer."""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import jaxga
from experiments import charts, machine
from experiments.lab import Lab
from experiments.timing import ROUNDS, judged, measured, report

RACED = ("rd400", "pr439", "att532", "rat575", "d657", "rat783", "pr1002", "pcb1173", "nrw1379", "pr2392")
LARGE_OPTIMA = {"pr2392": 378_032, "pcb3038": 137_694, "fnl4461": 182_566, "rl5915": 565_530}
LARGE_RUNS = 3
HUGE = 100_000
RANDOM_TOUR = 0.7124
"""The shortest tour through n random points in an area A approaches this times sqrt(nA) (Johnson et al. 1996)."""
ONE_ADDITION = "import jax; jax.jit(lambda x: x + 1)(1.0)"


def lkh(problem: jaxga.Problem) -> tuple[int, float]:
    """The length and the seconds of one LKH run."""
    import elkai

    solver = elkai.DistanceMatrix(problem.data.matrix.tolist())
    began = time.perf_counter()
    tour = solver.solve_tsp(runs=1)[:-1]
    seconds = time.perf_counter() - began
    return int(problem.evaluate([tour])[0]), seconds


def eaxga(problem: jaxga.Problem, seed: int) -> tuple[int, float]:
    began = time.perf_counter()
    length = jaxga.run(jaxga.EAXGA(), problem, seeds=[seed]).best_value.item()
    return length, time.perf_counter() - began


def race(path: str) -> dict[str, float]:
    """Each solver's median seconds, and its mean gap in percent."""
    problem = jaxga.problems.load(path)
    jaxga.run(jaxga.EAXGA(), problem, generations=1)
    runs = np.array([(eaxga(problem, seed), lkh(problem)) for seed in range(ROUNDS)])
    ours, theirs = np.median(runs[..., 1], 0)
    our_gap, their_gap = 100 * (runs[..., 0].mean(0) / problem.optimum - 1)
    return {"ours": ours, "theirs": theirs, "our gap": our_gap, "their gap": their_gap}


def timing(lab: Lab) -> None:
    paths = {} if lab.quick else {name: lab.file(f"{name}.tsp") for name in RACED}
    found = {name: measured(lab, f"race {name}", race, str(path.resolve())) for name, path in paths.items() if path}
    if not found:
        return
    ratios = {name: each["ours"] / each["theirs"] for name, each in found.items()}
    our_gap, their_gap = (np.mean([each[gap] for each in found.values()]) for gap in ("our gap", "their gap"))
    seconds = {name: {"EAXGA": each["ours"], "LKH": each["theirs"]} for name, each in found.items()}
    lab.lead(
        f"On {len(found)} tours of 400 to 2,400 cities, `EAXGA` ends {our_gap:.4f}% above the optimum, and one LKH run "
        f"{their_gap:.4f}%. It takes {statistics.geometric_mean(ratios.values()):.2f} times LKH's time.",
        charts.dots(seconds, "Seconds", log=True),
        "The time of one run on one core.",
    )
    lab.text(
        "## Time beside LKH",
        f"Medians of {ROUNDS} alternating runs on one pinned core, until EAXGA stops by itself and without its "
        "compilation. LKH repeats one run, since `elkai` fixes its seed. The instances leave out the strongly "
        f"clustered ones, on which LKH is slowest. Machine: {machine.description('numba', 'elkai')}.",
    )
    targets = [
        judged("EAXGA's time over LKH's, geometric mean", 1, statistics.geometric_mean(ratios.values()), at_most=True),
        judged("EAXGA's mean gap (%)", float(their_gap), float(our_gap), at_most=True),
    ]
    report(lab, targets)
    rows = [
        (
            name,
            f"{x['ours']:.1f}",
            f"{x['theirs']:.1f}",
            f"{ratios[name]:.2f}",
            f"{x['our gap']:.4f}%",
            f"{x['their gap']:.4f}%",
        )
        for name, x in found.items()
    ]
    lab.table(["Instance", "EAXGA (s)", "LKH (s)", "Ratio", "EAXGA's mean gap", "LKH's gap"], rows)


def large_run(path: str, seed: int) -> dict[str, float]:
    length, _ = eaxga(jaxga.problems.load(path), seed)
    return {"length": length, "peak": machine.peak_megabytes()}


def large(lab: Lab) -> None:
    paths = {} if lab.quick else {name: lab.file(f"{name}.tsp") for name in LARGE_OPTIMA}
    gaps = {}
    peaks = {}
    for name, path in paths.items():
        if path:
            where = str(path.resolve())
            runs = [measured(lab, f"large {name} {seed}", large_run, where, seed) for seed in range(LARGE_RUNS)]
            gaps[name] = np.array([100 * (run["length"] / LARGE_OPTIMA[name] - 1) for run in runs])
            peaks[name] = max(run["peak"] for run in runs)
    if not gaps:
        return
    lab.text("## Thousands of cities", f"{LARGE_RUNS} runs of each instance, each in a process of its own.")
    targets = [
        judged("Mean gap (%)", 0.02, float(np.mean(list(gaps.values()))), at_most=True),
        judged("Peak memory (GB)", 2, max(peaks.values()) / 1000, at_most=True),
    ]
    report(lab, targets)
    rows = [
        (name, f"{(gap == 0).sum()} of {LARGE_RUNS}", f"{gap.mean():.4f}%", f"{peaks[name]:,.0f}")
        for name, gap in gaps.items()
    ]
    lab.table(["Instance", "Optimal runs", "Mean gap", "Peak memory (MB)"], rows)


def huge_run(size: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["JAXGA_CACHE"] = cache
        began = time.perf_counter()
        problem = jaxga.problems.random_tsp(size)
        length = jaxga.run(jaxga.recommended(problem), problem).best_value.item()
        return {"excess": 100 * (length / (RANDOM_TOUR * size**0.5) - 1), "seconds": time.perf_counter() - began}


def waits() -> dict[str, float]:
    """The seconds of a first command, and the median of later ones on new sizes and of a script with one addition."""
    with tempfile.TemporaryDirectory() as folder:
        # Without Python's bytecode cache, which an ordinary install has, every import would compile.
        environment = os.environ | {"JAXGA_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""}

        def seconds(arguments: Sequence[str]) -> float:
            began = time.perf_counter()
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
            return time.perf_counter() - began

        def solving(size: int) -> float:
            path = Path(folder, "cities.csv")
            np.savetxt(path, np.random.default_rng(size).random((size, 2)), delimiter=",", header="x,y", comments="")
            return seconds(["-m", "jaxga", "run", str(path)])

        subprocess.run([sys.executable, "-m", "compileall", "-q", *jaxga.__path__], check=True)
        first = solving(150)
        later = [(solving(151 + turn), seconds(["-c", ONE_ADDITION])) for turn in range(ROUNDS)]
    command, addition = np.median(later, 0)
    return {"first": first, "command": command, "addition": addition}


def waiting(lab: Lab) -> None:
    if lab.quick:
        return
    wait = measured(lab, "waits", waits)
    huge = measured(lab, "huge", huge_run, HUGE)
    lab.text("## The wait for an answer", "On one pinned core, with `jaxga.recommended(problem)`.")
    at_most = functools.partial(judged, at_most=True)
    new_size = (
        f"The same on a size not seen before ({wait['command']:.1f} s), over a script that imports JAX and compiles "
        f"one addition ({wait['addition']:.2f} s); medians of {ROUNDS}"
    )
    targets = [
        at_most("`jaxga run` on 150 random cities, with nothing in the cache (s)", 30, wait["first"]),
        at_most(new_size, 4, wait["command"] / wait["addition"]),
        at_most(f"{HUGE:,} random cities, with nothing in the cache (s)", 120, huge["seconds"]),
        at_most(f"That tour's length above {RANDOM_TOUR} sqrt(nA) (%)", 8, huge["excess"]),
    ]
    report(lab, targets)
