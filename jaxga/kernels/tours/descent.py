"""Descent by 2-opt and Or-opt, with a queue of cities (Bentley 1992)."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray, Numbers
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Scratch, compiled, copy, real, whole, zeros
from jaxga.kernels.tours.moves import IN_PLACE, Move, Neighborhood, Search
from jaxga.kernels.tours.roads import Roads
from jaxga.kernels.tours.tour import Queue, Tour


class Limits(NamedTuple):
    """For each tour."""

    moves: Numbers
    evaluations: Numbers
    """As many priced moves as there are cities count as one."""


@Kernel
def descend(
    scratch: Scratch,
    starts: HostArray,
    active: HostArray,
    least_gains: HostArray,
    roads: Roads,
    neighborhood: Neighborhood,
    limits: Limits,
    tours: HostArray,
    evaluations: HostArray,
) -> None:
    roads.require_neighbors(scratch)
    size = starts.shape[1]
    places = zeros(scratch, size, np.int32)
    priced = zeros(scratch, 1, np.int64)
    queue = Queue(zeros(scratch, size, np.int32), zeros(scratch, size, np.bool_), zeros(scratch, 2, np.int64))
    allowance = size * whole(limits.evaluations)
    for row in range(len(starts)):
        copy(starts[row], tours[row])
        priced[0] = 0
        if active[row] and allowance > 0:
            scratch.require_permutation(tours[row], places)
            search = Search(Tour(tours[row], places), roads, neighborhood, priced)
            no_move = Move(real(least_gains[row]), IN_PLACE, IN_PLACE, IN_PLACE, False)
            if limits.moves < size:
                _best_moves(search, queue, no_move, limits.moves, allowance)
            else:
                _moves_by_queue(search, queue, no_move, limits.moves, allowance)
            while not queue.is_empty():
                queue.pop()
        evaluations[row] = min(-(-priced[0] // size), max(limits.evaluations, 0))


@compiled
def _moves_by_queue(search: Search, queue: Queue, no_move: Move, moves: int, allowance: int) -> None:
    """Each city in turn makes its best move. A move can open others far away, so all are queued until none moves."""
    made = 0
    checked_at = -1
    while made < moves and search.priced[0] < allowance:
        if queue.is_empty():
            if checked_at == made:
                return
            checked_at = made
            for place in range(len(search.tour.cities)):
                queue.push(whole(search.tour.cities[place]))
        city = queue.pop()
        move = search.best_near(city, no_move, False)
        if move.first == IN_PLACE and search.neighborhood.two_opt:
            move = search.best_far(city, no_move)
        if move.first != IN_PLACE and search.priced[0] <= allowance:
            search.make(move, queue)
            made += 1


@compiled
def _best_moves(search: Search, queue: Queue, no_move: Move, moves: int, allowance: int) -> None:
    """Where only a few moves are allowed, each is the best of all cities'."""
    for _ in range(moves):
        move = no_move
        for city in range(len(search.tour.cities)):
            move = search.best_near(city, move, True)
        if move.first == IN_PLACE or search.priced[0] > allowance:
            return
        search.make(move, queue)
