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

AVERAGED = "its cases are averaged"


@dataclasses.dataclass(frozen=True)
class Effect:
    """Positive if the first method is ahead."""

    value: float
    low: float
    high: float
    unit: str
    cases: int = 1
    """How many effects this one is the mean of."""
    contrary: int = 0
    """In how many of them the first method is clearly behind."""

    @property
    def is_lead(self) -> bool:
        return self.low > 0

    def __str__(self) -> str:
        exceptions = f"; behind in {self.contrary} of {self.cases} cases" if self.is_lead and self.contrary else ""
        return f"{self.value:+.1f}{self.unit} ({self.low:+.1f} to {self.high:+.1f}{exceptions})"


def _effect(pairs: Pairs, measure: Callable[[np.ndarray, np.ndarray], np.ndarray], unit: str) -> Effect:
    """The mean of `measure` over the problems. The bootstrap draws seeds, so the interval holds for these problems."""
    values = []
    replicas = []
    runs_in_a_case = []
    for pair in pairs:
        samples = [np.ravel(np.asarray(runs, float)) for runs in pair]
        values.append(measure(*samples))
        replicas.append(measure(*(runs[_drawn_seeds(len(runs))] for runs in samples)))
        runs_in_a_case.append(min(map(len, samples)))
    freedoms = np.maximum(np.array(runs_in_a_case) - 1, 1)

    # Percentiles of few runs are too narrow by Student's t over the normal's z (Hesterberg 2015).
    tail = stats.norm.cdf(stats.t.ppf(LEVEL / 2, freedoms.min()))
    low, high = np.quantile(np.mean(replicas, 0), [tail, 1 - tail])
    # With Bonferroni's correction, so that many level cases show no exception by chance.
    margins = stats.t.isf(LEVEL / 2 / len(values), freedoms) * np.std(replicas, 1)
    contrary = int((np.array(values) + margins < 0).sum())
    return Effect(float(np.mean(values)), float(low), float(high), unit, len(values), contrary)


def _drawn_seeds(count: int) -> np.ndarray:
    """The same for all samples of a size, because runs with one seed begin alike, and a rival may serve twice.

    Draws of all n seeds would understate a mean's variance by (n - 1) / n.
    """
    return np.random.default_rng(count).integers(count, size=(RESAMPLES, max(count - 1, 1)))


def percent_lower(pairs: Pairs) -> Effect:
    """By what share of the rival's mean the first's is lower."""
    return _effect(pairs, lambda first, rival: 100 * (1 - first.mean(-1) / rival.mean(-1)), "%")


def percent_steadier(pairs: Pairs) -> Effect:
    """By what share of the rival's standard deviation the first's is lower. It needs ten runs or so."""
    return _effect(pairs, lambda first, rival: 100 * (1 - first.std(-1) / np.maximum(rival.std(-1), 1e-9)), "%")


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
    supported = {condition: effect for condition, effect in evidence.items() if effect.is_lead}
    if len(supported) == len(evidence):
        return f"holds only if {AVERAGED}" if any(effect.contrary for effect in evidence.values()) else "holds"
    conditions = [
        f"{condition} (on average)" if effect.contrary else condition for condition, effect in supported.items()
    ]
    return f"holds only if {', or '.join(conditions)}" if supported else "does not hold"
