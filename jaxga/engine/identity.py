"""Describing algorithms and problems as plain data, to tell when one has changed.

JAX bakes the values that a function captures into its program, so the description of a function covers
them too. Otherwise a changed global in a notebook would silently reuse a stale program or store.
"""

import dataclasses
import dis
import functools
import hashlib
import json
import types
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

_LIBRARIES = {"jaxga", "jax", "jaxlib", "numpy", "scipy", "optax", "builtins"}
_MUTATORS = {"append", "add", "extend", "update", "setdefault", "insert", "pop", "clear"}
_DEPTH = 8


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def describe(value: Any, depth: int = 0) -> Any:
    """`value` in terms that JSON can hold. Long arrays and functions appear as digests."""
    if isinstance(value, np.generic | jax.Array) and not jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        value = np.asarray(value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else str(value)
    if isinstance(value, jax.Array):
        return describe(jax.random.key_data(value))
    if isinstance(value, np.ndarray):
        return _array(value, depth)
    if depth > _DEPTH or isinstance(value, type | types.ModuleType):
        return getattr(value, "__name__", type(value).__name__)
    inner = functools.partial(describe, depth=depth + 1)
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.metadata.get("derived")]
        fields = {name: inner(getattr(value, name, None)) for name in names}
        return {"type": type(value).__name__, **fields, **_methods(type(value), depth)}
    if isinstance(value, dict):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, functools.partial):
        return {"function": inner(value.func), "arguments": inner(value.args), **inner(value.keywords)}
    if isinstance(value, types.MethodType):
        return {"method": inner(value.__func__), "of": inner(value.__self__)}
    if isinstance(value, types.FunctionType):
        return _function(value, depth)
    if isinstance(getattr(value, "__wrapped__", None), types.FunctionType):
        return inner(value.__wrapped__)
    if isinstance(value, jax.tree_util.PyTreeDef):
        return [
            jax.tree_util.keystr(path)
            for path, _ in jax.tree.leaves_with_path(value.unflatten(range(value.num_leaves)))
        ]
    if hasattr(value, "to_numpy"):  # A table or labelled array.
        return inner(value.to_numpy())
    return _instance(value, depth)


def _array(array: np.ndarray, depth: int) -> Any:
    if array.ndim == 0 or array.dtype == object:
        return describe(array.tolist(), depth + 1)
    if array.size and (array == array.flat[0]).all():
        return f"{array.shape} of {array.flat[0]}"
    return f"{array.shape} {array.dtype} #{hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest()[:16]}"


def _ours(thing: Any) -> bool:
    return (getattr(thing, "__module__", None) or "").partition(".")[0] in _LIBRARIES


def _own_functions(cls: type) -> list[types.FunctionType]:
    members = ((name, member) for base in cls.__mro__ if not _ours(base) for name, member in vars(base).items())
    return [m for name, m in members if isinstance(m, types.FunctionType) and (name == "__call__" or name[:2] != "__")]


def _methods(cls: type, depth: int) -> dict[str, str]:
    functions = [_function(function, depth + 1) for function in _own_functions(cls)]
    return {"code": digest(functions)} if functions else {}


def _instance(value: Any, depth: int) -> Any:
    if _ours(type(value)) or not hasattr(value, "__dict__"):
        return getattr(value, "__name__", type(value).__name__)
    steps = [step for function in _own_functions(type(value)) for step in _instructions(function.__code__)]
    written = {step.argval for step in steps if step.opname == "STORE_ATTR"}
    state = _inputs({k: v for k, v in vars(value).items() if k not in written}, steps)
    return {"type": type(value).__name__, "state": digest(describe(state, depth + 2)), **_methods(type(value), depth)}


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _inputs(values: dict[str, Any], steps: list[dis.Instruction]) -> dict[str, Any]:
    """Without the containers and objects that the code may write to: those are its logs and counters."""
    writes = any(
        step.opname in ("STORE_SUBSCR", "STORE_ATTR")
        or (step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _MUTATORS)
        for step in steps
    )
    constant = bool | int | float | str | tuple | np.generic | np.ndarray | jax.Array | types.FunctionType
    return {name: value for name, value in values.items() if not writes or isinstance(value, constant)}


def _function(function: types.FunctionType, depth: int) -> str:
    code, captured = function.__code__, {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            captured[name] = cell.cell_contents
        except ValueError:  # Not assigned yet.
            continue
    if _ours(function):  # Known by name, so that stores outlive a release.
        return function.__name__ + (f" #{digest(describe(captured, depth + 1))}" if captured else "")
    steps = list(_instructions(code))
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    captured |= {name: function.__globals__[name] for name in read & function.__globals__.keys()}
    written = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    captured = _inputs({k: v for k, v in captured.items() if k not in written and v is not function}, steps)
    body = [(s.opname, "" if isinstance(s.argval, types.CodeType | frozenset) else repr(s.argval)) for s in steps]
    inputs = describe([captured, function.__defaults__, function.__kwdefaults__], depth + 1)
    return f"{function.__name__} #{digest([body, inputs])}"


def differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """Where two descriptions differ, each as "path was old, now new"."""
    if isinstance(old, dict) and isinstance(new, dict) and old.get("type") == new.get("type"):
        # A field that only `new` has came with a later release. Unless it holds an operator, it is let through.
        for name in [*old, *(name for name in new if name not in old and isinstance(new[name], dict))]:
            yield from differences(old.get(name), new.get(name), f"{path}.{name}".lstrip("."))
    elif old != new:
        old, new = (value.get("type", value) if isinstance(value, dict) else value for value in (old, new))
        yield f"{path} was {old}, now {new}"
