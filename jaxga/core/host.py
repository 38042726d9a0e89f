"""Calling a plain Python objective from a compiled run."""

import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.errors import InputError


def _one_call(objective: Any, constraints: Any, arguments: list[Any], noise: list[Any], batch: int | None) -> Any:
    """Value and violation of one solution, or of a batch. At module level so that it pickles."""
    shape = () if batch is None else (batch,)
    result = objective(*arguments, *noise)
    value = np.asarray(result)
    if value.dtype.kind not in "biuf" or value.size != (batch or 1):
        wanted = "one number" if batch is None else f"one number for each of {batch} solutions"
        got = "nothing" if result is None else f"{value.dtype}{value.shape}"
        raise InputError(f"The objective must return {wanted}, but returned {got}.")
    if constraints is None:
        return value.reshape(shape), np.zeros(shape)
    parts = [np.asarray(part) for part in jax.tree.leaves(constraints(*arguments))]
    if not parts or any(part.dtype.kind not in "iuf" for part in parts):
        raise InputError("constraints must return numbers that are <= 0 when satisfied.")
    return value.reshape(shape), sum(np.maximum(part, 0).reshape(*shape, -1).sum(-1) for part in parts)


def widened(rows: np.ndarray) -> np.ndarray:
    """Integers at NumPy's usual 64 bits, so that a user's arithmetic on them does not wrap."""
    return rows.astype(np.int64) if rows.dtype.kind == "i" else rows


class HostObjective:
    """Makes a `jit=False` problem's calls.

    An exception that leaves a callback reaches the caller wrapped in one of XLA's. With `holds_errors`
    it is kept in `error` for the engine to raise, and the run is halted.
    """

    def __init__(self, problem: Any, holds_errors: bool = False) -> None:
        self.holds_errors = holds_errors
        self.problem = problem.pinned()
        self.error: BaseException | None = None
        self.halted = threading.Event()

    def __reduce__(self) -> Any:
        return type(self), (self.problem, self.holds_errors)

    def _calls(self, rows: np.ndarray, noise: np.ndarray | None) -> Iterator[tuple[slice, Callable[[], Any]]]:
        """The rows of each call, and a function that makes it or waits for it."""
        problem, calls, rows = self.problem, [], widened(rows)
        for part in [slice(0, len(rows))] if problem.vectorized else [slice(i, i + 1) for i in range(len(rows))]:
            solutions = rows[part] if problem.vectorized else rows[part.start]
            arguments = [problem.space.present(solutions.copy()), *([] if problem.data is None else [problem.data])]
            generator = [np.random.default_rng(noise[part.start])] if problem.noisy and noise is not None else []
            batch = len(rows) if problem.vectorized else None
            calls.append((part, (problem.objective, problem.constraints, arguments, generator, batch)))
        if problem.executor is None:
            yield from ((part, functools.partial(_one_call, *call)) for part, call in calls)
            return
        futures = [(part, problem.executor.submit(_one_call, *call)) for part, call in calls]
        try:
            yield from ((part, future.result) for part, future in futures)
        finally:
            for _, future in futures:
                future.cancel()

    def _run(self, rows: np.ndarray, noise: np.ndarray | None, target: float) -> np.ndarray:
        """Rows of value, violation and whether the call was made. Calls one by one stop at the target."""
        problem, out = self.problem, np.tile([np.nan, 0, 0], (len(rows), 1))
        for part, call in self._calls(rows, noise):
            if self.halted.is_set():
                break
            try:
                out[part, 0], out[part, 1] = call()
            except BaseException as error:
                if problem.on_error == "raise" or isinstance(error, InputError) or not isinstance(error, Exception):
                    if not self.holds_errors:
                        raise
                    self.error = error
                    self.halted.set()
                    break
            out[part, 2] = 1
            value, violation, _ = out[part.start]
            if problem.executor is None and violation == 0 and (-value if problem.maximize else value) <= target:
                break
        return out

    def measure(self, rows: np.ndarray, noise: Array | None) -> tuple[np.ndarray, np.ndarray | None]:
        """Values and violations of concrete solutions."""
        out = self._run(rows, None if noise is None else np.asarray(noise), np.nan)
        return out[:, 0], None if self.problem.constraints is None else out[:, 1]

    def __call__(self, solutions: Array, mask: Array, noise: Array | None, target: Array) -> tuple[Any, ...]:
        """Values, violations, the mask of the calls made and whether the run is halted, inside a trace."""
        dtype, solution_dtype = self.problem.value_dtype, solutions.dtype

        def callback(rows: Any, mask: Any, noise: Any, target: Any) -> np.ndarray:
            rows = np.array(rows).view(solution_dtype).reshape(len(mask), -1)
            mask, out = np.asarray(mask), np.zeros((len(mask), 4), dtype)
            if mask.any():
                noise = None if noise is None else np.asarray(noise)[mask]
                with np.errstate(over="ignore"):
                    out[mask, :3] = self._run(rows[mask], noise, np.array(target).reshape(-1).view(dtype)[0])
            out[:, 3] = self.halted.is_set()
            return out.view(np.uint32).reshape(shape.shape)

        # Numbers cross as 32-bit words: the callback's thread may lie outside the double-precision scope.
        shape = jax.ShapeDtypeStruct((len(mask), 4) + (2,) * (dtype.itemsize == 8), jnp.uint32)
        words = functools.partial(lax.bitcast_convert_type, new_dtype=jnp.uint32)
        out = jax.pure_callback(callback, shape, words(solutions), mask, noise, words(target), vmap_method="sequential")
        values, violation, called, halted = lax.bitcast_convert_type(out, dtype).T
        return values, None if self.problem.constraints is None else violation, called > 0, halted[0] > 0
