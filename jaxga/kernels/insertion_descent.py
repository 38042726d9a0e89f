"""Steepest descent by moving one job of a flow shop, with the heads and tails of Taillard (1990)."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, fill, zeros

_LANES = 8


class _Tables(NamedTuple):
    times: HostArray
    heads: HostArray
    tails: HostArray
    done: HostArray
    makespans: HostArray


@Kernel
def insertion_descent(
    scratch: Scratch,
    times: HostArray,
    starts: HostArray,
    max_scans: HostArray,
    least_gains: HostArray,
    ends: HostArray,
    scans: HostArray,
) -> None:
    machines, size = times.shape
    if size != starts.shape[1]:
        scratch.fail(Fault.BAD_DATA)
    width = -(-size // _LANES) * _LANES
    tables = _Tables(
        zeros(scratch, (machines, width), times.dtype),
        zeros(scratch, (size, width), times.dtype),
        zeros(scratch, (machines + 1, size, width), times.dtype),
        zeros(scratch, (size, width), times.dtype),
        zeros(scratch, (size, width), times.dtype),
    )
    inverse = zeros(scratch, size, np.int32)
    for row in range(len(starts)):
        copy(starts[row], ends[row])
        scans[row] = 0
        if max_scans[row] > 0:
            scratch.require_permutation(ends[row], inverse)
            scans[row] = _descend(times, tables, ends[row], max_scans[row], least_gains[row])


@compiled
def _descend(times, tables, order, max_scans, least_gain):
    for scan in range(1, max_scans + 1):
        for machine in range(len(times)):
            for place in range(len(order)):
                tables.times[machine, place] = times[machine, np.uint32(order[place])]
        _tails(tables)
        _makespans(tables)
        target, origin = _least(tables.makespans)
        if not tables.makespans[target, origin] - tables.makespans[0, 0] < -least_gain:
            return scan
        job = order[origin]
        step = 1 if target > origin else -1
        for place in range(origin, target, step):
            order[place] = order[place + step]
        order[target] = job
    return max_scans


@compiled
def _tails(tables):
    machines, width = tables.times.shape
    size = len(tables.heads)
    for machine in range(machines - 1, -1, -1):
        for place in range(size - 2, -1, -1):
            same = tables.times[machine, place]
            following = tables.times[machine, place + 1]
            tails = tables.tails[machine, place]
            later_job = tables.tails[machine, place + 1]
            later_machine = tables.tails[machine + 1, place]
            for out in range(width):
                tails[out] = max(later_job[out], later_machine[out]) + (same if np.int32(place) < np.int32(out) else following)


@compiled
def _makespans(tables):
    machines, width = tables.times.shape
    size = len(tables.heads)
    for place in range(size):
        fill(tables.heads[place], 0)
        fill(tables.done[place], 0)
        fill(tables.makespans[place], 0)
    for machine in range(machines):
        times = tables.times[machine]
        for place in range(1, size):
            previous = times[place - 1]
            same = times[place]
            heads = tables.heads[place]
            earlier = tables.heads[place - 1]
            for out in range(width):
                heads[out] = max(heads[out], earlier[out]) + (previous if np.int32(place) <= np.int32(out) else same)
        for place in range(size):
            for out in range(width):
                tables.done[place, out] = max(tables.done[place, out], tables.heads[place, out]) + times[out]
                through = times.dtype.type(tables.done[place, out] + tables.tails[machine, place, out])
                tables.makespans[place, out] = max(tables.makespans[place, out], through)


@compiled
def _least(table):
    lowest = table[0, 0]
    row = 0
    column = 0
    for r in range(len(table)):
        for c in range(len(table)):
            if table[r, c] < lowest:
                lowest = table[r, c]
                row = r
                column = c
    return row, column
