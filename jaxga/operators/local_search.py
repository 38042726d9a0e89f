"""Local search: its interface, and the searches that need only values."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxga.core import random
from jaxga.core.arrays import argmin, choose, iota, least, take_along, total
from jaxga.core.component import Number, count, number
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.operators import defaults
from jaxga.operators.base import ADAPTERS, Crossover, Mutation, Operator, slot


class LocalSearch(Operator):
    """Improves evaluated children, each with probability `rate`.

    As a plain function: `f(key, x) -> x`. The proposal is evaluated, and kept if it is better.
    """

    rate: Number = number(1.0, 0, 1)
    turns: ClassVar[int] = 1
    """A long search takes the chosen children in up to this many turns, so that few rows idle."""

    def improve(
        self, key: Array, start: Population, active: Array, state: State, problem: Problem
    ) -> tuple[Population, Population | None, State]:
        """The best point found from each active row, a runner-up if the search keeps one, and the new state."""
        raise NotImplementedError

    def search(self, key: Array, start: Population, active: Array, state: State, problem: Problem) -> tuple[Any, ...]:
        """`improve`, with its evaluations booked as local ones and other rows left as they were."""
        first, second, after = self.improve(key, start, active, state, problem)
        spent = after.evaluations - state.evaluations
        return choose(active, first, start), second, after.replace(local_evaluations=state.local_evaluations + spent)

    def __call__(
        self, key: Array, children: Population, state: State, problem: Problem, among: Array | bool = True
    ) -> tuple[Population, State]:
        """The children after a search from each of those `among` them that `rate` picks."""
        (rate_key, key), size = jax.random.split(key), len(children)
        active = random.chance(rate_key, self.rate, (size,)) & among
        if self.turns == 1:
            children, _, state = self.search(key, children, active, state, problem)
            return children, state
        block, queue, waiting = -(-size // self.turns), least((~active).astype(jnp.int32), size), total(active)

        def turn(carry: tuple[Array, Population, State]) -> tuple[Array, Population, State]:
            done, children, state = carry
            rows, live = queue[jnp.minimum(done + iota(block), size - 1)], done + iota(block) < waiting
            better, _, state = self.search(jax.random.fold_in(key, done), children[rows], live, state, problem)
            return done + block, children.put(jnp.where(live, rows, size), better), state

        return lax.while_loop(lambda c: (c[0] < waiting) & c[2].tally.open, turn, (jnp.int32(0), children, state))[1:]


def better_of(challenger: Population, holder: Population) -> Population:
    return choose(challenger.cost < holder.cost, challenger, holder)


def repeat(rounds: Any, active: Array, body: Any, carry: Any, state: State) -> tuple[Any, State]:
    """Run `body(round, carry, state)` up to `rounds` times, while a row is active and the budget lasts."""
    rounds = jnp.where(active.any(), rounds, 0)
    return lax.while_loop(
        lambda c: (c[0] < rounds) & c[2].tally.open, lambda c: (c[0] + 1, *body(*c)), (jnp.int32(0), carry, state)
    )[1:]


class _ProposalFunction(LocalSearch):
    function: Any

    def improve(self, key: Array, start: Population, active: Array, state: State, problem: Problem) -> Any:
        genes = ADAPTERS[Mutation](function=self.function).mutate(key, start.genes, problem)
        proposals, state = state.evaluate(problem, genes, active)
        return better_of(proposals, start), None, state


ADAPTERS[LocalSearch] = _ProposalFunction


class XHC(LocalSearch):
    """Crossover hill-climbing (Lozano et al. 2004) on the pair of a child and the population's best.

    In each of `iterations` rounds (n_it) the pair has `offspring` children (n_off), the best of which
    replaces the worse parent if it is better.
    """

    rate: Number = number(0.0625, 0, 1)
    iterations: Number = number(3, 0, whole=True)
    offspring: int = count(3)
    crossover: Crossover | Any = slot(Crossover)

    def defaults(self, problem: Problem) -> dict[str, Any]:
        return {"crossover": defaults.parent_centric(problem.space)}

    def brood(self, key: Array, pair: Any, active: Array, state: State, problem: Problem) -> tuple[Population, State]:
        """`offspring` evaluated children of each pair, in consecutive rows."""
        a, b = jax.tree.map(lambda x: jnp.repeat(x, self.offspring, 0), pair)
        children, _ = self.crossover.mate(key, a, b, problem)
        return state.evaluate(problem, children.genes, jnp.repeat(active, self.offspring))

    def champions(self, brood: Population) -> Population:
        rows = iota(len(brood)).reshape(-1, self.offspring)
        return brood[take_along(rows, argmin(brood.cost.reshape(rows.shape))[:, None])[:, 0]]

    def climb(self, key: Array, start: Any, pair: Any, active: Array, state: State, problem: Problem) -> Any:
        """One round: the new pair, better first."""
        brood, state = self.brood(key, pair, active, state, problem)
        return _best_two(pair[0], pair[1], self.champions(brood)), state

    def improve(self, key: Array, start: Population, active: Array, state: State, problem: Problem) -> Any:
        partner = state.population[jnp.full(len(start), state.population.best)]
        leads = start.cost < partner.cost
        first = choose(leads, start, partner), choose(leads, partner, start)

        def round_(i: Array, pair: Any, state: State) -> Any:
            return self.climb(jax.random.fold_in(key, i), first, pair, active, state, problem)

        pair, state = repeat(self.iterations, active, round_, first, state)
        return *pair, state

    def __call__(
        self, key: Array, children: Population, state: State, problem: Problem, among: Array | bool = True
    ) -> tuple[Population, State]:
        # One child's place takes one result. Where that would be a mere copy of the best, it takes the other.
        rate_key, key = jax.random.split(key)
        active = random.chance(rate_key, self.rate, (len(children),)) & among
        first, second, state = self.search(key, children, active, state, problem)
        return choose(active & (first.cost >= state.population.cost.min()), second, first), state


def _best_two(first: Population, second: Population, challenger: Population) -> tuple[Population, Population]:
    leads = challenger.cost < first.cost
    return choose(leads, challenger, first), choose(leads, first, better_of(challenger, second))


class XLS(XHC):
    """Like `XHC`, but all `iterations` * `offspring` children come from the first pair, and the best two remain."""

    def climb(self, key: Array, start: Any, pair: Any, active: Array, state: State, problem: Problem) -> Any:
        brood, state = self.brood(key, start, active, state, problem)
        for child in range(self.offspring):
            pair = _best_two(pair[0], pair[1], brood[child :: self.offspring])
        return pair, state


class SolisWets(LocalSearch):
    """Solis and Wets's (1981) random search, for `iterations` of one or two evaluations each.

    `step` is the first standard deviation, in the problem's units. It doubles after five successes
    in a row and halves after three failures.
    """

    rate: Number = number(0.0625, 0, 1)
    iterations: Number = number(100, 0, whole=True)
    step: Number = number(1.0, 0)
    kinds = ("real",)
    turns = 64

    def improve(self, key: Array, start: Population, active: Array, state: State, problem: Problem) -> Any:
        def iterate(i: Array, carry: Any, state: State) -> Any:
            here, bias, step, streak = carry
            noise = jax.random.normal(jax.random.fold_in(key, i), bias.shape, jnp.float32).astype(bias.dtype)
            move = bias + step[:, None] * noise
            ahead, state = state.evaluate(problem, problem.space.clip(here.genes + move), active)
            forward = ahead.cost < here.cost
            behind, state = state.evaluate(problem, problem.space.clip(here.genes - move), active & ~forward)
            backward = behind.cost < here.cost
            bias = choose(forward, 0.2 * bias + 0.4 * move, choose(backward, bias - 0.4 * move, 0.5 * bias))
            streak = jnp.where(forward | backward, jnp.maximum(streak, 0) + 1, jnp.minimum(streak, 0) - 1)
            step = jnp.where(streak == 5, 2 * step, jnp.where(streak == -3, step / 2, step))
            streak = jnp.where((streak == 5) | (streak == -3), 0, streak)
            return (better_of(behind, better_of(ahead, here)), bias, step, streak), state

        rows = len(start)
        carry = start, jnp.zeros_like(start.genes), jnp.full(rows, self.step, problem.dtype), jnp.zeros(rows, jnp.int32)
        (best, *_), state = repeat(self.iterations, active, iterate, carry, state)
        return best, None, state
