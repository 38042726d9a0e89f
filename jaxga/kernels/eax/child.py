"""Parent A while it is turned into a child, with a log of the edges that change."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.language import Scratch, compiled, record, whole, zeros
from jaxga.kernels.tours.roads import Roads

BEFORE, AFTER = 0, 1
NONE = -1
CUT, JOINED = -1, 1


@record
class Parent(NamedTuple):
    """Edge p of a tour joins its places p and p + 1."""

    tour: HostArray
    places: HostArray

    def edge_between(self, one: int, other: int) -> int:
        earlier = min(self.places[one], self.places[other])
        later = max(self.places[one], self.places[other])
        return whole(earlier if later - earlier == 1 else later)

    def after(self, place: int) -> int:
        return place + 1 if place + 1 < len(self.tour) else 0


@record
class Changes(NamedTuple):
    edges: HostArray
    """A row for each change: the edge's tail, its head, and `CUT` or `JOINED`."""
    used: HostArray

    def note(self, tail: int, head: int, sign: int) -> None:
        row = self.used[0]
        self.edges[row, 0] = tail
        self.edges[row, 1] = head
        self.edges[row, 2] = sign
        self.used[0] = row + 1

    def change(self, row: int) -> tuple[int, int, int]:
        return whole(self.edges[row, 0]), whole(self.edges[row, 1]), whole(self.edges[row, 2])

    def copy_from(self, other: "Changes") -> None:
        self.used[0] = other.used[0]
        for row in range(other.used[0]):
            for column in range(3):
                self.edges[row, column] = other.edges[row, column]

    def saving(self, roads: Roads) -> float:
        """How much shorter they make the tour."""
        saved = 0.0
        for row in range(self.used[0]):
            tail, head, sign = self.change(row)
            saved -= sign * roads.distance(tail, head)
        return saved


@compiled
def no_changes(scratch: Scratch, size: int) -> Changes:
    """An E-set changes at most 2 edges for each city, and so do the merges of its subtours."""
    return Changes(zeros(scratch, (4 * size, 3), np.int32), zeros(scratch, 1, np.int64))


@record
class Child(NamedTuple):
    links: HostArray
    directed: bool
    changes: Changes

    def relink(self, tail: int, head: int, sign: int) -> None:
        old_head, new_head = (head, NONE) if sign == CUT else (NONE, head)
        old_tail, new_tail = (tail, NONE) if sign == CUT else (NONE, tail)
        self.links[tail, whole(self.directed | (self.links[tail, AFTER] == old_head))] = new_head
        self.links[head, whole((not self.directed) & (self.links[head, BEFORE] != old_tail))] = new_tail

    def edit(self, tail: int, head: int, sign: int) -> None:
        self.relink(tail, head, sign)
        self.changes.note(tail, head, sign)

    def swap_in(self, cycle: HostArray) -> None:
        """Cut the edges that an AB-cycle has from A, and join those from B."""
        for place in range(0, len(cycle), 2):
            self.edit(whole(cycle[place]), whole(cycle[place + 1]), CUT)
        previous = whole(cycle[len(cycle) - 1])
        for place in range(0, len(cycle), 2):
            self.edit(whole(cycle[place]), previous, JOINED)
            previous = whole(cycle[place + 1])

    def undo(self) -> None:
        """Be parent A again."""
        for row in range(self.changes.used[0] - 1, -1, -1):
            tail, head, sign = self.changes.change(row)
            self.relink(tail, head, -sign)
        self.changes.used[0] = 0

    def redo(self, changes: Changes) -> None:
        for row in range(changes.used[0]):
            tail, head, sign = changes.change(row)
            self.relink(tail, head, sign)

    def write(self, start: int, tour: HostArray) -> None:
        city = start
        previous = self.links[city, BEFORE]
        for place in range(len(tour)):
            tour[place] = city
            following = self.links[city, BEFORE] + self.links[city, AFTER] - previous
            previous = city
            city = following


@compiled
def link(tour: HostArray, links: HostArray) -> None:
    previous = tour[len(tour) - 1]
    for place in range(len(tour)):
        city = tour[place]
        links[previous, AFTER] = city
        links[city, BEFORE] = previous
        previous = city


@compiled
def lacks(links: HostArray, city: int, side: int, other: int, directed: bool) -> bool:
    """Whether a tour lacks the edge that another has from `city` to `other`, on that `side`."""
    return bool((links[city, side] != other) & (directed | (links[city, 1 - side] != other)))


@compiled
def list_differing(a: HostArray, b: HostArray, directed: bool, cities: HostArray) -> int:
    """Begin `cities` with those whose edges differ between two tours' links, and say how many they are."""
    ours = a.flat
    theirs = b.flat
    for city in range(len(a)):  # This loop vectorises, and the next has no branch.
        before = ours[2 * city + BEFORE]
        after = ours[2 * city + AFTER]
        same_way = (before == theirs[2 * city + BEFORE]) & (after == theirs[2 * city + AFTER])
        other_way = (before == theirs[2 * city + AFTER]) & (after == theirs[2 * city + BEFORE])
        cities[city] = not (same_way | (other_way & (not directed)))
    count = 0
    for city in range(len(a)):
        differs = cities[city]
        cities[count] = city
        count += differs
    return count
