"""`solve`: a run of the method that suits the problem and the budget."""

from typing import cast

from jaxga import operators as ops
from jaxga.algorithms import DCGA, EAXGA, Algorithm, Solver
from jaxga.algorithms.eaxga import ENDLESS
from jaxga.algorithms.recommendation import recommended, structure_is_known
from jaxga.algorithms.solving.several import with_niches
from jaxga.aliases import UserValue
from jaxga.analysis.result import Result
from jaxga.core.evaluation import MAX_COUNT
from jaxga.core.problem import Problem
from jaxga.engine.api import run, stored_manifest
from jaxga.engine.cautions import warn_of_level_values
from jaxga.engine.storing.former_choices import with_stored_population
from jaxga.engine.storing.manifest import Manifest
from jaxga.engine.storing.resuming import Earlier
from jaxga.errors import InputError, check_number
from jaxga.structures.cities import tour_length

FEWEST_GENERATIONS = 10
"""Under a short budget, a population for several objectives shrinks to get so many."""


def solve(
    problem: Problem,
    *,
    evaluations: int | None = None,
    seconds: float | None = None,
    solutions: int = 1,
    min_distance: float | None = None,
    **options: UserValue,
) -> Result:
    """The best solution that jaxga can find within a budget, with nothing to tune.

    It picks its methods from the space, the size, the budget and the constraints, and `result.method` names them.
    It restarts where they converge, and so uses the whole budget unless it reaches `target`.
    The value of a noisy problem's solution is the mean of fresh draws, within the budget.
    With several objectives, `result.front()` has the best trade-offs.

    Args:
        evaluations, seconds: The budget. Without either, that of the method's `default_stop`.
        solutions: Up to so many good solutions that really differ, for `result.optima()`.
            On reals they lie in separate basins.
        min_distance: On other spaces they lie at least this far apart, by the distance of `ops.Clearing`. By default
            0.2: a fifth of the genes, or of a tour's edges. On reals it replaces the test for basins.
        options: Further options of `run`, such as `target`, `seeds`, `initial` or `store`.

    Example:
        >>> import jaxga
        >>> problem = jaxga.Problem(lambda x: ((x - 3) ** 2).sum(), jaxga.Integer(0, 9, size=4))
        >>> jaxga.solve(problem, evaluations=1000).solution().tolist()
        [3, 3, 3, 3]
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve needs one jaxga.Problem, not {problem!r}. For several, sweep jaxga.Solver() or NSGA2()."
        )
    store, resume = options.get("store"), options.get("resume")
    stored = stored_manifest(store, None if resume is None else Earlier(resume, store))
    algorithm = chosen_for(
        problem,
        evaluations,
        seconds,
        options.get("initial"),
        solutions=solutions,
        min_distance=min_distance,
        stored=stored,
    )
    result = run(algorithm, problem, evaluations=evaluations, seconds=seconds, **options)
    if options.get("initial") is None and problem.objectives == 1:
        warn_of_level_values(result, problem)
    return result


def chosen_for(
    problem: Problem,
    evaluations: int | None,
    seconds: float | None,
    initial: UserValue = None,
    *,
    solutions: int = 1,
    min_distance: float | None = None,
    stored: Manifest | None = None,
) -> Algorithm:
    if evaluations is not None:
        evaluations = check_number("evaluations", evaluations, 1, MAX_COUNT, whole=True)
    solver = Solver(evaluations=evaluations, solutions=solutions, min_distance=min_distance)
    if problem.objectives > 1:
        return with_stored_population(_with_room(_for_several_objectives(problem, solver), initial, problem), stored)
    if structure_is_known(problem):
        specialist = recommended(problem)
        if solutions > 1:
            specialist = with_stored_population(
                _with_room(_with_local_search(problem, solver), initial, problem), stored
            )
        if isinstance(specialist, EAXGA) and (evaluations, seconds) != (None, None):
            specialist = specialist.replace(restarts=ENDLESS)
        if evaluations is None or evaluations >= specialist.population_size:
            return specialist
    return _with_room(solver, initial, problem)


def _with_room(algorithm: Algorithm, initial: UserValue, problem: Problem) -> Algorithm:
    if initial is None or isinstance(initial, Result):
        return algorithm
    given = len(problem.space.validate(initial, "initial"))
    return algorithm.replace(population_size=max(given, algorithm.resolve(problem).population_size))


def _for_several_objectives(problem: Problem, solver: Solver) -> Algorithm:
    """`solutions` is the most that a run's front may hold."""
    if solver.min_distance is not None:
        raise InputError("min_distance needs one objective. A front is spread out by its values.")
    algorithm = recommended(problem)
    members = algorithm.population_size if solver.solutions == 1 else solver.solutions
    if solver.evaluations is not None:
        members = min(members, max(solver.evaluations // FEWEST_GENERATIONS, 2))
    return algorithm.replace(population_size=members)


def _with_local_search(problem: Problem, solver: Solver) -> Algorithm:
    breeder = DCGA(local_search=ops.OrOpt()) if problem.minimizes(tour_length) else cast(DCGA, recommended(problem))
    return with_niches(breeder, solver.solutions, solver.min_distance, solver.evaluations)
