"""What `recommended` chose when a store was begun. One sweep must not hold the runs of two methods."""

from collections.abc import Mapping

from jaxga.algorithms import Algorithm
from jaxga.algorithms.breeder import Breeder
from jaxga.engine.description import describe
from jaxga.engine.storing.manifest import Manifest
from jaxga.errors import warn
from jaxga.operators import LocalSearch, OrOpt, SwapSearch, TabuSearch, TwoOpt

Algorithms = Algorithm | Mapping[str, Algorithm]


def as_begun(algorithms: Algorithms, stored: Manifest | None) -> Algorithms:
    """The algorithms, with the local search that 0.1.0 recommended in place of today's choice if the store has it."""
    if stored is None:
        return algorithms
    if isinstance(algorithms, Mapping):
        return {name: _as_begun(algorithm, name, stored) for name, algorithm in algorithms.items()}
    return _as_begun(algorithms, "algorithm", stored)


def _as_begun(algorithm: Algorithm, name: str, stored: Manifest) -> Algorithm:
    if not isinstance(algorithm, Breeder) or (former := _former_search(algorithm)) is None:
        return algorithm
    descriptions = stored.layout.configuration["algorithms"].get(name, {}).values()
    searches = [description.get("local_search") for description in descriptions if isinstance(description, dict)]
    if describe(former) not in searches:
        return algorithm
    old = type(former).__name__
    new = type(algorithm.local_search).__name__
    warn(f"The stored runs were made with {old}, so this call uses it too. For {new}, begin a new store.")
    return algorithm.replace(local_search=former)


def _former_search(algorithm: Breeder) -> LocalSearch | None:
    search = algorithm.local_search
    if type(search) is TabuSearch and search.patience is None:
        return SwapSearch(rate=search.rate, max_moves=search.max_moves)
    if type(search) is OrOpt and algorithm.population_size == 2:  # For huge tours.
        return TwoOpt(rate=search.rate, neighbors=search.neighbors, max_moves=20)
    return None
