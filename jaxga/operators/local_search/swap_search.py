"""Local search for the quadratic assignment problem."""

from typing import Self, cast

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jaxga.aliases import Genes, Number, PyTree
from jaxga.core import costs
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.errors import InputError
from jaxga.kernels.swap_descent import Task, swap_descent
from jaxga.operators.local_search.descent import Descended, Descent, Move, descend_by_loop
from jaxga.operators.mutation.moves import Swap
from jaxga.primitives.arrays import iota, take
from jaxga.primitives.fusion import settle
from jaxga.primitives.loops import loop_or_arrays
from jaxga.primitives.table_minima import least_entry
from jaxga.structures.assignment import Assignment, assignment_cost


class SwapSearch(Descent):
    """Descent by exchanging two facilities of a quadratic assignment. Every n moves priced count as one evaluation."""

    searches = 40_000

    def resolve(self, problem: Problem) -> Self:
        if not problem.minimizes(assignment_cost):
            name = type(self).__name__
            raise InputError(f"{name} needs a plain quadratic assignment, from problems.qap or problems.load.")
        return super().resolve(problem)

    def evaluations_per_scan(self, problem: Problem) -> int:
        return max(problem.space.size // 2, 1)

    def best_move(self, x: Genes, problem: Problem) -> Move:
        assignment = cast(Assignment, problem.data)
        changes = swap_changes(assignment.flow, settle(assignment.placed(x)))
        change, first, second = least_entry(changes)
        return Move(take(x, Swap.sources(iota(len(x)), first, second)), change)

    def _descend(self, start: Population, max_scans: Array, problem: Problem) -> Descended:
        if type(self).best_move is not SwapSearch.best_move:  # The loop knows nothing of a subclass's moves.
            return super()._descend(start, max_scans, problem)
        return loop_or_arrays(swaps_by_loop, super()._descend, start, max_scans, problem)


def swaps_by_loop(
    start: Population, max_scans: Array, problem: Problem, patience: Number = 0, tenures: ArrayLike = (0,)
) -> Descended:
    """A descent, or with `patience` and `tenures` a tabu search."""
    assignment = cast(Assignment, problem.data)
    dtype = jnp.result_type(assignment.flow, assignment.distance)
    fields: PyTree = (
        jnp.asarray(assignment.flow, dtype),
        jnp.asarray(assignment.distance, dtype),
        jnp.asarray(patience, jnp.int32),
        jnp.asarray(tenures, jnp.int32),
        costs.worst(dtype),
        not costs.is_integer(dtype),
    )
    return descend_by_loop(swap_descent, Task(*fields), start, max_scans)


def swap_changes(flow: Array, distance: Array) -> Array:
    """What exchanging each two facilities adds to the cost. Neither matrix need be symmetric."""
    # Entry [r, s] is the cost of facility r's flows, out and in, if it alone stood where s does.
    if_moved = jnp.matmul(jnp.hstack([flow, flow.T]), jnp.vstack([distance.T, distance]), precision="highest")
    # That takes the other of the two to stay put, which is wrong for the four terms between r and s themselves.
    correction = _own_minus_crossed(flow) * _own_minus_crossed(distance)
    return correction - _own_minus_crossed(if_moved)


def _own_minus_crossed(table: Array) -> Array:
    """Entry [r, s] is table[r, r] + table[s, s] - table[r, s] - table[s, r]."""
    own = jnp.diag(table)
    return own[:, None] + own - table - table.T
