"""How much one method is ahead of another, with a 95% interval, and what that says of a claim."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from experiments.verdicts import LEVEL, RESAMPLES

Pairs: TypeAlias = Iterable[tuple[ArrayLike, ArrayLike]]
"""For each problem, the runs of the method that is said to be ahead, and those of its rival, in the order of seeds."""


@dataclasses.dataclass(frozen=True)
class Effect:
    """Positive if the first method is ahead."""

    value: float
    low: float
    high: float
    unit: str

    @property
    def is_lead(self) -> bool:
        return self.low > 0

    @property
    def is_lag(self) -> bool:
        return self.high < 0

    def __str__(self) -> str:
        return f"{self.value:+.1f}{self.unit} ({self.low:+.1f} to {self.high:+.1f})"


def _effect(pairs: Pairs, measure: Callable[[np.ndarray, np.ndarray], np.ndarray], unit: str) -> Effect:
    """The mean of `measure` over the problems. The bootstrap draws seeds, so the interval holds for these problems."""
    values = []
    replicas = []
    for pair in pairs:
        samples = [np.ravel(np.asarray(runs, float)) for runs in pair]
        values.append(measure(*samples))
        replicas.append(measure(*(runs[_drawn_seeds(len(runs))] for runs in samples)))
    low, high = np.quantile(np.mean(replicas, 0), [LEVEL / 2, 1 - LEVEL / 2])
    return Effect(float(np.mean(values)), float(low), float(high), unit)


def _drawn_seeds(count: int) -> np.ndarray:
    """The same for all samples of a size, because runs with one seed begin alike, and a rival may serve twice.

    Draws of all n seeds would understate a mean's variance by (n - 1) / n.
    """
    return np.random.default_rng(count).integers(count, size=(RESAMPLES, max(count - 1, 1)))


def percent_lower(pairs: Pairs) -> Effect:
    """By what share of the rival's mean the first's is lower."""
    return _effect(pairs, lambda first, rival: 100 * (1 - first.mean(-1) / rival.mean(-1)), "%")


def higher_by(pairs: Pairs, unit: str) -> Effect:
    return _effect(pairs, lambda first, rival: first.mean(-1) - rival.mean(-1), f" {unit}")


def more_successes(pairs: Pairs) -> Effect:
    """In points of the success rate."""
    return _effect(pairs, lambda first, rival: 100 * (first.mean(-1) - rival.mean(-1)), " points")


def net_wins(pairs: Pairs) -> Effect:
    """Cliff's delta in percent: how much more often a run of the first ends below one of the rival than above it."""

    def delta(first: np.ndarray, rival: np.ndarray) -> np.ndarray:
        count = first.shape[-1]
        ranks = stats.rankdata(np.concatenate([first, rival], -1), axis=-1)[..., :count]
        losses = (ranks.mean(-1) - (count + 1) / 2) / rival.shape[-1]  # A tie counts half.
        return 100 * (1 - 2 * losses)

    return _effect(pairs, delta, "% net wins")


def difference(first: Effect, second: Effect) -> Effect:
    """Of two effects from separate runs. The margins on each side add as squares."""
    value = first.value - second.value
    below = math.hypot(first.value - first.low, second.high - second.value)
    above = math.hypot(first.high - first.value, second.value - second.low)
    return Effect(value, value - below, value + above, first.unit)


def verdict_on(evidence: Mapping[str, Effect]) -> str:
    """On a claim, from its effect under each condition. A condition is a clause that can follow "if"."""
    supported = [condition for condition, effect in evidence.items() if effect.is_lead]
    if len(supported) == len(evidence):
        return "holds"
    return f"holds only if {', or '.join(supported)}" if supported else "does not hold"
