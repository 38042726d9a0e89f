"""The algorithms of a result, in words."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from jaxga.aliases import Json
from jaxga.analysis.dataset import configuration_of

_WORDS = {
    "Annealing": "annealing with adaptive moves",
    "AnnealingApart": "annealing with adaptive moves, once for each solution",
    "PenalisedAnnealing": "annealing with adaptive moves and penalties",
    "Enumeration": "a walk through every solution",
    "HillValley": "hill-valley clustering, with CMA-ES in each basin",
    "AxisSearch": "global searches along each axis",
    "CMAES": "CMA-ES with restarts",
    "FocusingCMAES": "CMA-ES with restarts",
    "LinkedFlips": "flips of linked bits",
    "QuasiNewton": "BFGS by finite differences",
    "RestartingLSHADE": "L-SHADE with restarts",
    "Surrogate": "Bayesian optimisation",
}


def in_words(dataset: xr.Dataset) -> str:
    words = (_in_words(algorithm, is_noisy, dataset) for algorithm, is_noisy in _algorithms(dataset))
    return "; ".join(dict.fromkeys(words))


def is_solvers(dataset: xr.Dataset) -> bool:
    """Whether all its runs are those of `Solver`, whose name says nothing of its methods."""
    return all(_type(algorithm) == "Solver" for algorithm, _ in _algorithms(dataset))


def keeps_lucky_draws(dataset: xr.Dataset) -> bool:
    """Whether some runs have a noisy problem, and an algorithm that does not measure its best again."""
    return any(is_noisy and _type(algorithm) != "Solver" for algorithm, is_noisy in _algorithms(dataset))


def _algorithms(dataset: xr.Dataset) -> list[tuple[Json, bool]]:
    """Each description that the dataset still has runs of, and whether its problem is noisy."""

    def names(dimension: str) -> list[str]:
        return [str(name) for name in np.atleast_1d(dataset.coords.get(dimension, dimension))]

    configuration = configuration_of(dataset)
    return [
        (configuration["algorithms"][algorithm][problem], configuration["problems"][problem]["noisy"])
        for algorithm in names("algorithm")
        for problem in names("problem")
    ]


def _type(description: Json) -> str:
    return str(description["type"] if isinstance(description, dict) else description)


def _of_one(description: Json, words: Mapping[str, str] | None = None) -> str:
    """With what sets it apart from others of its name."""
    name = _type(description)
    fields = description if isinstance(description, dict) else {}
    if name == "Islands" and fields.get("algorithm"):
        return f"{_of_one(fields['algorithm'])} on {fields['count']} islands"
    survival: Json = fields.get("survival")
    parts = [_type(fields["local_search"])] if fields.get("local_search") else []
    if _type(survival) in ("Clearing", "ReferenceDirections"):
        parts.append(_type(survival))
    text = " with ".join(filter(None, [(words or {}).get(name, name), " and ".join(parts)]))
    apart = survival["radius"] if _type(survival) == "Clearing" else fields.get("min_distance")
    return f"{text}, at least {apart:g} apart" if isinstance(apart, int | float) else text


def _has_played(entrant: Json, dataset: xr.Dataset) -> bool:
    share = dataset.get(f"history_{_type(entrant['method']).lower()}_share")
    return share is not None and bool((share > 0).any())


def _taking_part(solver: Json, dataset: xr.Dataset) -> list[Json]:
    """The entrants that have had a turn. While a run may go on, also those that join within the budget."""
    budget = solver["evaluations"]
    spent = int(np.max(dataset["evaluations"].values, initial=0))
    players = [one for one in solver["_entrants"] if _has_played(one, dataset)]
    is_over = spent == budget or dataset["stop_reason"].isin(["target", "exhausted"]).all()
    if players and is_over:
        return players
    return [one for one in solver["_entrants"] if one in players or one["delay"] < max(budget or 0, spent, 1)]


def _in_words(description: Json, is_noisy: bool, dataset: xr.Dataset) -> str:
    name = _type(description)
    if name != "Solver":
        return _of_one(description)
    *others, last = (_of_one(one["method"], _WORDS) for one in _taking_part(description, dataset))
    methods = f"{', '.join(others)} and {last}, in turns" if others else last
    return f"{methods}, then repeated measurement" if is_noisy else methods
