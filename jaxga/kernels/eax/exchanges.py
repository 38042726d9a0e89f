"""The cheapest exchange of two edges that joins a subtour to another.

It cuts a-b inside the subtour and d-c outside, and joins a-c and d-b, where c is one of the cities nearest to a.
On an undirected tour, call the shorter new edge a-c. The cost is then at least twice its length less the longest edges
at a and at c, which rules out most pairs at a glance.
"""

import math
from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.eax.child import AFTER, BEFORE, JOINED, NONE, Changes, Parent
from jaxga.kernels.language import Scratch, compiled, real, record, whole, zeros
from jaxga.kernels.tours.roads import Roads

NEAREST = 10
"""A subtour is joined to one of this many nearest cities of its own, if any lies outside it."""


class Exchange(NamedTuple):
    cost: float
    a: int
    b: int
    c: int
    d: int


@record
class Finder(NamedTuple):
    roads: Roads
    near: HostArray
    """The neighbours that are tried first."""
    twice_near_lengths: HostArray
    longest_in_a: HostArray
    longest: HostArray
    """At least the length of each city's longer edge in the child; or -inf while the city is in the subtour."""
    members_longest: HostArray

    def measure(self, a: Parent) -> None:
        """Get ready for the children of another parent."""
        tour = a.tour
        city = whole(tour[len(tour) - 1])
        leg_in = self.roads.distance(whole(tour[len(tour) - 2]), city)
        for place in range(len(tour)):
            following = whole(tour[place])
            leg_out = self.roads.distance(city, following)
            self.longest_in_a[city] = math.inf if self.roads.directed else max(leg_in, leg_out)
            self.longest[city] = self.longest_in_a[city]
            leg_in = leg_out
            city = following

    def heed(self, changes: Changes, first_row: int) -> None:
        for row in range(first_row, changes.used[0]):
            tail, head, sign = changes.change(row)
            if sign == JOINED:
                length = self.roads.distance(tail, head)
                self.longest[tail] = max(self.longest[tail], length)
                self.longest[head] = max(self.longest[head], length)

    def forget(self, changes: Changes) -> None:
        for row in range(changes.used[0]):
            tail, head, _ = changes.change(row)
            self.longest[tail] = self.longest_in_a[tail]
            self.longest[head] = self.longest_in_a[head]

    def cheapest(self, members: HostArray, links: HostArray, a: Parent) -> Exchange:
        for index in range(len(members)):
            self.members_longest[index] = self.longest[members[index]]
            self.longest[members[index]] = -math.inf
        best = _among_nearest(self, members, links)
        if best.a == NONE:
            best = _from_a_cluster(self, members, links, a)
        for index in range(len(members)):
            self.longest[members[index]] = self.members_longest[index]
        return best


@compiled
def finder_for(scratch: Scratch, roads: Roads) -> Finder:
    size, listed = roads.neighbors.shape
    # A directed tour has a quarter of the exchanges for each neighbour.
    near = zeros(scratch, (size, listed if roads.directed else min(NEAREST, listed)), np.int32)
    twice_near_lengths = zeros(scratch, near.shape, np.float64)
    for city in range(size):
        for rank in range(near.shape[1]):
            near[city, rank] = roads.neighbors[city, rank]
            twice_near_lengths[city, rank] = 2 * roads.distance(city, whole(near[city, rank]))
    lengths = zeros(scratch, (3, size), np.float64)
    return Finder(roads, near, twice_near_lengths, lengths[0], lengths[1], lengths[2])


@compiled
def _among_nearest(finder: Finder, members: HostArray, links: HostArray) -> Exchange:
    best = Exchange(math.inf, NONE, NONE, NONE, NONE)
    for index in range(len(members)):
        city = whole(members[index])
        own_longest = real(finder.members_longest[index])
        near = finder.near[city]
        twice_lengths = finder.twice_near_lengths[city]
        for rank in range(len(near)):
            if twice_lengths[rank] - finder.longest[near[rank]] - own_longest < best.cost:
                best = _cheaper(best, city, whole(near[rank]), links, finder.roads)
    return best


@compiled
def _from_a_cluster(finder: Finder, members: HostArray, links: HostArray, a: Parent) -> Exchange:
    """Tries all listed neighbours, and the next city in A. For some member, that one lies outside."""
    best = Exchange(math.inf, NONE, NONE, NONE, NONE)
    neighbors = finder.roads.neighbors
    for city in members:
        for rank in range(neighbors.shape[1] + 1):
            other = neighbors[city, rank] if rank < neighbors.shape[1] else a.tour[a.after(whole(a.places[city]))]
            if finder.longest[other] != -math.inf:
                best = _cheaper(best, whole(city), whole(other), links, finder.roads)
    return best


@compiled
def _cheaper(best: Exchange, a: int, c: int, links: HostArray, roads: Roads) -> Exchange:
    """The cheapest of `best` and the exchanges that join a to c."""
    joined = roads.distance(a, c)
    for own_side in range(AFTER if roads.directed else BEFORE, AFTER + 1):
        b = whole(links[a, own_side])
        opened = joined - roads.distance(a, b)
        for other_side in range(BEFORE, BEFORE + 1 if roads.directed else AFTER + 1):
            d = whole(links[c, other_side])
            cost = opened + roads.distance(d, b) - roads.distance(d, c)
            if cost < best.cost or best.a == NONE:
                best = Exchange(cost, a, b, c, d)
    return best
