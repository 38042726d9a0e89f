"""Connecting the subtours of an intermediate solution.

The cut edges divide A into *segments*, and the edges from B group those into subtours. The smallest subtour is then
joined to another by the cheapest exchange of two edges, until one is left.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.eax.child import CUT, JOINED, Child, Parent
from jaxga.kernels.eax.exchanges import Finder, finder_for
from jaxga.kernels.language import Scratch, compiled, copy, record, whole, zeros
from jaxga.kernels.tours.roads import Roads


@record
class Subtours(NamedTuple):
    cuts: HostArray
    """The cut edges, ascending. Segment i ends at cut i, and segment 0 wraps round the end of the array."""
    segment_of_end: HostArray
    """By place, for the first and last place of each segment."""
    leader: HostArray
    """Followed from any segment, it leads to the one that stands for its subtour."""
    sizes: HostArray
    """The cities of a subtour, at its leading segment."""
    members: HostArray
    finder: Finder

    def root(self, segment: int) -> int:
        while self.leader[segment] != segment:
            self.leader[segment] = self.leader[self.leader[segment]]
            segment = self.leader[segment]
        return segment

    def subtour_at(self, segments: int, place: int) -> int:
        low = 0
        high = segments
        while low < high:
            middle = (low + high) >> 1
            is_later = self.cuts[middle] < place
            low = middle + 1 if is_later else low
            high = high if is_later else middle
        return self.root(low if low < segments else 0)

    def unite(self, one: int, other: int) -> None:
        self.leader[one] = other
        self.sizes[other] += self.sizes[one]

    def connect(self, child: Child, a: Parent) -> None:
        """The `finder` must have measured parent A."""
        segments = _cut_into_segments(self, child, a)
        merges = _group_segments(self, segments, child, a) - 1
        heeded = 0
        for _ in range(merges):
            self.finder.heed(child.changes, heeded)
            heeded = child.changes.used[0]
            smallest = _smallest(self, segments)
            members = self.members[: _list_members(self, segments, smallest, a.tour)]
            exchange = self.finder.cheapest(members, child.links, a)

            child.edit(exchange.a, exchange.b, CUT)
            child.edit(exchange.d, exchange.c, CUT)
            child.edit(exchange.a, exchange.c, JOINED)
            child.edit(exchange.d, exchange.b, JOINED)
            self.unite(smallest, self.subtour_at(segments, whole(a.places[exchange.c])))
        if merges:
            self.finder.forget(child.changes)


@compiled
def no_subtours(scratch: Scratch, roads: Roads) -> Subtours:
    numbers = zeros(scratch, (5, len(roads.neighbors)), np.int32)
    return Subtours(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], finder_for(scratch, roads))


@compiled
def _cut_into_segments(subtours: Subtours, child: Child, a: Parent) -> int:
    count = 0
    for row in range(child.changes.used[0]):
        tail, head, sign = child.changes.change(row)
        if sign == CUT:
            subtours.cuts[count] = a.edge_between(tail, head)
            count += 1
    _sort(subtours.cuts[:count])
    previous = whole(subtours.cuts[count - 1])
    for segment in range(count):
        cut = whole(subtours.cuts[segment])
        subtours.segment_of_end[a.after(previous)] = segment
        subtours.segment_of_end[cut] = segment
        subtours.leader[segment] = segment
        subtours.sizes[segment] = cut - previous if segment else cut - previous + len(a.tour)
        previous = cut
    return count


@compiled
def _sort(numbers: HostArray) -> None:
    """Shell's method. There are mostly just a few."""
    gap = len(numbers)
    while gap > 1:
        gap = gap // 3 if gap > 12 else 1
        for end in range(gap, len(numbers)):
            number = numbers[end]
            place = end
            while place >= gap and numbers[place - gap] > number:
                numbers[place] = numbers[place - gap]
                place -= gap
            numbers[place] = number


@compiled
def _group_segments(subtours: Subtours, segments: int, child: Child, a: Parent) -> int:
    """The number of subtours."""
    count = segments
    for row in range(child.changes.used[0]):
        tail, head, sign = child.changes.change(row)
        if sign == JOINED:
            one = subtours.root(whole(subtours.segment_of_end[a.places[tail]]))
            other = subtours.root(whole(subtours.segment_of_end[a.places[head]]))
            if one != other:
                subtours.unite(one, other)
                count -= 1
    return count


@compiled
def _smallest(subtours: Subtours, segments: int) -> int:
    smallest = subtours.root(0)
    for segment in range(segments):
        if subtours.leader[segment] == segment and subtours.sizes[segment] < subtours.sizes[smallest]:
            smallest = segment
    return smallest


@compiled
def _list_members(subtours: Subtours, segments: int, subtour: int, tour: HostArray) -> int:
    count = 0
    if subtours.root(0) == subtour:  # Segment 0 begins behind the last cut.
        wrapped = tour[subtours.cuts[segments - 1] + 1 :]
        copy(wrapped, subtours.members)
        count = len(wrapped)
    start = 0
    for segment in range(segments):
        stop = subtours.cuts[segment] + 1
        if subtours.root(segment) == subtour:
            copy(tour[start:stop], subtours.members[count:])
            count += stop - start
        start = stop
    return count
