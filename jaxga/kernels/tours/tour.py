"""A tour that is changed in place, and the queue of cities that are worth another look."""

from typing import NamedTuple

from jaxga.aliases import HostArray
from jaxga.kernels.language import record, whole

FORWARD = 1
BACKWARD = -1


@record
class Tour(NamedTuple):
    cities: HostArray
    places: HostArray

    def wrapped(self, place: int) -> int:
        """For a place that is less than one round outside the array."""
        size = len(self.cities)
        return place + size if place < 0 else place - size if place >= size else place

    def beside(self, city: int, steps: int) -> int:
        """The city that many steps on, or back."""
        return whole(self.cities[self.wrapped(self.places[city] + steps)])

    def steps(self, origin: int, destination: int, direction: int) -> int:
        return self.wrapped(direction * (self.places[destination] - self.places[origin]))

    def put(self, place: int, city: int) -> None:
        self.cities[place] = city
        self.places[city] = place

    def reverse_places(self, start: int, count: int) -> None:
        end = self.wrapped(start + count - 1)
        for _ in range(count // 2):
            at_start = whole(self.cities[start])
            self.put(start, whole(self.cities[end]))
            self.put(end, at_start)
            start = self.wrapped(start + 1)
            end = self.wrapped(end - 1)

    def reverse_path(self, first: int, last: int) -> None:
        """Reversing all the other cities gives the same edges, and is done if they are fewer."""
        count = self.steps(first, last, FORWARD) + 1
        if 2 * count <= len(self.cities):
            self.reverse_places(whole(self.places[first]), count)
        else:
            self.reverse_places(self.wrapped(self.places[last] + 1), len(self.cities) - count)

    def move_path(self, first: int, last: int, tail: int, is_reversed: bool) -> None:
        """Put the path from `first` to `last` behind `tail`. It trades places with the cities on its shorter side."""
        count = self.steps(first, last, FORWARD) + 1
        ahead = self.steps(last, tail, FORWARD)
        behind = len(self.cities) - count - ahead
        start = whole(self.places[first])
        passed = min(ahead, behind)
        passed_start = self.wrapped(start + count if ahead <= behind else start - behind)
        if not is_reversed:
            self.reverse_places(start, count)
        self.reverse_places(passed_start, passed)
        self.reverse_places(start if ahead <= behind else passed_start, count + passed)


@record
class Queue(NamedTuple):
    """First in, first out, with each city at most once."""

    ring: HostArray
    is_waiting: HostArray
    span: HostArray
    """Where it starts in the ring, and its length."""

    def push(self, city: int) -> None:
        if not self.is_waiting[city]:
            self.is_waiting[city] = True
            end = self.span[0] + self.span[1]
            self.ring[end - len(self.ring) if end >= len(self.ring) else end] = city
            self.span[1] += 1

    def pop(self) -> int:
        city = whole(self.ring[self.span[0]])
        self.is_waiting[city] = False
        self.span[0] = self.span[0] + 1 if self.span[0] + 1 < len(self.ring) else 0
        self.span[1] -= 1
        return city

    def is_empty(self) -> bool:
        return bool(self.span[1] == 0)
