"""2-opt moves: cut two edges, join their tails and join their heads. The stretch between them is reversed.

    before   a > b > c > d > e     cut a-b and d-e
    after    a > d > c > b > e

Tables of moves have a column for each first edge, and a row for each choice of the second.
"""

import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Genes, Indices
from jaxga.operators.local_search.descent import Move
from jaxga.operators.local_search.tour_view import TourView
from jaxga.primitives.arrays import iota, take
from jaxga.primitives.fusion import settle
from jaxga.primitives.table_minima import least_entry

MOVES_PER_NEIGHBOR = 2
"""A city may join a near one as a tail or as a head."""


def best_move(view: TourView) -> Move:
    """The best of the moves that join a city to one of its near ones."""
    second_edges = _second_edges(view)
    change, row, first = least_entry(_changes(view, second_edges))
    second = take(second_edges, (row, first))
    return Move(_reverse_between(view.tour, first, second), change)


def _second_edges(view: TourView) -> Indices:
    """For each edge, the edges whose tail is near its tail, and then those whose head is near its head."""
    near_head = jnp.roll(view.near, -1, 1)
    return settle(jnp.concatenate([view.near, view.edge_into(near_head)]))


def _changes(view: TourView, second: Indices) -> Array:
    """What each move adds to the tour's length."""
    first = iota(view.size)
    tails = view.tour, take(view.tour, second)
    heads = view.heads, take(view.heads, second)
    reversal = jnp.zeros_like(view.legs)
    if view.directed:
        # Both new edges run from the earlier cut to the later one.
        tails = _swap_unless(first < second, *tails)
        heads = _swap_unless(first < second, *heads)
        reversal = _cost_of_reversal(view, first, second)
    added = view.cities.distance(*tails) + view.cities.distance(*heads)
    change = added - view.legs - take(view.legs, second) + reversal
    return jnp.where(first == second, 0, change)


def _swap_unless(in_order: Array, one: Indices, other: Indices) -> tuple[Indices, Indices]:
    return jnp.where(in_order, one, other), jnp.where(in_order, other, one)


def _cost_of_reversal(view: TourView, first: Indices, second: Indices) -> Array:
    """What it adds to travel the edges between two cuts the other way."""
    extra = settle(view.cities.distance(view.heads, view.tour) - view.legs)
    up_to = settle(jnp.cumsum(extra, dtype=extra.dtype))
    before = jnp.roll(up_to, 1).at[0].set(0)  # Subtracting a missing road's huge price would leave its rounding error.
    return take(before, jnp.maximum(first, second)) - take(up_to, jnp.minimum(first, second))


def _reverse_between(tour: Genes, first: Indices, second: Indices) -> Genes:
    position = iota(len(tour))
    earlier, later = settle((jnp.minimum(first, second), jnp.maximum(first, second)))
    is_between = (position > earlier) & (position <= later)
    mirrored = earlier + 1 + later - position
    return take(tour, jnp.where(is_between, mirrored, position))
