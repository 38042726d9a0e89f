"""A batch of runs on its device. States and histories cross between host and device only here."""

from typing import NamedTuple

import jax
import numpy as np

from jaxga.aliases import HostArray, Numbers, PyTree
from jaxga.analysis import ledgers
from jaxga.analysis.records import PENDING, STOP_REASONS, Arrays, Runs, as_runs, columns_of, joined, rows_of
from jaxga.core.ledger import Ledger
from jaxga.core.relay import Relay
from jaxga.core.state import State
from jaxga.engine.job import Job
from jaxga.engine.running import history
from jaxga.engine.running.compiler import Built
from jaxga.engine.running.generations import Carry
from jaxga.engine.running.lanes import Lanes, Shared
from jaxga.engine.running.program import Counts, Outcome, Resident
from jaxga.engine.tile import Tile

SPARE_BYTES = 16 * 2**20
_OUT_OF_BUDGET = STOP_REASONS.index("evaluations")


class Sight(NamedTuple):
    """A batch as its last finished chunk left it. It never changes, so any thread may read it."""

    names: Runs
    """The setting and seed of each lane, and the generations and evaluations that it came to the device with."""
    held: HostArray
    """Which lanes hold runs. The others are padding, or their runs have been handed over."""
    counts: Counts[HostArray]
    outcome: Outcome
    carry: Carry | None
    """None once a later chunk has taken it over."""
    records: jax.Array | None
    """Those of the carry. A spare of them may be kept without one of the states."""
    shapes: Carry
    ledger: Ledger | None = None
    """Of a Python objective's run, which is alone in its batch. Later chunks only add to it."""

    @property
    def running(self) -> HostArray:
        return self.held & (self.counts.stop_reason == PENDING)

    @property
    def behind(self) -> HostArray:
        """The runs that went on from a checkpoint, and are not yet back where their last report has them."""
        return self.running & (self.counts.evaluations < self.names["evaluations"])

    def cut_short(self) -> "Sight":
        """The same, where a Python objective's calls were broken off: to the program, its budget had ended."""
        reasons = self.counts.stop_reason
        return self._replace(
            counts=self.counts._replace(stop_reason=np.where(reasons == _OUT_OF_BUDGET, PENDING, reasons))
        )

    def fetch(self, lanes: HostArray, with_states: bool) -> list[Tile]:
        """The runs in the mask `lanes`, on the host. They are copies, which keep no batch alive."""
        rows = np.flatnonzero(lanes)
        if not len(rows):
            return []
        reports = {name: _rows(column, rows) for name, column in self.outcome.reports.items()}
        in_mid_generation = reports["stop_reason"] == _OUT_OF_BUDGET
        reports["stop_reason"] = self.counts.stop_reason[rows].astype(np.int8)
        runs = as_runs(columns_of(rows_of(self.names, rows)) | reports | self._histories(rows))
        if self.ledger is not None:
            runs["ledger"] = ledgers.as_column([self.ledger.entries(runs["evaluations"].item())])
        if self.carry is None or not with_states:
            return [Tile(runs)]

        states = _resumable(self.carry, rows, in_mid_generation)
        tile = Tile(runs, jax.tree.leaves(states))
        sound = np.less(states.evaluations, states.tally.budget)  # Else its first population was cut short.
        if sound.all():
            return [tile]
        return [part for part in (tile.rows(sound), Tile(rows_of(runs, ~sound))) if len(part)]

    def _histories(self, rows: HostArray) -> Arrays:
        """Without the records, they hold only the latest."""
        latest = _rows(self.outcome.latest, rows)
        strides = self.counts.stride[rows]
        if self.records is None:
            records = np.repeat(latest[:, None], self.shapes.records.shape[1], 1)
        else:
            records = history.completed(_rows(self.records, rows), latest, self.counts.generations[rows], strides)
        return self.shapes.signals.columns(records) | {"history_stride": strides}


def _resumable(carry: Carry, rows: HostArray, in_mid_generation: HostArray) -> State:
    """The runs' states, or their checkpoints where those states are in mid-generation."""

    def fetched(states: State | None) -> State:
        return jax.tree.map(lambda leaf: _rows(leaf, rows), states)

    if in_mid_generation.all():
        return fetched(carry.checkpoints)
    states = fetched(carry.states)
    if in_mid_generation.any():
        for leaf, earlier in zip(jax.tree.leaves(states), jax.tree.leaves(fetched(carry.checkpoints)), strict=True):
            leaf[in_mid_generation] = earlier[in_mid_generation]
    return states


def _rows(array: Numbers, rows: HostArray) -> HostArray:
    """On a CPU `asarray` gives a view, and is ten times as quick as `jax.device_get`."""
    return np.asarray(array).take(rows, 0)


class Batch:
    def __init__(self, job: Job, programs: Built, shared: Shared, tile: Tile, stride: int) -> None:
        """Start the tile's runs on the device, or move their states there. Copies of them pad a short batch."""
        self.programs = programs
        self.shared = shared
        self.sight: Sight | None = None
        self.chunks_under_way = 0

        places = np.arange(programs.width)
        padded = tile.rows(places % len(tile))
        none = np.zeros(programs.width, np.int32)
        self.names = padded.from_scratch().runs
        self.names["generations"] = padded.runs.get("generations", none)
        self.names["evaluations"] = padded.runs.get("evaluations", none)
        self.held = places < len(tile)
        self._relay = job.host if isinstance(job.host, Relay) else None
        self._ledger = None
        if self._relay is not None and job.keeps_ledgers:
            self._ledger = self._relay.new_ledger(None if tile.states is None else tile.runs["ledger"][0])
        self._take_turn()
        lanes = Lanes.of(job, self.names)
        if padded.states is None:
            self.generations = none
            self.lanes, self.carry = programs.start(shared, lanes)
        else:
            carry = _carry_of(job, programs, padded, stride)
            self.generations = np.asarray(carry.states.generation)
            self.lanes, self.carry = jax.device_put((lanes, carry), programs.device, may_alias=False)

    def _take_turn(self) -> None:
        """A Python objective's calls are this run's from now on. No other batch has a chunk under way."""
        if self._relay is not None:
            self._relay.ledger = self._ledger

    def dispatch(self, span: jax.Array, keep_spare: bool) -> Outcome:
        """Begin a chunk, and do not wait for it. With `keep_spare`, the last can still be fetched meanwhile."""
        if self.sight is not None:
            self.sight = self._with_spare(self.sight) if keep_spare else self.sight._replace(carry=None, records=None)
        self._take_turn()
        self.carry, outcome = self.programs.chunk(self.shared, self.lanes, self.carry, span)
        self.chunks_under_way += 1
        return outcome

    def _with_spare(self, sight: Sight) -> Sight:
        """A copy of as much as costs little: the whole carry, or its records, or nothing."""
        if self.programs.batch_bytes <= SPARE_BYTES:
            carry = self._copied(self.carry)
            return sight._replace(carry=carry, records=carry.records)
        is_small = self.carry.records.nbytes <= SPARE_BYTES
        return sight._replace(carry=None, records=self._copied(self.carry.records) if is_small else None)

    def _copied(self, arrays: PyTree) -> PyTree:
        """In the device's memory. A CPU's is the host's, where NumPy copies small arrays far more quickly."""
        if self.programs.device.platform == "cpu":
            return jax.tree.map(np.array, arrays)
        return jax.device_put(arrays, may_alias=False)

    def land(self, outcome: Outcome) -> Sight:
        """Wait for the oldest chunk under way, and read its few numbers."""
        counts = Counts(*np.asarray(outcome.counts).T)
        self.chunks_under_way -= 1
        return self._see(counts, outcome)

    def _see(self, counts: Counts[HostArray], outcome: Outcome) -> Sight:
        carry = None if self.chunks_under_way else self.carry
        records = None if carry is None else carry.records
        self.generations = counts.generations
        self.sight = Sight(
            self.names, self.held, counts, outcome, carry, records, self.programs.shapes.carry, self._ledger
        )
        return self.sight

    @property
    def landed(self) -> Sight:
        assert self.sight is not None
        return self.sight

    def release(self, lanes: HostArray) -> None:
        """Forget the runs in the mask `lanes`."""
        self.held = self.held & ~lanes
        self.sight = self.landed._replace(held=self.held)

    def take_running_from(self, other: "Batch") -> None:
        """Swap lanes on the device, until this batch has only running ones or the other has none."""
        pair = self, other
        sights = [batch.landed for batch in pair]
        orders = np.argsort(~np.concatenate([sight.running for sight in sights]), kind="stable").reshape(2, -1)
        names = joined([sight.names for sight in sights])
        held = np.concatenate([sight.held for sight in sights])
        counts = np.concatenate([sight.counts for sight in sights], 1)

        before = [Resident(batch.lanes, batch.carry, batch.landed.outcome) for batch in pair]
        after = jax.block_until_ready(self.programs.regroup(*before, orders.astype(np.int32)))
        for batch, order, resident in zip(pair, orders, after, strict=True):
            batch.lanes, batch.carry, outcome = resident
            batch.names = rows_of(names, order)
            batch.held = held[order]
            batch._see(Counts(*counts[:, order]), outcome)


def states_of(tile: Tile, programs: Built) -> State | None:
    """The tile's states, unless it has none, or another release saved them in other shapes."""
    shapes, structure = jax.tree.flatten(programs.shapes.carry.states)
    expected = [(leaf.shape[1:], leaf.dtype) for leaf in shapes]
    signals = [history.PREFIX + name for name, *_ in programs.shapes.carry.signals.forms]
    if tile.states is None or [(leaf.shape[1:], leaf.dtype) for leaf in tile.states] != expected:
        return None
    return jax.tree.unflatten(structure, tile.states) if all(name in tile.runs for name in signals) else None


def _carry_of(job: Job, programs: Built, tile: Tile, stride: int) -> Carry:
    states = states_of(tile, programs)
    assert states is not None
    budget = np.full(len(tile), job.rules.limits.budget)  # It may have been raised.
    states = states.replace(tally=states.tally.replace(budget=budget))
    shapes = programs.shapes.carry
    records: PyTree = history.thinned(shapes.signals.words(tile.runs), tile.runs["history_stride"], stride)
    strides: PyTree = np.full(len(tile), stride, np.int32)
    return Carry(states, shapes.checkpoints and states, records, strides, shapes.signals)
