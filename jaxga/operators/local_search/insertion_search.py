"""Local search for the flow shop.

Taillard (1990) prices all the places of one job at once. Take the job out. A *head* is when a machine has finished the
jobs before a place, and a *tail* is how long the jobs after it take from that machine to the end. With the job put in
there, the makespan is the greatest, over the machines, of its own completion time plus the tail.
"""

from typing import NamedTuple, Self, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxga.aliases import Genes
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.errors import InputError
from jaxga.kernels.insertion_descent import insertion_descent
from jaxga.operators.local_search.descent import Descended, Descent, Move, descend_by_loop
from jaxga.operators.mutation.moves import Insertion
from jaxga.primitives.arrays import iota, take
from jaxga.primitives.fusion import settle
from jaxga.primitives.loops import loop_or_arrays
from jaxga.primitives.table_minima import least_entry
from jaxga.structures.flow_shop import FlowShop, completions, makespan, times_in_order


class InsertionSearch(Descent):
    """Descent by moving one job of a flow shop, priced as by Taillard (1990). Every n moves count as one evaluation."""

    def resolve(self, problem: Problem) -> Self:
        if not problem.minimizes(makespan):
            raise InputError("InsertionSearch needs a plain flow shop, from problems.flow_shop or problems.load.")
        return super().resolve(problem)

    def evaluations_per_scan(self, problem: Problem) -> int:
        return problem.space.size

    def best_move(self, x: Genes, problem: Problem) -> Move:
        times = settle(times_in_order(x, cast(FlowShop, problem.data)))
        makespans = _makespans(times)
        current = makespans[0, 0]  # The first job, put back in the first place.
        change, target, origin = least_entry(makespans - current)
        return Move(take(x, Insertion.sources(iota(len(x)), origin, target)), change)

    def _descend(self, start: Population, max_scans: Array, problem: Problem) -> Descended:
        if type(self).best_move is not InsertionSearch.best_move:  # The loop knows nothing of a subclass's moves.
            return super()._descend(start, max_scans, problem)
        return loop_or_arrays(_insertions_by_loop, super()._descend, start, max_scans, problem)


def _insertions_by_loop(start: Population, max_scans: Array, problem: Problem) -> Descended:
    return descend_by_loop(insertion_descent, cast(FlowShop, problem.data).times, start, max_scans)


class _Machine(NamedTuple):
    head: Array
    time: Array
    tail: Array


class _Inserted(NamedTuple):
    """Over the machines so far."""

    done: Array
    makespan: Array


def _makespans(times: Array) -> Array:
    """The makespan of each move, with a row for each new place and a column for each job's present one."""

    def pass_through(job: _Inserted, machine: _Machine) -> tuple[_Inserted, None]:
        done = jnp.maximum(job.done, machine.head) + machine.time
        return _Inserted(done, jnp.maximum(job.makespan, done + machine.tail)), None

    heads, tails = _heads_and_tails(times)
    zeros = jnp.zeros_like(heads[0])
    inserted, _ = lax.scan(pass_through, _Inserted(zeros, zeros), _Machine(heads, times, tails))
    return inserted.makespan


def _heads_and_tails(times: Array) -> tuple[Array, Array]:
    """Both are indexed by machine, place, and the job taken out."""
    size = times.shape[1]
    # Tails are the heads of the shop run backwards, so one pass over both shops finds them all.
    forwards = _without_each_job(times)
    backwards = _without_each_job(times[::-1, ::-1])
    both = completions(settle(jnp.concatenate([forwards, backwards], 2)))
    heads = both[:, :, :size]
    tails = both[::-1, ::-1, : size - 1 : -1]
    return settle((heads, tails))


def _without_each_job(times: Array) -> Array:
    """`times` with a new last axis, whose entry i lacks job i. An empty job in front gives the first place its head."""
    size = times.shape[1]
    place = iota(size)
    empty = jnp.zeros_like(times[:, :1])
    padded = settle(jnp.concatenate([empty, times, empty], 1))
    previous_job = padded[:, :size, None]
    same_job = padded[:, 1:-1, None]
    return jnp.where(place[:, None] <= place, previous_job, same_job)
