"""Calling a plain Python objective from a compiled run."""

import contextlib
import dataclasses
import math
import threading
import time
from collections.abc import Iterator
from concurrent import futures
from typing import TYPE_CHECKING, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import DType, HostArray, Mask, Numbers
from jaxga.core.calls import Call, Calls
from jaxga.errors import InputError
from jaxga.primitives.callbacks import filled_by

if TYPE_CHECKING:
    from jaxga.core.problem import Problem

KEPT_CALLS = 3
Outcomes = HostArray
"""A row of value and violation for each solution."""


class Answer(NamedTuple):
    """What a program learns of a batch."""

    values: Array
    violation: Array | None
    called: Mask
    halted: Array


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
        self._calls = Calls(self.problem)

    def __reduce__(self) -> tuple[type["HostObjective"], tuple["Problem", bool, bool]]:
        return type(self), (self.problem, self.holds_errors, self.x64)

    @property
    def is_broken_off(self) -> bool:
        return self.halted.is_set() or self.deadline.has_passed

    def _run(self, rows: HostArray, noise: HostArray | None, target: float) -> Outcomes:
        """The outcomes of as many of the first rows as get their call. Calls one by one stop at the target."""
        numbers: list[Numbers] = []
        try:
            with jax.enable_x64(self.x64):
                self._make_calls(rows, noise, target, numbers)
        except BaseException as error:
            if not self.holds_errors:
                raise
            self.error = error
            self.halted.set()
        if self.problem.vectorized and numbers:
            outcomes = np.empty((len(rows), 2))
            outcomes[:, 0], outcomes[:, 1] = numbers
        else:
            outcomes = np.array(numbers).reshape(-1, 2)
        if self.first_calls is None:
            self._keep(rows, noise, outcomes)
        return outcomes

    def _make_calls(self, rows: HostArray, noise: HostArray | None, target: float, numbers: list[Numbers]) -> None:
        """Add each call's value and violation to `numbers`, which so keeps those before an exception."""
        problem = self.problem
        sign = -1 if problem.maximize else 1
        stops_at_target = problem.executor is None and not problem.vectorized
        calls = self._calls.of(rows, noise)
        try:
            for call in calls:
                if self.is_broken_off:
                    break
                value, violation = self._outcome(call)
                numbers += value, violation
                self.deadline.check()
                if stops_at_target and sign * value <= target and violation == 0:
                    break
        finally:
            calls.close()

    def _outcome(self, call: Call) -> tuple[Numbers, Numbers]:
        try:
            return call()
        except (InputError, futures.BrokenExecutor):  # Every later call would fail too.
            raise
        except Exception:
            if self.problem.on_error == "raise":
                raise
            return math.nan, 0.0

    def _keep(self, rows: HostArray, noise: HostArray | None, outcomes: Outcomes) -> None:
        # A batch draws all its noise from the first row's seed, so only the whole batch could be repeated.
        if self.problem.noisy and self.problem.vectorized:
            return
        kept = np.flatnonzero(~np.isnan(outcomes).any(1))[:KEPT_CALLS]
        if len(kept):
            self.first_calls = Sample(rows[kept], None if noise is None else noise[kept], *outcomes[kept].T)

    def measure(self, rows: HostArray, noise: HostArray | None) -> tuple[HostArray, HostArray | None]:
        """Values and violations of concrete solutions."""
        values, violations = self._run(rows, noise, math.nan).T.copy()
        return values, None if self.problem.constraints is None else violations

    def __call__(self, solutions: Array, mask: Array, noise: Array | None, allowed: Array, target: Array) -> Answer:
        """Inside a trace: evaluate the rows in `mask`, in order, but no more than are `allowed`."""
        order = jnp.concatenate([mask, allowed[None]], dtype=jnp.int32)
        shape = jax.ShapeDtypeStruct((len(mask) + 1, 3), self.problem.value_dtype)
        table = filled_by(self._fill, shape, solutions, order, target, *(() if noise is None else (noise,)))
        values, violation, called = table[:-1].T
        return Answer(values, None if self.problem.constraints is None else violation, called > 0, table[-1, 0] > 0)

    def _fill(self, arrays: list[HostArray]) -> None:
        """A row of value, violation and whether it was called for each solution, and one for the run as a whole."""
        table, solutions, order, target, *noise = arrays
        table.fill(0)
        places = order[:-1].nonzero()[0][: order.item(-1)]
        if len(places):
            seeds = noise[0].take(places, 0) if noise else None
            outcomes = self._run(solutions.take(places, 0), seeds, target.item())
            places = places[: len(outcomes)]
            table[places, :2] = outcomes if table.dtype == outcomes.dtype else _rounded(outcomes, table.dtype)
            table[places, 2] = 1
        table[-1, 0] = self.is_broken_off


def _rounded(outcomes: Outcomes, dtype: DType) -> Outcomes:
    with np.errstate(over="ignore"):
        return outcomes.astype(dtype)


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

    def _run(self, rows: HostArray, noise: HostArray | None, target: float) -> Outcomes:
        assert self._host is not None
        return self._host._run(rows, noise, target)
