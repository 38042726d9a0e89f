"""Measures and distances by name, and applying a measure to a run's population."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.diversity import distances, entropy, measures
from jaxga.errors import InputError, suggestion

Measure = Callable[..., Array] | str


def _by_name(*functions: Any) -> dict[str, Any]:
    return {function.__name__: function for function in functions}


MEASURES = _by_name(
    measures.distance_to_best,
    measures.position_distance,
    measures.linear_scale,
    measures.distance_to_average,
    measures.unique_share,
    measures.spd,
    measures.hpd,
    measures.lcs_spd,
    measures.lcs_hpd,
    entropy.locus_entropy,
    entropy.edge_entropy,
)
DISTANCES = _by_name(
    distances.hamming,
    distances.displacement,
    distances.precedence,
    distances.euclidean,
    distances.directed_edges,
    distances.undirected_edges,
    distances.lcs_distance,
)


def find(value: Any, table: dict[str, Any], what: str) -> Any:
    """A function, given as itself or by name. None stays None."""
    if value is None or callable(value):
        return value
    if not isinstance(value, str) or value not in table:
        raise InputError(f"There is no {what} named {value!r}. {suggestion(value, table)}")
    return table[value]


def apply(measure: Measure, population: Population, problem: Problem) -> Array:
    function, space = find(measure, MEASURES, "diversity measure"), problem.space
    value = jnp.asarray(function(space.unpack(population.genes), problem.magnitudes(population.cost), space))
    if value.shape != ():
        raise InputError(f"A diversity measure must return one number, not shape {value.shape}.")
    return value.astype(problem.dtype)
