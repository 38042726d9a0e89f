"""Compiling a job's program once for each device and width."""

import collections
import dataclasses
import threading
import time
from typing import Any

import jax
import numpy as np

from jaxga.engine.identity import describe, digest
from jaxga.engine.program import Job, Program

CPU_OPTIONS: dict[str, Any] = {
    # The first pass would drop `settle` before fusion. The second splits single operations over
    # threads, which costs more than it gains when every core already runs its own tile.
    "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
    # Library calls for small reductions are slower than fused loops.
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_prefer_vector_width": 512,
}
_CACHE_SIZE = 64
_cache: collections.OrderedDict[Any, tuple[Any, Any]] = collections.OrderedDict()
_lock = threading.Lock()


@dataclasses.dataclass
class Compiled:
    """A job, ready to run on one device."""

    chunk: Any
    blank: Any
    """States of the right shape, for runs that have not begun."""
    shared: tuple[Any, ...]
    """The problem, rules and initial solutions, on the device."""
    seconds: float
    """The time that compiling took; 0 if the program was cached."""


def example_arguments(job: Job, width: int) -> tuple[Any, ...]:
    return (
        job.algorithm_of(job.settings[:1].repeat(width)),
        job.problem,
        job.rules,
        job.initial,
        np.zeros(width, np.uint32),
    )


def _captured(job: Job) -> str:
    problem = job.problem
    functions = jax.tree.map(lambda _: None, job.algorithm), problem.constraints, job.options.record
    return digest(describe([functions, problem.objective if problem.jit else None]))


def compile_job(job: Job, width: int, device: Any) -> Compiled:
    """Call this inside the problem's scope."""
    arguments = example_arguments(job, width)
    leaves, structure = jax.tree.flatten(arguments)
    key = structure, tuple((np.shape(x), np.result_type(x)) for x in leaves), job.swept, job.options, device
    seconds = 0.0
    with _lock:
        if (key, _captured(job)) not in _cache:
            began = time.perf_counter()
            built = _build(Program(job.swept, job.options, width), arguments, device)
            seconds = time.perf_counter() - began
            # Tracing may itself have changed what the functions capture, so look again.
            _cache[key, _captured(job)] = built
        key = key, _captured(job)  # type: ignore[assignment]
        _cache.move_to_end(key)
        chunk, shapes = _cache[key]
        if len(_cache) > _CACHE_SIZE:
            _cache.popitem(last=False)
    blank = jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), shapes)
    return Compiled(chunk, blank, jax.device_put(arguments[1:4], device), seconds)


def _build(program: Program, arguments: tuple[Any, ...], device: Any) -> tuple[Any, Any]:
    def placed(x: Any) -> Any:
        return jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=jax.sharding.SingleDeviceSharding(device))

    arguments = jax.tree.map(placed, arguments)
    states = jax.tree.map(placed, program.start.eval_shape(*arguments))
    lowered = jax.jit(program.chunk).lower(*arguments, states, placed(np.zeros(3, np.int32)))
    if device.platform == "cpu":
        try:
            return lowered.compile(CPU_OPTIONS), states
        except jax.errors.JaxRuntimeError as error:
            # The options only add speed. A later XLA may not know them, and JAX 0.10 cannot keep a
            # barrier inside a very small loop.
            if not any(word in str(error) for word in ("compile option", "opt-barrier", "setting option")):
                raise
    return lowered.compile(), states
