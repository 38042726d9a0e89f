"""A depth of local search for each member, which its children inherit (after Krasnogor and Smith 2001)."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Indices, Key, Number
from jaxga.core.population import Population
from jaxga.primitives import random
from jaxga.primitives.arrays import take

INNOVATION_RATE = 0.2
DEEPEST = 16
"""Times the first depth."""


def inherited(key: Key, depths: Array, parents: Indices, population: Population, first_depth: Number) -> Array:
    """The better parent's depth. Now and then it is doubled or halved."""
    innovation_key, direction_key = jax.random.split(key)
    depth = take(depths, take(parents, population[parents].best))
    changed = jnp.where(random.chance(direction_key, 0.5), 2 * depth, depth // 2)
    depth = jnp.where(random.chance(innovation_key, INNOVATION_RATE), changed, depth)
    return jnp.maximum(jnp.minimum(depth, DEEPEST * jnp.asarray(first_depth, jnp.int32)), 1)


def handed_on(depths: Array, depth: Array, before: Population, after: Population) -> Array:
    """The members that a child or its search has replaced take the child's depth."""
    return jnp.where(after.cost < before.cost, depth, depths)
