"""What would mislead a reader who saw only which setting won."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from jaxga.analysis import methods
from jaxga.analysis.dataset import by_problem, has_fronts, table_of
from jaxga.analysis.reports import digits
from jaxga.analysis.reports.scorecard import Scorecard

UNEQUAL_BUDGETS = 1.25
"""The most evaluations over the fewest, from which they are worth a word."""


def of(dataset: xr.Dataset) -> Iterator[str]:
    if not has_fronts(dataset) and methods.keeps_lucky_draws(dataset):
        yield (
            "With noise, a run's best value is its luckiest draw, except under Solver. "
            "jaxga.reevaluate measures the solutions again."
        )
    if (ratio := max(map(_budget_ratio, by_problem(dataset).values()))) >= UNEQUAL_BUDGETS:
        yield (
            f"In their generations, some settings got {ratio:,.1f} times the evaluations of others. "
            "For equal budgets, stop the runs by evaluations."
        )


def missed_targets(cards: Sequence[Scorecard], run: str = "run") -> Iterator[str]:
    missed = sum(card.has_target and card.leader.runs > 0 and not card.has_successes for card in cards)
    if missed:
        where = "" if len(cards) == 1 else f" on {digits.counted(missed, 'problem')}"
        yield f"No {run} reached the target{where}."


def _budget_ratio(part: xr.Dataset) -> float:
    """Between the settings' mean evaluations, over the runs that ended by their count of generations."""
    counts = table_of(part, "stop_reason") == "generations"
    spent = np.where(counts, table_of(part, "evaluations"), 0).sum(1)
    means = spent[spent > 0] / counts.sum(1)[spent > 0]
    return float(means.max() / means.min()) if len(means) else 1.0
