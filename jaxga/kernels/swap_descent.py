"""Descent and tabu search by exchanges in a quadratic assignment, with a table of changes that follows the moves.

The update and the tabu rule are those of Taillard (1991). Integers may wrap on the way, since every finished change
fits its type.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Fault, Scratch, compiled, copy, fill, zeros
from jaxga.kernels.swap_tables import NEVER, Tables, empty_tables, exchange, tabulate


class Rules(NamedTuple):
    patience: int
    """How many moves in a row may find nothing better."""
    tenures: HostArray
    """For how many scans a place that is left stays tabu, by the scan that leaves it, round and round."""
    greatest: float
    """More than any change."""


@Kernel
def swap_descent(
    scratch: Scratch,
    data: tuple[HostArray, HostArray, Rules],
    starts: HostArray,
    max_scans: HostArray,
    least_gains: HostArray,
    ends: HostArray,
    scans: HostArray,
) -> None:
    flow, distance, rules = data
    size = starts.shape[1]
    if flow.shape != (size, size) or distance.shape != (size, size):
        scratch.fail(Fault.BAD_DATA)
    tables = empty_tables(scratch, flow, distance)
    for row in range(len(starts)):
        copy(starts[row], ends[row])
        scans[row] = 0
        if max_scans[row] > 0:
            scratch.require_permutation(ends[row], tables.places)
            scans[row] = _search(tables, rules, ends[row], max_scans[row], least_gains[row])


@compiled
def _search(tables: Tables, rules: Rules, best: HostArray, max_scans: int, least_gain: float) -> int:
    """Improves `best`, and returns the number of scans."""
    tabulate(tables, best)
    excess = 0  # Of the present cost over the best.
    improvements = 0
    best_scan = 0
    audited_cost = np.inf
    for scan in range(1, max_scans + 1):
        to_beat = tables.changes.dtype.type(-excess - least_gain)
        first, second = _best_allowed(tables, scan, to_beat, rules.greatest)
        if first == second:
            return scan
        change = tables.changes[second, first]
        improves = change < to_beat
        if not improves and scan - best_scan > rules.patience:
            return scan
        exchange(tables, first, second, scan + rules.tenures[scan % len(rules.tenures)])
        excess += change
        if improves:
            copy(tables.places, best)
            excess = 0
            best_scan = scan
    return max_scans


@compiled
def _best_allowed(tables: Tables, scan: int, to_beat: float, greatest: float) -> tuple[int, int]:
    """The best exchange that is not tabu or gives a new best, the first of equals. Two zeros if there is none."""
    size = len(tables.places)
    least = tables.spare[0]
    partners = tables.partners
    fill(least, greatest)
    now = np.int32(scan)
    for s in range(size):
        for r in range(len(least)):
            change = tables.changes[s, r]
            leads = ((tables.tabu_until[s, r] < now) | (change < to_beat)) & (change < least[r])
            least[r] = change if leads else least[r]
            partners[r] = s if leads else partners[r]
    first = 0
    lowest = greatest
    for r in range(size):
        first = r if least[r] < lowest else first
        lowest = min(lowest, least[r])
    return first, partners[first] if lowest < greatest else first
