"""City lists and distance matrices in CSV, TSV or text files, as people and spreadsheets save them."""

import csv
import dataclasses
import io
import re
from pathlib import Path

import numpy as np

from jaxga.core.problem import Problem
from jaxga.core.text import NUMBER, FileError, numbers, shown
from jaxga.errors import InputError
from jaxga.problems.tours import MAX_CITIES, check_city_count, tsp

Row = tuple[int, list[str]]
_ROLES = {
    "x": ("x", "xcoord", "xcoordinate", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "northing"),
    "z": ("z", "zcoord", "zcoordinate"),
    "latitude": ("lat", "latitude"),
    "longitude": ("lon", "lng", "long", "longitude"),
    "name": ("name", "city", "cityname", "label", "place", "town", "location", "stop"),
    "id": ("id", "no", "nr", "number", "index", "node", "cityid"),
}
_NO_DISTANCE = re.compile(r"|-|\u2013|x|inf|infinity|nan|n/a", re.I)
_UNIT = re.compile(r"|\(.*\)|\[.*\]|\u00b0.?|[kcm]?m|mi|ft|deg(rees)?|units?", re.I)
_PREAMBLE = 20
"""Rows that are searched for a header."""


def _is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _role(cell: str) -> str | None:
    word = re.sub(r"\(.*\)|\[.*\]|[^a-z]", "", cell.lower())
    return next((role for role, words in _ROLES.items() if word in words), None)


def _named(row: Row) -> int:
    return sum(_role(cell) is not None for cell in row[1])


def _split(path: Path, text: str, delimiter: str) -> list[Row]:
    """The rows that are not blank, without cells that are blank at their ends."""
    if delimiter == " ":
        text = re.sub(r"[^\S\n]", " ", text)
    reader, rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith("#") and not any(map(_is_number, cells[1:]))):
                rows.append((reader.line_num, cells))
            if any("\n" in cell for cell in cells) and any(re.search(r"\d\s*\n|\n.*\d", cell) for cell in cells):
                raise FileError(
                    path, reader.line_num, "a quoted cell runs over several rows. Is a closing quote missing?"
                )
    except csv.Error as error:
        raise FileError(path, reader.line_num, f"{error}. Is a closing quote missing?") from None
    return rows


def _delimiter(path: Path, text: str) -> str:
    """The first delimiter under which most of the opening rows hold two numbers."""
    if declared := re.match(r'\s*"?sep=(.)"?\s*\n', text, re.I):
        return declared[1]
    opening = [line for line in text[:4_000_000].split("\n", 400)[:400] if re.search(r"\d", line)][:40]
    for delimiter in "\t;| ,":
        try:
            rows = [cells for line in opening for _, cells in _split(path, line, delimiter)]
        except FileError:
            continue
        if 2 * sum(sum(_is_number(c) and c[-1] != "," for c in cells) >= 2 for cells in rows) > len(rows):
            return delimiter
    raise FileError(path, None, "this is no TSPLIB, QAPLIB or Taillard file, and no table of cities or distances.")


def _joined(row: Row) -> Row:
    """Between spaces, neighbouring words are one name."""
    cells: list[str] = []
    for cell in row[1]:
        if cells and not _is_number(cell) and not _is_number(cells[-1]):
            cell = f"{cells.pop()} {cell}"
        cells.append(cell)
    return row[0], cells


@dataclasses.dataclass
class _Table:
    path: Path
    header: Row | None
    rows: list[Row]
    decimal: str | None
    semicolons: bool

    def column(self, place: int) -> list[tuple[int, str]]:
        return [(line, cells[place] if place < len(cells) else "") for line, cells in self.rows]

    def numeric(self, place: int) -> bool:
        return 2 * sum(_is_number(cell) for _, cell in self.column(place)) > len(self.rows)

    def varies(self, place: int) -> bool:
        return len({cell for _, cell in self.column(place)}) > 1

    def values(self, cells: list[tuple[int, str]]) -> np.ndarray:
        return numbers(self.path, cells, self.decimal, self.semicolons)

    def counts_up(self, place: int) -> bool:
        cells = [cell for _, cell in self.column(place)]
        whole = sorted(int(cell) for cell in cells if cell.isascii() and cell.isdigit() and len(cell) < 10)
        return whole in (list(range(len(cells))), list(range(1, len(cells) + 1)))

    def labels(self, place: int | None) -> list[str] | None:
        if place is None:
            return None
        seen = set()
        for line, cell in self.column(place):
            if cell in seen and _is_number(cell):
                raise FileError(self.path, line, f"city {cell} appears twice.")
            seen.add(cell)
        return [cell for _, cell in self.column(place)]

    def check_width(self, width: int) -> None:
        for line, cells in self.rows:
            if len(cells) > width:
                cause = f"there are {len(cells)} cells, not {width}. Quote a name or number that holds the delimiter."
                raise FileError(self.path, line, cause)


def _read(path: Path, text: str, decimal: str | None) -> _Table:
    if (
        text.count("\n") > 2 * MAX_CITIES + 100
        and len(re.findall(r"(?m)^[^\n\d]*\d", text[: 2**24])) > MAX_CITIES + _PREAMBLE
    ):
        raise FileError(path, None, f"it has more rows than the limit of {MAX_CITIES:,} cities.")
    delimiter = _delimiter(path, text)
    rows = _split(path, text, delimiter)
    if len(rows) > MAX_CITIES + _PREAMBLE:
        raise FileError(path, None, f"it has more rows than the limit of {MAX_CITIES:,} cities.")
    body = [row for row in rows if sum(map(_is_number, row[1])) >= 2]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows if len(cells) > 1), default=0)
    rows = [(line, cells[margin:] or cells[-1:]) for line, cells in rows]
    # Rows above the data are titles and a header. One with a number among other cells is data, however damaged.
    start = next(
        (i for i, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1 and any(map(_is_number, cells))), 0
    )
    while (
        delimiter == " "
        and start < _PREAMBLE
        and sum(map(_is_number, rows[start][1])) < 2
        and body
        and len(rows[start][1]) > len(body[-1][1])
    ):
        start += 1  # A sentence with a number in it.
    above, data = rows[:start], rows[start:]
    header = max((row for row in reversed(above) if len(row[1]) > 1), key=_named, default=None)
    for line, cells in above:
        if header and line > header[0] and _named(header) >= 2 and not all(map(_UNIT.fullmatch, cells[1:] or ["?"])):
            raise FileError(path, line, f"{shown(cells[0])} has no coordinates.")
        if len(cells) == 1 and cells[0].isascii() and cells[0].isdigit() and cells[0].lstrip("0") != str(len(data)):
            raise FileError(path, line, f"this says {shown(cells[0])} cities, and {len(data):,} rows follow.")
    data = (
        list(map(_joined, data))
        if delimiter == " " and not any(_NO_DISTANCE.fullmatch(c) for c in data[0][1])
        else data
    )
    if re.fullmatch(r"(grand )?totals?:?|sum|mean|average", data[-1][1][0], re.I):
        raise FileError(
            path, data[-1][0], f"{shown(data[-1][1][0])} looks like a row of totals, not a city. Remove it."
        )
    return _Table(path, header, data, decimal, delimiter == ";")


def _named_columns(table: _Table, name: str) -> Problem | None:
    """The cities, if the header names their coordinates."""
    if table.header is None:
        return None
    line, roles = table.header[0], list(map(_role, table.header[1]))
    geographic = "latitude" in roles and "longitude" in roles
    axes = ["latitude", "longitude"] if geographic else ["x", "y", "z"][: 2 + ("z" in roles)]
    if not set(axes) <= set(roles):
        if len(roles) <= 3 and (lone := {"x", "y", "latitude", "longitude"} & set(roles)) and len(table.rows) > 3:
            raise FileError(table.path, line, f"the column {min(lone)} has no partner. Name x and y, or lat and lon.")
        return None
    for axis in axes:
        if roles.count(axis) > 1:
            raise FileError(table.path, line, f"two columns are named {axis}.")
    shift = int(
        all(len(cells) == len(roles) + 1 for _, cells in table.rows) and table.counts_up(0) and "id" not in roles
    )
    roles = ["id"] * shift + roles  # R writes row numbers without a heading.
    table.check_width(len(roles))
    points = table.values([cell for axis in axes for cell in table.column(roles.index(axis))]).reshape(len(axes), -1).T
    if geographic and (outside := (abs(points) > [90, 360]).any(1)).any():
        row = int(outside.argmax())
        raise FileError(
            table.path, table.rows[row][0], f"{points[row].tolist()} is no latitude and longitude in degrees."
        )
    identities = table.labels(roles.index("id") if "id" in roles else None)
    texts = [i for i in range(len(roles)) if roles[i] != "id" and not table.numeric(i) and table.varies(i)]
    labels = table.labels(roles.index("name") if "name" in roles else next(iter(texts), None)) or identities
    return tsp(points, metric="great_circle" if geographic else "euclidean", labels=labels, name=name)


def _matrix(table: _Table, name: str) -> Problem | None:
    """The distances, if the table is square but for a row and a column of names."""
    header, rows = table.header, table.rows
    widest = max(len(cells) for _, cells in rows)
    if header is None and len(rows) > 3:
        top, side = rows[0][1], [cells[0] for _, cells in rows[1:]]
        counted = top == [str(i) for i in range(len(side))]
        if (top[1:] == side and len(set(side)) == len(side) and top[0] not in ("0", "0.0")) or counted:
            header, rows = rows[0], rows[1:]  # The cities are numbered along the top.
    table, size = dataclasses.replace(table, rows=rows), len(rows)
    named = widest == size + 1 or not table.numeric(0)
    if not size - 1 <= widest - named <= size:
        return None
    grid = [table.column(named + j) for j in range(size)]
    diagonal = {grid[i][i][1] for i in range(size)}
    if size <= 4 and not all(_NO_DISTANCE.fullmatch(cell) or re.fullmatch(r"0*[.,]?0*", cell) for cell in diagonal):
        return None  # So few columns are more likely coordinates.
    check_city_count(size, explicit=True)
    upper, lower = (
        not any(grid[j][i][1] for i in range(size) for j in range(size) if (i - j) * sign < 0) for sign in (1, -1)
    )
    cells = [
        (rows[i][0], "0") if i == j else grid[i][j] if (upper and j > i) or (lower and j < i) else grid[j][i]
        for i in range(size)
        for j in range(size)
    ]
    labels = table.labels(0) if named else None
    heads = header[1][-size:] if header and len(header[1]) >= size else None
    if labels and heads and labels != heads and sorted(labels) == sorted(heads):
        raise FileError(
            table.path, header and header[0], "the columns list the cities in another order than the rows do."
        )
    return tsp(matrix=table.values(cells).reshape(size, size), labels=labels or heads, name=name)


def _bare_columns(table: _Table, name: str) -> Problem:
    """The cities of a table whose header, if any, does not say which columns are coordinates."""
    widths = [len(cells) for _, cells in table.rows]
    width, line = max(set(widths), key=widths.count), table.rows[0][0]
    table.check_width(width)
    columns = [i for i in range(width) if table.numeric(i)]
    texts, identity = [i for i in range(width) if i not in columns], None
    heads = table.header[1] if table.header and len(table.header[1]) == width else []
    if len(columns) > 2 and (table.counts_up(columns[0]) or (heads and _role(heads[columns[0]]) in ("id", "name"))):  # type: ignore[index]
        identity = columns.pop(0)
    if len(columns) == 3 and all(cell.isdigit() for _, cell in table.column(columns[0])):
        cause = (
            "the first numbers may be city numbers, with one missing or repeated, or coordinates. "
            "Add a header such as id,x,y."
        )
        raise FileError(table.path, line, cause)
    if len(columns) not in (2, 3) or (len(columns) == 3 and (heads or identity is not None)):
        cause = (
            f"{len(table.rows)} rows of {len(columns)} numbers are no square matrix. "
            f"For coordinates, head two columns x and y."
        )
        raise FileError(table.path, line, cause)
    points = table.values([cell for i in columns for cell in table.column(i)]).reshape(len(columns), -1).T
    identities = table.labels(identity)
    return tsp(points, labels=table.labels(next(iter(texts), None)) or identities, name=name)


def parse_table(path: Path, text: str, name: str, decimal: str | None) -> Problem:
    table = _read(path, text, decimal)
    try:
        return _named_columns(table, name) or _matrix(table, name) or _bare_columns(table, name)
    except FileError:
        raise
    except InputError as error:
        raise FileError(path, None, str(error)) from None
