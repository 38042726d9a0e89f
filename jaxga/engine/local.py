"""Running tiles on this machine, with a thread for each device or core."""

import collections
import dataclasses
import threading
import time
from concurrent import futures
from typing import Any

from jaxga.analysis.records import Arrays, Collector
from jaxga.engine.program import Job
from jaxga.engine.progress import Progress, share_done
from jaxga.engine.store import Store
from jaxga.engine.tile import Halted, Runner, Tile, Usage

SNAPSHOT_SECONDS = 20.0
HALT_SECONDS = 1.5


@dataclasses.dataclass
class Task:
    job: Job
    width: int
    tile: Tile


class LocalPool:
    """Runs tasks into a collector and a store. Whatever ends it early, the work done so far is kept."""

    def __init__(self, collector: Collector, store: Store | None, progress: Progress) -> None:
        self.collector, self.store, self.progress = collector, store, progress
        self.usage = Usage()
        self._halt, self._lock = threading.Event(), threading.RLock()
        self._closed = False
        self._finished = int(collector.present.sum())
        self._active: dict[int, Task] = {}

    def run(self, tasks: list[Task], devices: list[Any]) -> None:
        queue, hosts = collections.deque(tasks), {t.job.problem.objective for t in tasks if not t.job.problem.jit}
        devices = devices[:1] if hosts else devices  # A Python objective need not be thread-safe.
        executor = futures.ThreadPoolExecutor(len(devices), "jaxga")
        pending = [executor.submit(self._work, i, queue, device) for i, device in enumerate(devices)]
        try:
            while True:
                done, waiting = futures.wait(pending, 0.1, futures.FIRST_EXCEPTION)
                with self._lock:
                    self.progress.show(self._finished + sum(share_done(t.job, t.tile) for t in self._active.values()))
                for future in done:
                    future.result()
                if not waiting:
                    return
        finally:
            for event in (self._halt, *(host.halted for host in hosts)):  # type: ignore[attr-defined]
                event.set()
            executor.shutdown(wait=False)
            futures.wait(pending, HALT_SECONDS)
            with self._lock:  # A worker still compiling, or deep in one generation, must not write after this.
                self._closed = True
                for task in self._active.values():
                    if task.tile.states is not None and len(task.tile):
                        self.collector.add(task.tile.unfinished())

    def _work(self, worker: int, queue: collections.deque[Task], device: Any) -> None:
        runner = None
        while not self._halt.is_set():
            try:
                task = queue.popleft()
            except IndexError:
                return
            if runner is None or runner.job is not task.job:
                runner = Runner(task.job, task.width, device, self._halt)
            self._run_task(worker, task, runner)

    def _run_task(self, worker: int, task: Task, runner: Runner) -> None:
        unsaved: list[Arrays] = []
        saved_at, latest = time.monotonic(), task.tile
        snapshot = self.store.adopt(task.tile) if self.store else None

        def save() -> None:
            nonlocal saved_at
            with self._lock:
                if self.store and not self._closed:
                    self.store.save(unsaved, latest, snapshot)
            unsaved.clear()
            saved_at = time.monotonic()

        def after_chunk(finished: Arrays, tile: Tile) -> None:
            nonlocal latest
            with self._lock:
                if self._closed:
                    raise Halted
                latest, self._active[worker] = tile, dataclasses.replace(task, tile=tile)
                self.usage.add(runner.usage)
                runner.usage = Usage()
                if len(finished["seed"]):
                    self.collector.add(finished)
                    self._finished += len(finished["seed"])
                    unsaved.append(finished)
            if not len(tile) or time.monotonic() - saved_at > SNAPSHOT_SECONDS:
                save()

        try:
            runner.run(task.tile, after_chunk)
        except Halted as halted:
            save()
            with self._lock:
                if halted.partial is not None and not self._closed:
                    self.collector.add(halted.partial.unfinished())
                    others = latest.runs["seed"] != halted.partial.runs["seed"]
                    others |= latest.runs["setting"] != halted.partial.runs["setting"]
                    self._active[worker] = dataclasses.replace(task, tile=latest.rows(others))
            error = getattr(task.job.problem.objective, "error", None) if not task.job.problem.jit else None
            if error is not None:
                raise error from error.__cause__
