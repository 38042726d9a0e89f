"""A child of each pair of rows, by order crossover or by partially mapped crossover."""

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, fill, zeros
from jaxga.kernels.permutations.checks import require_in_range


@Kernel
def refill(
    scratch: Scratch,
    parents: HostArray,
    mates: HostArray,
    starts: HostArray,
    stops: HostArray,
    origins: HostArray,
    children: HostArray,
) -> None:
    _require_pairs(scratch, parents, mates)
    pairs, size = parents.shape
    is_missing = zeros(scratch, size, np.uint8)
    line = zeros(scratch, 3 * size, parents.dtype)
    for pair in range(pairs):
        start = starts[pair, 0]
        stop = stops[pair, 0]
        parent = parents[pair]
        fill(is_missing, 1)
        for place in range(np.uint32(start), np.uint32(stop)):
            is_missing[parent[place]] = 0
        _line_up(mates[pair], origins[pair, 0], is_missing, line[size:])
        _surround(parent, start, stop, line, children[pair])


@compiled
def _line_up(mate: HostArray, origin: int, is_missing: HostArray, line: HostArray) -> None:
    """The missing items as the mate has them from `origin` on, wrapping."""
    count = np.uint64(0)
    for part in (mate[origin:], mate[:origin]):
        for place in range(len(part)):
            item = part[place]
            line[count] = item  # The next item overwrites one that is not wanted, which spares a branch.
            count += np.uint64(is_missing[item])


@compiled
def _surround(parent: HostArray, start: int, stop: int, line: HostArray, child: HostArray) -> None:
    """The parent's segment, and from its end on, wrapping, the items in the middle third of `line`.

    The outer thirds let every place read all three of its choices, so that the loop vectorises.
    """
    size = len(parent)
    after = line[size - stop :]
    before = line[2 * size - stop :]
    for place in range(size):
        if_before = before[place]
        if_inside = parent[place]
        if_after = after[place]
        if_later = if_inside if np.int32(place) < stop else if_after
        child[place] = if_before if np.int32(place) < start else if_later


@Kernel
def map_partially(
    scratch: Scratch, parents: HostArray, mates: HostArray, starts: HostArray, stops: HostArray, children: HostArray
) -> None:
    """A child is the mate, after a swap that brings each item of the parent's segment to its place."""
    _require_pairs(scratch, parents, mates)
    pairs, size = parents.shape
    places = zeros(scratch, size, np.int32)
    for pair in range(pairs):
        parent = parents[pair]
        child = children[pair]
        copy(mates[pair], child)
        for place in range(size):
            places[child[place]] = place
        for place in range(np.uint32(starts[pair, 0]), np.uint32(stops[pair, 0])):
            item = parent[place]
            displaced = child[place]
            vacated = places[item]
            child[vacated] = displaced
            places[displaced] = vacated
            child[place] = item


@compiled
def _require_pairs(scratch: Scratch, parents: HostArray, mates: HostArray) -> None:
    if parents.shape != mates.shape:
        scratch.fail(Fault.BROKEN_PERMUTATION)
    require_in_range(scratch, parents)
    require_in_range(scratch, mates)
