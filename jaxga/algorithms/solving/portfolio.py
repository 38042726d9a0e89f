"""Several methods that take turns under one budget."""

import functools
from typing import NamedTuple, Self, cast

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.base import Algorithm
from jaxga.aliases import Key, Numbers
from jaxga.core import costs
from jaxga.core.component import Component
from jaxga.core.equalities import Relaxation
from jaxga.core.evaluation import MAX_COUNT, Tally
from jaxga.core.optima import Optima
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.operators import base as operators
from jaxga.primitives.arrays import iota
from jaxga.primitives.control import when
from jaxga.primitives.ranking import argmin, least


class Entrant(Component):
    method: Algorithm
    share: Numbers
    """Of the evaluations, against the others' shares."""
    leading_share: Numbers
    """The same, while it has found the run's best solution."""
    delay: Numbers = 0.0
    """The evaluations before it joins."""
    head_start: Numbers = 0.0
    """The evaluations that it then gets at once."""
    steps_in_after: Numbers = float(MAX_COUNT)
    """So many generations without an evaluation give it the turn, even if it has not joined."""


class Memory(Record):
    states: tuple[State, ...]
    """One for each entrant. They share the run's tally, and hold none."""
    relaxations: tuple[Relaxation | None, ...]
    """Each has its own slack for equalities, since a stage renews only one's costs. The run's tally has none."""
    spent: Array
    debts: Array
    """The evaluations of each, over its share at the time. The least has the next turn."""
    leader: Array


class _Turn(NamedTuple):
    own: State
    relaxation: Relaxation | None
    tally: Tally
    shown: Population


class Portfolio(Algorithm):
    """A generation is one entrant's. All begin at the best of one first population."""

    _entrants: tuple[Entrant, ...] = cast(tuple[Entrant, ...], None)

    def resolve(self, problem: Problem) -> Self:
        filled = super().resolve(problem)
        entrants = tuple(entrant._with(method=entrant.method.resolve(problem)) for entrant in filled._entrants)
        return filled._with(_entrants=entrants)

    def default_stop(self, problem: Problem) -> dict[str, int]:
        return {"evaluations": super().default_stop(problem)["evaluations"]}

    @property
    def runs_in_lockstep(self) -> bool:
        return False

    @property
    def takes_migrants(self) -> bool:
        return False

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        states = []
        relaxations = []
        for number, entrant in enumerate(self._entrants):
            own = _first_state(jax.random.fold_in(key, number), entrant.method, state, problem)
            state = state.replace(tally=own.tally.replace(relaxation=state.tally.relaxation))
            states.append(own.replace(tally=None))
            relaxations.append(own.tally.relaxation)
        spent = jnp.zeros(len(states), jnp.int32)
        memory = Memory(tuple(states), tuple(relaxations), spent, spent.astype(jnp.float32), leader=jnp.int32(-1))
        return state.replace(tally=state.tally.replace(relaxation=None), memory=memory)

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        memory: Memory = state.memory
        has_joined = self._column("delay") <= state.evaluations
        is_opening = memory.spent < self._column("head_start")
        steps_in = self._column("steps_in_after") <= state.generation - state.evaluated_generation
        chosen = argmin(jnp.select([steps_in, ~has_joined, is_opening], [-2.0, jnp.inf, -1.0], memory.debts))

        states = list(memory.states)
        relaxations = list(memory.relaxations)
        tally = state.tally
        shown = state.population
        for number, entrant in enumerate(self._entrants):
            play = functools.partial(_played, key, entrant.method, problem)
            turn = _Turn(states[number], relaxations[number], tally, shown)
            states[number], relaxations[number], tally, shown = when(chosen == number, play, turn)

        is_chosen = iota(len(states)) == chosen
        leader = jnp.where(tally.best.cost < state.tally.best.cost, chosen, memory.leader)
        shares = jnp.where(iota(len(states)) == leader, self._column("leading_share"), self._column("share"))
        spent = is_chosen * (tally.evaluations - state.evaluations)
        # Only the differences count. Those that have not joined run up no credit, and an idle turn is not free.
        debts = memory.debts + jnp.maximum(spent, is_chosen) * ~is_opening / shares
        debts = jnp.where(has_joined, debts - jnp.where(has_joined, debts, jnp.inf).min(), 0)
        memory = Memory(tuple(states), tuple(relaxations), memory.spent + spent, debts, leader)
        return state.replace(population=shown, tally=tally, memory=memory)

    def signals(self, state: State) -> dict[str, Array]:
        memory: Memory = state.memory
        shares = memory.spent / jnp.maximum(memory.spent.sum(), 1)
        names = [type(entrant.method).__name__.lower() for entrant in self._entrants]
        return {f"{name}_share": share for name, share in zip(names, shares, strict=True)}

    def optima(self, state: State, problem: Problem) -> Optima | None:
        if len(self._entrants) > 1 or not isinstance(state.memory, Memory):
            return None
        return self._entrants[0].method.optima(state.memory.states[0].replace(tally=state.tally), problem)

    def _tightened(self, state: State, problem: Problem) -> State:
        return state  # Its entrants do that.

    def _column(self, field: str) -> Array:
        return jnp.stack([jnp.asarray(getattr(entrant, field), jnp.float32) for entrant in self._entrants])


def _first_state(key: Key, method: Algorithm, shared: State, problem: Problem) -> State:
    """It takes the best rows of the shared population. Any further rows are random, and count as the worst."""
    sample_key, begin_key = jax.random.split(key)
    method, _ = method._at_generation(shared.generation, problem)
    size = method.population_size
    best = shared.population[least(shared.population.cost, min(size, len(shared.population)))]
    unknown = Population(problem.space.sample(sample_key, size), jnp.full(size, costs.worst(best.cost.dtype)))
    population = unknown.put(iota(len(best)), best)
    state = shared.replace(population=population, adaptation=operators.memories(method, population, problem))
    return method.begin(begin_key, state, problem)


def _played(key: Key, method: Algorithm, problem: Problem, turn: _Turn) -> _Turn:
    after = method.step(key, turn.own.replace(tally=turn.tally.replace(relaxation=turn.relaxation)), problem)
    shown = after.population[iota(len(turn.shown)) % len(after.population)]
    tally = after.tally.replace(relaxation=None)
    return _Turn(after.replace(tally=None), after.tally.relaxation, tally, Population(shown.genes, shown.cost))
