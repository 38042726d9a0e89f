"""How many runs of a job suit a device at once, and how the runs are cut into tiles."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import jax

from jaxga.engine.job import Job
from jaxga.engine.running import devices
from jaxga.engine.running.batch import SPARE_BYTES
from jaxga.engine.running.compiler import Built, bytes_of, compile_job
from jaxga.engine.running.usage import Usage
from jaxga.engine.tile import Tile

CPU_BATCH_BYTES = 32 * 1024
"""The children of a batch should about fill a core's first-level cache."""
CPU_MAX_WIDTH = 64
CPU_MIN_WIDTH = 8
SHORT_RUN_BYTES = 8 * 2**20
"""A run whose children come to less than this lasts about as long as the host needs to start and fetch it."""
MANY_RUNS = 256
TILE_BYTES = 64 * 2**20
TILE_BATCHES = 64

USABLE_SHARE = 0.9
"""Of an accelerator's free memory. The rest is for the gaps between arrays."""
UNEVEN_BATCHES = 4
UNEVEN_WIDTH = 1024
"""An accelerator's runs of unequal length go in a few batches, so that they can close ranks, unless that makes
the batches narrower than this."""


class Size(NamedTuple):
    width: int
    """The runs in a batch, which one call advances."""
    runs: int
    """The most runs that a device holds at once."""

    def halved(self) -> "Size":
        width = max(self.width // 2, 1)
        return self._replace(width=width, runs=max(self.runs // 2 // width, 1) * width)


def is_out_of_memory(error: BaseException) -> bool:
    """XLA says so through a JaxRuntimeError or a ValueError, depending on where it notices."""
    is_xlas = isinstance(error, jax.errors.JaxRuntimeError | ValueError)
    return is_xlas and ("RESOURCE_EXHAUSTED" in str(error) or "Out of memory" in str(error))


def size_for(job: Job, runs: int, local: list[jax.Device], workers: int, tile_size: int | None, usage: Usage) -> Size:
    """For `runs` that are spread over `workers` like the `local` ones. For an accelerator, this compiles."""
    memory = _memory_of_each(local)
    if memory is None or not job.problem.jit:
        width = _cpu_width(job, runs, tile_size)
        batches = 1 if job.is_timed else max(min(TILE_BATCHES, TILE_BYTES // (width * job.run_bytes)), 1)
        return Size(width, width * batches)
    return _Fitting(job, local[0], int(memory * USABLE_SHARE), usage).size(math.ceil(runs / workers), runs, tile_size)


def _memory_of_each(workers: list[jax.Device]) -> int | None:
    """What the poorest worker on an accelerator may take; None if all are on the CPU."""
    free = {device: devices.free_memory(device) for device in set(workers)}
    return min((memory // workers.count(device) for device, memory in free.items() if memory is not None), default=None)


def _cpu_width(job: Job, runs: int, tile_size: int | None) -> int:
    """It never depends on the number of cores, so results do not either."""
    if not job.problem.jit:
        return 1
    if tile_size is not None:
        return min(tile_size, runs)
    algorithm = job.algorithm
    generation_bytes = algorithm.evaluations_per_generation * (job.row_bytes + 64)
    fitting = CPU_BATCH_BYTES // generation_bytes
    is_short = job.planned_generations is not None and job.planned_generations * generation_bytes < SHORT_RUN_BYTES
    if fitting and is_short and runs >= MANY_RUNS:  # Sharing the host's work gains more than the cache would.
        fitting = max(fitting, CPU_MIN_WIDTH)
    steady_state = 2 * algorithm.evaluations_per_generation < algorithm.population_size
    # A batch masks whole populations every generation. That costs more than it gains for a few runs,
    # and for steady-state algorithms, which change a row or two.
    if fitting < CPU_MIN_WIDTH or steady_state or not algorithm.runs_in_lockstep:
        return 1
    # An eighth of the runs at most, to leave work for other cores and for runs that outlast the rest.
    widest = max(min(fitting, CPU_MAX_WIDTH, runs // 8), 1)
    return 1 << (widest.bit_length() - 1)  # The power of two below.


class _Fitting(NamedTuple):
    """Finding the widest batches that an accelerator's memory holds, by the compiler's own account."""

    job: Job
    device: jax.Device
    memory: int
    usage: Usage

    def size(self, share: int, runs: int, tile_size: int | None) -> Size:
        """For a device's `share` of all the `runs`."""
        width = min(tile_size or self._wanted_width(share), runs)
        while True:
            batches = min(math.ceil(share / width), UNEVEN_BATCHES) if self.job.closes_ranks else 1
            needed = self._needed(width, batches)
            if needed <= self.memory or width == 1:
                return Size(width, width * batches)
            if tile_size == width and (batches == 1 or self._needed(width, 1) <= self.memory):
                return Size(width, width)  # The user's width is tried, whatever the account says.
            width = _evened(share, max(width * self.memory // needed, 1))

    def _wanted_width(self, share: int) -> int:
        widest = max(self.memory // self.job.run_bytes, 1)
        if self.job.closes_ranks:
            widest = min(widest, max(math.ceil(share / UNEVEN_BATCHES), 2 * UNEVEN_WIDTH))
        return _evened(share, widest)

    def _needed(self, width: int, batches: int) -> int:
        try:
            compiled = compile_job(self.job, width, self.device)
        except Exception as error:
            if not is_out_of_memory(error) or width == 1:
                raise
            return 2 * self.memory
        self.usage.add_compilation(compiled.seconds)
        return peak_bytes(compiled.programs, batches)


def _evened(runs: int, widest: int) -> int:
    """The width that needs as few batches as `widest` does, and pads them least."""
    return math.ceil(runs / math.ceil(runs / widest))


def peak_bytes(programs: Built, batches: int) -> int:
    """The most memory that a tile of so many batches takes."""
    batch = programs.batch_bytes
    in_a_call = max(map(_bytes_in_a_call, (programs.start, programs.chunk)))
    unread = 2 * bytes_of(programs.shapes.outcome)
    advancing = in_a_call + unread + min(batch, SPARE_BYTES) + (batches - 1) * batch
    regrouping = (batches + 2) * batch if batches > 1 else 0
    return max(advancing, regrouping)


def _bytes_in_a_call(program: jax.stages.Compiled) -> int:
    account = program.memory_analysis()
    assert account is not None
    arrays = account.argument_size_in_bytes + account.output_size_in_bytes - account.alias_size_in_bytes
    return arrays + account.temp_size_in_bytes + account.generated_code_size_in_bytes


def tiles(job: Job, runs: Tile, size: Size, workers: int) -> Iterator[Tile]:
    """The runs, cut into tiles of whole batches, at least one for each worker if there are that many batches."""
    batches = math.ceil(len(runs) / size.width)
    # Runs that stop at different times need a large tile to close ranks. Otherwise small ones balance the load.
    wanted_tiles = workers if job.closes_ranks and size.width > 1 else 16 * workers
    wanted_tiles = max(wanted_tiles, math.ceil(batches / (size.runs // size.width)))
    count = min(wanted_tiles, batches)
    for tile in range(count):
        first, after = (size.width * (batches * edge // count) for edge in (tile, tile + 1))
        yield runs.rows(slice(first, after))
