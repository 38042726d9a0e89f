"""The form in which a loop carries permutations: the narrowest type that pays.

`step` and every operator get `int32`. An algorithm may narrow what a loop of its own carries, as DDCGA does.
"""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.core.population import Population
from jaxga.core.spaces import Space
from jaxga.core.state import State
from jaxga.operators.archive import Archive
from jaxga.primitives import narrowing

Held = TypeVar("Held", State, Population, Archive)


def narrowed(held: Held, space: Space) -> Held:
    """A state or a part of it, of one run or of many, as a loop carries it. On a CPU that is as it is."""

    def narrow(items: Array) -> Array:
        return narrowing.narrowed(items, space.size) if items.dtype == jnp.int32 else items

    return _converted(held, narrow) if space.kind == "permutation" else held


def widened(held: Held, space: Space) -> Held:
    """The inverse of `narrowed`."""

    def widen(items: Array) -> Array:
        narrow_type = narrowing.narrowest_type(space.size)
        return items.astype(jnp.int32) if narrow_type is not None and items.dtype == narrow_type else items

    return _converted(held, widen) if space.kind == "permutation" else held


def _converted(held: Held, convert: Callable[[Array], Array]) -> Held:
    if isinstance(held, Population):
        return held.replace(genes=convert(held.genes))
    if isinstance(held, Archive):
        return held.replace(members=convert(held.members))

    def converted_part(part: Archive | Array) -> Archive | Array:
        return _converted(part, convert) if isinstance(part, Archive) else part

    memory = jax.tree.map(converted_part, held.memory, is_leaf=lambda part: isinstance(part, Archive))
    return held.replace(population=_converted(held.population, convert), memory=memory)
