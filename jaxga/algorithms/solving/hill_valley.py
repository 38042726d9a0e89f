"""Many optima by hill-valley clustering, with a descent of CMA-ES in each basin (after Maree et al. 2018)."""

import functools
from typing import cast

import jax
import jax.numpy as jnp
from jax import Array

from jaxga.algorithms import cmaes
from jaxga.algorithms.solving import basins
from jaxga.algorithms.solving.basins import NONE
from jaxga.algorithms.solving.finds import RESOLUTION, End, Finds
from jaxga.aliases import Genes, Key, Mask, Number
from jaxga.core import costs
from jaxga.core.component import count, number
from jaxga.core.evaluation import Tally
from jaxga.core.optima import Optima
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import Real
from jaxga.core.state import State
from jaxga.primitives import random
from jaxga.primitives.arrays import iota, put, take, total
from jaxga.primitives.control import when
from jaxga.primitives.ranking import argmin

SAMPLING, SORTING, DESCENDING = range(3)
BATCH = 32
"""The samples of a generation, and of the first round."""
NEARBY = 2
"""Of those, the ones drawn near the finds once a round has gained nothing. Optima may crowd within wide bounds."""
NEAR = 1e-5
PRECISION = 1e-10
"""A descent is near its optimum once it has so small a spread, and its costs differ by this share of a random
solution's lag behind the run's best."""
AS_GOOD = 1e-6
"""An optimum that lags by this share of the same is as good as the best."""
CHECK_EVERY = 5
"""Updates of a descent between two tests for whether it is in a known basin."""
POLISHING_SPREAD = 0.1
"""Of the spread that a find was left with. A wider start would often leave a shallow basin."""


class Round(Record):
    failures: Array
    """The earlier rounds that found no new optimum about as good as the best."""
    has_gained: Mask
    fruitless: Array
    """The descents since its start or its last gain."""
    size: Array
    drawn: Array
    samples: Population
    """Rows that are not drawn yet have the worst cost."""
    waiting: Mask
    """Those that are yet to be sorted into basins."""
    selected: Array
    """How many there were."""
    scale: Array
    """The median sample's lag behind the run's best."""


class Memory(Record):
    phase: Array
    round: Round
    search: cmaes.Memory
    finds: Finds
    origin: Array
    """The row of the find that this descent polishes, or `NONE`."""
    polishing_evaluations: Array


class HillValley(cmaes.CMAES):
    """Each round draws twice as many random points. The better ones each share a basin, or else begin a descent.

    Args:
        solutions: The optima to keep.
        samples: The most points of a round.
        selected_share: The share of them that is sorted into basins.
        sigma: A descent's widest first spread, as a share of the distance to the nearest better point.
        narrowest: Its narrowest, as a share of that.
        growth: By what factor a descent's samples grow after a round without a gain.
        roughness: A descent stops early when its costs differ by this share of its lag behind the run's best.
            Such optima count only once they are polished, which happens best first.
        tries: A round ends after so many descents in a row without a gain, since a new round's best points promise
            more than its remaining ones. Each round without any gain adds as many again.
    """

    solutions: int = count(2)
    samples: int = count(4096, BATCH)
    selected_share: Number = number(0.35, 0, 1)
    sigma: Number = number(1.0, 1e-30, 1)
    narrowest: Number = number(0.25, 0, 1)
    growth: Number = number(1.5, 1)
    roughness: Number = number(0.03, 0)
    tries: Number = number(16, 1)
    doublings: int = count(4, 0, 12)

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        state = super().begin(key, state, problem)
        given = state.population[:BATCH]
        zero = jnp.zeros((), jnp.int32)

        def empty(rows: int) -> Population:
            genes = jnp.zeros((rows, problem.space.size), problem.dtype)
            return Population(genes, jnp.full(rows, costs.worst(given.cost.dtype)))

        first = Round(
            failures=zero,
            has_gained=jnp.array(False),
            fruitless=zero,
            size=zero + BATCH,
            drawn=zero + len(given),
            samples=empty(self.samples).put(iota(len(given)), given),
            waiting=jnp.zeros(self.samples, bool),
            selected=zero + 1,
            scale=jnp.zeros((), problem.value_dtype),
        )
        finds = Finds(
            empty(self.solutions),
            jnp.zeros(self.solutions, problem.dtype),
            jnp.zeros(self.solutions, bool),
            jnp.asarray(costs.worst(given.cost.dtype)),
        )
        return state.replace(memory=Memory(zero + SAMPLING, first, state.memory, finds, zero + NONE, zero))

    def advance(self, key: Key, state: State, problem: Problem) -> State:
        phase = state.memory.phase
        for own, work in ((SAMPLING, self._sampled), (SORTING, self._sorted), (DESCENDING, self._followed)):
            state = when(phase == own, functools.partial(work, key, problem), state)
        return state

    def signals(self, state: State) -> dict[str, Array]:
        return {}

    def optima(self, state: State, problem: Problem) -> Optima:
        return state.memory.finds.with_best(state.tally.best, problem.space)

    def _sampled(self, key: Key, problem: Problem, state: State) -> State:
        round_: Round = state.memory.round
        rows = round_.drawn + iota(BATCH)
        is_wanted = rows < round_.size
        found, state = state.evaluate(problem, self._drawn(key, state.memory, problem), is_wanted)
        samples = round_.samples.put(jnp.where(is_wanted, rows, self.samples), found)
        round_ = round_.replace(samples=samples, drawn=round_.drawn + total(is_wanted))

        is_complete = round_.drawn == round_.size
        round_ = when(is_complete, functools.partial(self._selected, state.tally.best.cost, problem), round_)
        phase = jnp.where(is_complete, SORTING, SAMPLING).astype(jnp.int32)
        return state.replace(memory=state.memory.replace(phase=phase, round=round_))

    def _drawn(self, key: Key, memory: Memory, problem: Problem) -> Genes:
        anywhere = problem.space.sample(key, BATCH)
        nearby = memory.finds.around(jax.random.fold_in(key, 1), NEARBY, cast(Real, problem.space))
        looks_closer = (memory.round.failures > 0) & memory.finds.is_held.any()
        return anywhere.at[:NEARBY].set(jnp.where(looks_closer, nearby, anywhere[:NEARBY]))

    def _selected(self, best: Array, problem: Problem, round_: Round) -> Round:
        cost = round_.samples.cost
        in_order = jnp.sort(cost)
        limit = take(in_order, (self.selected_share * (round_.size - 1)).astype(jnp.int32))
        waiting = (cost <= limit) & (cost < costs.worst(cost.dtype))
        feasible = total(costs.ordinary(cost, problem.is_constrained))
        lag = take(in_order, feasible // 2).astype(problem.value_dtype) - best.astype(problem.value_dtype)
        scale = jnp.where((feasible > 0) & jnp.isfinite(lag), lag, 0)
        return round_.replace(waiting=waiting, selected=jnp.maximum(total(waiting), 1), scale=scale)

    def _next_round(self, memory: Memory) -> Memory:
        old = memory.round
        round_ = old.replace(
            failures=old.failures + ~old.has_gained,
            has_gained=jnp.array(False),
            fruitless=jnp.zeros_like(old.fruitless),
            size=jnp.minimum(2 * old.size, self.samples),
            drawn=jnp.zeros_like(old.drawn),
            samples=old.samples.replace(cost=jnp.full_like(old.samples.cost, costs.worst(old.samples.cost.dtype))),
        )
        return memory.replace(phase=jnp.int32(SAMPLING), round=round_)

    def _sorted(self, key: Key, problem: Problem, state: State) -> State:
        """The best waiting point joins the basin of a better one, or else begins a descent."""
        memory: Memory = state.memory
        round_ = memory.round
        row = argmin(jnp.where(round_.waiting, round_.samples.cost, costs.worst(round_.samples.cost.dtype)))
        subject = round_.samples[row]
        is_left = round_.waiting.any() & (round_.fruitless < self.tries * (1 + round_.failures))

        size = problem.space.size
        neighbours = basins.nearest_better(subject, round_.samples, ~round_.waiting & is_left, size + 1, problem)
        known = neighbours.join(memory.finds.members)
        is_better = (known.cost <= subject.cost) & is_left
        distances = jnp.where(is_better, problem.space.distance(known.genes, subject.genes), jnp.inf)
        spacing = round_.size.astype(distances.dtype) ** (-1 / size) / size**0.5
        is_in_worse_half = 2 * total(round_.waiting) < round_.selected
        test = basins.Test(
            subject=subject,
            distances=distances,
            neighbours=jnp.int32(min(size + 1, basins.MOST_NEIGHBOURS)),
            spacing=spacing,
            trusted=is_in_worse_half * spacing,
            slack=jnp.zeros_like(round_.scale),
        )
        mate, state = basins.basin_mate(test, known, state, problem)

        sigma = self.sigma * self.narrowest ** random.uniform(key, ()) * jnp.clip(distances.min(), RESOLUTION, 0.5)
        descend = functools.partial(self._descending, subject.genes, sigma, jnp.int32(NONE), problem)
        memory = memory.replace(round=round_.replace(waiting=put(round_.waiting, row, False)))
        memory = when(is_left & (mate == NONE), descend, memory)
        return state.replace(memory=when(~is_left, self._next_round, memory))

    def _descending(self, genes: Genes, sigma: Array, origin: Array, problem: Problem, memory: Memory) -> Memory:
        blocks = jnp.clip(jnp.round(self.growth**memory.round.failures), 1, self._most_blocks)
        start = cmaes.Start(genes, sigma.astype(problem.dtype), jnp.where(origin == NONE, blocks, 1).astype(jnp.int32))
        search = self._begun_anew(start, memory.search, problem)
        return memory.replace(phase=jnp.int32(DESCENDING), search=search, origin=origin)

    def _followed(self, key: Key, problem: Problem, state: State) -> State:
        """A generation of the descent. It is given up in a known basin, and else ends in a new optimum."""
        memory: Memory = state.memory
        finds = memory.finds
        before = state.evaluations
        is_polishing = memory.origin != NONE
        search, has_ended, state = self._descended(key, memory.search, state, problem, finds.members.cost.max())
        here = state.population[state.population.best]
        distribution = search.descent.distribution
        spread = problem.space.distance(here.genes + distribution.deviations, here.genes)

        is_updated = search.gathered.count == 0
        lag = here.cost.astype(problem.value_dtype) - state.tally.best.cost.astype(problem.value_dtype)
        may_stop_early = is_updated & ~has_ended & (distribution.updates >= CHECK_EVERY)
        is_near = (spread < NEAR) & _is_level(state.population, PRECISION * memory.round.scale, problem)
        is_lagging = _is_level(state.population, self.roughness * lag, problem)
        is_last_polish = is_polishing & take(finds.is_sure, jnp.maximum(memory.origin, 0))
        is_early = may_stop_early & ((is_near & ~is_last_polish) | (is_lagging & ~is_polishing))
        end = End(here, is_early * spread, is_sure=has_ended | is_near)
        has_ended |= is_early

        distances = problem.space.distance(finds.members.genes, here.genes)
        is_due = is_updated & ~is_polishing & (distribution.updates % CHECK_EVERY == 0)
        is_asked = has_ended | (is_due & (finds.members.cost <= here.cost) & (distances < 2 * spread))
        is_asked &= finds.is_held & (iota(self.solutions) != memory.origin)
        test = basins.Test(
            subject=here,
            distances=jnp.where(is_asked, distances, jnp.inf),
            neighbours=jnp.where(has_ended, 3, 1).astype(jnp.int32),
            spacing=jnp.zeros_like(spread),
            trusted=jnp.full_like(spread, RESOLUTION),
            slack=_disagreement(state.population, problem),
        )
        mate, state = basins.basin_mate(test, finds.members, state, problem)

        # A test that the budget has cut short proves nothing.
        finds = when(has_ended & state.tally.open, lambda finds: finds.after(end, mate, memory.origin), finds)
        spent = memory.polishing_evaluations + is_polishing * (state.evaluations - before)
        is_gain = has_ended & (mate == NONE) & ~is_polishing & (lag <= AS_GOOD * memory.round.scale)
        is_over = has_ended | (mate != NONE)
        fruitless = jnp.where(is_gain, 0, memory.round.fruitless + (is_over & ~is_polishing))
        round_ = memory.round.replace(has_gained=memory.round.has_gained | is_gain, fruitless=fruitless)
        memory = memory.replace(round=round_, search=search, finds=finds, polishing_evaluations=spent)
        move_on = functools.partial(self._after_descent, state.tally, problem)
        return state.replace(memory=when(is_over, move_on, memory))

    def _after_descent(self, tally: Tally, problem: Problem, memory: Memory) -> Memory:
        finds = memory.finds.noting(tally.best, problem.space)
        row = finds.to_polish(memory.polishing_evaluations / tally.evaluations)
        rough = jnp.maximum(row, 0)
        sigma = POLISHING_SPREAD * take(finds.spreads, rough)
        polish = functools.partial(self._descending, finds.members[rough].genes, sigma, row, problem)
        return when(row != NONE, polish, memory.replace(phase=jnp.int32(SORTING), finds=finds))


def _disagreement(population: Population, problem: Problem) -> Array:
    """The range of the members' costs, or 0 unless all are feasible."""
    are_feasible = costs.ordinary(population.cost, problem.is_constrained).all()
    return jnp.where(are_feasible, jnp.ptp(population.cost.astype(problem.value_dtype)), 0)


def _is_level(population: Population, tolerance: Array, problem: Problem) -> Mask:
    are_feasible = costs.ordinary(population.cost, problem.is_constrained).all()
    return are_feasible & (_disagreement(population, problem) <= tolerance)
