"""Splitting a CSV, TSV or text file, as people and spreadsheets save it, into a header and rows."""

import csv
import dataclasses
import io
import re
from pathlib import Path

import numpy as np

from jaxga.core.text import NUMBER, FileError, numbers, shown
from jaxga.problems.tours import MAX_CITIES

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
NO_DISTANCE = re.compile(r"|-|\u2013|x|inf|infinity|nan|n/a", re.I)
_UNIT = re.compile(r"|\(.*\)|\[.*\]|\u00b0.?|[kcm]?m|mi|ft|deg(rees)?|units?", re.I)
WHOLE = re.compile(r"([0-9]{1,9})(?:[.,]0*)?")
_PREAMBLE = 20
"""Rows that are searched for a header."""


def _is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def role(cell: str) -> str | None:
    word = re.sub(r"\(.*\)|\[.*\]|[^a-z]", "", cell.lower())
    forms = {word, re.sub(r"(deg|degrees|dd|km|m)$", "", word)}
    return next((name for name, words in _ROLES.items() if forms & set(words)), None)


def _named(row: Row) -> int:
    return sum(role(cell) is not None for cell in row[1])


def _split(path: Path, text: str, delimiter: str) -> list[Row]:
    """The rows that are not blank, without cells that are blank at their ends."""
    if delimiter == " ":
        text = re.sub(r"[^\S\n]", " ", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells and re.match(r"#(\s|$|\D)", cells[0]) and (cells[0] != "#" or delimiter == " "):
                # A comment, unless it names the columns, as NumPy writes a header.
                cells = [cell for cell in (cells[0].lstrip("# "), *cells[1:]) if cell]
                cells = (
                    cells
                    if _named((0, cells)) >= 2 and not rows and all(" " not in c for c in cells) and len(cells) < 6
                    else []
                )
            if cells:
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
class Table:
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
        whole = sorted(int(found[1]) for cell in cells if (found := WHOLE.fullmatch(cell)))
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


def read_table(path: Path, text: str, decimal: str | None) -> Table:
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
    if start and [len(cells) for _, cells in rows[start - 1 :]] == list(range(1, len(rows) - start + 2)):
        start -= 1  # A lower triangle, whose first city has only its name.
    elif rows and rows[start][1] in (["", "0", "1"], ["", "0", "1", "2"]):
        start += 1  # pandas numbers the columns of an unnamed table.
    above, data = rows[:start], rows[start:]
    if not data:
        raise FileError(path, None, "it has no rows of numbers.")
    if not above and data[0][1] == ["0", "1"] and not all(WHOLE.fullmatch(cell) for _, cells in data for cell in cells):
        raise FileError(
            path, data[0][0], "0 and 1 may be a city or column numbers. Put the header x,y above or in their place."
        )
    header = max((row for row in reversed(above) if len(row[1]) > 1), key=_named, default=None)
    for line, cells in above:
        heads = header is not None and (_named(header) >= 2 or len(header[1]) == len(data[-1][1]))
        if header and line > header[0] and heads and not all(map(_UNIT.fullmatch, cells[1:] or ["?"])):
            raise FileError(path, line, f"{shown(cells[0])} has no coordinates.")
        if len(cells) == 1 and cells[0].isascii() and cells[0].isdigit() and cells[0].lstrip("0") != str(len(data)):
            raise FileError(path, line, f"this says {shown(cells[0])} cities, and {len(data):,} rows follow.")
    data = (
        list(map(_joined, data)) if delimiter == " " and not any(NO_DISTANCE.fullmatch(c) for c in data[0][1]) else data
    )
    if re.fullmatch(r"(grand )?totals?:?|sum|mean|average", data[-1][1][0], re.I):
        raise FileError(
            path, data[-1][0], f"{shown(data[-1][1][0])} looks like a row of totals, not a city. Remove it."
        )
    return Table(path, header, data, decimal, delimiter == ";")
