"""What `recommended` chose when a store was begun. One sweep must not hold the runs of two methods."""

from collections.abc import Mapping

from jaxga.algorithms import Algorithm
from jaxga.algorithms.breeder import Breeder
from jaxga.engine.storing.manifest import Manifest
from jaxga.errors import warn
from jaxga.operators import SwapSearch, TabuSearch

Algorithms = Algorithm | Mapping[str, Algorithm]


def as_begun(algorithms: Algorithms, stored: Manifest | None) -> Algorithms:
    """The algorithms, with the `SwapSearch` that 0.1.0 recommended in place of today's choice if the store has it."""
    if stored is None:
        return algorithms
    if isinstance(algorithms, Mapping):
        return {name: _as_begun(algorithm, name, stored) for name, algorithm in algorithms.items()}
    return _as_begun(algorithms, "algorithm", stored)


def _as_begun(algorithm: Algorithm, name: str, stored: Manifest) -> Algorithm:
    search = algorithm.local_search if isinstance(algorithm, Breeder) else None
    if type(search) is not TabuSearch or search.patience is not None:
        return algorithm
    descriptions = stored.layout.configuration["algorithms"].get(name, {}).values()
    searches = [description.get("local_search") for description in descriptions if isinstance(description, dict)]
    if not any(isinstance(old, dict) and old.get("type") == SwapSearch.__name__ for old in searches):
        return algorithm
    warn("The stored runs were made with SwapSearch, so this call uses it too. For TabuSearch, begin a new store.")
    return algorithm.replace(local_search=SwapSearch(rate=search.rate, max_moves=search.max_moves))
