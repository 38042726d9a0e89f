"""The choice between an operation's two forms: a loop from `kernels/` for the CPU, and array code for any device."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from typing import TypeVarTuple

import jax
from jax import lax

from jaxga.errors import InputError, warn
from jaxga.kernels.bridge import Unavailable
from jaxga.primitives.fusion import T
from jaxga.primitives.platforms import is_named, on_cpu

Arguments = TypeVarTuple("Arguments")

FEW_GENES = 5000
"""XLA compiles generations of array code into one function, but not those that call a loop. That costs several
microseconds a generation, which passes over fewer genes than this do not win back."""

SWITCH = "JAXGA_KERNELS"
_allowed = jax.make_user_context(None)
_unavailable = threading.Lock()
"""Taken, for good, by the first loop that cannot be loaded."""


def switched_on() -> bool:
    """Whether the user allows loops."""
    if _allowed.value is not None:
        return bool(_allowed.value)
    setting = os.environ.get(SWITCH) or "1"
    if setting not in ("0", "1"):
        raise InputError(f"{SWITCH} must be 0, for array code alone, or 1, not {setting!r}.")
    return setting == "1"


@contextlib.contextmanager
def allowing_loops(allowed: bool) -> Iterator[None]:
    """Set the switch for this thread."""
    with _allowed(allowed):
        yield


def uses_loops() -> bool:
    """Whether `loop_or_arrays` takes the loop here, as far as is known before one is loaded."""
    return on_cpu() and switched_on() and not _unavailable.locked()


def loop_or_arrays(loop: Callable[[*Arguments], T], arrays: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
    """The result of one of the two forms, which must agree in shapes and types."""
    if not uses_loops():
        return arrays(*arguments)
    is_traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments))
    try:
        if is_named() or not is_traced:
            return loop(*arguments)
        # A user's own `jit` may yet be compiled for another platform.
        return lax.platform_dependent(cpu=lambda: loop(*arguments), default=lambda: arrays(*arguments))
    except Unavailable as reason:
        if _unavailable.acquire(blocking=False):
            warn(
                f"{reason}. jaxga goes on with array code, which is slower. {SWITCH}=0 chooses that without a warning."
            )
    return arrays(*arguments)


def loop_unless_few(
    genes: int, loop: Callable[[*Arguments], T], arrays: Callable[[*Arguments], T], *arguments: *Arguments
) -> T:
    """`loop_or_arrays` for a pass over a population of so many `genes`, whose two forms give the same values."""
    if genes < FEW_GENES:
        return arrays(*arguments)
    return loop_or_arrays(loop, arrays, *arguments)
