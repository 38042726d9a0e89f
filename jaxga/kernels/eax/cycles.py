"""AB-cycles: closed walks that take an edge of A and an edge of B in turn, of those that only one of them has.

On directed tours the walk follows A's edges forward and B's backward.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.chance import Chance
from jaxga.kernels.eax.child import AFTER, BEFORE, NONE, lacks, list_differing
from jaxga.kernels.language import Scratch, compiled, record, whole, zeros

A, B = 0, 1


@record
class Cycles(NamedTuple):
    cities: HostArray
    """All cycles, one after another. Each begins with an edge of A."""
    starts: HostArray
    unused: HostArray
    """By city, parent and side: the city at the other end of an edge that the walk may still take, or `NONE`."""
    open_cities: HostArray
    """Those that may have an unused edge."""
    path: HostArray
    step_at: HostArray
    """By city and by the parent whose edge leaves it: its place on the path, plus 1."""

    def cycle(self, index: int) -> tuple[HostArray]:
        return (self.cities[self.starts[index] : self.starts[index + 1]],)

    def edges_of_a(self, index: int) -> int:
        return whole(self.starts[index + 1] - self.starts[index]) // 2

    def find(self, a: HostArray, b: HostArray, directed: bool, wanted: int, chance: Chance) -> int:
        """Find up to `wanted` cycles between two tours' links, and say how many there are."""
        still_open = _list_differences(self, a, b, directed)
        count = 0
        while still_open and count < wanted:
            lot = chance.below(still_open)
            start = self.open_cities[lot]
            if self.unused[start, A, BEFORE] == NONE and self.unused[start, A, AFTER] == NONE:
                still_open -= 1
                self.open_cities[lot] = self.open_cities[still_open]
            else:
                count = _walk(self, whole(start), count, wanted, directed, chance)
        return count


@compiled
def no_cycles(scratch: Scratch, size: int) -> Cycles:
    return Cycles(
        zeros(scratch, 2 * size, np.int32),
        zeros(scratch, size + 1, np.int32),
        zeros(scratch, (size, 2, 2), np.int32),
        zeros(scratch, size, np.int32),
        zeros(scratch, 2 * size + 1, np.int32),
        zeros(scratch, (size, 2), np.int32),
    )


@compiled
def _list_differences(cycles: Cycles, a: HostArray, b: HostArray, directed: bool) -> int:
    count = list_differing(a, b, directed, cycles.open_cities)
    for city in cycles.open_cities[:count]:
        for side in (BEFORE, AFTER):
            only_in_a = lacks(b, city, side, a[city, side], directed) & (side == AFTER or not directed)
            only_in_b = lacks(a, city, side, b[city, side], directed) & (side == BEFORE or not directed)
            cycles.unused[city, A, side] = a[city, side] if only_in_a else NONE
            cycles.unused[city, B, side] = b[city, side] if only_in_b else NONE
    return count


@compiled
def _walk(cycles: Cycles, start: int, count: int, wanted: int, directed: bool, chance: Chance) -> int:
    """Walk at random. Where the path closes, the cycle is taken off it, and the walk goes on from there."""
    path = cycles.path
    path[0] = start
    cycles.step_at[start, A] = 1
    step = 0
    while count < wanted:
        city = _take_edge(cycles.unused, whole(path[step]), step % 2, directed, chance)
        step += 1
        path[step] = city
        earlier = cycles.step_at[city, step % 2] - 1
        if earlier < 0:
            cycles.step_at[city, step % 2] = step + 1
            continue
        _keep(cycles, count, earlier, step)
        count += 1
        step = earlier
        if step == 0:
            break
    for left in range(step + 1):
        cycles.step_at[path[left], left % 2] = 0
    return count


@compiled
def _take_edge(unused: HostArray, city: int, parent: int, directed: bool, chance: Chance) -> int:
    side = whole(unused[city, parent, BEFORE] == NONE)
    if side == BEFORE and unused[city, parent, AFTER] != NONE:
        side = chance.below(2)
    other = whole(unused[city, parent, side])
    unused[city, parent, side] = NONE
    if not directed:
        unused[other, parent, whole(unused[other, parent, AFTER] == city)] = NONE
    return other


@compiled
def _keep(cycles: Cycles, index: int, begin: int, end: int) -> None:
    """The path between these steps becomes a cycle."""
    start = cycles.starts[index]
    first_of_a = begin + begin % 2
    for offset in range(end - begin):
        cycles.cities[start + offset] = cycles.path[first_of_a + offset]
    cycles.starts[index + 1] = start + end - begin
    for step in range(begin + 1, end):
        cycles.step_at[cycles.path[step], step % 2] = 0
