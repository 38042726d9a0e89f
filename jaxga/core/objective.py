"""Calling a JAX objective on a batch, with short errors for one that cannot be traced."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.core import random
from jaxga.errors import InputError

_UNTRACEABLE = (
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.NonConcreteBooleanIndexError,
)
_ADVICE = "Pass jit=False to Problem to run it as plain Python, or write it with jax.numpy."


def narrow(leaf: Any, dtype: np.dtype[Any], owner: str) -> Any:
    """A leaf at the precision of `dtype`. JAX would let values that do not fit wrap or overflow."""
    if isinstance(leaf, jax.core.Tracer):
        return leaf.astype(dtype) if jnp.issubdtype(leaf.dtype, jnp.floating) else leaf  # type: ignore[attr-defined]
    array = np.asarray(leaf)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{owner} must hold only numbers and arrays, not {leaf!r}. Or pass jit=False to Problem.")
    if array.dtype.kind == "f":
        with np.errstate(over="ignore"):
            narrowed = array.astype(dtype, copy=False)
        fits = narrowed is array or np.array_equal(np.isinf(narrowed), np.isinf(array))
    elif array.dtype.kind in "iu" and array.dtype.itemsize > dtype.itemsize:
        narrowed = array.astype(f"{array.dtype.kind}4")
        fits = np.array_equal(narrowed, array)
    else:
        return array
    if not fits:
        raise InputError(f'Some numbers in {owner} do not fit in 32 bits. Pass precision="double" to Problem.')
    return narrowed


def noise_words(key: Array | None, count: int) -> Array | None:
    """The seeds of `count` noisy evaluations, two words each."""
    return None if key is None else random.words(key, (count, 2))


def _traced(role: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        result = function(*arguments)
    except (TypeError, IndexError, ValueError) as error:
        cause = error if isinstance(error, _UNTRACEABLE) else error.__cause__
        if isinstance(cause, _UNTRACEABLE) or any(s in str(error) for s in ("Tracer", "JAX arrays are immutable")):
            raise InputError(f"JAX cannot trace the {role}: it uses NumPy or Python control flow. {_ADVICE}") from None
        raise
    if result is None:
        raise InputError(
            f"The {role} returned nothing. Is a return missing? One that acts on the outside needs jit=False."
        )
    return result


def _value(problem: Any, solution: Array, noise: Array | None) -> Array:
    keys = [jax.random.wrap_key_data(noise, impl="threefry2x32")] if problem.noisy else []  # type: ignore[arg-type]
    result = _traced("objective", problem.objective, *_arguments(problem, solution), *keys)
    try:
        value = jnp.asarray(result)
    except (TypeError, ValueError):
        raise InputError(f"The objective must return one number, not a {type(result).__name__}.") from None
    if value.size != 1 or jnp.iscomplexobj(value):
        raise InputError(
            f"The objective must return one real number for one solution, not {value.dtype}{value.shape}. "
            "Sum or weigh its parts; a NumPy function of a whole batch needs jit=False, vectorized=True."
        )
    value = value.reshape(())
    if jnp.issubdtype(value.dtype, jnp.floating):
        return value.astype(problem.dtype)
    if value.dtype == f"uint{8 * problem.dtype.itemsize}":
        value = jnp.minimum(value, np.iinfo(value.dtype).max // 2)
    return value.astype(f"int{8 * problem.dtype.itemsize}")


def _violation(problem: Any, solution: Array) -> Array:
    parts = jax.tree.leaves(_traced("constraints function", problem.constraints, *_arguments(problem, solution)))
    if any(jnp.result_type(part) == bool for part in parts):  # noqa: E721
        raise InputError("constraints must return numbers that are <= 0 when satisfied, not True or False.")
    return sum((jnp.maximum(jnp.asarray(p, problem.dtype), 0).sum() for p in parts), jnp.zeros((), problem.dtype))


def _arguments(problem: Any, solution: Array) -> list[Any]:
    data = [] if problem.data is None else [jax.tree.map(jnp.asarray, problem.data)]
    return [problem.space.present(solution), *data]


def call(problem: Any, solutions: Array, noise: Array | None) -> tuple[Array, Array | None]:
    """Values and violations of decoded solutions."""
    values = jax.vmap(lambda x, words: _value(problem, x, words))(solutions, noise)
    return values, None if problem.constraints is None else jax.vmap(lambda x: _violation(problem, x))(solutions)
