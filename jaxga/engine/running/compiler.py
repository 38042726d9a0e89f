"""Compiling a job's programs once for each device and width."""

import collections
import contextlib
import dataclasses
import functools
import math
import threading
import time
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import jax
import numpy as np
from jax.extend.core import Jaxpr

from jaxga.aliases import Numbers, PyTree
from jaxga.core.precision import platforms_matmul_precision
from jaxga.core.tracing.identity import equations
from jaxga.engine.job import Job
from jaxga.engine.running import threads
from jaxga.engine.running.generations import Span
from jaxga.engine.running.lanes import Shared, example_lanes, shared_by
from jaxga.engine.running.program import Program, Resident, regroup
from jaxga.operators.loop_lengths import LoopLengths, loop_lengths
from jaxga.primitives import cpu_options
from jaxga.primitives.platforms import tracing_for

BLOCK = 4
"""The generations that an accelerator makes between two tests for stopping."""
JOINED_WIDTH = 64
JOINED_BYTES = 16 * 1024
"""A CPU's batch of at least that width, with genomes of at most this size in all, has its loops in one function.
DCGA then runs 1.1 to 1.4 times as fast, and other algorithms 0.9 to 1.1. Batches of long tours would lose a quarter."""
_CACHE_SIZE = 64


class Traces(NamedTuple):
    chunk: jax.stages.Traced
    start: jax.stages.Traced
    shapes: Resident


@dataclasses.dataclass
class Built:
    """A job's programs for one width on one device."""

    start: jax.stages.Compiled
    chunk: jax.stages.Compiled
    shapes: Resident
    block: int
    device: jax.Device

    @property
    def width(self) -> int:
        return len(self.shapes.lanes.seeds)

    @functools.cached_property
    def batch_bytes(self) -> int:
        return bytes_of(self.shapes)

    @functools.cached_property
    def regroup(self) -> jax.stages.Compiled:
        """Few jobs need it, so it is compiled on first use."""
        seeds = self.shapes.lanes.seeds
        lanes = jax.ShapeDtypeStruct((2, *seeds.shape), np.int32, sharding=seeds.sharding)
        return jax.jit(regroup).lower(self.shapes, self.shapes, lanes).compile()


class Compiled(NamedTuple):
    programs: Built
    seconds: float
    """The time that compiling took; 0 if the programs were cached."""


@dataclasses.dataclass
class _Entry:
    built: Built | None = None
    lock: threading.Lock = dataclasses.field(default_factory=threading.Lock)


_cache: collections.OrderedDict[tuple[Hashable, jax.Device], _Entry] = collections.OrderedDict()
_cache_lock = threading.Lock()
_tracing_lock = threading.Lock()
"""Users' functions need not be thread-safe. XLA is, so several devices compile at once."""


def bytes_of(shapes: PyTree) -> int:
    return sum(leaf.size * leaf.dtype.itemsize for leaf in jax.tree.leaves(shapes))


def program_key(job: Job, width: int) -> Hashable:
    """Equal for jobs that can share their programs."""
    shared, recipe = shared_by(job)
    shapes = tuple((np.shape(leaf), np.result_type(leaf)) for leaf in shared)
    return recipe, shapes, width, job.keeps_states, job.matmul_precision, job.allows_loops, job.trace


def compile_job(job: Job, width: int, device: jax.Device) -> Compiled:
    key = (program_key(job, width), block_for(job, device.platform), _loop_lengths(job, device.platform)), device
    with _cache_lock:
        entry = _cache.setdefault(key, _Entry())
        _cache.move_to_end(key)
        if len(_cache) > _CACHE_SIZE:
            _cache.popitem(last=False)
    with threads.compiling(), entry.lock:
        if entry.built is not None:
            return Compiled(entry.built, seconds=0.0)
        began = time.perf_counter()
        entry.built = _build(job, width, device)
        return Compiled(entry.built, time.perf_counter() - began)


def block_for(job: Job, platform: str) -> int:
    """Runs that are not in lockstep have long generations, with loops that wait for the host in any case."""
    return BLOCK if platform != "cpu" and job.algorithm.runs_in_lockstep else 1


def _is_joined(job: Job, width: int, platform: str) -> bool:
    genome_bytes = width * job.algorithm.population_size * job.row_bytes
    return platform == "cpu" and width >= JOINED_WIDTH and genome_bytes <= JOINED_BYTES


def _loop_lengths(job: Job, platform: str) -> LoopLengths:
    with tracing_for(platform):
        return loop_lengths(job.algorithm, job.problem.space)


def trace_chunk(job: Job, width: int, sharding: jax.sharding.Sharding) -> Traces:
    """The job's programs for a device, which need not be present."""
    device: jax.Device = next(iter(sharding.device_set))
    shared, recipe = shared_by(job)
    recipe = recipe._replace(loop_lengths=_loop_lengths(job, device.platform))
    program = Program(
        recipe,
        block_for(job, device.platform),
        checkpoints=job.keeps_states or not job.problem.jit,
        joined=_is_joined(job, width, device.platform),
    )

    def placed(arrays: PyTree) -> PyTree:
        return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding), arrays)

    arguments: tuple[Shared, Numbers] = placed((shared, example_lanes(job, width)))
    with _tracing(job), tracing_for(device.platform), platforms_matmul_precision(job.matmul_precision):
        start = jax.jit(program.start).trace(*arguments)
        lanes, carry = placed(start.out_info)
        span = placed(Span.packed(end=0, stride=0))
        chunk = jax.jit(program.chunk, donate_argnames="carry").trace(*arguments, carry, span)
    _, outcome = placed(chunk.out_info)
    return Traces(chunk, start, Resident(lanes, carry, outcome))


@contextlib.contextmanager
def _tracing(job: Job) -> Iterator[None]:
    captures = contextlib.nullcontext() if job.trace is None else job.trace.captures.reading()
    with _tracing_lock, job.scope(), captures:
        yield


def _build(job: Job, width: int, device: jax.Device) -> Built:
    traces = trace_chunk(job, width, jax.device_put(np.zeros(1, np.int32), device).sharding)
    with job.scope():
        start = _compiled(traces.start, device)
        chunk = _compiled(traces.chunk, device)
    return Built(start, chunk, traces.shapes, block_for(job, device.platform), device)


def _compiled(traced: jax.stages.Traced, device: jax.Device) -> jax.stages.Compiled:
    if device.platform != "cpu":
        return traced.lower().compile()
    return cpu_options.compile_for_cpu(traced.lower(), _longest_float_sum(traced.jaxpr.jaxpr))


def _longest_float_sum(jaxpr: Jaxpr) -> int:
    longest = 0
    for equation in equations(jaxpr):
        if equation.primitive.name == "reduce_sum":
            operand: Numbers = equation.invars[0].aval
            if operand.dtype.kind not in "iu":
                longest = max(longest, math.prod(operand.shape[axis] for axis in equation.params["axes"]))
    return longest
