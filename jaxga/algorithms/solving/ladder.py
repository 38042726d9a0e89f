"""Where the rounds of a search end, whether or not its budget is known."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxga.core.evaluation import MAX_COUNT, Tally
from jaxga.primitives.arrays import iota


def next_rung(tally: Tally, shortest: ArrayLike) -> Array:
    """The evaluations at which a round ends that begins now: the budget, or its quarter, its sixteenth and so on.

    Without a budget any round may be cut off, so each is only twice as long as the last.
    """
    halvings = iota(31)
    rungs = tally.budget >> halvings
    is_rung = (halvings % 2 == 0) | (tally.budget == MAX_COUNT)
    return jnp.where(is_rung & (rungs - tally.evaluations >= shortest), rungs, tally.budget).min()
