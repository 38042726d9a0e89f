"""Differential evolution that learns its rates, in a shrinking population (Tanabe and Fukunaga 2014)."""

import math

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.base import MAX_POPULATION, Algorithm
from jaxga.aliases import Genes, Key, Mask, Number
from jaxga.core import costs
from jaxga.core.component import count, number, static
from jaxga.core.evaluation import MAX_COUNT, USUAL_BUDGET
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.errors import check_number
from jaxga.operators import differences
from jaxga.primitives import random
from jaxga.primitives.arrays import invert, iota, put, take, total
from jaxga.primitives.bits import count_before
from jaxga.primitives.control import choose
from jaxga.primitives.ranking import ranks

SMALLEST = 4
SPREAD = 0.1
"""Of the rates that are drawn around a remembered one."""
TERMINAL = -1
"""A remembered crossover rate that stays at 0 for good."""


class Rates(Record):
    weight: Array
    """F."""
    crossover: Array
    """CR."""


class Memory(Record):
    size: Array
    """How many rows of the population are alive. They come first, best first, and the others repeat them."""
    remembered: Rates
    turn: Array
    """Which of the remembered rates is replaced next."""
    archive: Array
    """Parents that have lost."""
    archived: Array
    first_size: Array
    start: Array
    horizon: Array
    """The population shrinks from its first size over `horizon` evaluations from `start`."""


class LSHADE(Algorithm):
    """Current-to-pbest differential evolution. It remembers the rates that succeed, and shrinks to 4 members.

    Args:
        population_size: At the start; by default 18 for each variable.
        horizon: The evaluations over which the population shrinks. By default those of the run, or
            10,000 for each variable if it has no such limit.
        best_share: p, the share of best members that trials move towards.
        archive_ratio: The archive's size over the population's.
        memory_size: H, how many pairs of rates are remembered.
    """

    population_size: int = count(None, SMALLEST, MAX_POPULATION)
    horizon: Number = number(None, 1, MAX_COUNT - 127, whole=True)
    best_share: Number = number(0.11, 0, 1)
    archive_ratio: float = static(2.6)
    memory_size: int = count(6, 1, 1000)
    kinds = ("real", "integer")

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["archive_ratio"] = check_number("LSHADE.archive_ratio", self.archive_ratio, 0, 100)

    def defaults(self, problem: Problem) -> dict[str, object]:
        return {"population_size": min(18 * problem.space.size, 2000)}

    def default_stop(self, problem: Problem) -> dict[str, int]:
        return {"evaluations": max(self._usual_horizon(problem), 100 * self.population_size)}

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        budget = state.tally.budget
        horizon = jnp.where(budget < MAX_COUNT, budget, self._usual_horizon(problem))
        horizon = horizon if self.horizon is None else self.horizon
        size = jnp.int32(self.population_size)
        memory = self._first_memory(state, size, jnp.zeros_like(budget), horizon)
        return state.replace(population=_best_first(state.population, size, size), memory=memory)

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        """One generation of Tanabe and Fukunaga (2014), Algorithm 2."""
        rate_key, trial_key, archive_key = jax.random.split(key, 3)
        memory: Memory = state.memory
        parents = state.population
        is_alive = iota(len(parents)) < memory.size

        rates = _drawn_rates(rate_key, memory.remembered, len(parents))
        trials = self._trials(trial_key, parents, rates, memory, problem)
        children, state = state.evaluate(problem, trials, is_alive)
        succeeds = children.cost < parents.cost
        survivors = choose(children.cost <= parents.cost, children, parents)

        memory = _remembering(memory, rates, _gains(parents, children, succeeds, problem))
        memory = self._archiving(archive_key, memory, parents, succeeds)
        size = self._planned_size(state.evaluations, memory)
        memory = memory.replace(size=size, archived=jnp.minimum(memory.archived, self._archive_limit(size)))
        return state.replace(population=_best_first(survivors, total(is_alive), size), memory=memory)

    def signals(self, state: State) -> dict[str, Array]:
        memory: Memory = state.memory
        return {
            "members": memory.size,
            "weight": memory.remembered.weight.mean(),
            "crossover_rate": jnp.maximum(memory.remembered.crossover, 0).mean(),
        }

    def _first_memory(self, state: State, size: Array, start: Array, horizon: Array) -> Memory:
        genes = state.population.genes
        zero = jnp.zeros((), jnp.int32)
        halves = jnp.full(self.memory_size, 0.5, jnp.float32)
        capacity = max(math.ceil(self.archive_ratio * self.population_size), 1)
        return Memory(
            size=size,
            remembered=Rates(halves, halves),
            turn=zero,
            archive=jnp.zeros((capacity, genes.shape[1]), genes.dtype),
            archived=zero,
            first_size=size,
            start=start,
            horizon=horizon,
        )

    def _usual_horizon(self, problem: Problem) -> int:
        return min(USUAL_BUDGET * problem.space.size, 10_000_000)

    def _trials(self, key: Key, parents: Population, rates: Rates, memory: Memory, problem: Problem) -> Genes:
        """Eq. 3 to 5."""
        leader_key, first_key, second_key, mutate_key, cross_key = jax.random.split(key, 5)
        frame = differences.Frame.around(parents.genes[0], problem)
        points = frame.points(parents.genes)
        own = jnp.minimum(iota(len(parents)), memory.size - 1)

        leaders = jnp.maximum(jnp.round(self.best_share * memory.size), 2).astype(jnp.int32)
        leader = take(points, random.below(leader_key, leaders, own.shape))
        first = differences.other_than(first_key, memory.size, own)
        second = differences.other_than(second_key, memory.size + memory.archived, own, first)
        archived = frame.points(take(memory.archive, jnp.maximum(second - memory.size, 0)))
        away = choose(second < memory.size, take(points, jnp.minimum(second, memory.size - 1)), archived)

        pairs = [(take(points, first), away), (leader, points)]
        mutants = differences.mutants(mutate_key, points, pairs, rates.weight[:, None], frame.box)
        return frame.genes(differences.trials(cross_key, points, mutants, rates.crossover[:, None], frame.box))

    def _archive_limit(self, size: Array) -> Array:
        return jnp.floor(self.archive_ratio * size).astype(jnp.int32)

    def _archiving(self, key: Key, memory: Memory, parents: Population, succeeds: Mask) -> Memory:
        """The beaten parents fill the archive. Once it is full, they replace a stretch from a random place."""
        limit = jnp.minimum(self._archive_limit(memory.size), len(memory.archive))
        start = jnp.where(memory.archived < limit, memory.archived, random.below(key, jnp.maximum(limit, 1)))
        turns = count_before(succeeds)
        places = start + turns
        places = jnp.where(places < limit, places, places - limit)
        places = jnp.where(succeeds & (turns < limit), places, len(memory.archive))
        archived = jnp.minimum(memory.archived + total(succeeds), limit)
        return memory.replace(archive=put(memory.archive, places, parents.genes), archived=archived)

    def _planned_size(self, evaluations: Array, memory: Memory) -> Array:
        """Eq. 10."""
        spent = jnp.minimum((evaluations - memory.start) / memory.horizon, 1)
        planned = jnp.round(memory.first_size + (SMALLEST - memory.first_size) * spent)
        return jnp.minimum(planned.astype(jnp.int32), memory.size)


def _drawn_rates(key: Key, remembered: Rates, count: int) -> Rates:
    """Eq. 1 and 2. F is drawn from the positive part of its Cauchy distribution at once."""
    slot_key, normal_key, cauchy_key = jax.random.split(key, 3)
    slots = random.below(slot_key, len(remembered.weight), (count,))
    centre = take(remembered.crossover, slots)
    crossover = jnp.where(centre == TERMINAL, 0, jnp.clip(centre + SPREAD * random.normal(normal_key, count), 0, 1))

    angle_of_zero = take(jnp.arctan(-remembered.weight / SPREAD), slots)
    angle = angle_of_zero + (math.pi / 2 - 1e-3 - angle_of_zero) * random.uniform(cauchy_key, (count,))
    weight = take(remembered.weight, slots) + SPREAD * jnp.tan(angle)
    return Rates(jnp.clip(weight, 1e-6, 1), crossover)


def _gains(parents: Population, children: Population, succeeds: Mask, problem: Problem) -> Array:
    """Eq. 8 and 9: each success's share of all the improvement."""
    better = jnp.where(succeeds, children.cost, parents.cost)
    both = jnp.concatenate([parents.cost, better])
    before, after = costs.magnitudes(both, problem.is_constrained, problem.value_dtype).reshape(2, -1)
    gains = jnp.where(succeeds, costs.normalized(before - after), 0)
    return gains.astype(jnp.float32)


def _remembering(memory: Memory, rates: Rates, gains: Array) -> Memory:
    """Algorithm 1, with the weighted Lehmer means of Eq. 7."""

    def lehmer_mean(values: Array) -> Array:
        return (gains * values**2).sum() / jnp.maximum((gains * values).sum(), 1e-30)

    has_learnt = gains.sum() > 0
    remembered = memory.remembered
    crossover = lehmer_mean(rates.crossover)
    is_terminal = (remembered.crossover == TERMINAL) | (crossover == 0)
    is_replaced = has_learnt & (iota(len(remembered.weight)) == memory.turn)
    learnt = Rates(
        jnp.full_like(remembered.weight, lehmer_mean(rates.weight)), jnp.where(is_terminal, TERMINAL, crossover)
    )
    turn = (memory.turn + has_learnt) % len(remembered.weight)
    return memory.replace(remembered=choose(is_replaced, learnt, remembered), turn=turn)


def _best_first(population: Population, alive: Array, kept: Array) -> Population:
    """The best `kept` of the first `alive` rows in order, and copies of them in the other rows."""
    rows = iota(len(population))
    cost = jnp.where(rows < alive, population.cost, costs.worst(population.cost.dtype))
    return population[take(invert(ranks(cost)), rows % kept)]
