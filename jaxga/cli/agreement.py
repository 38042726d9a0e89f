"""Whether a device's runs agree with the same runs on the CPU.

Once rounding tips a random choice, a run goes its own way. That is rare in its first generations, whereas a broken
operator changes every run at once.
"""

from typing import NamedTuple

import numpy as np

import jaxga
from jaxga.aliases import HostArray

EARLY_RUNS = 16
EARLY_GENERATIONS = 5
WHOLE_RUNS = 4
ROUNDING = 1e-4
SHARE_OF_GAIN = 0.25
DEVIATIONS = 3

IDENTICAL = "identical"
SIMILAR = "same start, similar end"
DIFFERENT = "DIFFERENT"


class Runs(NamedTuple):
    early: jaxga.Result
    """Of the first generations, with a record of each."""
    whole: jaxga.Result


def verdict(found: Runs, reference: Runs, problem: jaxga.Problem, is_exact: bool) -> str:
    if all(map(_are_identical, found, reference)):
        return IDENTICAL
    if is_exact:
        return DIFFERENT
    true_values = problem.evaluate(found.whole.best_solution.values)
    values_are_true = _is_close(found.whole.best_value.values, true_values).all()
    is_similar = _start_alike(found.early, reference.early) and _end_alike(found.whole, reference.whole)
    return SIMILAR if values_are_true and is_similar else DIFFERENT


def _are_identical(found: jaxga.Result, reference: jaxga.Result) -> bool:
    names = ("best_value", "best_solution", "evaluations_to_best", "evaluations", "history_best")
    return all(np.array_equal(found.dataset[name], reference.dataset[name]) for name in names)


def _is_close(found: HostArray, reference: HostArray) -> HostArray:
    return np.isclose(found, reference, rtol=ROUNDING, atol=10 * ROUNDING)


def _start_alike(found: jaxga.Result, reference: jaxga.Result) -> bool:
    """All first populations agree, and at least half of the runs in every generation."""
    ours, theirs = (np.stack([each.history["best"], each.history["mean"]]) for each in (found, reference))
    if ours.shape != theirs.shape:
        return False
    by_run_and_generation = _is_close(ours, theirs).all(0)
    return bool(by_run_and_generation[:, 0].all() and by_run_and_generation.all(1).mean() >= 0.5)


def _end_alike(found: jaxga.Result, reference: jaxga.Result) -> bool:
    """The mean best values differ by little, beside what the CPU's runs gained and how they scatter."""
    ends = reference.best_value.values
    gain = abs(ends.mean() - reference.history["best"].values[:, 0].mean())
    gap = abs(found.best_value.values.mean() - ends.mean())
    return bool(gap <= SHARE_OF_GAIN * gain + DEVIATIONS * ends.std(ddof=1))
