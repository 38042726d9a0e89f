"""Connecting the subtours of an intermediate solution.

The cut edges divide A into *segments*, and the edges from B group those into subtours. The smallest subtour is then
joined to another by the cheapest exchange of two edges, until one is left.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.eax.child import AFTER, BEFORE, CUT, JOINED, NONE, Child
from jaxga.kernels.language import Scratch, compiled, record, whole, zeros
from jaxga.kernels.tours.roads import Roads

NEAREST = 10
"""A subtour is joined to one of this many nearest cities of its own, if any lies outside it."""


@record
class Parent(NamedTuple):
    """Edge p of a tour joins its places p and p + 1."""

    tour: HostArray
    places: HostArray

    def edge_between(self, one: int, other: int) -> int:
        earlier = min(self.places[one], self.places[other])
        later = max(self.places[one], self.places[other])
        return whole(earlier if later - earlier == 1 else later)


class _Exchange(NamedTuple):
    """It cuts a-b inside the subtour and d-c outside, and joins a-c and d-b."""

    cost: float
    a: int
    b: int
    c: int
    d: int


@record
class Subtours(NamedTuple):
    cuts: HostArray
    """The cut edges, ascending. Segment i ends at cut i, and segment 0 wraps round the end of the array."""
    leader: HostArray
    """Followed from any segment, it leads to the one that stands for its subtour."""
    sizes: HostArray
    """The cities of a subtour, at its leading segment."""
    members: HostArray
    is_member: HostArray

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

    def connect(self, child: Child, a: Parent, roads: Roads) -> None:
        segments = _cut_into_segments(self, child, a)
        for _ in range(_group_segments(self, segments, child, a) - 1):
            smallest = _smallest(self, segments)
            members = self.members[: _list_members(self, segments, smallest, a.tour)]
            exchange = _cheapest_exchange(members, self.is_member, child, a, roads)
            for city in members:
                self.is_member[city] = False

            child.edit(exchange.a, exchange.b, CUT)
            child.edit(exchange.d, exchange.c, CUT)
            child.edit(exchange.a, exchange.c, JOINED)
            child.edit(exchange.d, exchange.b, JOINED)
            self.unite(smallest, self.subtour_at(segments, whole(a.places[exchange.c])))


@compiled
def no_subtours(scratch: Scratch, size: int) -> Subtours:
    numbers = zeros(scratch, (4, size), np.int32)
    return Subtours(numbers[0], numbers[1], numbers[2], numbers[3], zeros(scratch, size, np.bool_))


@compiled
def _cut_into_segments(subtours: Subtours, child: Child, a: Parent) -> int:
    count = 0
    for row in range(child.changes.used[0]):
        tail, head, sign = child.changes.change(row)
        if sign == CUT:
            subtours.cuts[count] = a.edge_between(tail, head)
            count += 1
    _sort(subtours.cuts[:count])
    previous = subtours.cuts[count - 1] - len(a.tour)
    for segment in range(count):
        subtours.leader[segment] = segment
        subtours.sizes[segment] = subtours.cuts[segment] - previous
        previous = subtours.cuts[segment]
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
            one = subtours.subtour_at(segments, whole(a.places[tail]))
            other = subtours.subtour_at(segments, whole(a.places[head]))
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
    previous = subtours.cuts[segments - 1] - len(tour)
    for segment in range(segments):
        if subtours.root(segment) == subtour:
            for place in range(previous + 1, subtours.cuts[segment] + 1):  # Negative places count from the end.
                subtours.members[count] = tour[place]
                subtours.is_member[tour[place]] = True
                count += 1
        previous = subtours.cuts[segment]
    return count


@compiled
def _cheapest_exchange(members: HostArray, is_member: HostArray, child: Child, a: Parent, roads: Roads) -> _Exchange:
    best = _Exchange(math.inf, NONE, NONE, NONE, NONE)
    listed = roads.neighbors.shape[1]
    # A directed tour has a quarter of the exchanges for each neighbour.
    for nearest in (listed if child.directed else min(NEAREST, listed), listed):
        for city in members:
            for rank in range(nearest):
                other = whole(roads.neighbors[city, rank])
                if not is_member[other]:
                    best = _cheaper_exchange(best, whole(city), other, child.links, roads)
        if best.a != NONE:
            return best

    # The subtour is a cluster. Some edge of A has left it.
    for city in members:
        other = whole(a.tour[a.places[city] + 1 - len(a.tour)])
        if not is_member[other]:
            best = _cheaper_exchange(best, whole(city), other, child.links, roads)
    return best


@compiled
def _cheaper_exchange(best: _Exchange, a: int, c: int, links: HostArray, roads: Roads) -> _Exchange:
    """The cheapest of `best` and the exchanges that join a to c."""
    joined = roads.distance(a, c)
    for own_side in range(AFTER if roads.directed else BEFORE, AFTER + 1):
        b = whole(links[a, own_side])
        opened = joined - roads.distance(a, b)
        for other_side in range(BEFORE, BEFORE + 1 if roads.directed else AFTER + 1):
            d = whole(links[c, other_side])
            cost = opened + roads.distance(d, b) - roads.distance(d, c)
            if cost < best.cost or best.a == NONE:
                best = _Exchange(cost, a, b, c, d)
    return best
