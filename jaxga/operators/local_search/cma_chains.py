"""CMA-ES as a local search that goes on where it stopped (Molina, Lozano, Garcia-Martinez and Herrera 2010)."""

from typing import cast

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.aliases import Indices, Key, Mask, Number
from jaxga.core import costs
from jaxga.core.component import count, number
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import Real
from jaxga.core.state import State
from jaxga.operators.covariance.distribution import DIAGONAL_FROM, Distribution, Evidence
from jaxga.operators.covariance.rates import Rates, usual_samples
from jaxga.operators.local_search.base import LocalSearch, Outcome, better_of, repeat
from jaxga.primitives.arrays import put, take
from jaxga.primitives.control import when
from jaxga.primitives.ranking import argmax, argmin, first_true, ranks

LONELY_STEP = 1e-3
"""The first step, as a share of the range, of a member that has only copies of itself for neighbours."""


class Chains(Record):
    """A row for each search that can go on."""

    ends: Population
    """The member that each has led to."""
    distributions: Distribution
    is_spent: Mask
    """Whether its last visit gained nothing."""


class CMA(LocalSearch):
    """Visits the population's best member that may still gain, and continues that member's own CMA-ES.

    Each visit spends about `evaluations`. Visits come whenever local search has had less than `share` of the run's.
    The states of `chains` members are kept. A new one starts with half the distance to its nearest neighbour.
    """

    evaluations: Number = number(500, 1, whole=True)
    share: Number = number(0.5, 0, 1)
    chains: int = count(8, 1, 1000)
    kinds = ("real",)

    def remember(self, population: Population, problem: Problem) -> Chains:
        member = population[0]
        unused = Chains(
            ends=member.replace(cost=jnp.asarray(costs.worst(member.cost.dtype))),
            distributions=_around(member.genes, jnp.zeros_like(member.genes), problem),
            is_spent=jnp.array(False),
        )
        return cast(Chains, jax.tree.map(lambda part: jnp.stack([part] * self.chains), unused))

    def improve(self, key: Key, start: Population, active: Mask, state: State, problem: Problem) -> Outcome:
        """The children only give the occasion. They are visited once they are members."""
        is_due = active.any() & (state.local_evaluations < self.share * state.evaluations)
        return start, None, when(is_due, lambda state: self._visit(key, state, problem), state)

    def _visit(self, key: Key, state: State, problem: Problem) -> State:
        population = state.population
        chains = _chains_in(state)
        belongs = _owners(chains, population)
        is_spent = (belongs & chains.is_spent[:, None]).any(0)
        row = argmin(jnp.where(is_spent, costs.worst(population.cost.dtype), population.cost))
        member = population[row]

        goes_on = (belongs[:, row] & ~chains.is_spent).any()
        least_needed = argmax(jnp.where(belongs.any(1), chains.ends.cost, costs.worst(member.cost.dtype)))
        slot = jnp.where(belongs[:, row].any(), first_true(belongs[:, row]), least_needed)
        fresh = _around(member.genes, _first_deviations(population, row, problem), problem)
        distribution = jax.tree.map(
            lambda old, new: jnp.where(goes_on, take(old, slot), new), chains.distributions, fresh
        )

        end, distribution, state = self._descend(key, member, distribution, state, problem)
        has_ended = ~(end.cost < member.cost) | distribution.has_collapsed(cast(Real, problem.space))
        chains = jax.tree.map(lambda rows, new: put(rows, slot, new), chains, Chains(end, distribution, has_ended))
        return _with_chains(state, chains).replace(population=population.put(row[None], _as_rows(end)))

    def _descend(
        self, key: Key, member: Population, distribution: Distribution, state: State, problem: Problem
    ) -> tuple[Population, Distribution, State]:
        space = cast(Real, problem.space)
        samples = usual_samples(space.size)
        diagonal = distribution.is_diagonal
        rates = Rates.of(samples, samples, space.size, problem.dtype, diagonal=diagonal, active=True)

        def update(
            turn: Array, progress: tuple[Population, Distribution], state: State
        ) -> tuple[tuple[Population, Distribution], State]:
            best, distribution = progress
            draws = distribution.draws(jax.random.fold_in(key, turn), samples)
            tried, state = state.evaluate(problem, distribution.samples(draws, space))
            evidence = Evidence.of(draws, rates.weights(ranks(tried.cost)), diagonal)
            return (better_of(tried[tried.best], best), distribution.updated(evidence, rates, space)), state

        updates = -(-self.evaluations // samples)
        (best, distribution), state = repeat(updates, jnp.array(True), update, (member, distribution), state)
        return best, distribution, state


def _around(genes: Array, deviations: Array, problem: Problem) -> Distribution:
    return Distribution.around(genes, deviations, cast(Real, problem.space), len(genes) >= DIAGONAL_FROM)


def _as_rows(member: Population) -> Population:
    return Population(member.genes[None], member.cost[None])


def _owners(chains: Chains, population: Population) -> Mask:
    """Whether each chain (row) ends at each member (column)."""
    is_used = chains.ends.cost < costs.worst(population.cost.dtype)
    return is_used[:, None] & (chains.ends.genes[:, None] == population.genes).all(-1)


def _first_deviations(population: Population, row: Indices, problem: Problem) -> Array:
    """Distances are in shares of each gene's range, and spread evenly over the genes."""
    space = cast(Real, problem.space)
    distances = space.distance(population.genes, take(population.genes, row))
    nearest = jnp.where(distances > 0, distances, jnp.inf).min()
    return jnp.where(jnp.isfinite(nearest), nearest / 2, LONELY_STEP) * space.width


def _is_chains(part: object) -> bool:
    return isinstance(part, Chains)


def _chains_in(state: State) -> Chains:
    return next(part for part in jax.tree.leaves(state.adaptation, is_leaf=_is_chains) if isinstance(part, Chains))


def _with_chains(state: State, chains: Chains) -> State:
    def replaced(part: object) -> object:
        return chains if _is_chains(part) else part

    return state.replace(adaptation=jax.tree.map(replaced, state.adaptation, is_leaf=_is_chains))
