"""What each exchange of two facilities adds to an assignment's cost, kept up to date as by Taillard (1991).

Integers may wrap on the way, since every finished change fits its type.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.language import Scratch, compiled, copy, fill, padded, zeros

NEVER = 2**31 - 1


class _Instance(NamedTuple):
    flows: HostArray
    """The matrix and its transpose, padded. If either matrix is symmetric, the two directions are folded into one."""
    distances: HostArray
    pair_flows: HostArray
    """Entry [r, s] is flow[r, r] + flow[s, s] - flow[r, s] - flow[s, r]."""
    pair_distances: HostArray


class Tables(NamedTuple):
    instance: _Instance
    places: HostArray
    """Where each facility stands."""
    if_moved: HostArray
    """Entry [r, p] is the cost of facility r's flows, out and in, if it alone stood at place p."""
    staying: HostArray
    """The same where each facility does stand."""
    changes: HostArray
    """Entry [s, r], for r < s, is what exchanging the two facilities adds to the cost. The others are 0."""
    barred_until: HostArray
    """Entry [r, p] is the last scan in which facility r should not return to place p."""
    tabu_until: HostArray
    """Entry [s, r], for r < s, is the last scan in which that holds for both. The others are `NEVER`."""
    spare: HostArray
    """Three vectors like a row of `changes`, for any use."""
    partners: HostArray
    """One more, of facilities."""


@compiled
def empty_tables(scratch: Scratch, flow: HostArray, distance: HostArray) -> Tables:
    instance = _instance(scratch, flow, distance)
    _, size, width = instance.flows.shape
    tabu_until = zeros(scratch, (size, width), np.int32)
    for s in range(size):
        fill(tabu_until[s], NEVER)
    return Tables(
        instance=instance,
        places=zeros(scratch, size, np.int32),
        if_moved=zeros(scratch, (size, width), flow.dtype),
        staying=zeros(scratch, size, flow.dtype),
        changes=zeros(scratch, (size, width), flow.dtype),
        barred_until=zeros(scratch, (size, width), np.int32),
        tabu_until=tabu_until,
        spare=zeros(scratch, (3, width), flow.dtype),
        partners=zeros(scratch, width, np.int32),
    )


@compiled
def _instance(scratch: Scratch, flow: HostArray, distance: HostArray) -> _Instance:
    size = len(flow)
    folds_flow = _is_symmetric(distance)
    directions = 1 if folds_flow or _is_symmetric(flow) else 2
    shape = (directions, size, padded(size))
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
def tabulate(tables: Tables, places: HostArray) -> None:
    """Start afresh from the permutation `places`."""
    size = len(places)
    copy(places, tables.places)
    for r in range(size):
        fill(tables.if_moved[r], 0)
        fill(tables.barred_until[r], 0)
    for direction in range(len(tables.instance.flows)):
        _add_product(tables.if_moved, tables.instance.flows[direction], tables.instance.distances[direction], places)
    _note_staying(tables)
    for s in range(size):
        for r in range(s):
            _price(tables, r, s)


@compiled
def exchange(tables: Tables, first: int, second: int, barred_until: int) -> None:
    """Exchange two facilities, and bar each from the place that it leaves."""
    places = tables.places
    for direction in range(len(tables.instance.flows)):
        _shift(tables, tables.instance.flows[direction], tables.instance.distances[direction], first, second)
    tables.barred_until[first, places[first]] = barred_until
    tables.barred_until[second, places[second]] = barred_until
    places[first], places[second] = places[second], places[first]
    _note_staying(tables)
    for moved in (first, second):
        for r in range(moved):
            _price(tables, r, moved)
        for s in range(moved + 1, len(places)):
            _price(tables, moved, s)


@compiled
def _shift(tables: Tables, flow: HostArray, distance: HostArray, first: int, second: int) -> None:
    """What an exchange does to `if_moved`, and to the changes of the pairs that have no part in it."""
    places = tables.places
    flow_gaps = tables.spare[0]
    gaps_by_place = tables.spare[1]
    gaps = tables.spare[2]
    _subtract(flow[first], flow[second], flow_gaps)
    _subtract(distance[places[second]], distance[places[first]], gaps_by_place)
    for r in range(len(places)):
        gaps[r] = gaps_by_place[places[r]]
    _add_outer(tables.if_moved, flow_gaps, gaps_by_place)
    for s in range(len(places)):
        own_flow_gap = flow_gaps[s]
        own_gap = gaps[s]
        for r in range(len(gaps)):
            change = tables.changes[s, r] - (flow_gaps[r] - own_flow_gap) * (gaps[r] - own_gap)
            tables.changes[s, r] = change if np.int32(r) < np.int32(s) else 0


@compiled
def _note_staying(tables: Tables) -> None:
    for r in range(len(tables.places)):
        tables.staying[r] = tables.if_moved[r, tables.places[r]]


@compiled
def _price(tables: Tables, r: int, s: int) -> None:
    """Of exchanging two facilities, with r < s."""
    here = tables.places[r]
    there = tables.places[s]
    moved = tables.if_moved[r, there] + tables.if_moved[s, here]
    # That takes the other of the two to stay put, which is wrong for the four terms between r and s themselves.
    correction = tables.instance.pair_flows[r, s] * tables.instance.pair_distances[here, there]
    tables.changes[s, r] = moved + correction - tables.staying[r] - tables.staying[s]
    tables.tabu_until[s, r] = min(tables.barred_until[r, there], tables.barred_until[s, here])


@compiled
def _add_product(table: HostArray, left: HostArray, right: HostArray, rows: HostArray) -> None:
    """Adds `left.T @ right[rows]`. Four terms at a time save three quarters of the passes over the table."""
    size = len(rows)
    for k in range(0, size - 3, 4):
        right_0 = right[rows[k]]
        right_1 = right[rows[k + 1]]
        right_2 = right[rows[k + 2]]
        right_3 = right[rows[k + 3]]
        for r in range(size):
            left_0 = left[k, r]
            left_1 = left[k + 1, r]
            left_2 = left[k + 2, r]
            left_3 = left[k + 3, r]
            for p in range(table.shape[1]):
                table[r, p] += left_0 * right_0[p] + left_1 * right_1[p] + left_2 * right_2[p] + left_3 * right_3[p]
    for k in range(size - size % 4, size):
        _add_outer(table, left[k], right[rows[k]])


@compiled
def _add_outer(table: HostArray, left: HostArray, right: HostArray) -> None:
    for r in range(len(table)):
        factor = left[r]
        for p in range(table.shape[1]):
            table[r, p] += factor * right[p]


@compiled
def _subtract(left: HostArray, right: HostArray, gaps: HostArray) -> None:
    for place in range(len(gaps)):
        gaps[place] = left[place] - right[place]
