"""The edges that a route must have, as each city's partners, once it is certain that some route has them all."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.errors import InputError
from jaxga.problems.ends import Names, Shape
from jaxga.structures.routes import NO_PARTNER


class Fixed(NamedTuple):
    edges: HostArray
    """A row for each, in order. A path's start and end are edges from and to the dummy."""
    partners: HostArray
    """As in `RouteCities`."""


def fixed_in(listed: HostArray | None, shape: Shape, directed: bool, names: Names) -> Fixed:
    dummy = names.size
    size = names.size if shape.closed else names.size + 1
    pairs = [] if listed is None else listed.tolist()
    if not shape.closed and shape.start is not None:
        pairs.append([dummy, shape.start])
    if shape.end is not None:
        pairs.append([shape.end, dummy])
    edges = np.array(pairs, np.int32).reshape(-1, 2)
    edges = np.unique(edges if directed else np.sort(edges, 1), axis=0)
    _check_degrees(edges, directed, names)
    _check_circuits(edges, size, names)

    partners = np.full((size, 2), NO_PARTNER, np.int32)
    for city, partner in edges if directed else [*edges, *edges[:, ::-1]]:
        partners[city, int(partners[city, 0] != NO_PARTNER)] = partner
    return Fixed(edges, partners)


def _check_degrees(edges: HostArray, directed: bool, names: Names) -> None:
    sides = [(edges[:, 0], 1, "from"), (edges[:, 1], 1, "to")] if directed else [(edges.ravel(), 2, "at")]
    for cities, most, side in sides:
        for city in np.flatnonzero(np.bincount(cities) > most).tolist():
            is_an_end = names.size in edges[(edges == city).any(1)]
            route = "path with these ends" if is_an_end else "route"
            raise InputError(f"No {route} can have all the fixed edges {side} {names.of(city)}.")


def _check_circuits(edges: HostArray, size: int, names: Names) -> None:
    """Edges join into chains. Only the last edge of a whole tour may join a chain's two ends."""
    other_end: dict[int, int] = {}
    for count, (a, b) in enumerate(edges.tolist(), 1):
        beyond_a = other_end.pop(a, a)
        beyond_b = other_end.pop(b, b)
        if beyond_a == b and count < size:
            form = "a circuit" if size == names.size else "a circuit, or a way from the start to the end,"
            raise InputError(f"The fixed edges at {names.of(min(a, b))} form {form} that leaves out other cities.")
        other_end[beyond_a] = beyond_b
        other_end[beyond_b] = beyond_a
