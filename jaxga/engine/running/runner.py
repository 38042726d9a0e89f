"""Advancing tiles on one device: as many runs at once as it holds, and fewer if its memory runs out."""

import dataclasses
import math
import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

import jax

from jaxga.aliases import HostArray
from jaxga.core.component import is_ours
from jaxga.engine.job import Job
from jaxga.engine.running import sizing
from jaxga.engine.running.batch import Sight, states_of
from jaxga.engine.running.compiler import Built, compile_job
from jaxga.engine.running.lanes import Shared, shared_by
from jaxga.engine.running.pace import Allowance, Pace
from jaxga.engine.running.rounds import Rounds
from jaxga.engine.running.usage import Usage
from jaxga.engine.tile import Tile, without
from jaxga.errors import InputError, warn
from jaxga.kernels.bridge import faults_as_input_errors

SNAPSHOT_SECONDS = 20.0
SNAPSHOT_BYTES = 200e6
"""Larger states are saved less often, so that a disk that writes 200 MB a second is busy 5% of the time."""


@dataclasses.dataclass(frozen=True)
class Terms:
    """How a job's tiles are to be run."""

    size: sizing.Size
    lane_seconds: float = math.inf
    """A batch may search for this long times its width."""
    snapshot_seconds: float = math.inf


class News(NamedTuple):
    """What a chunk brought."""

    finished: list[Tile]
    is_snapshot: bool = False
    """Whether `Runner.waiting` now has the latest states of all the other runs."""


class Runner:
    """Advances a job's tiles on one device. Other threads may call `sights` and `salvage`."""

    def __init__(self, job: Job, terms: Terms, device: jax.Device, halt: threading.Event, allowance: Allowance) -> None:
        self.job = job
        self.terms = terms
        self.device = device
        self.halt = halt
        self.allowance = allowance
        self.usage = Usage()
        self.is_compiling = False
        self._known: list[Tile] = []
        """The runs as the host last had them. If memory runs out, they go on from there."""
        self._finished: list[Tile] = []
        """The names of those that have finished since."""
        self._rounds: Rounds | None = None
        self._loaded: tuple[Built, Shared] | None = None
        self._pace = Pace()
        self._snapshot_at = 0.0

    def chunks(self, tiles: list[Tile]) -> Iterator[News]:
        """Run to the end, or until `halt` is set or a Python objective raises."""
        self._known = tiles
        self._finished = []
        self._snapshot_at = time.monotonic()
        return self._chunks()

    def _chunks(self) -> Iterator[News]:
        while self._known and not self.is_halted:
            try:
                with faults_as_input_errors():
                    yield from self._run()
            except Exception as error:
                if not sizing.is_out_of_memory(error) or self.terms.size.runs == 1:
                    raise
                self._shrink()

    @property
    def is_done(self) -> bool:
        return not self._known

    @property
    def is_halted(self) -> bool:
        return self.halt.is_set() or (self.job.host is not None and self.job.host.halted.is_set())

    def waiting(self) -> list[Tile]:
        """The unfinished runs as the host last had them."""
        return without(self._known, self._finished)

    def sights(self) -> list[Sight]:
        rounds = self._rounds
        return [] if rounds is None else rounds.sights()

    def salvage(self) -> list[Tile]:
        """All that can be had of the runs not handed over, without waiting. A run's later entry is the newer."""
        latest = [
            tile
            for sight in self.sights()
            for tile in self._timed(sight.fetch(sight.held & ~sight.behind, with_states=True))
        ]
        return without(self.waiting(), [tile for tile in latest if tile.states is not None]) + latest

    def _next_rounds(self) -> Rounds:
        programs, shared = self._programs()
        tile = self._known[0].rows(slice(self.terms.size.runs))
        if states_of(tile, programs) is None:
            tile = tile.from_scratch()
        self.allowance.begin(self.terms.lane_seconds * programs.width, tile.seconds)
        if self.job.host is not None:
            self.job.host.deadline.set(self.allowance.ends)
        self._rounds = Rounds(self.job, programs, shared, tile, self._pace, self.allowance, self.usage)
        return self._rounds

    def _run(self) -> Iterator[News]:
        with self.job.scope():
            rounds = self._next_rounds()
        while rounds.go_on and not self.is_halted:
            wants_snapshot = self._is_snapshot_due(rounds)
            for finished in self._scoped(rounds.play(lambda: self.is_halted, to_rest=wants_snapshot)):
                yield News(self._handed_over(finished))
            if wants_snapshot and rounds.go_on and not self.is_halted:
                yield self._snapshot(rounds)
                self._snapshot_at = time.monotonic()
        for finished in self._scoped(rounds.come_to_rest()):
            yield News(self._handed_over(finished))
        if not rounds.go_on:
            self._leave_rounds()
            if self._known and self._is_snapshot_due(rounds):
                yield News([], is_snapshot=True)
                self._snapshot_at = time.monotonic()

    def _leave_rounds(self) -> None:
        self._known = self.waiting()
        self._finished = []
        self._rounds = None

    def _scoped(self, steps: Iterator[list[Tile]]) -> Iterator[list[Tile]]:
        """The steps at the job's precision, which must not hold for whoever takes them."""
        while True:
            with self.job.problem.scope():
                step = next(steps, None)
            if step is None:
                return
            yield step

    def _is_snapshot_due(self, rounds: Rounds) -> bool:
        stretch = max(rounds.bytes / SNAPSHOT_BYTES, 1)
        return time.monotonic() > self._snapshot_at + stretch * self.terms.snapshot_seconds

    def _snapshot(self, rounds: Rounds) -> News:
        finished, running = rounds.snapshot()
        finished = self._handed_over(finished)
        self._known = self._timed(running) + without(self.waiting(), running)
        self._finished = []
        return News(finished, is_snapshot=True)

    def _handed_over(self, finished: list[Tile]) -> list[Tile]:
        for tile in finished:
            self._check_solutions(tile.runs["best_solution"])
            self._finished.append(tile.from_scratch())
        return self._timed(finished)

    def _timed(self, tiles: list[Tile]) -> list[Tile]:
        if self.terms.lane_seconds == math.inf:
            return tiles
        return [tile.after(self.allowance.spent) for tile in tiles]

    def _check_solutions(self, best: HostArray) -> None:
        """Operators' results are clipped. That mends no permutation, and a user's algorithm can go around it."""
        space = self.job.problem.space
        algorithm = type(self.job.algorithm)
        if space.kind == "permutation":
            space.validate(best, "the best solutions, which an operator has broken,")
        elif not is_ours(algorithm):
            try:
                space.validate(best, "the best solutions")
            except InputError as error:
                warn(f"{error} {algorithm.__name__} must keep its genes within the bounds.")

    def _shrink(self) -> None:
        """A failed chunk has used up its states, so the runs on the device are given up."""
        self.terms = dataclasses.replace(self.terms, size=self.terms.size.halved())
        self._leave_rounds()
        self._loaded = None
        self._pace = Pace()

    def _programs(self) -> tuple[Built, Shared]:
        if self._loaded is None:
            self.is_compiling = True
            try:
                compiled = compile_job(self.job, self.terms.size.width, self.device)
            finally:
                self.is_compiling = False
            self.usage.add_compilation(compiled.seconds)
            shared, _ = shared_by(self.job)
            self._loaded = compiled.programs, jax.device_put(shared, self.device)
        return self._loaded
