"""The options under which XLA compiles jaxga's own programs for a CPU. They only add speed."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import jax

from jaxga.aliases import Json

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

SHORT_SUM = 2048
"""Sums of up to this many floats lose little accuracy if they are added in a row."""


def as_one_function(loops: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """`loops`, whose operations XLA then joins into one machine function, in place of starting each by itself.

    From JAX 0.12.2 on, XLA does that unasked only up to 64 operations on arrays. It ignores the request if one of
    them is a sort or a call, which earlier versions are not known to do.
    """
    if jax.__version_info__ < (0, 12, 2):
        return loops
    try:
        from jax.experimental.xla_metadata import xla_metadata_call
    except ImportError:  # It is experimental, so a later JAX may have moved it.
        return loops
    return xla_metadata_call(loops, xla_cpu_small_call=True, inlineable=False)


def compile_for_cpu(lowered: jax.stages.Lowered, longest_float_sum: int) -> jax.stages.Compiled:
    try:
        return lowered.compile(_options(longest_float_sum))
    except jax.errors.JaxRuntimeError as error:
        # A later XLA may not know the options, and JAX 0.10 cannot keep a barrier inside a very small loop.
        if not any(words in str(error) for words in ("compile option", "opt-barrier", "setting option")):
            raise
    return lowered.compile()


def _options(longest_float_sum: int) -> dict[str, Json]:
    disabled = [
        # It would drop the barriers before fusion.
        "cse_barrier_expander",
        # It splits single operations over threads, which costs more than it gains when every core runs its own tile.
        "cpu-parallel-task-assigner",
    ]
    if longest_float_sum <= SHORT_SUM:
        disabled.append("tree_reduction_rewriter")  # It is accurate, but keeps reductions from fusing.
    return {
        "xla_disable_hlo_passes": ",".join(disabled),
        # Library calls for small reductions are slower than fused loops.
        "xla_cpu_experimental_ynn_fusion_type": "",
        # Fewer operations are then ready at once. XLA hands those to other threads, which costs more than they take.
        "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
        "xla_cpu_prefer_vector_width": 512,
    }
