"""What a loop may use: numbers, indexing, slices as views, `math`, and the functions and records marked here.

Compiled loops count no references, which is much of their speed. So they allocate only with `zeros`, cannot call
NumPy's functions or assign an array to a slice, and return arrays only inside a tuple or record.
No index may be negative, and calls pass every argument by position.
"""

import enum
from collections.abc import Callable
from typing import NamedTuple, ParamSpec, TypeVar, cast

import numpy as np

from jaxga.aliases import DType, HostArray, Loop, Shape

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_Record = TypeVar("_Record", bound=type)

FUNCTIONS: list[Loop] = []
RECORDS: list[type] = []

# In Numba `int` and `float` keep a number's width, and a function is compiled anew for each width that it is given.
whole = cast(Callable[[float], int], np.int64)
real = cast(Callable[[float], float], np.float64)


def compiled(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Marks a function that loops call."""
    FUNCTIONS.append(function)
    return function


def record(cls: _Record) -> _Record:
    """Marks a `NamedTuple` whose methods loops call."""
    RECORDS.append(cls)
    return cls


class Fault(enum.IntEnum):
    """Why a loop gave up."""

    INTERNAL = 0
    BROKEN_PERMUTATION = 1
    BAD_DATA = 2
    NO_MEMORY = 3


MESSAGES = {
    Fault.INTERNAL: "One of jaxga's loops failed, which is a fault in jaxga. JAXGA_KERNELS=0 runs without them.",
    Fault.BROKEN_PERMUTATION: (
        "An operator was given a solution that is no permutation: an item is repeated, missing or out of range. "
        "Check that your own operators return each of 0..size-1 exactly once."
    ),
    Fault.BAD_DATA: "The problem's data names an item that the space lacks. Make the problem anew, from its arrays.",
    Fault.NO_MEMORY: "Out of memory in one of jaxga's loops.",
}


def zeros(scratch: "Scratch", shape: int | Shape, dtype: DType | type) -> HostArray:
    """A new array, which lasts until the kernel returns."""
    return np.zeros(shape, dtype)


@record
class Scratch(NamedTuple):
    """Every kernel's first argument: its memory, and its way out."""

    notes: HostArray
    """The fault, and the address of the latest block of memory."""

    def fail(self, fault: Fault) -> None:
        self.notes[0] = fault.value
        raise RuntimeError

    def require_permutation(self, row: HostArray, places: HostArray) -> None:
        """Fill `places` with the inverse of `row`. Call this before any item of a row serves as an index."""
        size = len(row)
        for item in range(size):
            places[item] = -1
        for place in range(size):
            item = row[place]
            if item < 0 or item >= size or places[item] >= 0:
                self.fail(Fault.BROKEN_PERMUTATION)
            places[item] = place


@compiled
def copy(source: HostArray, target: HostArray) -> None:
    """One vector into the start of another."""
    for place in range(len(source)):
        target[place] = source[place]


@compiled
def fill(vector: HostArray, value: float) -> None:
    for place in range(len(vector)):
        vector[place] = value


@compiled
def padded(length: int) -> int:
    """A length at which a loop over a row is made of whole vector operations."""
    return -(-length // 8) * 8
