"""Distances between solutions, and measures of a population's diversity. All are pure and vmappable.

A distance is `distance(a, b)` on two vectors. A measure is `measure(solutions, cost, space)`, where
`solutions` has a row per member (bit strings as 0s and 1s) and a lower `cost` is better.
"""

from jaxga.diversity.distances import (
    directed_edges,
    displacement,
    euclidean,
    hamming,
    lcs_distance,
    lcs_length,
    precedence,
    undirected_edges,
)
from jaxga.diversity.entropy import edge_entropy, locus_entropy
from jaxga.diversity.measures import (
    distance_to_average,
    distance_to_best,
    hpd,
    lcs_hpd,
    lcs_spd,
    linear_scale,
    position_distance,
    spd,
    unique_share,
)

__all__ = [
    "directed_edges",
    "displacement",
    "distance_to_average",
    "distance_to_best",
    "edge_entropy",
    "euclidean",
    "hamming",
    "hpd",
    "lcs_distance",
    "lcs_hpd",
    "lcs_length",
    "lcs_spd",
    "linear_scale",
    "locus_entropy",
    "position_distance",
    "precedence",
    "spd",
    "undirected_edges",
    "unique_share",
]
