"""The rows above the data: where they end, and which of them are the size, the header and the units.

Depots in Norway      <- a title, which is dropped
2                     <- the size
name,x,y              <- the header
,km,km                <- the units
Oslo,3,4              <- the data
Bergen,5,6
"""

import dataclasses
import re

from jaxga.formats.numbers import Row, is_number
from jaxga.formats.tables import _units, angles, headings, roads
from jaxga.formats.tables.table import Table

_PREAMBLE = 20
"""Rows that are searched for a header."""
_UNIT_LIKE = re.compile(r"\(.*\)|\[.*\]|\u00b0.?|units?|[sh]", re.I)


def _count_values(row: Row) -> int:
    return sum(map(angles.values_in, row.cells))


def roles_in(row: Row) -> dict[int, str]:
    """The roles that a row's cells would have as headings, by place: "city,note,lat" has a name and a latitude."""
    words = {place: cell for place, cell in enumerate(row.cells) if not angles.values_in(cell)}
    roles = {place: headings.parse(cell).role for place, cell in words.items()}
    return {place: role for place, role in roles.items() if role}


def is_data(row: Row) -> bool:
    """Whether a row is data, however damaged.

    Oslo,3,?            yes: a number among other cells
    Oslo,-,-            yes: a city with no road to anywhere
    POINT(10.7 59.9)    yes: a whole position
    20                  no: a size
    name,x              no: this x is a heading, not a missing road
    """
    has_one_cell = sum(1 for cell in row.cells if cell) == 1
    if has_one_cell:
        return _count_values(row) == 2
    if _count_values(row) > 0:
        return True
    rest = row.cells[1:]
    is_the_heading_x = rest in (["x"], ["X"])
    return all(map(roads.is_mark, rest)) and not is_the_heading_x


def start_of_data(rows: list[Row], spaced: bool) -> int:
    """The index of the first row of data, or `len(rows)` if there is none."""
    header = _header_of_coordinates(rows)
    if header is not None:
        return header + 1
    start = _next_data(rows, 0)
    if spaced:
        start = _after_sentences(rows, start)
    if start > 0 and _is_a_lower_triangle(rows[start - 1 :]):
        return start - 1
    return start


def _next_data(rows: list[Row], start: int) -> int:
    """The first index from `start` on that holds data, or else `len(rows)`."""
    for index in range(start, len(rows)):
        if is_data(rows[index]):
            return index
    return len(rows)


def _header_of_coordinates(rows: list[Row]) -> int | None:
    """The index of a row that is surely the header, even if a title above it has a number, or it has one itself.

    Survey,2024
    x,y,2024      <- the header
    3,4,170
    """
    last = len(rows) - 1
    for index in range(min(_PREAMBLE, last)):
        if _names_coordinates(rows[index], below=rows[index + 1]):
            return index
        data_has_begun = _count_values(rows[index]) >= 2
        if data_has_begun:
            break
    return None


def _names_coordinates(row: Row, below: Row) -> bool:
    """Whether a row names two axes, as "x,y" does, and each has a number below it."""
    axes = {place: role for place, role in roles_in(row).items() if role not in ("name", "id")}
    names_two_axes = len(set(axes.values())) >= 2
    cells_below = [below.cells[place] if place < len(below.cells) else "" for place in axes]
    has_numbers_below = all(is_number(cell) or angles.is_written_angle(cell) for cell in cells_below)
    return names_two_axes and has_numbers_below


def _after_sentences(rows: list[Row], start: int) -> int:
    """Moves `start` past the titles that look like data once they are split at their spaces.

    The 2 depots of Norway      <- one number, and more cells than the last row
    3 4
    5 6
    """
    last = len(rows) - 1
    while start < min(_PREAMBLE, last) and _is_sentence(rows[start], rows[last]):
        start = min(_next_data(rows, start + 1), last)
    return start


def _is_sentence(row: Row, last: Row) -> bool:
    has_too_few_numbers = _count_values(row) < 2
    last_has_enough = _count_values(last) >= 2
    is_longer = len(row.cells) > len(last.cells)
    return has_too_few_numbers and last_has_enough and is_longer


def _is_a_lower_triangle(rows: list[Row]) -> bool:
    """Whether a row of one cell is the tip of a triangle, and no title or size above one.

    0        the tip        7        the tip        Roads     a title
    7,0                     8,9                     A,0
    8,9,0                   4,5,6                   B,7,0
    """
    grows_by_one = all(len(row.cells) == count for count, row in enumerate(rows, 1))
    if not grows_by_one:
        return False
    tip = rows[0].cells[0]
    ends = {row.cells[-1] for row in rows[1:]}
    ends_in_a_diagonal = len(ends) == 1
    return tip in ends if ends_in_a_diagonal else True


def with_header(table: Table, above: list[Row]) -> Table:
    """Sorts out the rows above the data, as in the example at the top of this module."""
    sizes = [row for row in above if _is_a_size(row)]
    others = [row for row in above if not _is_a_size(row)]
    table = dataclasses.replace(table, sizes=sizes[-1] if sizes else None)
    header = _likeliest_header(others, table.width)
    if header is None:
        return table

    below_header = [row for row in others if row.line > header.line]
    units_rows = [row for row in below_header if _is_units_row(row)]
    unexplained = [row for row in below_header if not _is_units_row(row)]

    spaced = table.delimiter == " "
    if spaced:
        header = _with_brackets_joined(header)
    fits_the_data = len(roles_in(header)) >= 2 or len(header.cells) == table.width
    # What else lies below a header that fits is data, and its reader will say what is missing.
    damaged = unexplained if fits_the_data else []
    for units in units_rows:
        header = _with_units(header, units, spaced)
    return dataclasses.replace(table, header=header, rows=damaged + table.rows)


def _is_a_size(row: Row) -> bool:
    """Whether a row is one whole number, such as "20"."""
    return len(row.cells) == 1 and row.cells[0].isascii() and row.cells[0].isdigit()


def _likeliest_header(rows: list[Row], width: int) -> Row | None:
    """The row that names the most roles. Of several such rows, the last.

    Depots,Norway
    name,x,y         <- three roles
    Oslo,?,?
    """
    # A lone cell is a title, unless the table has only one column.
    wide_enough = [row for row in rows if len(row.cells) > 1 or width == 1]
    if not wide_enough:
        return None
    # Units stand under a header, so the first row is never taken for them.
    first, *later = wide_enough
    candidates = [first, *(row for row in later if not _is_units_row(row))]
    return max(reversed(candidates), key=lambda row: len(roles_in(row)))


def _is_unit(text: str) -> bool:
    """Whether a cell is a unit, such as "km", "h" or anything in brackets."""
    if _UNIT_LIKE.fullmatch(text):
        return True
    heading = headings.parse(text)
    is_short = len(heading.words) <= 2 and text.isalpha()
    return bool(heading.unit) and is_short


def _is_units_row(row: Row) -> bool:
    """Whether a row gives the units of the columns.

    km,km,note         yes: two units
    text,-,km          yes: nothing but units and marks after the first cell
    lat deg,lon deg    no: these are headings
    """
    units = [cell for cell in row.cells if _is_unit(cell) or headings.unit_in(cell) == "degrees"]
    are_headings = any(headings.parse(cell).usual for cell in units)
    if are_headings:
        return False
    rest = [cell for cell in row.cells[1:] if cell and not roads.is_mark(cell)]
    rest_are_units = bool(rest) and set(rest) <= set(units)
    return len(units) >= 2 or rest_are_units


def _with_brackets_joined(header: Row) -> Row:
    """Between spaces, "x (km)" is still one heading."""
    cells: list[str] = []
    for cell in header.cells:
        if cells and cell.startswith(("(", "[")):
            cell = f"{cells.pop()} {cell}"
        cells.append(cell)
    return Row(header.line, cells)


def _with_units(header: Row, units: Row, spaced: bool) -> Row:
    """The header with each unit in brackets after its heading.

    name x y      becomes name, x (km), y (km)
    km km
    """
    # Between spaces, the blank under a column of names leaves no trace.
    names_lead = spaced and not headings.parse(header.cells[0]).axes
    skipped = max(len(header.cells) - len(units.cells), 0) if names_lead else 0
    cells = list(header.cells)
    for place, unit in enumerate(units.cells[: len(cells)], skipped):
        cells[place] = _units.with_unit(cells[place], unit, units.line)
    return Row(header.line, cells)
