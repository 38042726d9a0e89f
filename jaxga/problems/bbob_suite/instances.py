"""What tells the instances of a BBOB function apart."""

import math

import numpy as np

from jaxga.aliases import HostArray, Numbers
from jaxga.core.component import Component
from jaxga.problems.bbob_suite import draws

SCHWEFEL_OPTIMUM = 4.2096874637
LUNACEK_OPTIMUM = 2.5

_TWINS = {4: 3, 18: 17}
"""Functions that take their numbers from another."""
_SECOND_STREAM = 1_000_000
_UNROTATED = (1, 2, 3, 4, 5, 8, 20)


class Peaks(Component):
    """Gallagher's Gaussian peaks, a column each. The first is the highest."""

    heights: Numbers
    centres: Numbers
    """In rotated coordinates."""
    steepness: Numbers


class Landscape(Component):
    location: Numbers
    """Of the optimum."""
    floor: Numbers
    """The value there."""
    r: Numbers = None
    q: Numbers = None
    """The two rotations, if it has any. Where the definitions compose both around a scaling, `r` is applied last."""
    peaks: Peaks | None = None


def landscape_of(function: int, size: int, instance: int) -> Landscape:
    seed = _TWINS.get(function, function) + 10_000 * instance
    if function in (21, 22):
        return _gallagher(seed, size, has_few_peaks=function == 22)
    landscape = Landscape(location=_location(function, seed, size), floor=_floor(seed))
    if function in _UNROTATED:
        return landscape
    return landscape.replace(r=draws.rotation(seed + _SECOND_STREAM, size), q=draws.rotation(seed, size))


def rosenbrock_scale(size: int) -> float:
    return max(1, math.sqrt(size) / 8)


def _floor(seed: int) -> HostArray:
    """Cauchy-distributed, in hundredths."""
    ratio = draws.normal(seed, 1)[0] / draws.normal(seed + 1, 1)[0]
    return np.clip(np.floor(10_000 * ratio + 0.5) / 100, -1000, 1000)


def _location(function: int, seed: int, size: int) -> HostArray:
    match function:
        case 4:
            point = _grid_point(seed, size)
            return np.where(np.arange(size) % 2, point, abs(point))
        case 5:
            return 5 * np.sign(_grid_point(seed, size))
        case 8:
            return 0.75 * _grid_point(seed, size)
        case 9 | 19:
            return draws.rotation(seed, size).sum(0) / (2 * rosenbrock_scale(size))
        case 12:
            return _grid_point(seed + _SECOND_STREAM, size)
        case 20:
            return np.sign(draws.uniform(seed, size) - 0.5) * SCHWEFEL_OPTIMUM / 2
        case 24:
            return np.sign(draws.normal(seed, size)) * LUNACEK_OPTIMUM / 2
    return _grid_point(seed, size)


def _grid_point(seed: int, size: int) -> HostArray:
    """In [-4, 4], and on no axis."""
    point = 8 * np.floor(1e4 * draws.uniform(seed, size)) / 1e4 - 4
    return np.where(point == 0, -1e-5, point)


def _gallagher(seed: int, size: int, has_few_peaks: bool) -> Landscape:
    count = 21 if has_few_peaks else 101
    reach = 4.9 if has_few_peaks else 5
    first_condition = 1000 if has_few_peaks else math.sqrt(1000)

    conditions = np.append(first_condition, 1000 ** (np.argsort(draws.uniform(seed, count - 1)) / (count - 2)))
    orders = np.array([np.argsort(draws.uniform(seed + 1000 * peak, size)) for peak in range(count)])
    centres = reach * (2 * draws.uniform(seed, count * size).reshape(count, size) - 1)
    centres[0] *= 0.8
    rotation = draws.rotation(seed, size)
    peaks = Peaks(
        heights=np.append(10, np.linspace(1.1, 9.1, count - 1)),
        centres=rotation @ centres.T,
        steepness=conditions ** (orders.T / (size - 1) - 0.5),
    )
    return Landscape(location=centres[0], floor=_floor(seed), q=rotation, peaks=peaks)
