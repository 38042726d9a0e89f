"""What runs on a cluster's workers."""

import contextlib
import functools
import pickle
import queue
import threading
from collections.abc import Iterator
from typing import NamedTuple

import jax

from jaxga.aliases import HostArray
from jaxga.core import measurement
from jaxga.core.host import Sample
from jaxga.core.problem import Problem
from jaxga.engine.job import Job
from jaxga.engine.running import devices, python_cpu, sizing
from jaxga.engine.running.pace import Allowance
from jaxga.engine.running.runner import Runner, Terms
from jaxga.engine.running.usage import Usage
from jaxga.engine.tile import Tile
from jaxga.errors import InputError

_halts: dict[str, threading.Event] = {}
_opening = threading.Lock()
_python_calls = threading.Lock()
"""A Python objective need not be thread-safe, and its halting belongs to one tile at a time."""


class Parcel:
    """A job as one opaque value. Each worker unpacks it once, so its tiles share a compiled program."""

    _job: Job | None = None

    def __init__(self, job: Job) -> None:
        import cloudpickle

        try:
            self._content: bytes = cloudpickle.dumps(job)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"The problem or algorithm cannot be sent to the cluster: {error}.") from error

    def __getstate__(self) -> dict[str, bytes]:
        return {"_content": self._content}

    def open(self) -> Job:
        with _opening:
            if self._job is None:
                self._job = pickle.loads(self._content)
            return self._job


class Order:
    """A shift's work. Dask would search a tuple or a dataclass for futures."""

    def __init__(self, call: str, terms: Terms, tiles: list[Tile]) -> None:
        self.call = call
        self.terms = terms
        self.tiles = tiles


class Shift(NamedTuple):
    """What a worker hands back after a spell of work."""

    finished: list[Tile]
    remaining: list[Tile]
    usage: Usage
    size: sizing.Size
    """Smaller than it was ordered, if memory ran out."""
    first_calls: Sample | None = None


def receive(parcel: Parcel) -> Parcel:
    return parcel


def halt(call: str) -> None:
    """Have the shifts of a call come back now. Dask cannot cancel a task that has begun."""
    _halt_of(call).set()


def _halt_of(call: str) -> threading.Event:
    return _halts.setdefault(call, threading.Event())


def platform() -> str:
    return jax.local_devices()[0].platform


def accelerator_count() -> int:
    return sum(devices.free_memory(device) is not None for device in jax.local_devices())


def size(parcel: Parcel, runs: int, workers: int, tile_size: int | None) -> tuple[sizing.Size, Usage]:
    usage = Usage()
    with _borrowed_device() as device:
        return sizing.size_for(parcel.open(), runs, [device], workers, tile_size, usage), usage


def measure(problem: Problem, rows: HostArray, noise: HostArray | None) -> measurement.Measurement:
    with _python_calls:
        return measurement.measure(problem, rows, noise)


def run_shift(parcel: Parcel, order: Order) -> Shift:
    """Work until the first snapshot is due."""
    job = parcel.open()
    if job.host is None:
        with _borrowed_device() as device:
            return _work(job, order, device)
    with _python_calls:
        shift = _work(job, order, jax.local_devices()[0])
        if job.host.halted.is_set():
            job.host.halted.clear()  # Dask may try the tile again here.
            raise job.host.error or RuntimeError("The calls of the objective were halted.")
        return shift._replace(first_calls=job.host.first_calls)


def _work(job: Job, order: Order, device: jax.Device) -> Shift:
    finished = []
    with python_cpu.placed(job, device) as placed:
        runner = Runner(placed.job, order.terms, placed.device, _halt_of(order.call), Allowance())
        for news in runner.chunks(order.tiles):
            finished += news.finished
            if news.is_snapshot:
                return Shift(finished, runner.waiting(), runner.usage, runner.terms.size)
    return Shift(finished, runner.salvage(), runner.usage, runner.terms.size)


@contextlib.contextmanager
def _borrowed_device() -> Iterator[jax.Device]:
    """Threads share a CPU. An accelerator's memory is planned for one tile, so each thread takes its own."""
    if not accelerator_count():
        yield jax.local_devices()[0]
        return
    with _opening:
        free = _free_accelerators()
    device = free.get()
    try:
        yield device
    finally:
        free.put(device)


@functools.cache
def _free_accelerators() -> queue.SimpleQueue[jax.Device]:
    free: queue.SimpleQueue[jax.Device] = queue.SimpleQueue()
    for device in jax.local_devices():
        free.put(device)
    return free
