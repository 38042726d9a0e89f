"""Terms of entropies. `jax.scipy` has them too, but importing it delays every start by a tenth."""

import jax.numpy as jnp
from jax import Array


def times_own_log(x: Array) -> Array:
    """x log x, and 0 at 0."""
    return x * jnp.log(jnp.where(x == 0, 1, x))
