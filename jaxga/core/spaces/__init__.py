"""Search spaces.

A *solution* is what the objective receives. Its *genes* are the row that a population stores,
which differs for bit strings: they are packed into words. Methods take any leading axes.
"""

from jaxga.core.spaces.base import ALL_KINDS, BIT_STRINGS, DISCRETE, NUMERIC, VECTORS, Space, as_rows, require
from jaxga.core.spaces.numeric import Integer, Real
from jaxga.core.spaces.permutation import Permutation, edge_distance, successors
from jaxga.core.spaces.strings import Bits
from jaxga.core.spaces.structured import Categorical, Continuous, Discrete, Mixed, Tree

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
    "Integer",
    "Mixed",
    "Permutation",
    "Real",
    "Space",
    "Tree",
    "as_rows",
    "edge_distance",
    "require",
    "successors",
]
