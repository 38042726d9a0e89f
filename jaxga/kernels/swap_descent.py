"""Steepest descent by exchanges in a quadratic assignment, with a table of changes that is updated after each move.

The update is that of Taillard (1991). Integers may wrap on the way, since every finished change fits its type.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, fill, zeros

_LANES = 8
"""Rows are padded to a multiple of this, so that a loop over one is made of whole vector operations."""


class _Instance(NamedTuple):
    flows: HostArray
    """The matrix and its transpose, padded. If either matrix is symmetric, the two directions are folded into one."""
    distances: HostArray
    pair_flows: HostArray
    """Entry [r, s] is flow[r, r] + flow[s, s] - flow[r, s] - flow[s, r]."""
    pair_distances: HostArray


class _Tables(NamedTuple):
    if_moved: HostArray
    """Entry [r, p] is the cost of facility r's flows, out and in, if it alone stood at place p."""
    staying: HostArray
    """The same where each facility does stand."""
    changes: HostArray
    """Entry [s, r], for r < s, is what exchanging the two facilities adds to the cost. The others are 0."""
    spare: HostArray
    """Three vectors for any use."""


@Kernel
def swap_descent(
    scratch: Scratch,
    data: tuple[HostArray, HostArray],
    starts: HostArray,
    max_scans: HostArray,
    least_gains: HostArray,
    ends: HostArray,
    scans: HostArray,
) -> None:
    flow, distance = data
    size = starts.shape[1]
    if flow.shape != (size, size) or distance.shape != (size, size):
        scratch.fail(Fault.BAD_DATA)
    instance = _instance(scratch, flow, distance)
    width = instance.flows.shape[2]
    tables = _Tables(
        if_moved=zeros(scratch, (size, width), flow.dtype),
        staying=zeros(scratch, size, flow.dtype),
        changes=zeros(scratch, (size, width), flow.dtype),
        spare=zeros(scratch, (3, width), flow.dtype),
    )
    inverse = zeros(scratch, size, np.int32)
    for row in range(len(starts)):
        copy(starts[row], ends[row])
        scans[row] = 0
        if max_scans[row] > 0:
            scratch.require_permutation(ends[row], inverse)
            scans[row] = _descend(instance, tables, ends[row], max_scans[row], least_gains[row])


@compiled
def _instance(scratch: Scratch, flow: HostArray, distance: HostArray) -> _Instance:
    size = len(flow)
    folds_flow = _is_symmetric(distance)
    directions = 1 if folds_flow or _is_symmetric(flow) else 2
    shape = (directions, size, -(-size // _LANES) * _LANES)
    flows = zeros(scratch, shape, flow.dtype)
    distances = zeros(scratch, shape, flow.dtype)
    pair_flows = zeros(scratch, (size, size), flow.dtype)
    pair_distances = zeros(scratch, (size, size), flow.dtype)
    for r in range(size):
        for s in range(size):
            flows[0, r, s] = flow[r, s]
            distances[0, r, s] = distance[r, s]
            if directions == 2:
                flows[1, r, s] = flow[s, r]
                distances[1, r, s] = distance[s, r]
            elif folds_flow:
                flows[0, r, s] += flow[s, r]
            else:
                distances[0, r, s] += distance[s, r]
            pair_flows[r, s] = flow[r, r] + flow[s, s] - flow[r, s] - flow[s, r]
            pair_distances[r, s] = distance[r, r] + distance[s, s] - distance[r, s] - distance[s, r]
    return _Instance(flows, distances, pair_flows, pair_distances)


@compiled
def _is_symmetric(matrix: HostArray) -> bool:
    for r in range(len(matrix)):
        for s in range(r):
            if matrix[r, s] != matrix[s, r]:
                return False
    return True


@compiled
def _descend(instance: _Instance, tables: _Tables, places: HostArray, max_scans: int, least_gain: float) -> int:
    """Returns the number of scans."""
    _tabulate(instance, tables, places)
    for scan in range(1, max_scans + 1):
        first, second = _best_pair(tables)
        if not tables.changes[second, first] < -least_gain:
            return scan
        _exchange(instance, tables, places, first, second)
    return max_scans


@compiled
def _tabulate(instance: _Instance, tables: _Tables, places: HostArray) -> None:
    size = len(places)
    if_moved = tables.if_moved
    for r in range(size):
        fill(if_moved[r], 0)
    for direction in range(len(instance.flows)):
        flow = instance.flows[direction]
        distance = instance.distances[direction]
        for k in range(0, size - 3, 4):
            a = distance[places[k]]
            b = distance[places[k + 1]]
            c = distance[places[k + 2]]
            d = distance[places[k + 3]]
            for r in range(size):
                fa = flow[k, r]
                fb = flow[k + 1, r]
                fc = flow[k + 2, r]
                fd = flow[k + 3, r]
                for p in range(if_moved.shape[1]):
                    if_moved[r, p] += fa * a[p] + fb * b[p] + fc * c[p] + fd * d[p]
        for k in range(size // 4 * 4, size):
            _add_outer(if_moved, flow[k], distance[places[k]])
    _note_staying(tables, places)
    for s in range(size):
        for r in range(s):
            tables.changes[s, r] = _change(instance, tables, places, r, s)


@compiled
def _add_outer(table: HostArray, left: HostArray, right: HostArray) -> None:
    for r in range(len(table)):
        factor = left[r]
        for p in range(table.shape[1]):
            table[r, p] += factor * right[p]


@compiled
def _note_staying(tables: _Tables, places: HostArray) -> None:
    for r in range(len(places)):
        tables.staying[r] = tables.if_moved[r, np.uint32(places[r])]


@compiled
def _change(instance: _Instance, tables: _Tables, places: HostArray, r: int, s: int) -> float:
    r = np.uint64(r)
    s = np.uint64(s)
    here = np.uint32(places[r])
    there = np.uint32(places[s])
    moved = tables.if_moved[r, there] + tables.if_moved[s, here]
    between = instance.pair_flows[r, s] * instance.pair_distances[here, there]
    return moved + between - tables.staying[r] - tables.staying[s]


@compiled
def _best_pair(tables: _Tables) -> tuple[int, int]:
    changes = tables.changes
    least = tables.spare[0]
    fill(least, 0)
    for s in range(len(changes)):
        for r in range(len(least)):
            least[r] = min(least[r], changes[s, r])
    first = 0
    lowest = least[0]
    for r in range(len(changes)):
        first = r if least[r] < lowest else first
        lowest = min(lowest, least[r])
    second = 0
    for s in range(len(changes)):
        second = s if changes[s, first] == lowest else second
        if second:
            break
    return first, second


@compiled
def _exchange(instance: _Instance, tables: _Tables, places: HostArray, first: int, second: int) -> None:
    size = len(places)
    flow_gaps = tables.spare[0]
    place_gaps = tables.spare[1]
    distance_gaps = tables.spare[2]
    for direction in range(len(instance.flows)):
        _subtract(instance.flows[direction, first], instance.flows[direction, second], flow_gaps)
        distance = instance.distances[direction]
        _subtract(distance[places[second]], distance[places[first]], place_gaps)
        for r in range(size):
            distance_gaps[r] = place_gaps[np.uint32(places[r])]
        _add_outer(tables.if_moved, flow_gaps, place_gaps)
        _update(tables.changes, flow_gaps, distance_gaps)
    places[first], places[second] = places[second], places[first]
    _note_staying(tables, places)
    for moved in (first, second):
        for r in range(moved):
            tables.changes[moved, r] = _change(instance, tables, places, r, moved)
        for s in range(moved + 1, size):
            tables.changes[s, moved] = _change(instance, tables, places, moved, s)


@compiled
def _subtract(left: HostArray, right: HostArray, gaps: HostArray) -> None:
    for place in range(len(gaps)):
        gaps[place] = left[place] - right[place]


@compiled
def _update(changes: HostArray, flow_gaps: HostArray, distance_gaps: HostArray) -> None:
    for s in range(len(changes)):
        flow_gap = flow_gaps[s]
        distance_gap = distance_gaps[s]
        for r in range(changes.shape[1]):
            change = changes[s, r] - (flow_gaps[r] - flow_gap) * (distance_gaps[r] - distance_gap)
            changes[s, r] = change if np.int32(r) < np.int32(s) else 0
