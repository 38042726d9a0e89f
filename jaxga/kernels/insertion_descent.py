"""Steepest descent by moving one job of a flow shop, with the heads and tails of Taillard (1990).

The last axis of each table is the position of the job that is taken out, so all jobs are priced side by side.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, fill, padded, zeros


class _Tables(NamedTuple):
    times: HostArray
    """By machine and position."""
    tails: HostArray
    """By machine and place. Those of the last place, and of a machine past the last, stay 0."""
    heads: HostArray
    """By place, as are the two below. All three are those of the machines so far."""
    done: HostArray
    """When the job that is put in leaves the machine."""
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
    width = padded(size)
    tables = _Tables(
        times=zeros(scratch, (machines, width), times.dtype),
        tails=zeros(scratch, (machines + 1, size, width), times.dtype),
        heads=zeros(scratch, (size, width), times.dtype),
        done=zeros(scratch, (size, width), times.dtype),
        makespans=zeros(scratch, (size, width), times.dtype),
    )
    inverse = zeros(scratch, size, np.int32)
    for row in range(len(starts)):
        copy(starts[row], ends[row])
        scans[row] = 0
        if max_scans[row] > 0:
            scratch.require_permutation(ends[row], inverse)
            scans[row] = _descend(times, tables, ends[row], max_scans[row], least_gains[row])


@compiled
def _descend(times: HostArray, tables: _Tables, order: HostArray, max_scans: int, least_gain: float) -> int:
    """Improves `order`, and returns the number of scans."""
    previous = tables.makespans[0, 0]
    target = origin = 0
    for scan in range(1, max_scans + 1):
        _price_moves(times, tables, order)
        current = tables.makespans[0, 0]  # The first job, put back in the first place.
        if scan > 1 and current >= previous:  # The last gain was rounding, which could lead round in a circle.
            _move(order, target, origin)
            return scan
        target, origin = _least_entry(tables.makespans)
        if current - tables.makespans[target, origin] <= least_gain:
            return scan
        _move(order, origin, target)
        previous = current
    return max_scans


@compiled
def _price_moves(times: HostArray, tables: _Tables, order: HostArray) -> None:
    machines, size = times.shape
    for machine in range(machines - 1, -1, -1):
        for position in range(size):
            tables.times[machine, position] = times[machine, order[position]]
        _find_tails(tables.times[machine], tables.tails[machine + 1], tables.tails[machine])
    for place in range(size):
        fill(tables.heads[place], 0)
        fill(tables.done[place], 0)
        fill(tables.makespans[place], 0)
    for machine in range(machines):
        _advance_heads(tables.times[machine], tables.heads)
        _pass_through(tables, tables.times[machine], tables.tails[machine])


@compiled
def _find_tails(times: HostArray, next_machine: HostArray, tails: HostArray) -> None:
    for place in range(len(tails) - 2, -1, -1):
        same_job = times[place]
        next_job = times[place + 1]
        own = tails[place]
        later = tails[place + 1]
        onward = next_machine[place]
        for out in range(len(times)):
            time = same_job if np.int32(place) < np.int32(out) else next_job
            own[out] = max(later[out], onward[out]) + time


@compiled
def _advance_heads(times: HostArray, heads: HostArray) -> None:
    """From those of the machine before."""
    for place in range(1, len(heads)):
        previous_job = times[place - 1]
        same_job = times[place]
        own = heads[place]
        earlier = heads[place - 1]
        for out in range(len(times)):
            time = previous_job if np.int32(place) <= np.int32(out) else same_job
            own[out] = max(own[out], earlier[out]) + time


@compiled
def _pass_through(tables: _Tables, times: HostArray, tails: HostArray) -> None:
    """Take each job, at each place, through one more machine."""
    number = times.dtype.type  # Numba would widen a sum of integers, and halve the speed.
    for place in range(len(tails)):
        for out in range(len(times)):
            done = number(max(tables.done[place, out], tables.heads[place, out]) + times[out])
            tables.done[place, out] = done
            tables.makespans[place, out] = max(tables.makespans[place, out], number(done + tails[place, out]))


@compiled
def _least_entry(table: HostArray) -> tuple[int, int]:
    """The row and column of the first one, in the square without the padding."""
    least = table[0, 0]
    where = (0, 0)
    for row in range(len(table)):
        for column in range(len(table)):
            if table[row, column] < least:
                least = table[row, column]
                where = (row, column)
    return where


@compiled
def _move(order: HostArray, origin: int, target: int) -> None:
    job = order[origin]
    step = 1 if target > origin else -1
    for place in range(origin, target, step):
        order[place] = order[place + step]
    order[target] = job
