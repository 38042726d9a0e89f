"""Dynamic diversity control by injection (Chang, Huang and Ting 2010)."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxga import operators as ops
from jaxga.algorithms.breeder import Evaluated, GenerationBreeder, rounded_to_pairs
from jaxga.algorithms.storage import narrowed, widened
from jaxga.aliases import Key, Mask, Number
from jaxga.core import costs
from jaxga.core.component import choice, count, number, static
from jaxga.core.population import Population, Record
from jaxga.core.problem import Problem
from jaxga.core.spaces import DISCRETE, Space
from jaxga.core.state import State
from jaxga.diversity import hamming, lookup
from jaxga.errors import InputError
from jaxga.operators import defaults
from jaxga.operators.archive import Archive
from jaxga.primitives import random
from jaxga.primitives.arrays import put_rows, take
from jaxga.primitives.control import choose, when, when_cheap


class Switch(Record):
    """Which of the paper's two phases the next generation is in: the plain GA, or injection."""

    diversity: Array
    injecting: Mask
    hold: Array
    """Generations of random parent choice still to come."""
    injections: Array
    """How often injection has started."""
    injected_generations: Array


class Memory(Record):
    switch: Switch
    archives: Archive
    """Stacked along a first axis. DDCGA has one, and MDDCGA several."""
    current: Array
    """Which of them gathers new best solutions, and is drawn from."""
    archived_cost: Array
    """The cost that a solution must beat to enter the archive."""


class DDCGA(GenerationBreeder):
    """A GA that mates with artificial chromosomes from when diversity falls below `d_low` until it reaches `d_high`.

    Args:
        d_low, d_high: The thresholds: by default 0.1 and 0.7 on permutations, and 0.02 and 0.1 on
            other spaces. Equal ones give the paper's pseudo-code.
        measure: A measure from `jaxga.diversity`, or its name.
        archive_size: How many past best solutions the artificial chromosomes are drawn from.
        removal: Who leaves a full archive: the member nearest the newcomer ("diversity"), the one nearest
            all members on average ("crowded"), the worst ("fitness"), or "never", so that counts accumulate
            without end (the paper's CPDF).
        hold: Generations of random parent choice after `d_high` is reached.
        replacement: During injection, "survival" applies `survival` as usual. "plus" keeps the best
            of parents plus children, as the paper says; it does not reproduce the paper's results.
        remedy: What low diversity sets off: "injection", the paper's dynamic fitness "adjustment", or "both".
            Adjusted, a member's distance from the best counts in selection as much as its cost.
    """

    d_low: Number = number(None, 0)
    d_high: Number = number(None, 0)
    measure: lookup.Measure = static("position_distance")
    archive_size: int = count(100)
    removal: str = choice("diversity", "fitness", "never", "crowded")
    hold: Number = number(0, 0, whole=True)
    replacement: str = choice("survival", "plus")
    remedy: str = choice("injection", "adjustment", "both")
    kinds = DISCRETE

    def __post_init__(self) -> None:
        super().__post_init__()
        lookup.find(self.measure, lookup.MEASURES, "diversity measure")
        if isinstance(self.d_low, float) and isinstance(self.d_high, float) and self.d_low > self.d_high:
            raise InputError(f"d_low ({self.d_low}) must not exceed d_high ({self.d_high}).")

    def defaults(self, problem: Problem) -> dict[str, object]:
        space = problem.space
        ordered = space.kind == "permutation"
        low, high = (0.1, 0.7) if ordered else (0.02, 0.1)
        return {
            # A default threshold gives way to the other one, if that was set beyond it.
            "d_low": min(low, self.d_high) if isinstance(self.d_high, float) else low,
            "d_high": max(high, self.d_low) if isinstance(self.d_low, float) else high,
            "selection": ops.Tournament(),
            "crossover": ops.OnePointOrder(rate=0.9) if ordered else defaults.crossover(space, 0.9),
            "mutation": defaults.mutation(space),
            "survival": ops.Generational(),
        }

    @property
    def runs_in_lockstep(self) -> bool:
        return False  # A whole batch would draw artificial chromosomes whenever one of its runs does.

    def begin(self, key: Key, state: State, problem: Problem) -> State:
        population = state.population
        zero = jnp.zeros((), jnp.int32)
        switch = Switch(
            diversity=jnp.zeros((), problem.dtype),
            injecting=jnp.array(False),
            hold=zero,
            injections=zero,
            injected_generations=zero,
        )
        memory = Memory(
            switch=switch,
            archives=self._empty_archives(population, problem.space),
            current=zero,
            archived_cost=cost_of_nothing(population),
        )
        return self._review(key, state.replace(memory=memory), problem, may_inject=False)

    def advance(self, key: Key, state: State, problem: Problem, armed: Mask | bool = True) -> State:
        """One generation of the pseudo-code in Chang et al. (2010), section 3.

        Unless `armed`, the next generation injects nothing, however low diversity is at the end of this one.
        """
        keys = jax.random.split(key, 8)
        select_key, drift_key, inject_key, cross_key, mutate_key, refine_key, survive_key, review_key = keys

        parents = self._select_or_drift(select_key, drift_key, state, problem)
        if self.remedy != "adjustment":
            parents, state = self._inject(inject_key, parents, state, problem)
        children = self.crossover(cross_key, parents, problem)
        children = self.mutation(mutate_key, children, problem)[: self.population_size]
        children, state = self._assess(refine_key, children, state, problem)
        state = self._replace_parents(survive_key, children, state, problem)
        return self._review(review_key, state, problem, may_inject=armed)

    def signals(self, state: State) -> dict[str, Array]:
        switch: Switch = state.memory.switch
        return {
            "measure": switch.diversity,
            "injecting": switch.injecting,
            "injections": switch.injections,
            "injected_generations": switch.injected_generations,
        }

    @property
    def _archive_count(self) -> int:
        return 1

    def _empty_archives(self, population: Population, space: Space) -> Archive:
        archive = Archive.empty(self.archive_size, population, space, self.removal == "never")
        return jax.tree.map(lambda part: jnp.stack([part] * self._archive_count), archive)

    def _select_or_drift(self, select_key: Key, drift_key: Key, state: State, problem: Problem) -> Population:
        """Parents by `selection`, or at random during the hold, so that selection does not undo an injection."""
        size = self.population_size
        contestants = state.population
        if self.remedy != "injection":
            contestants = _adjusted(contestants, state.memory.switch.injecting, problem)
        selected = self.selection(select_key, contestants, rounded_to_pairs(size), problem)
        anyone = random.below(drift_key, size, selected.shape)
        holding = state.memory.switch.hold > 0
        return state.population[jnp.where(holding, anyone, selected)]

    def _inject(self, key: Key, parents: Population, state: State, problem: Problem) -> tuple[Population, State]:
        """During injection, an artificial chromosome is the second parent of each pair (lines 9 and 10; section 4)."""
        memory: Memory = state.memory
        injecting = memory.switch.injecting
        archives = narrowed(memory.archives, problem.space)

        def with_artificial_mates(plain: Evaluated) -> Evaluated:
            draw_key, select_key = jax.random.split(key)
            archive = widened(_archive_at(archives, memory.current), problem.space)
            genes = archive.artificial(draw_key, self.population_size, problem.space)
            # The mask matters under vmap, where this runs for the whole batch if any run needs it.
            artificial, after = state.evaluate(problem, genes, jnp.full(len(genes), injecting))
            pairs = len(parents) // 2
            mates = artificial[self.selection(select_key, artificial, pairs, problem)]
            return Evaluated(plain.population[:pairs].join(narrowed(mates, problem.space)), after.tally)

        plain = Evaluated(narrowed(parents, problem.space), state.tally)
        mixed = when(injecting & state.tally.open, with_artificial_mates, plain)
        return widened(mixed.population, problem.space), state.replace(tally=mixed.tally)

    def _replace_parents(self, key: Key, children: Population, state: State, problem: Problem) -> State:
        """Survival, or during injection the "mu + lambda replacement" of line 13 if that was asked for."""
        after = self._survive(key, children, state, problem)
        if self.replacement == "survival":
            return after
        best_of_both, _ = ops.Best()(key, state.population, children, problem)
        return after.replace(population=choose(state.memory.switch.injecting, best_of_both, after.population))

    def _review(self, key: Key, state: State, problem: Problem, may_inject: Mask | bool) -> State:
        """Archive a new best solution, measure diversity, and set the switch for the next generation."""
        gather_key, pick_key = jax.random.split(key)
        memory = self._gather_best(gather_key, state, problem.space)

        diversity = lookup.apply(self.measure, state.population, problem)
        switch = self._next_switch(memory.switch, diversity, may_inject)

        # Section 5.4: each injection draws on an archive that is chosen at its start.
        starts = switch.injecting & ~memory.switch.injecting
        current = jnp.where(starts, random.below(pick_key, self._archive_count), memory.current)
        return state.replace(memory=memory.replace(switch=switch, current=current))

    def _gather_best(self, key: Key, state: State, space: Space) -> Memory:
        """Section 5.3: whenever the best solution changes, the archive gathers it."""
        memory: Memory = state.memory
        best = state.population[state.population.best]

        def gather(archives: Archive) -> Archive:
            solution = space.unpack(best.genes)
            home = self._home_of(solution, archives, state)
            archive = _archive_at(archives, home).add(key, solution, best.cost, self.removal)
            return jax.tree.map(lambda stack, part: put_rows(stack, home, part), archives, archive)

        return memory.replace(
            archives=when_cheap(best.cost < memory.archived_cost, gather, memory.archives),
            archived_cost=jnp.minimum(best.cost, memory.archived_cost),
        )

    def _home_of(self, solution: Array, archives: Archive, state: State) -> Array:
        """Which of the archives gathers a new best solution."""
        memory: Memory = state.memory
        return memory.current

    def _next_switch(self, before: Switch, diversity: Array, may_inject: Mask | bool) -> Switch:
        """Injection starts below `d_low`, and goes on until `d_high` is reached. Then the hold begins."""
        threshold = jnp.where(before.injecting, self.d_high, self.d_low)
        injecting = may_inject & (diversity < threshold)
        starts = injecting & ~before.injecting
        ends = before.injecting & ~injecting
        return Switch(
            diversity=diversity,
            injecting=injecting,
            hold=jnp.where(ends, self.hold, jnp.maximum(before.hold - 1, 0)),
            injections=before.injections + starts,
            injected_generations=before.injected_generations + before.injecting,
        )


def cost_of_nothing(population: Population) -> Array:
    """The `archived_cost` of an empty archive, which every evaluated member beats."""
    return jnp.asarray(costs.worst(population.cost.dtype))


def _adjusted(population: Population, is_on: Mask, problem: Problem) -> Population:
    """Section 5.5 gives no formula. Here a member that shares no gene with the best gains the range of the costs."""
    magnitudes = problem.magnitudes(population.cost)
    solutions = problem.space.unpack(population.genes)
    apart = hamming(solutions, take(solutions, population.best))
    spread = jnp.ptp(magnitudes)
    reward = apart * jnp.where(spread > 0, spread, 1)
    return Population(population.genes, jnp.where(is_on, magnitudes - reward, magnitudes))


def _archive_at(archives: Archive, index: Array) -> Archive:
    return jax.tree.map(lambda stack: take(stack, index), archives)
