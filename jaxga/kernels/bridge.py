"""Calls a loop as one pure operation, under `jit`, `vmap` and `scan`."""

import contextlib
import re
import threading
from collections.abc import Iterator
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from jaxga.aliases import Loop, PyTree
from jaxga.errors import InputError
from jaxga.kernels.interface import API_MAJOR, Form
from jaxga.kernels.language import MESSAGES, Fault, compiled


class Unavailable(Exception):
    """Loops cannot run here. The message says why."""


class Kernel:
    """Decorates a loop `f(scratch, *arguments, *results)` that reads its arguments and writes all of its results.

    Both are arrays, or `NamedTuple`s of them. An argument without axes arrives as a number; results need an axis.
    The call is `f(*arguments, results=...)`, with the shape and type of one result, or a plain tuple of several.
    """

    def __init__(self, loop: Loop) -> None:
        self.loop = compiled(loop)
        self._targets: dict[str, str] = {}

    def __call__(self, *arguments: PyTree, results: PyTree) -> PyTree:
        arguments = jax.tree.map(jnp.asarray, arguments)
        shapes, structure = jax.tree.flatten(jax.tree.map(lambda like: shaped(like.shape, like.dtype), results))
        target = self._target(_forms(arguments), _forms(results if type(results) is tuple else (results,)))
        # Each `vmap` adds an axis, of length 1 where an argument is shared. So a distance matrix is never copied.
        call = jax.ffi.ffi_call(target, shapes, vmap_method="expand_dims")
        return jax.tree.unflatten(structure, call(*jax.tree.leaves(arguments)))

    def _target(self, arguments: PyTree, results: PyTree) -> str:
        signature = repr((arguments, results))
        with _loading:
            if signature not in self._targets:
                self._targets[signature] = _register(self.loop, arguments, results)
            return self._targets[signature]


_loading = threading.Lock()


def shaped(shape: tuple[int, ...], dtype: jax.typing.DTypeLike) -> jax.ShapeDtypeStruct:
    """The description of a result."""
    return jax.ShapeDtypeStruct(shape, dtype)


def _forms(arrays: PyTree) -> PyTree:
    return jax.tree.map(lambda array: Form(np.dtype(array.dtype).name, len(array.shape)), arrays)


def _register(loop: Loop, arguments: PyTree, results: PyTree) -> str:
    """The name under which XLA knows the loop from now on."""
    _check_api_version()
    try:
        from jaxga.kernels import machine_code

        name, handler = machine_code.load(loop, arguments, results)
    except Exception as error:  # Numba refuses a NumPy that is newer than itself, and may change in other ways.
        first_line = str(error).strip().partition("\n")[0]
        raise Unavailable(f"Numba cannot be loaded, or cannot compile {loop.__name__} ({first_line})") from error

    jax.devices("cpu")  # Before the back end starts, JAX would put off the registration, and so its errors.
    try:
        jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")
    except jax.errors.JaxRuntimeError as error:
        raise Unavailable(f"XLA's foreign function interface is not the expected one ({error})") from error
    return name


def _check_api_version() -> None:
    """Without the header, there is still the handler's own check when XLA asks for its version."""
    header = Path(jax.ffi.include_dir(), "xla", "ffi", "api", "c_api.h")
    found = re.search(r"#define XLA_FFI_API_MAJOR (\d+)", header.read_text("utf-8")) if header.exists() else None
    if found and int(found[1]) != API_MAJOR:
        raise Unavailable(f"XLA's foreign function interface has version {found[1]}, not {API_MAJOR}")


@contextlib.contextmanager
def faults_as_input_errors() -> Iterator[None]:
    """A loop's complaint about its input arrives as one of XLA's errors, whose type depends on who waits for it."""
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        for fault in (Fault.BROKEN_PERMUTATION, Fault.BAD_DATA):
            if MESSAGES[fault] in str(error):
                raise InputError(MESSAGES[fault]) from None
        raise
