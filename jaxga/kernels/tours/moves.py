"""The 2-opt and Or-opt moves that put one city next to another."""

from typing import NamedTuple

from jaxga.aliases import HostArray, Numbers
from jaxga.kernels.language import compiled, record, whole
from jaxga.kernels.tours.roads import Roads
from jaxga.kernels.tours.tour import BACKWARD, FORWARD, Queue, Tour


class Neighborhood(NamedTuple):
    neighbors: Numbers
    """How many of a city's nearest it is joined to."""
    two_opt: Numbers
    longest: Numbers
    """The most cities that Or-opt moves; 0 for 2-opt alone."""


class Move(NamedTuple):
    """It takes the path from `first` to `last`, and reverses it in place or puts it behind `tail`."""

    gain: float
    first: int
    last: int
    tail: int
    is_reversed: bool


IN_PLACE = -1


@record
class Search(NamedTuple):
    tour: Tour
    roads: Roads
    neighborhood: Neighborhood
    priced: HostArray
    """The count of moves."""

    def best_near(self, city: int, best: Move, thorough: bool) -> Move:
        """The better of `best` and the moves that join a city to one of its nearest."""
        near = self.roads.neighbors[city, : self.neighborhood.neighbors]
        for direction in (FORWARD, BACKWARD):
            if self.neighborhood.two_opt:
                best = _best_reversal(self, city, direction, near, best, thorough)
            if direction == BACKWARD or not self.roads.directed:  # The nearest are successors.
                best = _best_insertion(self, city, direction, near, best)
        return best

    def best_far(self, city: int, best: Move) -> Move:
        """The same for 2-opt moves that replace an edge longer than those to the nearest, as between clusters.

        Every 2-opt move that gains replaces some edge by a shorter one at the same city. So none is missed.
        """
        listed = self.roads.neighbors[city]
        horizon = self.roads.distance(city, whole(listed[len(listed) - 1]))
        for direction in (FORWARD, BACKWARD):
            is_beyond = self.roads.distance(city, self.tour.beside(city, direction)) > horizon
            if is_beyond and len(listed) < len(self.tour.cities) - 1:
                best = _best_reversal(self, city, direction, self.tour.cities, best, True)
            else:
                best = _best_reversal(self, city, direction, listed[self.neighborhood.neighbors :], best, False)
        return best

    def make(self, move: Move, queue: Queue) -> None:
        """The cities whose edges change join the queue."""
        tour = self.tour
        for city in (tour.beside(move.first, BACKWARD), move.first, move.last, tour.beside(move.last, FORWARD)):
            queue.push(city)
        if move.tail == IN_PLACE:
            tour.reverse_path(move.first, move.last)
        else:
            queue.push(move.tail)
            queue.push(tour.beside(move.tail, FORWARD))
            tour.move_path(move.first, move.last, move.tail, move.is_reversed)


@compiled
def _best_reversal(search: Search, a: int, direction: int, others: HostArray, best: Move, thorough: bool) -> Move:
    """Replace the edges a-b and c-d by a-c and b-d. Unless `thorough`, stop at the first c no nearer than b."""
    tour = search.tour
    roads = search.roads
    b = tour.beside(a, direction)
    removed = roads.distance(a, b)
    for rank in range(len(others)):
        c = whole(others[rank])
        search.priced[0] += 1
        first_gain = removed - roads.distance(a, c)
        if first_gain <= 0 and not thorough:
            break
        d = tour.beside(c, direction)
        gain = first_gain + roads.distance(c, d) - roads.distance(b, d)
        if gain > best.gain and c != a and c != b and d != a:
            best = Move(gain, b, c, IN_PLACE, True) if direction == FORWARD else Move(gain, c, b, IN_PLACE, True)
    return best


@compiled
def _best_insertion(search: Search, end: int, direction: int, others: HostArray, best: Move) -> Move:
    """Move a path that leads from `end` in `direction` into an edge c-d, so that `end` is next to c."""
    tour = search.tour
    roads = search.roads
    outside = tour.beside(end, -direction)
    for count in range(1, search.neighborhood.longest + 1):
        if count == 1 and direction == FORWARD:  # It is the same path both ways.
            continue
        far_end = tour.beside(end, direction * (count - 1))
        beyond = tour.beside(far_end, direction)
        # Directed paths lead backward from `end`, so these are all read in the direction of travel.
        saved = roads.distance(beyond, far_end) + roads.distance(end, outside) - roads.distance(beyond, outside)
        first, last = (end, far_end) if direction == FORWARD else (far_end, end)
        for rank in range(len(others)):
            c = whole(others[rank])
            for side in (BACKWARD, FORWARD):
                if side == FORWARD and roads.directed:
                    continue
                search.priced[0] += 1
                d = tour.beside(c, side)
                gain = saved + roads.distance(d, c) - roads.distance(end, c) - roads.distance(d, far_end)
                if gain > best.gain and min(tour.steps(first, c, FORWARD), tour.steps(first, d, FORWARD)) >= count:
                    best = Move(gain, first, last, c if side == FORWARD else d, side != direction)
    return best
