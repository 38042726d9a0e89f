"""Calling Python from a compiled program."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.buffer_callback import buffer_callback

from jaxga.aliases import HostArray, Numbers
from jaxga.primitives.platforms import is_named, on_cpu

Filler = Callable[[list[HostArray]], None]
"""It gets the result, which it must write all of, and then the arguments. It must keep none of these arrays."""


def filled_by(fill: Filler, result: jax.ShapeDtypeStruct, *arguments: Array) -> Array:
    """An array that a Python function computes from `arguments`, whose numbers have 32 or 64 bits.

    A program that is certain to run on a CPU lends its own buffers, which is many times as quick. A user's own `jit`
    may be for an accelerator, or for several devices that would each make the call.
    """
    return (_in_place if is_named() and on_cpu() else _on_copies)(fill, result, arguments)


def _in_place(fill: Filler, result: jax.ShapeDtypeStruct, arguments: tuple[Array, ...]) -> Array:
    def on_buffers(_: object, *buffers: Numbers) -> None:
        fill([np.asarray(buffer) for buffer in buffers])

    def on_buffers_and_the_cpu(*context_and_buffers: Numbers) -> None:
        """As under `pure_callback`, what the function computes with JAX stays on the CPU."""
        with jax.default_device("cpu"):
            on_buffers(*context_and_buffers)

    callback = on_buffers if jax.default_backend() == "cpu" else on_buffers_and_the_cpu
    return buffer_callback(callback, result, vmap_method="sequential")(*arguments)


def _on_copies(fill: Filler, result: jax.ShapeDtypeStruct, arguments: tuple[Array, ...]) -> Array:
    """Numbers cross as 32-bit words: the callback's thread may lie outside the double-precision scope."""
    forms = [(argument.dtype, argument.shape) for argument in arguments]
    words = jax.ShapeDtypeStruct(result.shape + (2,) * (result.dtype.itemsize == 8), jnp.uint32)

    def on_words(*copies: Numbers) -> HostArray:
        filled = np.empty(result.shape, result.dtype)
        flat = (np.array(copy).reshape(-1) for copy in copies)
        fill([filled, *(part.view(dtype).reshape(shape) for part, (dtype, shape) in zip(flat, forms, strict=True))])
        return filled.view(np.uint32).reshape(words.shape)

    as_words = (lax.bitcast_convert_type(argument, jnp.uint32) for argument in arguments)
    return lax.bitcast_convert_type(
        jax.pure_callback(on_words, words, *as_words, vmap_method="sequential"), result.dtype
    )
