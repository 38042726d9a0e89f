"""TSPLIB95 files (Reinelt 1991): TSP and ATSP instances, and tours."""

import dataclasses
import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.formats.contents import Distances, FixedEdges, Points
from jaxga.formats.errors import FormatError, shown
from jaxga.formats.numbers import Cell, cells_of, numbers, whole
from jaxga.formats.options import Options
from jaxga.formats.tsplib_syntax import Document, parse


class _WeightType(NamedTuple):
    metric: str
    axes: int
    meaning: str


_WEIGHT_TYPES = {
    "EUC_2D": _WeightType("euclidean", 2, "straight lines in the file's unit"),
    "EUC_3D": _WeightType("euclidean", 3, "straight lines in the file's unit"),
    "MAN_2D": _WeightType("manhattan", 2, "Manhattan distances in the file's unit"),
    "MAN_3D": _WeightType("manhattan", 3, "Manhattan distances in the file's unit"),
    "MAX_2D": _WeightType("maximum", 2, "the longest difference along an axis, in the file's unit"),
    "MAX_3D": _WeightType("maximum", 3, "the longest difference along an axis, in the file's unit"),
    "CEIL_2D": _WeightType("ceiling", 2, "straight lines in the file's unit"),
    "ATT": _WeightType("att", 2, "pseudo-Euclidean distances"),
    "GEO": _WeightType("geo", 2, "great circles in km, from degrees and minutes"),
    "GEOM": _WeightType("geom", 2, "great circles in metres, from decimal degrees"),
    "XRAY1": _WeightType("xray1", 3, "the time of the slowest motor"),
    "XRAY2": _WeightType("xray2", 3, "the time of the slowest motor"),
}
# One triangle by columns lists the same numbers as the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_SIGNATURE = re.compile(r"^[ \t]*(\w+_SECTION\b(?![,;|])|DIMENSION\s*:|EDGE_WEIGHT_TYPE\b)", re.I | re.M)


def recognises(text: str) -> bool:
    return _SIGNATURE.search(text, 0, 100_000) is not None


def _city_indices(cells: list[Cell], size: int) -> HostArray:
    """City numbers as indices. They must be 1..size in any order, or 0..size-1."""
    values = numbers(cells, ".")
    first = 0 if values.min() == 0 and values.max() == size - 1 else 1
    seen = set()
    for (line, text), value in zip(cells, values.tolist(), strict=True):
        if value in seen:
            raise FormatError(f"city {text} appears twice.", line)
        if value % 1 or not first <= value < size + first:
            raise FormatError(f"{shown(text)} is not a city number from 1 to {size}.", line)
        seen.add(value)
    return values.astype(int) - first


def _points(document: Document, section: str, size: int, axes: int, decimal: str | None) -> HostArray:
    rows = document.rows(section)
    for line, words in rows:
        if len(words) != 1 + axes:
            raise FormatError(f"expected a city number and {axes} coordinates, not {shown(' '.join(words))}.", line)
    document.expect(section, len(rows), size, "cities")
    order = _city_indices([(line, words[0]) for line, words in rows], size)
    coordinates = [(line, word) for line, words in rows for word in words[1:]]
    points = np.empty((size, axes))
    points[order] = numbers(coordinates, decimal).reshape(size, axes)
    return points


def _weights(document: Document, size: int, decimal: str | None) -> HostArray:
    layout = document.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    cells = cells_of(document.rows("EDGE_WEIGHT_SECTION"))
    if layout in _TRIANGLES:
        indices, offset = _TRIANGLES[layout]
        document.expect("EDGE_WEIGHT_SECTION", len(cells), size * (size + 1) // 2 - size * abs(offset), "numbers")
        rows, columns = indices(size, offset)
        matrix = np.zeros((size, size))
        matrix[rows, columns] = matrix[columns, rows] = _lengths(cells, decimal)
        return matrix
    document.expect("EDGE_WEIGHT_SECTION", len(cells), size * size, "numbers")
    matrix = _lengths(cells, decimal).reshape(size, size)
    if document.word("TYPE") == "TSP" and (matrix != matrix.T).any():
        i, j = np.argwhere(matrix != matrix.T)[0]
        cause = f"the distances between cities {i + 1} and {j + 1} differ by direction."
        raise FormatError(f"{cause} If that is meant, write TYPE : ATSP.", cells[i * size + j][0])
    return matrix


def _lengths(cells: list[Cell], decimal: str | None) -> HostArray:
    """The values of distances, among which "inf" is a missing road."""
    is_road = [text.lower() not in ("inf", "infinity") for _, text in cells]
    lengths = np.full(len(cells), np.inf)
    lengths[is_road] = numbers(list(itertools.compress(cells, is_road)), decimal)
    return lengths


def _city_numbers(document: Document, size: int) -> range:
    """They count from 1, unless the section of coordinates counts from 0."""
    drawn = (
        document.rows(name) for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if name in document.sections
    )
    first = 0 if any(whole(row.cells[0]) == 0 for row in next(drawn, [])) else 1
    return range(first, first + size)


def _fixed_edges(document: Document, cities: range) -> FixedEdges | None:
    """Pairs of cities, up to a closing -1. Those of an ATSP lead from the first city to the second."""
    if "FIXED_EDGES_SECTION" not in document.sections:
        return None
    cells = cells_of(document.rows("FIXED_EDGES_SECTION"))
    if cells and cells[-1][1] == "-1":
        cells.pop()
    elif cells:
        raise FormatError("FIXED_EDGES_SECTION has no closing -1. Is the file cut short?", cells[-1][0])
    ends = [_fixed_end(cell, cities) for cell in cells]
    if len(ends) % 2:
        raise FormatError("a fixed edge needs two cities, and the last has one.", cells[-1][0])
    pairs = np.array(ends, int).reshape(-1, 2)
    for edge in np.flatnonzero(pairs[:, 0] == pairs[:, 1]):
        line, text = cells[2 * edge]
        raise FormatError(f"a fixed edge leads from city {text} to itself.", line)
    return FixedEdges(pairs, directed=document.word("TYPE") == "ATSP") if ends else None


def _fixed_end(cell: Cell, cities: range) -> int:
    line, text = cell
    number = whole(text.removeprefix("+"))
    if number is None or number not in cities:
        raise FormatError(f"{shown(text)} in a fixed edge is not a city number from {cities[0]} to {cities[-1]}.", line)
    return cities.index(number)


def read(text: str, options: Options) -> Points | Distances:
    options.refuse_other_kinds("a TSPLIB file, which says itself what it holds")
    document = parse(text)
    if document.word("TYPE") == "TOUR":
        raise FormatError("this is a tour, not an instance. problems.read_tour reads it.")
    if "TYPE" in document.keys:
        document.choice("TYPE", ("TSP", "ATSP"))
    weight_type = document.choice("EDGE_WEIGHT_TYPE", (*_WEIGHT_TYPES, "EXPLICIT"))
    content = _explicit(document, options) if weight_type == "EXPLICIT" else _by_points(document, weight_type, options)
    cities = _city_numbers(document, document.city_count())
    return dataclasses.replace(content, numbers=list(map(str, cities)), fixed_edges=_fixed_edges(document, cities))


def _by_points(document: Document, weight_type: str, options: Options) -> Points:
    size = document.city_count()
    if "EDGE_WEIGHT_SECTION" in document.sections:
        raise FormatError("an EDGE_WEIGHT_SECTION needs the type EXPLICIT.", document.keys["EDGE_WEIGHT_TYPE"][0])
    metric, axes, meaning = _WEIGHT_TYPES[weight_type]
    rounding = "rounded to whole numbers" if options.rounded else "not rounded"
    return Points(
        coordinates=_points(document, "NODE_COORD_SECTION", size, axes, options.decimal),
        metric=metric,
        rounded=options.rounded,
        summary=f"{size:,} cities in TSPLIB's {weight_type}; {meaning}, {rounding}",
        notes=document.notes,
    )


def _explicit(document: Document, options: Options) -> Distances:
    size = document.city_count()
    drawn = [name for name in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if name in document.sections]
    return Distances(
        drawing=_points(document, drawn[0], size, 2, options.decimal) if drawn else None,
        matrix=_weights(document, size, options.decimal),
        summary=f"{size:,} cities in TSPLIB's {document.word('EDGE_WEIGHT_FORMAT')}; distances as written",
        notes=document.notes,
    )


def read_tour(text: str) -> HostArray:
    """The tour in a TOUR_SECTION, as a permutation of 0..n-1."""
    document = parse(text)
    cells = cells_of(document.rows("TOUR_SECTION"))
    end = next((i for i, (_, word) in enumerate(cells) if word == "-1"), len(cells))
    if end == len(cells) and "DIMENSION" not in document.keys:
        raise FormatError("the tour has neither a DIMENSION nor a closing -1. Is the file cut short?")
    for line, word in cells[end:]:
        if word != "-1":
            raise FormatError("there is a second tour. Keep one in each file.", line)
    size = document.dimension() if "DIMENSION" in document.keys else max(end, 1)
    document.expect("TOUR_SECTION", end, size, "cities")
    return _city_indices(cells[:end], size)


def tour_text(tour: Iterable[int], name: str) -> str:
    """A permutation of 0..n-1 as a TSPLIB tour, whose cities count from 1."""
    cities = [str(city + 1) for city in tour]
    heading = [f"NAME : {' '.join(name.split())}", "TYPE : TOUR", f"DIMENSION : {len(cities)}", "TOUR_SECTION"]
    return "\n".join([*heading, *cities, "-1", "EOF", ""])
