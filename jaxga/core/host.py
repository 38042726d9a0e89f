"""Calling a plain Python objective from a compiled run."""

import contextlib
import dataclasses
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.aliases import HostArray, Numbers, PyTree, Slice, UserFunction
from jaxga.core import executors, returned
from jaxga.errors import InputError

if TYPE_CHECKING:
    from jaxga.core.problem import Problem

KEPT_CALLS = 3
Outcome = tuple[HostArray, HostArray]
"""The values and the violations of one call."""


@dataclasses.dataclass(frozen=True)
class Sample:
    """Evaluated solutions, a row each."""

    solutions: HostArray
    noise: HostArray | None
    """The words that seeded each evaluation of a noisy problem."""
    values: HostArray
    violations: HostArray

    def first(self, count: int) -> "Sample":
        noise = None if self.noise is None else self.noise[:count]
        return Sample(self.solutions[:count], noise, self.values[:count], self.violations[:count])


@dataclasses.dataclass(frozen=True)
class _Call:
    """One call of the objective and the constraints. It pickles, for executors."""

    objective: UserFunction
    objective_arguments: list[PyTree]
    constraints: UserFunction | None
    constraint_arguments: list[PyTree]
    batch: int | None
    none_fails: bool

    def make(self) -> Outcome:
        values = returned.values(self.objective(*self.objective_arguments), self.batch, self.none_fails)
        if self.constraints is None:
            return values, np.zeros(values.shape)
        return values, returned.violations(self.constraints(*self.constraint_arguments), self.batch, self.none_fails)


def widened(rows: HostArray) -> HostArray:
    """Integers at NumPy's usual 64 bits, so that a user's arithmetic on them does not wrap."""
    return rows.astype(np.int64) if rows.dtype.kind == "i" else rows


class Deadline:
    """The time after which a run makes no more calls, even in mid-generation."""

    def __init__(self) -> None:
        self.set(math.inf)

    def set(self, monotonic_time: float) -> None:
        self._time = monotonic_time
        self.has_passed = False

    def check(self) -> None:
        self.has_passed = time.monotonic() > self._time


class HostObjective:
    """Makes a `jit=False` problem's calls. Create it outside the problem's scope.

    An exception that leaves a callback reaches the caller wrapped in one of XLA's. With `holds_errors`
    it is kept in `error` for the engine to raise, and the run is halted.
    """

    def __init__(self, problem: "Problem", holds_errors: bool = False, x64: bool | None = None) -> None:
        self.holds_errors = holds_errors
        self.problem = problem.pinned().unified()
        self.x64 = jax.config.read("jax_enable_x64") if x64 is None else x64
        """The user's own setting, for an objective that uses JAX. The run around it has another."""
        self.error: BaseException | None = None
        self.halted = threading.Event()
        self.deadline = Deadline()
        self.first_calls: Sample | None = None
        """A few evaluations, by which a store can know the objective again."""

    def __reduce__(self) -> tuple[type["HostObjective"], tuple["Problem", bool, bool]]:
        return type(self), (self.problem, self.holds_errors, self.x64)

    @property
    def is_broken_off(self) -> bool:
        return self.halted.is_set() or self.deadline.has_passed

    def _call(self, solutions: HostArray, noise: HostArray | None) -> _Call:
        """The call for one solution, or for rows of them."""
        problem = self.problem

        def arguments() -> list[PyTree]:
            """Each function gets a copy, since it may edit its argument."""
            solution = problem.space.present(solutions.copy())
            return [solution] if problem.data is None else [solution, problem.data]

        return _Call(
            objective=problem.objective,
            objective_arguments=arguments() + ([np.random.default_rng(noise)] if problem.noisy else []),
            constraints=problem.constraints,
            constraint_arguments=[] if problem.constraints is None else arguments(),
            batch=len(solutions) if problem.vectorized else None,
            none_fails=problem.on_error == "fail",
        )

    def _calls(self, rows: HostArray, noise: HostArray | None) -> Iterator[tuple[Slice, Callable[[], Outcome]]]:
        """The rows of each call, and a function that makes it or waits for it."""
        rows = widened(rows)
        seeds = [None] * len(rows) if noise is None else list(noise)
        if self.problem.vectorized:
            calls = [(slice(0, len(rows)), self._call(rows, seeds[0]))]
        else:
            calls = [(slice(i, i + 1), self._call(row, seeds[i])) for i, row in enumerate(rows)]
        if self.problem.executor is None:
            yield from ((part, call.make) for part, call in calls)
            return
        pending = [(part, executors.submit(self.problem.executor, _Call.make, call)) for part, call in calls]
        try:
            yield from ((part, future.result) for part, future in pending)
        finally:
            for _, future in pending:
                future.cancel()

    def _outcome(self, call: Callable[[], Outcome]) -> Outcome:
        try:
            return call()
        except (InputError, futures.BrokenExecutor):  # Every later call would fail too.
            raise
        except Exception:
            if self.problem.on_error == "raise":
                raise
            return np.array(np.nan), np.array(0.0)

    def _run(self, rows: HostArray, noise: HostArray | None, target: float) -> HostArray:
        """Rows of value, violation and whether the call was made. Calls one by one stop at the target."""
        problem = self.problem
        out = np.tile([np.nan, 0, 0], (len(rows), 1))
        try:
            with jax.enable_x64(self.x64):
                for part, call in self._calls(rows, noise):
                    if self.is_broken_off:
                        break
                    out[part, 0], out[part, 1] = self._outcome(call)
                    out[part, 2] = 1
                    self.deadline.check()
                    value, violation, _ = out[part.start]
                    cost = -value if problem.maximize else value
                    if problem.executor is None and violation == 0 and cost <= target:
                        break
        except BaseException as error:
            if not self.holds_errors:
                raise
            self.error = error
            self.halted.set()
        if self.first_calls is None:
            self._keep(rows, noise, out)
        return out

    def _keep(self, rows: HostArray, noise: HostArray | None, out: HostArray) -> None:
        # A batch draws all its noise from the first row's seed, so only the whole batch could be repeated.
        if self.problem.noisy and self.problem.vectorized:
            return
        kept = np.flatnonzero(~np.isnan(out).any(1))[:KEPT_CALLS]
        if len(kept):
            self.first_calls = Sample(rows[kept], None if noise is None else noise[kept], out[kept, 0], out[kept, 1])

    def measure(self, rows: HostArray, noise: HostArray | None) -> tuple[HostArray, HostArray | None]:
        """Values and violations of concrete solutions."""
        out = self._run(rows, noise, np.nan)
        return out[:, 0], None if self.problem.constraints is None else out[:, 1]

    def __call__(
        self, solutions: Array, mask: Array, noise: Array | None, target: Array
    ) -> tuple[Array, Array | None, Array, Array]:
        """Values, violations, the mask of the calls made and whether the run is halted, inside a trace."""
        dtype = self.problem.value_dtype
        solution_dtype = solutions.dtype

        def callback(rows: Numbers, mask: Numbers, noise: Numbers, target: Numbers) -> HostArray:
            rows = np.array(rows).view(solution_dtype).reshape(len(mask), -1)
            mask = np.asarray(mask)
            out = np.zeros((len(mask), 4), dtype)
            if mask.any():
                noise = None if noise is None else np.asarray(noise)[mask]
                measured = self._run(rows[mask], noise, np.array(target).reshape(-1).view(dtype)[0])
                with np.errstate(over="ignore"):
                    out[mask, :3] = measured
            out[:, 3] = self.is_broken_off
            return out.view(np.uint32).reshape(shape.shape)

        # Numbers cross as 32-bit words: the callback's thread may lie outside the double-precision scope.
        shape = jax.ShapeDtypeStruct((len(mask), 4) + (2,) * (dtype.itemsize == 8), jnp.uint32)
        words = functools.partial(lax.bitcast_convert_type, new_dtype=jnp.uint32)
        out = jax.pure_callback(callback, shape, words(solutions), mask, noise, words(target), vmap_method="sequential")
        values, violation, called, halted = lax.bitcast_convert_type(out, dtype).T
        return values, None if self.problem.constraints is None else violation, called > 0, halted[0] > 0


class Relay(HostObjective):
    """Passes a program's calls on to whichever objective is connected, so that a new one needs no compilation."""

    def __init__(self) -> None:
        self._host: HostObjective | None = None

    @contextlib.contextmanager
    def connected_to(self, host: HostObjective) -> Iterator[None]:
        self._host = host
        self.problem = host.problem
        self.halted = host.halted
        self.deadline = host.deadline
        try:
            yield
        finally:
            self._host = None
            del self.problem  # It may hold large data.

    def _run(self, rows: HostArray, noise: HostArray | None, target: float) -> HostArray:
        assert self._host is not None
        return self._host._run(rows, noise, target)
