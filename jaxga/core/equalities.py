"""Equalities: as inequalities around 0, and with a slack that a run takes away by and by.

Random solutions never meet an equality, and a population that reaches one first can hardly move along it. So at first
a small violation counts as none (Takahama and Sakai 2006). That only ranks the population, and never the run's best.
"""

import dataclasses
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Costs, DType, Mask, UserFunction, UserValue
from jaxga.core import costs, returned
from jaxga.core.population import Record
from jaxga.errors import InputError
from jaxga.primitives.ranking import least

FIRST_SHARE = 0.2
"""The share of the first population that lies within the first slack."""
MOST_STAGES = 60
POPULATIONS_A_STAGE = 8
"""Each stage evaluates the population again, so it lasts at least this many times as long."""

_RULE = "equalities must return numbers that are 0 when satisfied"


@dataclasses.dataclass(frozen=True)
class Requirements:
    """A constraints function that holds the equalities too."""

    constraints: UserFunction | None
    equalities: UserFunction
    tolerance: float

    def __call__(self, solution: UserValue, *data: UserValue) -> list[UserValue]:
        own_copy = jax.tree.map(lambda part: part.copy() if isinstance(part, np.ndarray) else part, solution)
        residuals = jax.tree.leaves(self.equalities(own_copy, *data), is_leaf=lambda part: part is None)
        if not residuals:
            raise InputError(f"{_RULE}, but returned none.")
        excesses = [_magnitude(residual) - self.tolerance for residual in residuals]
        return excesses if self.constraints is None else [self.constraints(solution, *data), excesses]


def _magnitude(residual: UserValue) -> UserValue:
    if residual is None:
        raise InputError(f"{_RULE}, and one of them is None. Is a return missing?")
    is_traced = isinstance(residual, jax.Array)
    if (residual if is_traced else np.asanyarray(residual)).dtype == bool:
        raise InputError(f"{_RULE}, not True or False. For a == b, return a - b.")
    try:
        return abs(residual if is_traced else returned.as_floats(residual, none_fails=False))
    except returned.NotANumber as found:
        raise InputError(f"{_RULE}, but returned {found}.") from None


class Relaxation(Record):
    """The slack falls from `first` to `last` by equal factors, in stages of equal length, and is then 0."""

    slack: Array
    first: Array
    last: Array
    stage: Array
    """The next one."""
    stages: Array
    stage_length: Array
    start: Array
    """The evaluations before the first stage."""

    @classmethod
    def none(cls, dtype: DType) -> "Relaxation":
        nothing = jnp.zeros((), dtype)
        zero = jnp.zeros((), jnp.int32)
        return cls(nothing, nothing, nothing, zero + 1, zero, zero, zero)

    @classmethod
    def planned(cls, cost: Costs, tolerance: float, dtype: DType, start: Array, length: Array) -> "Relaxation":
        """For a population whose costs have no slack, over the next `length` evaluations."""
        violations = jnp.where(cost == costs.worst(cost.dtype), 0, costs.violation_of(cost)).astype(dtype)
        first = violations[least(cost, max(int(FIRST_SHARE * len(cost)), 1))[-1]]
        first = jnp.where(jnp.isfinite(first), first, 0)
        last = jnp.minimum(jnp.maximum(tolerance / 10, first * np.finfo(dtype).eps), first)
        return cls.none(dtype).replace(first=first, last=last).again(start, length, len(cost))

    def again(self, start: Array, length: Array, members: int) -> Self:
        """From its first stage, for a population of so many `members`."""
        stages = jnp.minimum(length // (POPULATIONS_A_STAGE * members), MOST_STAGES)
        stages = jnp.where(self.first > 0, stages, 0).astype(jnp.int32)
        return self.replace(
            slack=jnp.zeros_like(self.first),
            stage=(stages == 0).astype(jnp.int32),
            stages=stages,
            stage_length=(length // jnp.maximum(stages, 1)).astype(jnp.int32),
            start=start,
        )

    def is_due(self, evaluations: Array) -> Mask:
        return (self.stage <= self.stages) & (evaluations - self.start >= self.stage * self.stage_length)

    def tightened(self, evaluations: Array) -> Self:
        """A long generation may pass over stages."""
        stage = jnp.minimum((evaluations - self.start) // jnp.maximum(self.stage_length, 1), self.stages)
        slack = self.first * (self.last / self.first) ** (stage / self.stages).astype(self.first.dtype)
        return self.replace(slack=jnp.where(stage < self.stages, slack, 0), stage=stage + 1)
