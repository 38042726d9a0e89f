"""How long the loops of an algorithm's operators can get, where that follows from their settings.

An accelerator waits for the host in every round of a loop whose length depends on data, and settings are data to a
compiled program. Whoever knows their values can attach the lengths to the operators.
"""

from collections.abc import Iterator
from typing import TypeAlias

import jax
import numpy as np

from jaxga.core.component import Component
from jaxga.core.spaces import Space
from jaxga.operators.base import Holder, Operator, operators_in
from jaxga.primitives.control import prefers_fixed_loops

LoopLengths: TypeAlias = tuple[int | None, ...]
"""One for each operator, inner ones first; None if it has no loop or the length is unknown. On a CPU it is empty."""


def loop_lengths(holder: Component, space: Space) -> LoopLengths:
    """For a resolved algorithm. A setting with a value for each of several runs counts with its greatest."""
    if not prefers_fixed_loops():
        return ()
    return tuple(_length(operator, space) for operator in _all_operators(holder))


def with_loop_lengths(holder: Holder, lengths: LoopLengths) -> Holder:
    """`holder`, whose settings may be traced, with the lengths that were found for their values."""
    return _attached(holder, iter(lengths)) if lengths else holder


def _all_operators(holder: Component) -> Iterator[Operator]:
    for operator in operators_in(holder).values():
        yield from _all_operators(operator)
        yield operator


def _attached(holder: Holder, lengths: Iterator[int | None]) -> Holder:
    operators = operators_in(holder).items()
    return holder._with(**{name: _attached(inner, lengths)._with(_rounds=next(lengths)) for name, inner in operators})


def _length(operator: Operator, space: Space) -> int | None:
    if operator._loop_setting is None:
        return None
    setting = getattr(operator, operator._loop_setting)
    if setting is None:  # The operator that holds this one sets it in each generation.
        return None
    if callable(setting) or isinstance(setting, jax.core.Tracer):
        return operator._rounds
    return operator._longest_loop(float(np.max(np.asarray(setting))), space)
