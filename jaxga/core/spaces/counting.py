"""How many solutions a space has."""

import math

import numpy as np

from jaxga.aliases import HostArray
from jaxga.core.component import is_ours
from jaxga.core.spaces.base import Space
from jaxga.core.spaces.integer import Integer
from jaxga.core.spaces.mixed import Discrete, Mixed
from jaxga.core.spaces.real import Encoded, Real
from jaxga.core.spaces.route import Route

_LONGEST_COUNTED_ORDER = 20
"""No budget comes near the factorial of this."""


def most_solutions(space: Space) -> float:
    """No more different decoded solutions than this exist. It may be infinite."""
    if not is_ours(type(space)):
        return math.inf
    if space.kind == "permutation":
        has_depot = isinstance(space, Route) and space.closed and space.start is not None
        movable = space.solution_size - has_depot
        return math.factorial(movable) if movable <= _LONGEST_COUNTED_ORDER else math.inf
    with np.errstate(over="ignore"):
        return float(np.prod(values_of_each(space), dtype=float))


def values_of_each(space: Space) -> HostArray:
    """How many values each entry of a solution can take."""
    if isinstance(space, Mixed):
        counts = [one.high - one.low + 1 if isinstance(one, Discrete) else math.inf for _, one in space.variables]
        return np.where(space.width > 0, counts, 1)
    if isinstance(space, Real):
        return np.where(space.width > 0, math.inf, 1)
    if isinstance(space, Encoded):
        return np.where(space.real.width > 0, 2**space.bits, 1)
    if isinstance(space, Integer):
        return space.high - space.low + 1
    return np.full(space.size, 2)
