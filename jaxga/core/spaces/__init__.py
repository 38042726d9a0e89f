"""Search spaces.

A *solution* is what the objective receives. Its *genes* are the row that a population stores,
which differs for bit strings: they are packed into words. Methods take any leading axes.
"""

from jaxga.core.spaces.base import ALL_KINDS, BIT_STRINGS, DISCRETE, NUMERIC, VECTORS, Space, as_rows, require
from jaxga.core.spaces.integer import Integer
from jaxga.core.spaces.mixed import Categorical, Continuous, Discrete, Mixed
from jaxga.core.spaces.permutation import Permutation, edge_distance
from jaxga.core.spaces.real import Encoded, Real, box_of
from jaxga.core.spaces.route import Route
from jaxga.core.spaces.strings import Bits
from jaxga.core.spaces.tree import Tree
from jaxga.primitives.orderings import successors

__all__ = [
    "ALL_KINDS",
    "BIT_STRINGS",
    "DISCRETE",
    "NUMERIC",
    "VECTORS",
    "Bits",
    "Categorical",
    "Continuous",
    "Discrete",
    "Encoded",
    "Integer",
    "Mixed",
    "Permutation",
    "Real",
    "Route",
    "Space",
    "Tree",
    "as_rows",
    "box_of",
    "edge_distance",
    "require",
    "successors",
]
