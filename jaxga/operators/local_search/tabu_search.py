"""Tabu search for the quadratic assignment problem."""

from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.aliases import Genes, HostArray, Mask, Number
from jaxga.core import costs
from jaxga.core.component import number
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.operators.local_search.descent import Descended
from jaxga.operators.local_search.swap_search import SwapSearch, swap_changes, swaps_by_loop
from jaxga.operators.mutation.moves import Swap
from jaxga.primitives.arrays import iota, take
from jaxga.primitives.control import choose, each_row
from jaxga.primitives.fusion import settle
from jaxga.primitives.loops import loop_or_arrays
from jaxga.primitives.table_minima import least_entry
from jaxga.structures.assignment import Assignment, assignment_cost
from jaxga.structures.cities import rounding

_GOLDEN_RATIO = (1 + 5**0.5) / 2


class _Point(NamedTuple):
    places: Genes
    cost: Array


class _Walk(NamedTuple):
    here: _Point
    best: _Point
    barred_until: Array
    """Entry [r, p] is the last scan in which facility r should not return to place p."""
    scans: Array
    best_scan: Array
    has_move: Mask


class TabuSearch(SwapSearch):
    """`SwapSearch` that walks on from a local optimum by robust tabu search (Taillard 1991), and keeps the best.

    It makes the best exchange that is not tabu, even uphill. An exchange is tabu if it takes both facilities back to
    places that they have just left, unless it gives a new best. The walk ends once `patience` moves in a row, by
    default half the size, have found no new best. It prices its own moves, and does not call `best_move`.
    """

    patience: Number = number(None, 0, 2**30, whole=True)

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {"patience": problem.space.size // 2}

    def _descend(self, start: Population, max_scans: Array, problem: Problem) -> Descended:
        return loop_or_arrays(TabuSearch._by_loop, TabuSearch._by_arrays, self, start, max_scans, problem)

    def _by_loop(self, start: Population, max_scans: Array, problem: Problem) -> Descended:
        return swaps_by_loop(start, max_scans, problem, self.patience, tenures(problem.space.size))

    def _by_arrays(self, start: Population, max_scans: Array, problem: Problem) -> Descended:
        assignment = cast(Assignment, problem.data)
        size = problem.space.size

        def walk_from(member: Population, limit: Array) -> Descended:
            def unfinished(walk: _Walk) -> Mask:
                return walk.has_move & (walk.scans - walk.best_scan <= self.patience) & (walk.scans < limit)

            def step(walk: _Walk) -> _Walk:
                return _step(walk, assignment, rounding(member.cost))

            first = _Point(member.genes, assignment_cost(member.genes, assignment))
            nothing_barred = jnp.zeros((size, size), jnp.int32)
            zero = jnp.int32(0)
            end = lax.while_loop(unfinished, step, _Walk(first, first, nothing_barred, zero, zero, jnp.array(True)))
            return Descended(end.best.places, end.scans)

        return each_row(walk_from, start, max_scans)


def tenures(size: int) -> HostArray:
    """For how many scans a place stays barred, by the scan that leaves it, round and round.

    They vary, as Taillard's random ones do, so that no walk circles. His are about `size`; short walks need less.
    """
    evenly_spread = np.arange(64) * _GOLDEN_RATIO % 1
    return (1 + size * (0.1 + 0.4 * evenly_spread)).astype(np.int32)


def _step(walk: _Walk, assignment: Assignment, least_gain: Array | int) -> _Walk:
    places, cost = walk.here
    facilities = iota(len(places))
    scan = walk.scans + 1

    # The best exchange that is allowed.
    changes = swap_changes(assignment.flow, settle(assignment.placed(places)))
    is_barred = take(walk.barred_until, (facilities[:, None], places)) >= scan
    aspires = changes < walk.best.cost - cost - least_gain
    allowed = (facilities[:, None] < facilities) & (aspires | ~(is_barred & is_barred.T))
    change, first, second = least_entry(jnp.where(allowed, changes, costs.worst(changes.dtype)))
    has_move = change < costs.worst(changes.dtype)

    # The two facilities are barred from the places that they leave.
    periods = tenures(len(places))
    moves = (facilities == first) | (facilities == second)
    leaves = moves[:, None] & (places[:, None] == facilities)
    barred_until = jnp.where(leaves, scan + take(periods, scan % len(periods)), walk.barred_until)

    # A new best is judged by its whole cost, since rounded changes need not add up to 0 round a circle.
    places = take(places, Swap.sources(facilities, first, second))
    there = _Point(places, assignment_cost(places, assignment))
    improves = has_move & (there.cost < walk.best.cost - least_gain)
    best, best_scan = choose(improves, (there, scan), (walk.best, walk.best_scan))
    return _Walk(there, best, barred_until, scan, best_scan, has_move)
