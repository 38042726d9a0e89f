"""Sums over the edges of rows of closed tours."""

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, zeros
from jaxga.kernels.permutations.checks import require_in_range


@Kernel
def count_lacking(scratch: Scratch, tours: HostArray, other: HostArray, directed: bool, counts: HostArray) -> None:
    """How many edges of each tour the tour `other` lacks."""
    size = len(other)
    if tours.shape[1] != size:
        scratch.fail(Fault.BROKEN_PERMUTATION)
    places = zeros(scratch, size, np.int32)
    scratch.require_permutation(other, places)
    require_in_range(scratch, tours)
    walk = zeros(scratch, size + 1, np.int32)
    for row in range(len(tours)):
        tour = tours[row]
        for place in range(size):
            walk[place] = places[tour[place]]
        walk[size] = walk[0]
        counts[row] = size - _count_steps(walk, directed)


@compiled
def _count_steps(walk: HostArray, directed: bool) -> int:
    """How often a walk over the places of a tour goes one step along it, or from its one end to the other."""
    size = len(walk) - 1
    around = np.int32(1 - size if directed else size - 1)
    count = np.int32(0)
    for place in range(size):
        step = np.int32(walk[place + 1] - walk[place])
        step = step if directed else np.int32(abs(step))
        count = np.int32(count + ((step == 1) | (step == around)))
    return int(count)


@Kernel
def hash_edges(scratch: Scratch, tours: HostArray, directed: bool, salts: HostArray, fingerprints: HostArray) -> None:
    """For each tour and each salt, the sum of its edges' hashes."""
    size = tours.shape[1]
    closed = zeros(scratch, size + 1, np.uint32)
    for row in range(len(tours)):
        copy(tours[row], closed)
        closed[size] = closed[0]
        for index in range(len(salts)):
            fingerprints[row, index] = _summed_hashes(closed, directed, salts[index])


@compiled
def _summed_hashes(closed: HostArray, directed: bool, salt: np.uint32) -> np.uint32:
    total = np.uint32(0)
    for place in range(len(closed) - 1):
        here = closed[place]
        there = closed[place + 1]
        first = here if directed else min(here, there)
        second = there if directed else max(here, there)
        salted = _mix(np.uint32((second + np.uint32(1)) * salt))
        total = np.uint32(total + _mix(np.uint32(first + salted)))
    return total


@compiled
def _mix(word: np.uint32) -> np.uint32:
    """`mix` of `primitives/hashing.py`."""
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(16))) * np.uint32(0x21F0AAAD))
    word = np.uint32(np.uint32(word ^ (word >> np.uint32(15))) * np.uint32(0x735A2D97))
    return np.uint32(word ^ (word >> np.uint32(15)))
