"""JAX's settings while a problem is worked on."""

import contextlib
from collections.abc import Iterator

import jax

from jaxga.primitives.platforms import on_cpu


def chosen_matmul_precision() -> str | None:
    """What the user has set for this thread, if anything."""
    return jax.default_matmul_precision.value


@contextlib.contextmanager
def full_matmul_precision() -> Iterator[None]:
    """Accelerators multiply matrices in TF32 or bfloat16 unless told otherwise, which keeps about three digits."""
    with jax.default_matmul_precision(chosen_matmul_precision() or "highest"):
        yield


def platforms_matmul_precision(chosen: str | None) -> contextlib.AbstractContextManager[object]:
    """Full precision, unless the user has `chosen` another, for code that is sure to run where it is traced for.

    A CPU keeps all digits unasked. Asked, that of JAX 0.12.2 takes up to 13 times as long for a matrix times a vector.
    """
    return jax.default_matmul_precision(chosen or ("default" if on_cpu() else "highest"))


class Precision(contextlib.ContextDecorator):
    """The width of numbers, and all their digits in matrix products."""

    def __init__(self, x64: bool) -> None:
        self._x64 = x64
        self._entered: list[contextlib.ExitStack] = []

    def __enter__(self) -> None:
        settings = contextlib.ExitStack()
        settings.enter_context(jax.enable_x64(self._x64))
        settings.enter_context(full_matmul_precision())
        self._entered.append(settings)

    def __exit__(self, *_: object) -> None:
        self._entered.pop().close()
