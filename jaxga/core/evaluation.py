"""The one evaluator. It owns the sign, NaN, constraints, the budget, the target and the best so far."""

import math
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import DType, Genes, Key, Mask, Numbers
from jaxga.core import costs, objective
from jaxga.core.equalities import Relaxation
from jaxga.core.exchange import Question
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, take, total
from jaxga.primitives.bits import count_before
from jaxga.primitives.control import choose
from jaxga.primitives.fusion import settle
from jaxga.primitives.ranking import argmin, first_true

MAX_COUNT = 2**31 - 1
USUAL_BUDGET = 10_000
"""The evaluations for each variable that a run is taken to have, if it has no limit on them."""
_WRAPPED = -1
"""The budget of a run in which an integer has wrapped. It ends the run."""
_EXHAUSTED = -2
"""The budget of a run with a cache that has evaluated every solution."""


class Limits(Record):
    """A run's budget and target. The target is a cost, held as a float and as an exact integer."""

    budget: Numbers = np.int32(MAX_COUNT)
    target: Numbers | None = None
    whole_target: Numbers | None = None

    @classmethod
    def of(cls, problem: Problem, evaluations: int | None = None, target: float | None = None) -> "Limits":
        budget = np.int32(MAX_COUNT if evaluations is None else evaluations)
        if target is None:
            return cls(budget)
        cost = -target if problem.maximize else target
        with np.errstate(over="ignore"):
            real = np.array(cost, problem.dtype if problem.jit else float)
        integers = np.iinfo(f"int{8 * problem.dtype.itemsize}")
        # The greatest integer is the cost of a failure, which must reach no target.
        whole = min(max(math.floor(cost), integers.min), integers.max - 1)
        return cls(budget, real, np.array(whole, integers.dtype))


class Best(Record):
    """With several objectives, the best in the first of them."""

    genes: Array
    cost: Array
    value: Array
    violation: Array | None
    evaluation: Array
    """The number of the evaluation that found it, from 1."""


class Tally(Record):
    """A run's account of its evaluations."""

    best: Best
    evaluations: Array
    failures: Array
    """Evaluations that gave NaN."""
    budget: Array
    target: Array | None
    reached: Array
    noise: Array | None
    relaxation: Relaxation | None = None

    @classmethod
    def start(cls, key: Key, problem: Problem, genes: Genes, limits: Limits) -> "Tally":
        """An empty tally for rows like `genes`."""
        dtype = _value_dtype(key, problem, genes) if problem.objectives == 1 else problem.value_dtype
        zero = jnp.zeros((), jnp.int32)
        violation = None if problem.constraints is None else jnp.zeros((), problem.value_dtype)
        target = limits.whole_target if costs.is_integer(dtype) else limits.target
        return cls(
            best=Best(genes[0], jnp.asarray(costs.worst(dtype)), jnp.zeros((), dtype), violation, zero),
            evaluations=zero,
            failures=zero,
            budget=jnp.asarray(limits.budget),
            target=None if target is None else jnp.asarray(target, dtype),
            reached=jnp.array(False),
            noise=random.words(key) if problem.noisy else None,
            relaxation=Relaxation.none(problem.value_dtype) if problem._relaxes else None,
        )

    def without_slack(self) -> Self:
        """This tally with equalities held to their tolerance from now on."""
        if self.relaxation is None:
            return self
        return self.replace(relaxation=Relaxation.none(self.relaxation.slack.dtype))

    @property
    def open(self) -> Array:
        """Whether the run may still evaluate."""
        return ~self.reached & (self.evaluations < self.budget)

    @property
    def wrapped(self) -> Array:
        """Whether the run ended because an integer wrapped in the objective or constraints."""
        return self.budget == _WRAPPED

    @property
    def exhausted(self) -> Array:
        return self.budget == _EXHAUSTED


def _value_dtype(key: Key, problem: Problem, genes: Genes) -> DType:
    """A traced objective may return integers, which then stay exact."""
    if not problem.jit:
        return problem.value_dtype
    noise = objective.noise_words(key, len(genes))
    values, _ = jax.eval_shape(lambda: objective.call(problem, problem.space.decode(genes), noise))
    return values.dtype


class _Calls(NamedTuple):
    values: Array
    violation: Array | None
    counted: Mask
    budget: Array
    """Cut short if the run must end here."""
    repeated: Mask | None = None
    """Rows that a cache has served. They have values, and are not counted."""


def evaluate(problem: Problem, tally: Tally, genes: Genes, mask: Mask | None = None) -> tuple[Population, Tally]:
    """Evaluate the rows that `mask` marks, in order, until the budget ends or the target is reached.

    Other rows get the worst cost and are not counted. A Python objective never sees them.
    """
    population, tally, _ = evaluate_in_full(problem, tally, genes, mask)
    return population, tally


def evaluate_in_full(
    problem: Problem, tally: Tally, genes: Genes, mask: Mask | None = None
) -> tuple[Population, Tally, Best]:
    """The same, with each row's value and violation. Those of a row with the worst cost mean nothing."""
    genes = settle(genes)
    if problem.jit:
        earlier = iota(len(genes)) if mask is None else _count_before(mask)
        affordable = tally.open & (earlier < tally.budget - tally.evaluations)
    else:  # Its caller keeps to the budget, since only that knows which rows are repeats.
        affordable = jnp.broadcast_to(tally.open, len(genes))
    wanted = affordable & (True if mask is None else mask)
    values, violation, counted, budget, repeated = _call(problem, tally, genes, wanted)
    if not problem.jit:
        earlier = _count_before(counted)
    all_values = values
    if problem.objectives > 1:
        values = _first_unless_failed(all_values, problem.value_dtype)
    cost = costs.from_values(values, violation, problem.directions[0])

    reached = tally.reached
    if tally.target is not None:
        hits = counted & (cost <= tally.target) & (True if violation is None else violation == 0)
        reached |= hits.any()
        if problem.jit:  # A Python objective's calls have stopped there already, or are made and must count.
            counted &= iota(len(genes)) <= first_true(hits)
    worst = costs.worst(cost.dtype)
    has_value = counted if repeated is None else counted | repeated
    cost = settle(jnp.where(has_value, cost, worst))

    every_row = Best(genes, cost, values, violation, evaluation=tally.evaluations + earlier + 1)
    ranked_by = cost
    if tally.relaxation is not None and violation is not None:
        beyond_slack = jnp.maximum(violation - tally.relaxation.slack, 0)
        ranked_by = jnp.where(has_value, costs.from_values(values, beyond_slack, problem.directions[0]), worst)
        if repeated is not None:  # Or a population that finds nothing new within its slack would keep it for ever.
            tally = tally.replace(relaxation=tally.relaxation.replace(start=tally.relaxation.start - total(repeated)))
    population = Population(genes, ranked_by)
    if problem.objectives > 1:
        population = _with_all_objectives(population, all_values, violation, problem)
    tally = tally.replace(
        best=_best_so_far(tally, every_row, counted),
        evaluations=tally.evaluations + total(counted),
        failures=tally.failures + total(counted & (cost == worst)),
        budget=budget,
        reached=reached,
    )
    return population, tally, every_row


def _first_unless_failed(values: Array, dtype: DType) -> Array:
    """No trade-off can be weighed against a value that is not finite."""
    return jnp.where(jnp.isfinite(values).all(1), values[:, 0].astype(dtype), np.nan)


def _with_all_objectives(
    population: Population, values: Array, violation: Array | None, problem: Problem
) -> Population:
    cost = population.cost
    # A huge first value may lie among the reserved costs, but below any violation's.
    is_feasible = cost < costs.worst(cost.dtype)
    if violation is not None:
        is_feasible &= ~costs.is_infeasible(cost)
    return population.replace(
        cost=jnp.where(is_feasible, costs.UNRANKED, cost),
        objective_costs=costs.for_each_objective(values, problem.directions),
        violation=violation,
    )


def _call(problem: Problem, tally: Tally, genes: Genes, wanted: Mask) -> _Calls:
    solutions = problem.space.decode(genes)
    noise = None
    if tally.noise is not None:
        noise = objective.noise_words(jax.random.fold_in(random.key(tally.noise), tally.evaluations), len(genes))
    if not problem.jit:
        target = jnp.full(problem.value_shape, np.nan if tally.target is None else tally.target, problem.value_dtype)
        answer = problem.objective(Question(solutions, wanted, noise, tally.evaluations, tally.budget, target))
        budget = jnp.where(answer.halted, tally.evaluations + total(answer.counted), tally.budget)
        budget = jnp.where(answer.exhausted, _EXHAUSTED, budget)
        violation = None if problem.constraints is None else answer.violation
        return _Calls(answer.values, violation, answer.counted, budget, answer.repeated)
    if problem._watched:
        values, violation, wrapped = settle(objective.call_watched(problem, solutions, noise))
        return _Calls(values, violation, wanted, jnp.where((wrapped & wanted).any(), _WRAPPED, tally.budget))
    values, violation = settle(objective.call(problem, solutions, noise))
    return _Calls(values, violation, wanted, tally.budget)


def _best_so_far(tally: Tally, every_row: Best, counted: Mask) -> Best:
    row = argmin(every_row.cost)
    candidate = jax.tree.map(lambda column: take(column, row), every_row)
    improves = candidate.cost < tally.best.cost
    is_first = (tally.evaluations == 0) & take(counted, row)  # Even a failure is more than the empty tally holds.
    return choose(improves | is_first, candidate, tally.best)


def _count_before(mask: Array) -> Array:
    size = len(mask)
    return total(mask & (iota(size) < iota(size)[:, None])) if size <= 32 else count_before(mask)
