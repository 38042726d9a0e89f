"""Descents by BFGS, with slopes from finite differences (Nocedal and Wright 2006, chapters 6 and 8)."""

from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.algorithms.base import Algorithm
from jaxga.aliases import Key, Mask
from jaxga.core import costs
from jaxga.core.component import count
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import Real
from jaxga.core.state import State
from jaxga.operators.local_search.base import better_of
from jaxga.primitives.control import choose

TRIALS = 12
"""The most points of one line search."""
FIRST_STEP = 100
"""In ranges. BFGS soon mends a step that is too long, and is slow to lengthen one."""
HOPELESS = 1e-3
"""A descent that gains less than this share of its lag behind the run's best, step after step, will not catch up."""
SLOW_STEPS = 4


class Memory(Record):
    """Slopes and steps are in shares of each gene's range."""

    inverse_hessian: Array
    slope: Array
    step: Array
    """The last one. It is 0 at the start of a descent."""
    is_central: Mask
    """Whether differences are taken to both sides, which is more exact and costs twice as much."""
    slow_steps: Array


class _Line(NamedTuple):
    trials: Array
    length: Array
    is_done: Mask
    best: Population
    state: State


class QuasiNewton(Algorithm):
    """Its one member descends, and starts again at a random point when it has arrived. For unconstrained problems."""

    population_size: int = count(1)
    kinds = ("real",)

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        return state.replace(memory=_blank(problem))

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        space = cast(Real, problem.space)
        memory: Memory = state.memory
        here, slope, state = _slope_at(state.population, memory.is_central, state, problem)
        inverse_hessian = _learnt(memory, slope)
        direction = _direction(inverse_hessian, slope, here.genes[0], space)
        there, state = _line_search(here, direction, slope @ direction, state, problem)

        gain = _number(here.cost[0], problem) - _number(there.cost[0], problem)
        lag = _number(there.cost[0], problem) - _number(state.tally.best.cost, problem)
        is_stuck = ~(gain > 0)
        memory = Memory(
            inverse_hessian=inverse_hessian,
            slope=slope,
            step=_in_shares(there.genes[0] - here.genes[0], space),
            is_central=memory.is_central | is_stuck,
            slow_steps=jnp.where(gain > HOPELESS * lag, 0, memory.slow_steps + 1),
        )
        has_arrived = (is_stuck & state.memory.is_central) | (memory.slow_steps >= SLOW_STEPS)
        newcomer = Population(space.sample(key, 1), jnp.full_like(there.cost, costs.worst(there.cost.dtype)))
        population, memory = choose(has_arrived, (newcomer, _blank(problem)), (there, memory))
        return state.replace(population=population, memory=memory)


def _blank(problem: Problem) -> Memory:
    zeros = jnp.zeros(problem.space.size, problem.dtype)
    return Memory(jnp.outer(zeros, zeros), zeros, zeros, jnp.array(False), jnp.zeros((), jnp.int32))


def _number(cost: Array, problem: Problem) -> Array:
    return cost.astype(problem.value_dtype)


def _in_shares(move: Array, space: Real) -> Array:
    return move / jnp.where(space.width > 0, space.width, 1)


def _slope_at(here: Population, is_central: Mask, state: State, problem: Problem) -> tuple[Population, Array, State]:
    """The member, evaluated if it is new, and the slope there. A difference that fails counts as level."""
    space = cast(Real, problem.space)
    genes = here.genes[0]
    precision = np.finfo(problem.dtype).eps
    reach = jnp.where(is_central, precision**0.4, precision**0.5) * jnp.maximum(space.width, abs(genes))
    above = space.clip(genes + reach)
    below = jnp.where(is_central | (above == genes), space.clip(genes - reach), genes)

    axes = np.eye(space.size, dtype=bool)
    points = jnp.concatenate([here.genes, jnp.where(axes, above, genes), jnp.where(axes, below, genes)])
    is_new = jnp.concatenate([here.cost == costs.worst(here.cost.dtype), above != genes, below != genes])
    found, state = state.evaluate(problem, points, is_new)
    here = better_of(found[:1], here)

    higher, lower = _number(jnp.where(is_new, found.cost, here.cost)[1:], problem).reshape(2, -1)
    slope = ((higher - lower) / _in_shares(above - below, space)).astype(problem.dtype)
    return here, jnp.where(jnp.isfinite(slope), slope, 0), state


def _learnt(memory: Memory, slope: Array) -> Array:
    """Eq. 6.17. A descent begins with a step of `FIRST_STEP` down the slope."""
    known = memory.inverse_hessian
    step = memory.step
    change = slope - memory.slope
    curvature = step @ change
    mapped = known @ change
    crossed = jnp.outer(mapped, step)
    learnt = known + ((1 + change @ mapped / curvature) * jnp.outer(step, step) - crossed - crossed.T) / curvature
    learnt = jnp.where((curvature > 0) & jnp.isfinite(learnt).all(), learnt, known)
    first = (
        FIRST_STEP / jnp.maximum(abs(slope).max(), np.finfo(slope.dtype).tiny) * np.eye(len(slope), dtype=slope.dtype)
    )
    return jnp.where((known == 0).all(), first, learnt)


def _direction(inverse_hessian: Array, slope: Array, genes: Array, space: Real) -> Array:
    """Genes that press against a bound stay there, and none moves by more than its range."""
    is_free = ~((genes <= space.low) & (slope > 0) | (genes >= space.high) & (slope < 0))
    direction = -(inverse_hessian @ (slope * is_free)) * is_free
    return direction / jnp.maximum(abs(direction).max(), 1)


def _line_search(
    here: Population, direction: Array, incline: Array, state: State, problem: Problem
) -> tuple[Population, State]:
    """Each trial is the vertex of the parabola through the last one, until that would change little."""
    space = cast(Real, problem.space)

    def goes_on(line: _Line) -> Mask:
        return ~line.is_done & (line.trials < TRIALS) & line.state.tally.open

    def try_next(line: _Line) -> _Line:
        point = space.clip(here.genes + line.length * direction * space.width)
        tried, state = line.state.evaluate(problem, point)
        rise = (_number(tried.cost[0], problem) - _number(here.cost[0], problem)).astype(problem.dtype)
        expected = incline * line.length
        vertex = jnp.where(rise > expected, expected / (2 * (expected - rise)), jnp.inf)
        factor = jnp.clip(jnp.nan_to_num(vertex), 0.02, 10)
        gains = tried.cost[0] < line.best.cost[0]
        has_gained = line.best.cost[0] < here.cost[0]
        is_done = jnp.where(gains, (factor > 0.8) & (factor < 1.25), has_gained)
        return _Line(line.trials + 1, line.length * factor, is_done, better_of(tried, line.best), state)

    start = _Line(jnp.int32(0), jnp.ones((), problem.dtype), ~(incline < 0), here, state)
    end = lax.while_loop(goes_on, try_next, start)
    return end.best, end.state
