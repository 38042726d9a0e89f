"""`jaxga bench`: the speed of this machine's devices, and whether they give the CPU's results."""

import functools
import json
import statistics
from collections.abc import Iterator
from typing import NamedTuple

import jax
import numpy as np

import jaxga
from jaxga import problems
from jaxga.cli import agreement, display
from jaxga.cli.agreement import EARLY_GENERATIONS, EARLY_RUNS, WHOLE_RUNS, Runs
from jaxga.cli.messages import say
from jaxga.engine.running.devices import workers
from jaxga.errors import InputError, check_number

RUNS_ON_AN_ACCELERATOR = 4096
RUNS_ON_A_CORE = 16
TIMINGS = 3
TIMED_SHARE = 0.5
"""Of the time. The rest is for compiling and checking."""


class Workload(NamedTuple):
    name: str
    algorithm: jaxga.Algorithm
    problem: jaxga.Problem
    is_exact: bool = False
    """Whether no rounding can touch its runs. Flipping bits takes logarithms, so that is not."""


class Finding(NamedTuple):
    workload: str
    runs: int
    tile_size: int
    generations: int
    evaluations_per_second: float
    compile_seconds: float
    agrees: bool
    check: str


def workloads() -> Iterator[Workload]:
    yield Workload("GA, Rastrigin-25", jaxga.GA(), problems.rastrigin(25, precision="single"))
    yield Workload("GA, 100 cities", jaxga.GA(), _tour(100), is_exact=True)
    yield Workload("DCGA, OneMax-1000", jaxga.DCGA(), problems.onemax(1000))


def _tour(cities: int) -> jaxga.Problem:
    """With whole distances, so that every device must give the very same runs."""
    places = np.random.default_rng(0).uniform(0, 1000, (cities, 2))
    return problems.tsp(matrix=np.linalg.norm(places[:, None] - places, axis=-1).round().astype(int))


def bench(seconds: float, devices: int | None, as_json: bool, quiet: bool) -> bool:
    """Measure and print. Returns whether all results agree with the CPU's."""
    seconds = check_number("seconds", seconds, 0.1)
    used = workers(devices)
    cpu = _cpu()
    cases = list(workloads())
    findings = []
    for workload in cases:
        if not quiet:
            say(f"measuring {workload.name}")
        findings.append(_measured(workload, used, cpu, TIMED_SHARE * seconds / len(cases)))
    _show(findings, used, as_json)
    return all(finding.agrees for finding in findings)


def _cpu() -> jax.Device:
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        raise InputError("The check needs JAX's CPU back end. Unset JAX_PLATFORMS, or add cpu to it.") from None


def _measured(workload: Workload, used: list[jax.Device], cpu: jax.Device, seconds: float) -> Finding:
    runs = len(used) * (RUNS_ON_A_CORE if used[0].platform == "cpu" else RUNS_ON_AN_ACCELERATOR)
    run = functools.partial(jaxga.run, workload.algorithm, workload.problem, keep_state=False, progress=False)
    sweep = functools.partial(run, seeds=runs, devices=used)
    early = sweep(generations=EARLY_GENERATIONS)
    compile_seconds = early.dataset.attrs["compile_seconds"]
    generations = _generations_in(seconds / (TIMINGS + 1), sweep)

    speeds = []
    for _ in range(TIMINGS):
        result = sweep(generations=generations)
        speeds.append(int(result.evaluations.sum()) / result.dataset.attrs["seconds"])
    width = result.dataset.attrs["tile_size"]
    # On the CPU itself, the reference is at least another program.
    on_cpu = functools.partial(run, devices=[cpu], tile_size=2 if width == 1 else 1)
    found = Runs(early.sel(seed=list(range(EARLY_RUNS))), result.sel(seed=list(range(WHOLE_RUNS))))
    reference = Runs(
        early=on_cpu(seeds=EARLY_RUNS, generations=EARLY_GENERATIONS),
        whole=on_cpu(seeds=WHOLE_RUNS, generations=generations),
    )
    with jax.default_device(cpu):
        check = agreement.verdict(found, reference, workload.problem, workload.is_exact)
    agrees = check != agreement.DIFFERENT
    return Finding(workload.name, runs, width, generations, statistics.median(speeds), compile_seconds, agrees, check)


def _generations_in(seconds: float, sweep: functools.partial[jaxga.Result]) -> int:
    generations = 8
    while (taken := sweep(generations=generations).dataset.attrs["seconds"]) < seconds / 4:
        generations *= 4
    return max(int(generations * seconds / taken), 1)


def _show(findings: list[Finding], used: list[jax.Device], as_json: bool) -> None:
    device = used[0]
    if as_json:
        machine = {"platform": device.platform, "device": device.device_kind, "workers": len(used)}
        print(
            json.dumps(machine | {"jax": jax.__version__, "workloads": [each._asdict() for each in findings]}, indent=1)
        )
        return
    header = ["workload", "runs", "tile_size", "evaluations/s", "compilation (s)", "against the CPU"]
    rows = [
        [
            each.workload,
            f"{each.runs:,}",
            f"{each.tile_size:,}",
            f"{each.evaluations_per_second:,.0f}",
            f"{each.compile_seconds:.1f}",
            each.check,
        ]
        for each in findings
    ]
    kind = "CPU core" if device.platform == "cpu" else device.device_kind
    print(f"{len(used)} x {kind}; jaxga {jaxga.__version__}, JAX {jax.__version__}\n")
    print(display.columns([header, *rows], left=1))
    print(f"\nEach speed is the median of {TIMINGS} whole sweeps.")
    print(f"The CPU repeated {WHOLE_RUNS} runs of each, and the first {EARLY_GENERATIONS} generations of {EARLY_RUNS}.")
    if device.platform == "cpu":
        print('JAX uses no accelerator here. For an NVIDIA GPU, install jaxga\'s extra: pip install ".[cuda]".')
