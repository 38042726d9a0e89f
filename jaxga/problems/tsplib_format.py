"""TSPLIB95 files (Reinelt 1991): TSP and ATSP instances, and tours."""

import dataclasses
import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from jaxga.core.files import replacing
from jaxga.core.problem import Problem
from jaxga.core.spaces import Permutation
from jaxga.core.text import NUMBER, FileError, numbers, read_text, shown
from jaxga.errors import InputError, suggestion
from jaxga.problems.tours import check_city_count, tsp

_METRICS = {
    "EUC_2D": ("euclidean", 2),
    "EUC_3D": ("euclidean", 3),
    "MAN_2D": ("manhattan", 2),
    "MAN_3D": ("manhattan", 3),
    "MAX_2D": ("maximum", 2),
    "MAX_3D": ("maximum", 3),
    "CEIL_2D": ("ceiling", 2),
    "ATT": ("att", 2),
    "GEO": ("geo", 2),
    "XRAY1": ("xray1", 3),
    "XRAY2": ("xray2", 3),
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
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")
_KEYS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_KEYWORD = re.compile(r"([A-Za-z_][A-Za-z_0-9]*)\s*(:?)\s*(.*)")
SIGNATURE = re.compile(r"^[ \t]*(\w+_SECTION\b|DIMENSION\s*:|EDGE_WEIGHT_TYPE\b)", re.I | re.M)


@dataclasses.dataclass
class _Document:
    path: Path
    keys: dict[str, tuple[int, str]] = dataclasses.field(default_factory=dict)
    sections: dict[str, list[tuple[int, list[str]]]] = dataclasses.field(default_factory=dict)
    """For each section, its heading's line and then its numbered lines, split into words."""

    def word(self, key: str, allowed: Any, default: str | None = None) -> str:
        line, value = self.keys.get(key, (None, default))
        if not value:
            raise FileError(self.path, line, f"{key} is missing.")
        if (word := value.split()[0].upper()) not in allowed:
            raise FileError(self.path, line, f"{key} {shown(word)} is not supported. {suggestion(word, allowed)}")
        return word

    def dimension(self) -> int:
        line, value = self.keys.get("DIMENSION", (None, ""))
        if not re.fullmatch(r"\+?[0-9]{1,18}(\.0*)?", value):
            raise FileError(
                self.path,
                line,
                f"DIMENSION must be a whole number, not {shown(value)}." if line else "DIMENSION is missing.",
            )
        return int(value.partition(".")[0])

    def lines(self, section: str) -> list[tuple[int, list[str]]]:
        if section not in self.sections:
            raise FileError(self.path, None, f"{section} is missing. Is the file cut short?")
        return self.sections[section][1:]

    def cells(self, section: str) -> list[tuple[int, str]]:
        return [(line, word) for line, words in self.lines(section) for word in words]

    def expect(self, section: str, found: int, wanted: int, what: str) -> None:
        if found != wanted:
            cause = (
                f"{section} has {found:,} {what}, but DIMENSION asks for {wanted:,}. "
                f"Is it wrong, or the file cut short?"
            )
            raise FileError(self.path, self.sections[section][-1][0], cause)


def _parse(path: Path, text: str) -> _Document:
    document, section, ended = _Document(path), None, False
    for number, found in enumerate(re.finditer(r".*\n?", text), 1):
        line = found[0].strip()
        if not line or line.startswith("#"):
            continue
        if ended:
            raise FileError(path, number, "there is more after EOF.")
        match = None if NUMBER.fullmatch(line.split(None, 1)[0]) else _KEYWORD.fullmatch(line)
        key = match[1].upper() if match else ""
        if key == "EOF":
            ended = True
        elif match and key.endswith("_SECTION"):
            if key not in _SECTIONS or key in document.sections:
                cause = f"{key} appears twice." if key in _SECTIONS else f"{key} is not supported."
                raise FileError(path, number, cause)
            section = document.sections[key] = [(number, []), *([(number, match[3].split())] if match[3] else [])]
        elif match and (match[2] or key in (*_KEYS, "NAME", "COMMENT")):
            if key in _KEYS and document.keys.get(key, (0, match[3]))[1] != match[3]:
                raise FileError(path, number, f"{key} appears twice, with different values.")
            document.keys[key], section = (number, match[3]), None
            if "DIMENSION" in document.keys:  # Before the body is read, so that too large a file is refused at once.
                _check_dimension(document, document.keys.get("EDGE_WEIGHT_TYPE", (0, ""))[1].upper() == "EXPLICIT")
        elif section is not None:
            section.append((number, line.split()))
        elif document.keys or document.sections:  # Before any key, a line is a title.
            raise FileError(path, number, f"{shown(line)} is neither a KEY : value line nor inside a section.")
    if not ended and section and not text[-1].isspace() and section[-1][1] != ["-1"]:
        warnings.warn(f"{path} ends without EOF or a line end. Its last number may be cut short.", stacklevel=2)
    return document


def _check_dimension(document: _Document, explicit: bool) -> int:
    size = document.dimension()
    try:
        check_city_count(size, explicit)
    except InputError as error:
        raise FileError(document.path, document.keys["DIMENSION"][0], f"DIMENSION: {error}") from None
    return size


def _city_indices(path: Path, cells: list[tuple[int, str]], size: int) -> np.ndarray:
    """City numbers as indices. They must be 1..size in any order, or 0..size-1."""
    values, seen = numbers(path, cells, "."), set()
    first = 0 if values.min() == 0 and values.max() == size - 1 else 1
    for (line, cell), value in zip(cells, values, strict=True):
        if value in seen:
            raise FileError(path, line, f"city {cell} appears twice.")
        if value % 1 or not first <= value < size + first:
            raise FileError(path, line, f"{shown(cell)} is not a city number from 1 to {size}.")
        seen.add(value)
    return values.astype(int) - first


def _points(document: _Document, section: str, size: int, axes: int, decimal: str | None) -> np.ndarray:
    lines = document.lines(section)
    for line, words in lines:
        if len(words) != 1 + axes:
            raise FileError(
                document.path, line, f"expected a city number and {axes} coordinates, not {shown(' '.join(words))}."
            )
    document.expect(section, len(lines), size, "cities")
    points, order = (
        np.empty((size, axes)),
        _city_indices(document.path, [(line, words[0]) for line, words in lines], size),
    )
    points[order] = numbers(document.path, [(line, w) for line, words in lines for w in words[1:]], decimal).reshape(
        size, axes
    )
    return points


def _weights(document: _Document, size: int, kind: str, decimal: str | None) -> np.ndarray:
    layout = document.word("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    wanted = size * size if layout == "FULL_MATRIX" else size * (size + (1 if "DIAG" in layout else -1)) // 2
    cells = document.cells("EDGE_WEIGHT_SECTION")
    document.expect("EDGE_WEIGHT_SECTION", len(cells), wanted, "numbers")
    values = numbers(document.path, cells, decimal)
    if layout != "FULL_MATRIX":
        matrix, (indices, offset) = np.zeros((size, size)), _TRIANGLES[layout]
        rows, columns = indices(size, offset)
        matrix[rows, columns] = matrix[columns, rows] = values
        return matrix
    matrix = values.reshape(size, size)
    if kind == "TSP" and (matrix != matrix.T).any():
        i, j = np.argwhere(matrix != matrix.T)[0]
        cause = (
            f"the distances between cities {i + 1} and {j + 1} differ by direction. "
            f"If that is meant, write TYPE : ATSP."
        )
        raise FileError(document.path, cells[i * size + j][0], cause)
    return matrix


def parse_instance(path: Path, text: str, name: str, rounded: bool, decimal: str | None) -> Problem:
    document = _parse(path, text)
    if document.keys.get("TYPE", (0, ""))[1].upper() == "TOUR":
        raise FileError(path, None, "this is a tour, not an instance. problems.read_tour reads it.")
    kind = document.word("TYPE", ("TSP", "ATSP"), "TSP" if "NODE_COORD_SECTION" in document.sections else "ATSP")
    weights = document.word("EDGE_WEIGHT_TYPE", ("EXPLICIT", *_METRICS))
    size = _check_dimension(document, weights == "EXPLICIT")
    if weights != "EXPLICIT":
        if "EDGE_WEIGHT_SECTION" in document.sections:
            raise FileError(
                path, document.keys["EDGE_WEIGHT_TYPE"][0], "an EDGE_WEIGHT_SECTION needs the type EXPLICIT."
            )
        metric, axes = _METRICS[weights]
        return tsp(
            _points(document, "NODE_COORD_SECTION", size, axes, decimal), metric=metric, rounded=rounded, name=name
        )
    drawing = next((s for s in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if s in document.sections), None)
    points = _points(document, drawing, size, 2, decimal) if drawing else None
    return tsp(points, matrix=_weights(document, size, kind, decimal), name=name)


def read_tour(path: str | os.PathLike[str]) -> np.ndarray:
    """The tour in a TSPLIB file's TOUR_SECTION, as a permutation of 0..n-1."""
    path = Path(path)
    document = _parse(path, read_text(path))
    cells = document.cells("TOUR_SECTION")
    end = next((i for i, (_, word) in enumerate(cells) if word == "-1"), None)
    if end is None and "DIMENSION" not in document.keys:
        raise FileError(path, None, "the tour has neither a DIMENSION nor a closing -1. Is the file cut short?")
    for line, word in cells[len(cells) if end is None else end :]:
        if word != "-1":
            raise FileError(path, line, "there is a second tour. Keep one in each file.")
    cells = cells[:end]
    document.expect(
        "TOUR_SECTION",
        len(cells),
        document.dimension() if "DIMENSION" in document.keys else max(len(cells), 1),
        "cities",
    )
    return _city_indices(path, cells, len(cells))


def write_tour(path: str | os.PathLike[str], tour: Any, *, name: str | None = None) -> None:
    """Write a permutation of 0..n-1 as a TSPLIB tour, whose cities count from 1."""
    path, tour = Path(path), np.asarray(tour)
    if tour.ndim != 1:
        raise InputError(f"write_tour takes one tour, not an array of shape {tour.shape}. Pick one run's solution.")
    cities = Permutation(len(tour)).validate(tour, "the tour")[0].astype(int) + 1
    title = " ".join((name or path.name).split())
    lines = [
        f"NAME : {title}",
        "TYPE : TOUR",
        f"DIMENSION : {len(cities)}",
        "TOUR_SECTION",
        *map(str, cities),
        "-1",
        "EOF",
    ]
    with replacing(path) as temporary:
        temporary.write_text("\n".join(lines) + "\n", "utf-8")
