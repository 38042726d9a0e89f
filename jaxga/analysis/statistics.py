"""Estimates with 95% intervals, along the last axis. NaN marks a run that has no value."""

import warnings

import numpy as np

from jaxga.aliases import HostArray

ALPHA = 0.05
"""The level at which a difference counts as significant."""
Z_95 = 1.959963984540054


def mean_interval(values: HostArray) -> tuple[HostArray, HostArray, HostArray]:
    """The mean, the sample standard deviation, and the half width of Student's interval.

    An infinite value makes the mean infinite, and the other two NaN.
    """
    count = (~np.isnan(values)).sum(-1)
    # The squares of values like 1e-200 would underflow. Scaling by a power of 2 loses no digit.
    largest = np.max(abs(values), -1, where=np.isfinite(values), initial=0)
    scale = np.ldexp(0.5, np.frexp(largest)[1])
    scaled = values / scale[..., None]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Too few values give NaN.
        mean = np.nanmean(scaled, -1) * scale
        deviation = np.nanstd(scaled, -1, ddof=1) * scale
        half_width = _student_quantile(count - 1) * deviation / np.sqrt(count)
    return mean, deviation, half_width


def _student_quantile(degrees: HostArray) -> HostArray:
    if (degrees < 1).all():  # Single runs have no interval, and need not wait for SciPy to load.
        return np.full(degrees.shape, np.nan)
    from scipy import special

    return np.asarray(special.stdtrit(degrees, 0.975))


def wilson_interval(successes: HostArray, trials: HostArray) -> tuple[HostArray, HostArray]:
    with np.errstate(invalid="ignore", divide="ignore"):
        centre = (successes + Z_95**2 / 2) / (trials + Z_95**2)
        half = Z_95 * np.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4) / (trials + Z_95**2)
    return np.clip(centre - half, 0, 1), np.clip(centre + half, 0, 1)
