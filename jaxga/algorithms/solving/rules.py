"""Which methods suit a problem and a budget. docs/solve.md has them as a table."""

import math

import numpy as np

from jaxga.algorithms.base import Algorithm
from jaxga.algorithms.cmaes import CMAES
from jaxga.algorithms.dcga import DCGA
from jaxga.algorithms.ga import GA
from jaxga.algorithms.solving.annealing import Annealing
from jaxga.algorithms.solving.axis_search import AxisSearch
from jaxga.algorithms.solving.enumeration import Enumeration, bases_for
from jaxga.algorithms.solving.focusing import FocusingCMAES
from jaxga.algorithms.solving.linked_flips import MOST_BITS, LinkedFlips
from jaxga.algorithms.solving.penalised import PenalisedAnnealing
from jaxga.algorithms.solving.portfolio import Entrant
from jaxga.algorithms.solving.quasi_newton import QuasiNewton
from jaxga.algorithms.solving.restarting import RestartingLSHADE
from jaxga.algorithms.solving.surrogate import Surrogate
from jaxga.core.evaluation import MAX_COUNT
from jaxga.core.problem import Problem
from jaxga.core.spaces import Discrete, Mixed, Space, box_of
from jaxga.core.spaces.counting import values_of_each
from jaxga.operators.covariance.distribution import DIAGONAL_FROM
from jaxga.operators.covariance.rates import usual_samples

SHORT_RUN = 320
"""Evaluations. Up to here a model of the objective is worth its time."""
MODELLED_GENES = 30
CAPACITIES = (64, 128, SHORT_RUN)
"""Budgets that round up to one of these share a compilation."""
HORIZON = 10_000
"""The longest round of L-SHADE, in evaluations for each variable."""
HORIZON_WITH_EQUALITIES = 40_000
"""In a shorter round their slack shrinks faster than the population can follow."""
NEVER = 1e-12
"""The share of an entrant that gets only its head start."""
MANY_VALUES = 10
"""Integers with so many are taken for amounts, whose differences mean something, and not for labels."""
OPENING = 120
"""The evaluations of Bayesian optimisation with which a Python objective begins, if its budget is unknown."""
LONGEST_TURN = 800
"""Evaluations: a generation of L-SHADE, after a stage of its slack."""
IDLE_GENERATIONS = 20
"""After so many without a new solution, the walk through a cached space goes on."""


def first_population(problem: Problem, budget: int | None) -> int:
    size = usual_samples(problem.space.solution_size)
    return size if budget is None else max(min(size, budget // 4), 1)


def runners(problem: Problem, budget: int | None) -> int | None:
    """How many solutions of a noisy problem race for the result. Each heat takes at least so many evaluations."""
    if not problem.noisy:
        return None
    return 16 if budget is None or budget >= 2000 else 8 if budget >= 160 else 4 if budget >= 60 else 2


def entrants(problem: Problem, budget: int | None) -> tuple[Entrant, ...]:
    return *_enumeration(problem, budget), *_searches(problem, budget)


def alone(method: Algorithm) -> Entrant:
    return Entrant(method=method, share=1.0, leading_share=1.0)


def _once(method: Algorithm, evaluations: int, delay: int = 0) -> Entrant:
    return Entrant(method=method, share=NEVER, leading_share=NEVER, delay=float(delay), head_start=float(evaluations))


def _enumeration(problem: Problem, budget: int | None) -> tuple[Entrant, ...]:
    """With a cache it keeps the run from stalling. Otherwise it ends a run whose budget pays for every solution."""
    bases = bases_for(problem.space)
    if bases is None or problem.noisy:
        return ()
    walk = Enumeration(bases=bases)
    if problem.cache:
        return (_once(walk, 0, delay=MAX_COUNT).replace(steps_in_after=float(IDLE_GENERATIONS)),)
    solutions = math.prod(bases)
    if budget is None or budget < solutions + first_population(problem, budget):
        return ()
    margin = LONGEST_TURN + budget // 2**20  # The second part is for the rounding of large counts.
    return (_once(walk, solutions + budget // 2**20, delay=max(budget - solutions - margin, 0)),)


def _searches(problem: Problem, budget: int | None) -> tuple[Entrant, ...]:
    space = problem.space
    in_the_long_run = _on_reals if space.kind == "real" else _on_discrete_spaces
    can_be_modelled = space.kind in ("real", "integer") and space.size <= MODELLED_GENES and problem.equalities is None
    may_be_short = not problem.jit if budget is None else budget <= SHORT_RUN
    if not (can_be_modelled and may_be_short):
        return in_the_long_run(problem, budget)

    capacity = next(rows for rows in CAPACITIES if rows >= (budget or OPENING))
    surrogate = _surrogate(problem, budget, capacity)
    if problem.jit:  # Each further method would compile the objective again.
        return (alone(surrogate),)
    opening = OPENING if budget is None else capacity
    later = [entrant.replace(delay=entrant.delay + opening) for entrant in in_the_long_run(problem, None)]
    return _once(surrogate, opening), *later


def _surrogate(problem: Problem, budget: int | None, capacity: int) -> Surrogate:
    works_in_parallel = problem.executor is not None
    return Surrogate(
        population_size=first_population(problem, budget), capacity=capacity, batch=4 if works_in_parallel else 1
    )


def _lshade(problem: Problem) -> RestartingLSHADE:
    size = problem.space.size
    horizon = size * (HORIZON if problem.equalities is None else HORIZON_WITH_EQUALITIES)
    return RestartingLSHADE(population_size=min(max(18 * size, 40), 360), horizon=min(horizon, 10**8))


def _samples_under_noise(size: int, budget: int | None) -> int:
    """As many as leave 100 to 200 updates, in powers of two so that budgets share compilations."""
    if budget is None:
        return 4 * usual_samples(size)
    affordable = 2 ** int(math.log2(max(budget // 100, 1)))
    return min(max(affordable, usual_samples(size)), 256)


def _has_steps(space: Space) -> bool:
    return isinstance(space, Mixed) and any(isinstance(variable, Discrete) for _, variable in space.variables)


def _on_reals(problem: Problem, budget: int | None) -> tuple[Entrant, ...]:
    box = box_of(problem.space)
    size = box.size
    if problem.noisy and not box.is_unordered.any() and problem.equalities is None:
        return (alone(CMAES(population_size=_samples_under_noise(size, budget))),)
    if _has_steps(problem.space) or problem.noisy or problem.equalities is not None:
        return (alone(_lshade(problem)),)

    def opening(per_gene: int, most: float) -> float:
        return float(per_gene * size if budget is None else min(per_gene * size, most * budget))

    if problem.is_constrained:
        local = Entrant(method=CMAES(sigma=0.2), share=0.1, leading_share=0.3, head_start=opening(600, 1))
        return local, alone(_lshade(problem))
    growth = 8 if budget is None else min(max(budget // (600 * size), 2), 8)
    chosen = [
        Entrant(method=FocusingCMAES(sigma=0.2, first_growth=growth), share=1.0, leading_share=1.0),
        Entrant(method=AxisSearch(), share=0.05, leading_share=0.2, delay=300.0 * size, head_start=opening(336, 0.2)),
    ]
    if size < DIAGONAL_FROM:
        chosen.insert(0, Entrant(method=QuasiNewton(), share=0.15, leading_share=0.3, head_start=opening(100, 0.4)))
    return tuple(chosen)


def _on_discrete_spaces(problem: Problem, budget: int | None) -> tuple[Entrant, ...]:
    if problem.noisy:
        return (alone(GA(population_size=100 if budget is None else min(max(budget // 40, 8), 100))),)
    size = problem.space.size
    is_short = budget is not None and budget < 100 * size
    annealing = alone((PenalisedAnnealing if problem.is_constrained else Annealing)(tries=2 if is_short else 8))
    if is_short:
        return (annealing,)
    if problem.space.kind == "integer" and np.median(values_of_each(problem.space)) >= MANY_VALUES:
        return annealing, alone(_lshade(problem))
    can_be_probed = problem.space.kind == "bits" and size <= MOST_BITS and not problem.is_constrained
    partner = LinkedFlips() if can_be_probed else DCGA()
    return annealing, Entrant(method=partner, share=0.15, leading_share=1.0, delay=50.0 * size)
