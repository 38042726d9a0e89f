"""What `recommended` or `solve` chose when a store was begun. One sweep must not hold the runs of two methods."""

from collections.abc import Mapping

from jaxga.algorithms import EAXGA, Algorithm, Solver
from jaxga.algorithms.breeder import Breeder
from jaxga.algorithms.eaxga import ENDLESS
from jaxga.engine.description import describe
from jaxga.engine.storing.manifest import Manifest
from jaxga.errors import warn
from jaxga.operators import LocalSearch, OrOpt, SwapSearch, TabuSearch, TwoOpt

Algorithms = Algorithm | Mapping[str, Algorithm]


def as_begun(algorithms: Algorithms, stored: Manifest | None) -> Algorithms:
    """The algorithms, with the store's choice in place of one that only the release or the budget has changed."""
    if stored is None:
        return algorithms
    if isinstance(algorithms, Mapping):
        return {name: _as_begun(algorithm, name, stored) for name, algorithm in algorithms.items()}
    return _as_begun(algorithms, "algorithm", stored)


def with_stored_population(algorithm: Algorithm, stored: Manifest | None) -> Algorithm:
    """For an algorithm whose population `solve` has fitted to the budget."""
    by_name = {} if stored is None else stored.layout.configuration["algorithms"]
    for description in (one for by_problem in by_name.values() for one in by_problem.values()):
        if isinstance(description, dict) and description.get("type") == type(algorithm).__name__:
            return _with_stored(algorithm, "population_size", description)
    return algorithm


def _as_begun(algorithm: Algorithm, name: str, stored: Manifest) -> Algorithm:
    descriptions = stored.layout.configuration["algorithms"].get(name, {}).values()
    alike = [one for one in descriptions if isinstance(one, dict) and one.get("type") == type(algorithm).__name__]
    if not alike:
        return algorithm
    if isinstance(algorithm, Solver):
        return _with_stored(algorithm, "evaluations", alike[0])
    if isinstance(algorithm, EAXGA) and algorithm.restarts == ENDLESS:
        return _with_stored(algorithm, "restarts", alike[0])
    if not isinstance(algorithm, Breeder) or (former := _former_search(algorithm)) is None:
        return algorithm
    if describe(former) not in [description.get("local_search") for description in alike]:
        return algorithm
    old = type(former).__name__
    new = type(algorithm.local_search).__name__
    warn(f"The stored runs were made with {old}, and keep it if they go on. For {new}, begin a new store.")
    return algorithm.replace(local_search=former)


def _with_stored(algorithm: Algorithm, field: str, description: Mapping[str, object]) -> Algorithm:
    stored = description.get(field)
    asked = getattr(algorithm, field)
    if stored != asked:
        name = f"{type(algorithm).__name__}({field}={stored})"
        warn(
            f"The earlier runs were made with {name}, and keep it if they go on. For {field}={asked}, begin new runs, "
            "which may start from the best solutions of these."
        )
    return algorithm.replace(**{field: stored})


def _former_search(algorithm: Breeder) -> LocalSearch | None:
    search = algorithm.local_search
    if type(search) is TabuSearch and search.patience is None:
        return SwapSearch(rate=search.rate, max_moves=search.max_moves)
    if type(search) is OrOpt and algorithm.population_size == 2:  # For huge tours.
        return TwoOpt(rate=search.rate, neighbors=search.neighbors, max_moves=20)
    return None
