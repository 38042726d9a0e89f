"""Refusing rows that are no permutations."""

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, zeros


@Kernel
def copy_checked(scratch: Scratch, rows: HostArray, copies: HostArray) -> None:
    places = zeros(scratch, rows.shape[1], np.int32)
    for row in range(len(rows)):
        scratch.require_permutation(rows[row], places)
        copy(rows[row], copies[row])


@compiled
def require_in_range(scratch: Scratch, rows: HostArray) -> None:
    """Call this before any item of the rows serves as an index. It is one pass, which vectorises."""
    items = rows.flat
    greatest = np.uint32(0)
    for place in range(rows.size):
        greatest = max(greatest, np.uint32(items[place]))  # A negative item becomes a huge one.
    if rows.size and greatest >= rows.shape[1]:
        scratch.fail(Fault.BROKEN_PERMUTATION)
