"""A published figure beside ours, with a 95% interval and a verdict. docs/replication/index.md states the rule."""

import dataclasses
import math
import sys

import numpy as np
from scipy import stats

LEVEL = 0.05
RATE_TOLERANCE = 0.1
RESAMPLES = 2000
FEWEST_RUNS = 3
"""Fewer say too little of their own spread for any verdict."""


@dataclasses.dataclass(frozen=True)
class Comparison:
    published: str
    ours: str
    verdict: str


def show(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "-"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def estimate(values: np.ndarray, digits: int = 4, least: float = -math.inf) -> str:
    """A mean and its interval by Student's t, which is cut off at the `least` possible value."""
    values = np.ravel(values)
    if len(values) < 2:
        return show(values.mean(), digits) if len(values) else "-"
    centre = values.mean()
    half = stats.t.ppf(1 - LEVEL / 2, len(values) - 1) * stats.sem(values)
    return f"{show(centre, digits)} ({show(max(centre - half, least), digits)} to {show(centre + half, digits)})"


def _verdict(*, differs: bool, close: bool, precise: bool, is_lower: bool, lower_is_better: bool | None) -> str:
    """`precise` says that the test would have found a difference as large as the tolerance."""
    if not differs:
        return "agrees" if precise and close else "inconclusive"
    if close:
        return "close"
    if lower_is_better is None:
        return "lower" if is_lower else "higher"
    return "better" if is_lower == lower_is_better else "worse"


def _verdict_by_margin(difference: float, margin: float, allowed: float, lower_is_better: bool | None) -> str:
    """For a test that finds any difference beyond `margin`."""
    return _verdict(
        differs=abs(difference) > margin,
        close=abs(difference) <= allowed,
        precise=margin <= allowed,
        is_lower=difference < 0,
        lower_is_better=lower_is_better,
    )


def mean(
    values: np.ndarray,
    published: float,
    *,
    runs: int,
    sd: float | None = None,
    tolerance: float = 0.1,
    lower_is_better: bool | None = True,
    digits: int = 4,
) -> Comparison:
    """Welch's test against a positive mean of `runs` runs. Where the paper gives no `sd`, ours stands in."""
    values = np.ravel(values)
    printed = show(published, digits)
    ours = estimate(values, digits, least=0)
    if len(values) < FEWEST_RUNS or runs < 2:
        return Comparison(printed, ours, "inconclusive")

    spread = values.std(ddof=1)
    margin = _least_significant(np.array([spread, spread if sd is None else sd]), np.array([len(values), runs]))
    verdict = _verdict_by_margin(values.mean() - published, margin, tolerance * published, lower_is_better)
    return Comparison(printed, ours, verdict)


def _least_significant(deviations: np.ndarray, counts: np.ndarray) -> float:
    """The least difference of two means that Welch's test would find."""
    variances = deviations**2 / counts
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (counts - 1)).sum()
    return float(stats.t.ppf(1 - LEVEL / 2, freedom) * math.sqrt(variances.sum()))


def share(successes: np.ndarray) -> str:
    """A success rate and its interval by Wilson's method."""
    low, high = stats.binomtest(int(np.sum(successes)), np.size(successes)).proportion_ci(method="wilson")
    return f"{np.mean(successes):.2f} ({low:.2f} to {high:.2f})"


def rate(successes: np.ndarray, published: float, *, runs: int) -> Comparison:
    """Fisher's exact test against a share of `runs` runs."""
    trials = np.size(successes)

    def differs(our_share: float) -> bool:
        ours = round(our_share * trials)
        theirs = round(published * runs)
        return bool(stats.fisher_exact([[ours, trials - ours], [theirs, runs - theirs]]).pvalue < LEVEL)

    found = float(np.mean(successes))
    limits = [limit for limit in (published - RATE_TOLERANCE, published + RATE_TOLERANCE) if 0 <= limit <= 1]
    verdict = _verdict(
        differs=differs(found),
        close=round(abs(found - published), 9) <= RATE_TOLERANCE,
        precise=all(map(differs, limits)),
        is_lower=found < published,
        lower_is_better=False,
    )
    return Comparison(f"{published:.2f}", share(successes), verdict)


def magnitude(errors: np.ndarray, published: float, *, runs: int, resolution: float | None = None) -> Comparison:
    """For errors that span decades, where one run can set the mean: a bootstrap on the logarithm of the mean.

    A mean of exact zeros has no logarithm. It counts as the least mean that is not zero, that of one run with an error
    of `resolution`. By default this is the least positive figure, ours or the paper's. If all our runs are exact, they
    show no limit but that of the numbers themselves.
    """
    errors = np.maximum(np.ravel(errors), 0)
    if resolution is None:
        resolution = min(error for error in (*errors, published) if error > 0) if errors.any() else sys.float_info.min
    floor = resolution / max(len(errors), runs)

    def exponent(means: np.ndarray | float) -> np.ndarray:
        return np.log10(np.maximum(means, floor))

    generator = np.random.default_rng(0)
    ours, theirs = (generator.choice(errors, (RESAMPLES, count)).mean(1) for count in (len(errors), runs))
    margin = np.quantile(abs(exponent(ours) - exponent(theirs)), 1 - LEVEL)
    decades = float(exponent(errors.mean()) - exponent(published))
    allowed = max(math.log10(2), 0.1 * abs(float(exponent(published))))
    is_testable = len(errors) >= FEWEST_RUNS
    verdict = _verdict_by_margin(decades, margin, allowed, lower_is_better=True) if is_testable else "inconclusive"
    low, high = np.quantile(ours, [LEVEL / 2, 1 - LEVEL / 2])
    return Comparison(show(published, 2), f"{show(errors.mean(), 2)} ({show(low, 2)} to {show(high, 2)})", verdict)
