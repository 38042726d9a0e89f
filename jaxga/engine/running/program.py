"""The compiled programs of a job: start a batch of runs, advance it by a chunk of generations, and regroup two."""

from typing import Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.analysis.records import Report
from jaxga.engine.running.generations import Carry, Chunk, Span
from jaxga.engine.running.lanes import Lanes, Recipe, Shared, Together
from jaxga.primitives.cpu_options import as_one_function

_Column = TypeVar("_Column")


class Counts(NamedTuple, Generic[_Column]):
    """The few numbers of each run that the host reads after every chunk."""

    stop_reason: _Column
    generations: _Column
    evaluations: _Column
    stride: _Column
    wrapped: _Column


class Outcome(NamedTuple):
    """How a chunk left each run. No later chunk writes over it."""

    counts: Array
    """`Counts` as the columns of one table, so that they are one transfer."""
    reports: Report[Array]
    latest: Array
    """The record of the latest generation, even if that is no multiple of the stride."""


class Resident(NamedTuple):
    """All that a batch has on its device. Every array has a row for each lane."""

    lanes: Lanes
    carry: Carry
    outcome: Outcome


class Program(NamedTuple):
    recipe: Recipe
    block: int
    """The generations between two tests for stopping."""
    checkpoints: bool
    """Whether runs keep an earlier state too. See `Carry`."""
    joined: bool = False
    """Whether a CPU gets a chunk's loops as one function."""

    def start(self, shared: Shared, lanes: Lanes) -> tuple[Lanes, Carry]:
        """Generation 0, with empty histories."""
        runs = Together(self.recipe, shared, lanes)
        states = runs.first_states()
        signals = runs.signals(states)
        no_stride = jnp.zeros_like(states.generation)
        records = jnp.zeros((*no_stride.shape, self.recipe.options.history, signals.word_count), jnp.uint32)
        return lanes, runs.stacked(Carry(states, states if self.checkpoints else None, records, no_stride, signals))

    def chunk(self, shared: Shared, lanes: Lanes, carry: Carry, packed_span: Array) -> tuple[Carry, Outcome]:
        """Advance to the span's end, or until all runs have stopped."""
        runs = Together(self.recipe, shared, lanes)
        loops = Chunk(runs, Span(*packed_span), self.block).run
        carry, latest = (as_one_function(loops) if self.joined else loops)(runs.unstacked(carry))
        reports = runs.report(carry.states)
        return runs.stacked((carry, Outcome(_counts(reports, carry), reports, latest)))


def _counts(reports: Report[Array], carry: Carry) -> Array:
    states = carry.states
    columns = Counts(reports["stop_reason"], states.generation, states.evaluations, carry.strides, states.tally.wrapped)
    return jnp.stack([column.astype(jnp.int32) for column in columns], -1)


def regroup(first: Resident, second: Resident, lanes: Array) -> tuple[Resident, Resident]:
    """Two batches made of the lanes of two others. `lanes` has a row for each, and counts through both."""

    def picked(rows: Array) -> Resident:
        return jax.tree.map(lambda *pair: jnp.concatenate(pair).at[rows].get(mode="promise_in_bounds"), first, second)

    return picked(lanes[0]), picked(lanes[1])
