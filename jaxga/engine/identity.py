"""Describing algorithms and problems as plain data, to tell when one has changed.

JAX bakes the values that a function captures into its program, so the description of a function covers
them too. Otherwise a changed global in a notebook would silently reuse a stale program or store.
"""

import collections
import dataclasses
import enum
import functools
import hashlib
import json
import numbers
import os
import sys
import types
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import numpy as np

from jaxga.engine import bytecode

Names = frozenset[str]


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def describe(value: Any) -> Any:
    """`value` in terms that JSON can hold. Long arrays and functions appear as digests."""
    return _Describer()(value)


def _package(thing: Any) -> str:
    name = thing.__name__ if isinstance(thing, types.ModuleType) else getattr(thing, "__module__", None)
    return str(name).partition(".")[0]


def _installed(thing: Any) -> bool:
    """Whether a function, class or module is a library's. Those go by name, so that stores outlive an upgrade."""
    package = _package(thing)
    folders = (getattr(sys.modules.get(package), "__file__", None) or "").split(os.sep)
    known = package == "jaxga" or (package in sys.stdlib_module_names and package != "__main__")
    return known or any(folder.endswith("-packages") for folder in folders)


def _own_members(cls: type) -> dict[str, Any]:
    members = {
        name: member for base in cls.__mro__[::-1] if not _installed(base) for name, member in vars(base).items()
    }
    return {name: getattr(member, "__func__", getattr(member, "fget", member)) for name, member in members.items()}


class _Describer:
    def __init__(self) -> None:
        self._open: set[int] = set()

    def __call__(self, value: Any, used: Names = frozenset(), skipped: Names = frozenset()) -> Any:
        """`used` holds the attribute names in the code that refers to `value`; `skipped` the members that it writes."""
        if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
            value = jax.random.key_data(value)
        if isinstance(value, np.generic | jax.Array) and not isinstance(value, jax.core.Tracer):
            value = np.asarray(value)
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            return value if np.isfinite(value) else str(value)
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        try:
            return self._compound(value, used, skipped)
        finally:
            self._open.remove(id(value))

    def _compound(self, value: Any, used: Names, skipped: Names) -> Any:
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, numbers.Number | os.PathLike | range | slice | bytes | enum.Enum):
            return str(value)
        if isinstance(value, Mapping):
            return {str(key): self(item, used) for key, item in value.items() if key not in skipped}
        if isinstance(value, list | tuple | collections.deque):
            return [self(item, used) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(digest(self(item)) for item in value)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, functools.partial):
            return {"function": self(value.func), "arguments": self(value.args), **self(value.keywords)}
        if isinstance(value, types.MethodType):
            return {"method": value.__name__, "of": self(value.__self__, frozenset([value.__name__]))}
        if isinstance(value, type | types.ModuleType):
            if _installed(value):
                return value.__name__
            members = _own_members(value) if isinstance(value, type) else vars(value)
            return {name: self(members[name], used) for name in (used - skipped) & members.keys()}
        if isinstance(value, jax.tree_util.PyTreeDef):
            paths = jax.tree.leaves_with_path(jax.tree.unflatten(value, range(value.num_leaves)))
            return [jax.tree_util.keystr(path) for path, _ in paths]
        if isinstance(getattr(value, "__wrapped__", None), types.FunctionType):
            return self(value.__wrapped__)
        if dataclasses.is_dataclass(value) or not _installed(type(value)) or type(value).__name__.endswith("Namespace"):
            return self._instance(value, used, skipped)
        return self._foreign(value)

    def _array(self, array: np.ndarray) -> Any:
        if array.ndim == 0 or array.dtype == object:
            return self(array.tolist())
        if array.size and (array == array.flat[0]).all():
            return f"{array.shape} of {array.flat[0]}"
        content = hashlib.sha256(np.ascontiguousarray(array).tobytes())
        return f"{array.shape} {array.dtype} #{content.hexdigest()[:16]}"

    def _foreign(self, value: Any) -> Any:
        """A library's object: its numbers, without the flags, locks and caches beside them."""
        if hasattr(value, "to_numpy"):
            return self(value.to_numpy())
        if _package(type(value)) in sys.stdlib_module_names:
            return getattr(value, "__name__", type(value).__name__)
        state = getattr(value, "__dict__", {})
        state = {name: x for name, x in state.items() if isinstance(x, np.ndarray | jax.Array | float | tuple)}
        if state:
            return f"{type(value).__name__} #{digest(self(state))}"
        return type(value).__name__ if " at 0x" in repr(value) else repr(value)

    def _instance(self, value: Any, used: Names, skipped: Names) -> dict[str, Any]:
        """Its fields, and the methods that can be reached, less the fields that those write."""
        members = _own_members(type(value))
        ours = any(_package(base) == "jaxga" for base in type(value).__mro__)  # Then jaxga may call any method.
        waiting = ["__call__", *used, *(name for name in members if ours and not name.startswith("_"))]
        reached: dict[str, Any] = {}
        while waiting:
            if (name := waiting.pop()) in members and name not in reached:
                member = reached[name] = members[name]
                if isinstance(member, types.FunctionType) and member.__code__.co_argcount:
                    code, itself = bytecode.read(member.__code__), member.__code__.co_varnames[0]
                    waiting += code.attributes
                    used |= code.attributes
                    skipped |= {path[1] for path in code.written if path[0] == itself and path[1:]}
        if dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value) if not field.metadata.get("derived")]
        else:
            names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
        fields = {name: self(getattr(value, name, None), used) for name in names if name not in skipped}
        reached = {name: member for name, member in reached.items() if name not in (*names, *skipped)}
        fields = fields if dataclasses.is_dataclass(value) else {"state": digest(fields)}
        return {"type": type(value).__name__, **fields, **({"code": digest(self(reached))} if reached else {})}

    def _function(self, function: types.FunctionType) -> str:
        captured = {}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            try:
                captured[name] = cell.cell_contents
            except ValueError:  # Not assigned yet.
                continue
        if _installed(function):
            return function.__name__ + (f" #{digest(self(captured))}" if captured else "")
        code = bytecode.read(function.__code__)
        captured |= {name: function.__globals__[name] for name in code.globals & function.__globals__.keys()}
        parameters = function.__code__.co_varnames[: function.__code__.co_argcount]
        captured |= dict(zip(parameters[::-1], (function.__defaults__ or ())[::-1], strict=False))
        inputs = {
            name: self(value, code.attributes, frozenset(path[-1] for path in code.written if path[0] == name))
            for name, value in (captured | (function.__kwdefaults__ or {})).items()
            if (name,) not in code.written
        }
        return f"{function.__name__} #{digest([code.steps, inputs])}"


def differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """Where two descriptions differ, each as "path was old, now new"."""
    if isinstance(old, dict) and isinstance(new, dict) and old.get("type") == new.get("type"):
        # A field that only a `new` object has came with a later release. It is let through, unless it is an operator.
        added = [name for name in new if name not in old and ("type" not in new or isinstance(new[name], dict))]
        for name in [*old, *added]:
            yield from differences(old.get(name), new.get(name), f"{path}.{name}".lstrip("."))
    elif old != new:
        old, new = (value.get("type", value) if isinstance(value, dict) else value for value in (old, new))
        yield f"{path} was {old}, now {new}"
