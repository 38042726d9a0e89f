"""Names for what arrays mean, and for the few values whose type cannot be known. Only this module may say `Any`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from jax import Array

Key: TypeAlias = Array
"""A `jax.random` key."""

Genes: TypeAlias = Array
"""Rows as a population stores them. Bit strings are packed into words."""

Costs: TypeAlias = Array
"""A number for each solution; lower is better. See `core/costs.py`."""

Mask: TypeAlias = Array
Indices: TypeAlias = Array
Shape: TypeAlias = tuple[int, ...]
DType: TypeAlias = np.dtype[Any]

HostArray: TypeAlias = np.ndarray[Any, Any]
"""A NumPy array. JAX's arrays, traced or on a device, are `Array`."""

Numbers: TypeAlias = Any
"""A leaf of a component: a NumPy array or a number until a run is traced, and a JAX array from then on."""

Number: TypeAlias = Any
"""A field that takes a number, or a schedule: a function of the generation. Inside `advance` it is a traced scalar."""

Declared: TypeAlias = Any
"""What `static()` and its kin return. As with `dataclasses.field`, the field's annotation gives the real type."""

JaxInternal: TypeAlias = Any
"""A part of a jaxpr. JAX's annotations for these are loose, and change between its releases."""

NumbaInternal: TypeAlias = Any
"""One of Numba's types or contexts, which have no annotations."""

Loop: TypeAlias = Callable[..., Any]
"""A function that Numba compiles; see `kernels/language.py`."""

PyTree: TypeAlias = Any
"""Arrays in containers of a user's or an algorithm's own choosing."""

Json: TypeAlias = Any
"""Whatever JSON or TOML can hold."""

UserValue: TypeAlias = Any
"""What a user passes or returns, before it is checked."""

UserFunction: TypeAlias = Callable[..., Any]
"""A user's function, whose signature the manual gives."""

if TYPE_CHECKING:
    Slice: TypeAlias = slice[Any, Any, Any]
else:
    Slice = slice
