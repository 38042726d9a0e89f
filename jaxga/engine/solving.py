"""`solve`: a run of the method that suits the problem and the budget."""

from jaxga.algorithms import EAXGA, Algorithm, Solver
from jaxga.algorithms.eaxga import ENDLESS
from jaxga.algorithms.recommendation import recommended, structure_is_known
from jaxga.aliases import UserValue
from jaxga.analysis.result import Result
from jaxga.core.evaluation import MAX_COUNT
from jaxga.core.problem import Problem
from jaxga.engine.api import run
from jaxga.errors import InputError, check_number


def solve(
    problem: Problem, *, evaluations: int | None = None, seconds: float | None = None, **options: UserValue
) -> Result:
    """The best solution that jaxga can find within a budget, with nothing to tune.

    It picks its methods from the space, the size, the budget and the constraints, and `result.method` names them.
    It restarts where they converge, and so uses the whole budget unless it reaches `target`.
    The value of a noisy problem's solution is the mean of fresh draws, within the budget.

    Args:
        evaluations, seconds: The budget. Without either, that of the method's `default_stop`.
        options: Further options of `run`, such as `target`, `seeds`, `initial` or `store`.

    Example:
        >>> import jaxga
        >>> problem = jaxga.Problem(lambda x: ((x - 3) ** 2).sum(), jaxga.Integer(0, 9, size=4))
        >>> jaxga.solve(problem, evaluations=1000).solution().tolist()
        [3, 3, 3, 3]
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs one jaxga.Problem, not {problem!r}. For several, sweep jaxga.Solver().")
    algorithm = chosen_for(problem, evaluations, seconds, options.get("initial"))
    return run(algorithm, problem, evaluations=evaluations, seconds=seconds, **options)


def chosen_for(
    problem: Problem, evaluations: int | None, seconds: float | None, initial: UserValue = None
) -> Algorithm:
    if evaluations is not None:
        evaluations = check_number("evaluations", evaluations, 1, MAX_COUNT, whole=True)
    if structure_is_known(problem):
        specialist = recommended(problem)
        if isinstance(specialist, EAXGA) and (evaluations, seconds) != (None, None):
            specialist = specialist.replace(restarts=ENDLESS)
        if evaluations is None or evaluations >= specialist.population_size:
            return specialist

    solver = Solver(evaluations=evaluations)
    if initial is None or isinstance(initial, Result):
        return solver
    given = len(problem.space.validate(initial, "initial"))
    return solver.replace(population_size=max(given, solver.resolve(problem).population_size))
