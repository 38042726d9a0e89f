"""How the benchmark times its contenders and judges its figures."""

import functools
import statistics
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from experiments import machine
from experiments.lab import Lab, markdown_table
from experiments.peers import workloads
from experiments.verdicts import show

ROUNDS = 3
EVALUATIONS = 30_000


class Judged(NamedTuple):
    measure: str
    target: str
    measured: str
    verdict: str


def judged(name: str, target: float, value: float, at_most: bool = False) -> Judged:
    met = value <= target if at_most else value >= target
    return Judged(
        name,
        f"{'at most' if at_most else 'at least'} {show(target, 3)}",
        show(value, 3),
        "met" if met else "**missed**",
    )


def report(lab: Lab, figures: Sequence[Judged]) -> None:
    """The page says what is. Whether that meets the targets is printed."""
    lab.table(["Measure", "Measured"], [(figure.measure, figure.measured) for figure in figures])
    print_verdicts(figures)


def print_verdicts(figures: Sequence[Judged]) -> None:
    print(markdown_table(["Measure", "Target", "Measured", ""], figures), end="\n\n", flush=True)


def race(contenders: Mapping[str, workloads.Contender], rounds: int = ROUNDS) -> dict[str, dict[str, float]]:
    """Each contender once to compile, and then `rounds` times in alternating order."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    outcomes = {}
    for round_ in range(rounds + 1):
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


def measured(lab: Lab, name: str, function: Any, *arguments: Any, cores: int = 1) -> Any:
    return lab.kept(name, functools.partial(machine.in_new_process, function, *arguments, cores=cores))
