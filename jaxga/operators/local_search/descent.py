"""Steepest descent on permutations, with moves priced from the problem's structure."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxga.aliases import Genes, Key, Mask, Number, PyTree
from jaxga.core.component import number
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.kernels.bridge import Kernel
from jaxga.operators.local_search.base import LocalSearch, Outcome, better_of
from jaxga.primitives.arrays import total
from jaxga.primitives.control import each_row
from jaxga.structures.cities import rounding

_UNLIMITED = 2**30


class Move(NamedTuple):
    neighbor: Genes
    """The solution after the move. It is of use only if the change is negative."""
    change: Array
    """What the move adds to the cost."""


class Descended(NamedTuple):
    genes: Genes
    scans: Array


class _Path(NamedTuple):
    genes: Genes
    scans: Array
    improving: Mask


class Descent(LocalSearch):
    """Makes the best move until none improves, `max_moves` are made, or the budget ends.

    A move is priced from the few terms that it changes. Every n moves priced, for n items, count as one
    evaluation, and the final solution is evaluated in full.
    """

    max_moves: Number = number(_UNLIMITED, 0, _UNLIMITED, whole=True)
    kinds = ("permutation",)
    searches: ClassVar[int] = 8_000
    """How many descents a run makes if it is given no budget."""

    @property
    def is_unlimited(self) -> bool:
        return not callable(self.max_moves) and bool(self.max_moves == _UNLIMITED)

    def evaluations_per_scan(self, problem: Problem) -> int:
        """What one call of `best_move` counts as."""
        raise NotImplementedError

    def best_move(self, x: Genes, problem: Problem) -> Move:
        """Scan all the moves from one solution."""
        raise NotImplementedError

    def improve(self, key: Key, start: Population, active: Mask, state: State, problem: Problem) -> Outcome:
        price = self.evaluations_per_scan(problem)
        max_scans = jnp.where(state.tally.open, jnp.minimum(self.max_moves, share_of_each(state, active) // price), 0)

        genes, scans = self._descend(start, jnp.where(active, max_scans, 0).astype(jnp.int32), problem)
        return outcome_of(start, genes, state.charge(price * total(scans)), problem)

    def _descend(self, start: Population, max_scans: Array, problem: Problem) -> Descended:
        """Where each row's descent ends, if it may make so many scans."""

        def descend(member: Population, limit: Array) -> Descended:
            def unfinished(path: _Path) -> Mask:
                return path.improving & (path.scans < limit)

            def scan(path: _Path) -> _Path:
                neighbor, change = self.best_move(path.genes, problem)
                # Gains within rounding could lead round in a circle for ever.
                improves = change < -rounding(member.cost)
                return _Path(jnp.where(improves, neighbor, path.genes), path.scans + 1, improves)

            end = lax.while_loop(unfinished, scan, _Path(member.genes, scans=jnp.int32(0), improving=limit > 0))
            return Descended(end.genes, end.scans)

        return each_row(descend, start, max_scans)


def outcome_of(start: Population, genes: Genes, state: State, problem: Problem) -> Outcome:
    """Evaluates in full the rows that a descent has moved to `genes`, and keeps those that are really better."""
    moved = (genes != start.genes).any(-1)
    found, state = state.evaluate(problem, genes, moved)
    return better_of(found, start), None, state


def descend_by_loop(loop: Kernel, data: PyTree, start: Population, max_scans: Array) -> Descended:
    """What `Descent._descend` gives, from a `loop` that prices its moves from `data`."""
    least_gains = jnp.full_like(start.cost, rounding(start.cost))
    return Descended(*loop(data, start.genes, max_scans, least_gains, results=(start.genes, max_scans)))


def share_of_each(state: State, active: Mask) -> Array:
    """What each active row may spend on scans: an equal part of the budget left, less its final evaluation."""
    left = state.tally.budget - state.evaluations
    return left // jnp.maximum(total(active), 1) - 1
