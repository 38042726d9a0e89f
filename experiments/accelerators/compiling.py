"""The engine's own program for a case, and evosax's, as compiled for an H100."""

import dataclasses

import jax
import numpy as np

from experiments.accelerators import h100
from experiments.accelerators.cases import PROBLEMS, RUNS, Case
from experiments.accelerators.hlo import Chunk
from experiments.peers import libraries, settings
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running.compiler import trace_chunk

GENERATIONS = 100


@dataclasses.dataclass(frozen=True)
class Program:
    chunk: Chunk
    temporary_bytes: int

    @classmethod
    def of(cls, traced: jax.stages.Traced) -> "Program":
        compiled = h100.compile_with_times(traced)
        memory = compiled.memory_analysis()
        assert memory is not None
        return cls(Chunk.of(str(compiled.as_text())), memory.temp_size_in_bytes)


def ours(case: Case) -> Program:
    algorithm = case.algorithm.replace(population_size=settings.POPULATION)
    problem = PROBLEMS[case.problem]
    request = Request(algorithm, problem, seeds=case.runs, generations=GENERATIONS, generator=case.generator)
    (job,) = make_plan(request).jobs
    traces = trace_chunk(job, case.runs, h100.sharding())
    with job.scope():
        traces.start.lower().compile()  # It too must compile.
        return Program.of(traces.chunk)


def evosax() -> Program:
    seeds = jax.ShapeDtypeStruct((RUNS,), np.uint32, sharding=h100.sharding())
    return Program.of(libraries.evosax_program(GENERATIONS, batched=True).trace(seeds))
