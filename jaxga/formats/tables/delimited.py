"""Splitting a CSV, TSV or text file, as people and spreadsheets save it, into rows of cells."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

from jaxga.formats.errors import FormatError
from jaxga.formats.numbers import Row, is_number
from jaxga.formats.tables import angles, headings

MAX_ROWS = 1_000_000
_DECLARATION = re.compile(r'\s*"?sep=(.)"?\s*\n', re.I)
_COMMENT = re.compile(r"#(\s|$|\D)")
_OPENING_ROWS = 40
"""This many rows with digits decide on the delimiter."""


def split(text: str, delimiter: str) -> list[Row]:
    """The rows that are neither blank nor comments, without blank cells at their ends."""
    rows: list[Row] = []
    for row in _records(text, delimiter):
        if _is_comment(row, delimiter):
            if not rows and (header := _header_in_comment(row)):
                rows.append(header)
            continue
        rows.append(row)
        if len(rows) > MAX_ROWS:
            raise FormatError(f"it has more rows than the limit of {MAX_ROWS:,}.")
    return rows


def _records(text: str, delimiter: str, check_quotes: bool = True) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S\n]", " ", text)
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first_line = 1
    try:
        for record in reader:
            if check_quotes and reader.line_num > first_line:
                _check_quotes(lines[first_line - 1 : reader.line_num], record, delimiter, first_line)
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(first_line, cells)
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(f"{error}. Is a closing quote missing?", first_line) from None


def _check_quotes(lines: list[str], record: list[str], delimiter: str, line: int) -> None:
    """A cell may run over several lines, as an address does. But a stray quote would swallow rows unnoticed."""
    fault = FormatError("a quoted cell runs over several rows. Is a closing quote missing?", line)
    try:
        # A stray quote is never closed, or else is closed by the quote that opens another cell.
        list(csv.reader(map(str.rstrip, lines), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise fault from None
    for cell in record:
        opening, line_end, _ = cell.partition("\n")
        if line_end and sum(is_number(piece.strip()) for piece in opening.split(delimiter)) >= 2:
            raise fault


def _is_comment(row: Row, delimiter: str) -> bool:
    first = row.cells[0]
    if first.startswith("```"):  # A table that was pasted from Markdown.
        return True
    if not first.startswith("#") or first.upper() == "#N/A":
        return False
    heads_the_numbers = first == "#" and delimiter != " "
    return _COMMENT.match(first) is not None and not heads_the_numbers


def _header_in_comment(row: Row) -> Row | None:
    """NumPy writes its header as a comment."""
    cells = [cell for cell in (row.cells[0].lstrip("# "), *row.cells[1:]) if cell]
    roles = [headings.parse(cell).role for cell in cells]
    is_terse = len(cells) < 6 and all(" " not in cell for cell in cells)
    return Row(row.line, cells) if is_terse and len(list(filter(None, roles))) >= 2 else None


def _values(cells: list[str]) -> int:
    # "1," is no number, but a sign that the delimiter is the comma.
    return sum(angles.values_in(cell) for cell in cells if not cell.endswith(","))


def _has_two_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and _values(cells) >= 2


def _has_names_and_a_number(cells: list[str]) -> bool:
    return len(cells) > 2 and _values(cells) >= 1


def _has_a_name_and_a_number(cells: list[str]) -> bool:
    """No instance has so little, but a reader can say better what is missing."""
    return len(cells) > 1 and _values(cells) >= 1


def _is_one_position(cells: list[str]) -> bool:
    return len(cells) == 1 and _values(cells) == 2


def _opening(text: str, delimiter: str) -> list[list[str]]:
    """The first rows that have digits, or none if this delimiter cannot split them."""
    try:
        rows = (row for row in _records(text, delimiter, check_quotes=False) if not _is_comment(row, delimiter))
        with_digits = (row.cells for row in rows if any(re.search(r"\d", cell) for cell in row.cells))
        return list(itertools.islice(with_digits, _OPENING_ROWS))
    except FormatError:
        return []


def _mostly(test: Callable[[list[str]], bool], rows: list[list[str]]) -> bool:
    return 2 * sum(map(test, rows)) > len(rows)


def _has_commas_between_cells(words: list[str]) -> bool:
    if any(re.fullmatch(r"[-\d.]*,", word) for word in words) and _values(words) < 2:
        return True
    is_a_road = len(words) > 2 and words[-2].endswith(",") and sum(word.endswith(",") for word in words) > 1
    if is_a_road and _values(words) < 2:  # As in "Oslo, Bergen, 463".
        return True
    return any(re.search(r",\S", word) and not angles.values_in(word) for word in words)


def delimiter_of(text: str) -> str:
    """The first delimiter under which most of the opening rows look like data."""
    if declared := _DECLARATION.match(text):
        if declared[1] == '"':
            raise FormatError("a quote cannot be the delimiter.", 1)
        return declared[1]
    start = "\n".join(text[:4_000_000].split("\n", 400)[:400])
    # A stray quote must lead to its own message, so the text gets a second chance without quotes.
    for opening in (start, start.replace('"', "")):
        if delimiter := _likeliest_delimiter(opening):
            return delimiter
    cause = "this is no table with numbers in most of its rows, and no TSPLIB, QAPLIB or flow shop file."
    raise FormatError(cause)


def _likeliest_delimiter(text: str) -> str | None:
    # Beside decimal commas the comma seems to fit too, so it comes last.
    rows = {delimiter: _opening(text, delimiter) for delimiter in "\t;| ,"}
    for delimiter in "\t;|,":
        if _fits_the_header(text, delimiter, rows[delimiter]):
            return delimiter
    if _mostly(_has_commas_between_cells, rows[" "]):
        del rows[" "]  # The spaces are those of names and addresses.
    if re.search(r",SRID=\d+;", text):
        del rows[";"]  # The semicolons are part of PostGIS's points.
    for test in (_has_two_numbers, _has_names_and_a_number, _is_one_position, _has_a_name_and_a_number):
        for delimiter, opening in rows.items():
            if _mostly(test, opening):
                return delimiter
    return None


def _fits_the_header(text: str, delimiter: str, rows: list[list[str]]) -> bool:
    """Whether the first line splits into the usual headings of coordinates, and the rows into as many cells."""
    header = text.lstrip().partition("\n")[0].split(delimiter)
    roles = {headings.parse(cell).usual for cell in header[:100]}
    names_axes = {"x", "y"} <= roles or {"latitude", "longitude"} <= roles
    return names_axes and _mostly(lambda cells: len(cells) == len(header), rows)
