"""Tabu search by exchanges in a quadratic assignment (Taillard 1991). Without patience, it is a steepest descent."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, fill
from jaxga.kernels.swap_tables import Tables, empty_tables, exchange, tabulate


class Task(NamedTuple):
    flows: HostArray
    distances: HostArray
    patience: int
    """How many moves in a row may find no new best."""
    tenures: HostArray
    """For how many scans a place stays barred, by the scan that leaves it, round and round."""
    ceiling: float
    """More than any change."""
    rounds: bool
    """Whether the numbers are floats, whose errors add up in the tables."""


@Kernel
def swap_descent(
    scratch: Scratch,
    task: Task,
    starts: HostArray,
    max_scans: HostArray,
    least_gains: HostArray,
    ends: HostArray,
    scans: HostArray,
) -> None:
    size = starts.shape[1]
    if task.flows.shape != (size, size) or task.distances.shape != (size, size):
        scratch.fail(Fault.BAD_DATA)
    tables = empty_tables(scratch, task.flows, task.distances)
    for row in range(len(starts)):
        copy(starts[row], ends[row])
        scans[row] = 0
        if max_scans[row] > 0:
            scratch.require_permutation(ends[row], tables.places)
            scans[row] = _search(task, tables, ends[row], max_scans[row], least_gains[row])


@compiled
def _search(task: Task, tables: Tables, best: HostArray, max_scans: int, least_gain: float) -> int:
    """Improves `best`, and returns the number of scans."""
    tabulate(tables, best)
    best_cost = _whole_cost(task, best) if task.rounds else 0.0
    best_scan = 0
    excess = 0  # Of the present cost over the best.
    for scan in range(1, max_scans + 1):
        to_beat = task.flows.dtype.type(min(-excess - least_gain, 0))
        first, second = _best_allowed(tables, scan, to_beat, task.ceiling)
        change = tables.changes[second, first]
        improves = change < to_beat
        if first == second or (not improves and scan - best_scan > task.patience):
            return scan
        exchange(tables, first, second, scan + task.tenures[scan % len(task.tenures)])
        excess += change

        if improves and task.rounds:  # A false gain could lead round in a circle for ever.
            cost = _whole_cost(task, tables.places)
            improves = cost < best_cost
            best_cost = min(cost, best_cost)
        if improves:
            copy(tables.places, best)
            best_scan = scan
            excess = 0
        elif scan - best_scan > task.patience:
            return scan
    return max_scans


@compiled
def _best_allowed(tables: Tables, scan: int, to_beat: float, ceiling: float) -> tuple[int, int]:
    """The best exchange that is not tabu or gives a new best, the first of equals. Two zeros if there is none."""
    size = len(tables.places)
    least = tables.spare[0]
    partners = tables.partners
    fill(least, ceiling)
    for s in range(size):
        for r in range(len(least)):
            change = tables.changes[s, r]
            is_allowed = (tables.tabu_until[s, r] < np.int32(scan)) | (change < to_beat)
            leads = is_allowed & (change < least[r])
            least[r] = change if leads else least[r]
            partners[r] = s if leads else partners[r]
    first = 0
    lowest = ceiling
    for r in range(size):
        first = r if least[r] < lowest else first
        lowest = min(lowest, least[r])
    return first, partners[first] if lowest < ceiling else first


@compiled
def _whole_cost(task: Task, places: HostArray) -> float:
    cost = 0.0
    for r in range(len(places)):
        distances = task.distances[places[r]]
        own_cost = 0.0
        for s in range(len(places)):
            own_cost += np.float64(task.flows[r, s]) * distances[places[s]]
        cost += own_cost
    return cost
