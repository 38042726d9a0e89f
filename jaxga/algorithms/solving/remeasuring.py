"""Choosing a solution of a noisy problem by repeated measurement, and estimating its value without bias.

The last part of each round is a race by successive halving (Karnin, Koren and Somekh 2013). Its winner is then measured
afresh. Only those draws, which played no part in the choice, make the value that the run reports.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jaxga.algorithms.solving.ladder import next_rung
from jaxga.aliases import Genes
from jaxga.core import costs
from jaxga.core.evaluation import Best, Tally, evaluate
from jaxga.core.population import Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import box_of
from jaxga.core.state import State
from jaxga.primitives.arrays import iota, take, total
from jaxga.primitives.control import choose, when
from jaxga.primitives.ranking import least

RACE_SHARE = 0.2
"""Of a round's evaluations."""
SHORTEST_ROUND = 400
SURE = 2
"""A mean reaches a target only by so many standard errors, since each race is another chance to be lucky."""


class Race(Record):
    """Its heats are equally long. Each halves the field, and the last one measures the winner."""

    field: Genes
    """Those that are still in the race come first."""
    mean_costs: Array
    draws: Array
    generation: Array
    heat_length: Array
    """In generations."""
    squares: Array
    """The sum of the winner's squared deviations."""


class Memory(Record):
    search: State
    """Its tally has the luckiest draw for its best, and no target."""
    race: Race
    race_start: Array
    target: Array | None
    has_winner: Array
    standard_error: Array
    """NaN unless a winner has two draws."""


def begun(search: State, problem: Problem, runners: int) -> State:
    """The run's state around that of its search."""
    tally = search.tally
    nothing = jnp.zeros(runners, problem.value_dtype)
    zero = jnp.zeros((), jnp.int32)
    field = search.population[iota(runners) % len(search.population)].genes
    race = Race(field, nothing, jnp.zeros(runners, jnp.int32), zero, zero, nothing[0])
    target = None if tally.target is None else tally.target.astype(problem.value_dtype)
    searching = tally.replace(target=None, reached=jnp.array(False))
    memory = Memory(search.replace(tally=searching), race, zero, target, jnp.array(False), jnp.nan + nothing[0])
    return search.replace(tally=searching.replace(best=_luckiest(tally, problem)), memory=_with_new_round(memory))


def _luckiest(tally: Tally, problem: Problem) -> Best:
    """Its value is a float, since a mean of whole numbers is none."""
    value = tally.best.value.astype(problem.value_dtype)
    return tally.best.replace(value=value, cost=costs.from_values(value, tally.best.violation, bool(problem.maximize)))


def advanced(state: State, problem: Problem, search: Callable[[State], State]) -> State:
    """After one generation of the `search`, or of the race."""
    memory: Memory = state.memory
    own = memory.search
    own = own.replace(tally=own.tally.replace(budget=state.tally.budget), generation=state.generation)
    is_racing = own.evaluations >= memory.race_start

    def searched(own: State) -> State:
        """A generation that would reach into the race is cut short."""
        after = search(own.replace(tally=own.tally.replace(budget=jnp.minimum(memory.race_start, own.tally.budget))))
        was_halted = after.tally.budget < jnp.minimum(memory.race_start, own.tally.budget)
        return after.replace(
            tally=after.tally.replace(budget=jnp.where(was_halted, after.tally.budget, own.tally.budget))
        )

    memory = memory.replace(search=when(~is_racing, searched, own))
    memory, best = when(is_racing, lambda pair: _raced(*pair, problem), (memory, state.tally.best))
    tally = memory.search.tally
    best = choose(memory.has_winner, best, _luckiest(tally, problem))
    reached = tally.reached if memory.target is None else best.cost + SURE * memory.standard_error <= memory.target
    return state.replace(
        population=memory.search.population, tally=tally.replace(best=best, reached=reached), memory=memory
    )


def _heats(memory: Memory) -> int:
    return len(memory.race.field).bit_length()


def _with_new_round(memory: Memory) -> Memory:
    tally = memory.search.tally
    end = next_rung(tally, SHORTEST_ROUND)
    per_generation = len(memory.race.field) * _heats(memory)
    heat_length = jnp.maximum((RACE_SHARE * (end - tally.evaluations) / per_generation).astype(jnp.int32), 1)
    race = memory.race.replace(generation=jnp.zeros((), jnp.int32), heat_length=heat_length)
    return memory.replace(race=race, race_start=end - heat_length * per_generation)


def _raced(memory: Memory, champion: Best, problem: Problem) -> tuple[Memory, Best]:
    race = memory.race
    runners = len(race.field)
    heat = race.generation // race.heat_length
    is_last_heat = heat == _heats(memory) - 1
    begins_heat = race.generation % race.heat_length == 0

    field = choose(race.generation == 0, _field(memory.search, champion, runners, problem), race.field)
    order = least(jnp.where(iota(runners) < (2 * runners >> heat), race.mean_costs, jnp.inf), runners)
    order = jnp.where(begins_heat & (heat > 0), order, iota(runners))
    forgets = begins_heat & ((heat == 0) | is_last_heat)
    race = race.replace(
        field=take(field, order),
        mean_costs=jnp.where(forgets, 0, take(race.mean_costs, order)),
        draws=jnp.where(forgets, 0, take(race.draws, order)),
        squares=jnp.where(forgets, 0, race.squares),
    )
    race, last_draw, tally = _measured(race, iota(runners) % (runners >> heat), memory.search.tally, problem)
    memory = memory.replace(race=race, search=memory.search.replace(tally=tally))

    is_over = race.generation == _heats(memory) * race.heat_length
    draws = race.draws[0]
    standard_error = jnp.where(draws > 1, jnp.sqrt(race.squares / draws / (draws - 1)), jnp.nan)
    ended = _with_new_round(memory.replace(has_winner=jnp.array(True), standard_error=standard_error))
    return choose(is_over, (ended, _estimate(race, last_draw, problem)), (memory, champion))


def _field(search: State, champion: Best, runners: int, problem: Problem) -> Genes:
    """The last winner, the luckiest solution, and the best members. Of real vectors their centre is often the best."""
    population = search.population
    members = population[least(population.cost, min(len(population), runners))]
    others = [champion.genes, search.tally.best.genes]
    if problem.space.kind == "real" and not box_of(problem.space).is_unordered.any():
        others.insert(0, problem.space.pack(members.genes.mean(0)))
    others = others[: runners // 2]
    return jnp.concatenate([jnp.stack(others), members[iota(runners - len(others)) % len(members)].genes])


def _measured(race: Race, rows: Array, tally: Tally, problem: Problem) -> tuple[Race, Best, Tally]:
    """With a draw for each of `rows`; and the best of those draws. Failures are left out, unless all draws fail."""
    unbeaten = tally.best.replace(cost=jnp.asarray(costs.worst(tally.best.cost.dtype)))
    drawn, after = evaluate(problem, tally.replace(best=unbeaten), take(race.field, rows))
    is_sound = costs.ordinary(drawn.cost, problem.is_constrained)
    belongs = (iota(len(rows))[:, None] == rows) & is_sound
    values = jnp.where(is_sound, drawn.cost, 0).astype(race.mean_costs.dtype)

    draws = race.draws + total(belongs)
    before = jnp.where(race.draws > 0, race.mean_costs, 0)
    means = before + jnp.where(belongs, values - before[:, None], 0).sum(1) / jnp.maximum(draws, 1)
    squares = race.squares + jnp.where(belongs[0], (values - before[0]) * (values - means[0]), 0).sum()  # Welford
    race = race.replace(
        mean_costs=jnp.where(draws > 0, means, jnp.inf), draws=draws, squares=squares, generation=race.generation + 1
    )
    return race, after.best, after.replace(best=tally.best)


def _estimate(race: Race, last_draw: Best, problem: Problem) -> Best:
    """An infeasible winner's costs hide its values, so it reports a single one."""
    mean = -race.mean_costs[0] if problem.maximize else race.mean_costs[0]
    has_value = last_draw.cost < costs.worst(last_draw.cost.dtype)
    value = jnp.where(race.draws[0] > 0, mean, jnp.where(has_value, last_draw.value.astype(mean.dtype), jnp.nan))
    cost = costs.from_values(value, last_draw.violation, bool(problem.maximize))
    return Best(race.field[0], cost, value, last_draw.violation, last_draw.evaluation)
