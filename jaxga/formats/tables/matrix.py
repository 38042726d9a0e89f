"""A distance matrix: from the cells of its square to distances, with triangles mirrored and missing roads marked."""

import numpy as np

from jaxga.aliases import HostArray
from jaxga.formats.contents import Distances, check_city_count
from jaxga.formats.errors import FormatError, shown
from jaxga.formats.options import Options
from jaxga.formats.tables import _grid_by_names, _grid_by_shape, _units, headings, roads
from jaxga.formats.tables.grid import Grid
from jaxga.formats.tables.table import Table


def names_its_rows(table: Table) -> bool:
    return _grid_by_names.find(table) is not None


def has_the_shape(table: Table) -> bool:
    square = _grid_by_shape.find(table)
    return square is not None and (square.is_sure or square.doubt is not None)


def refuse_a_missing_column(table: Table) -> None:
    """A header that names only some of the rows is that of a faulty matrix, not of coordinates."""
    top = {heading.text for heading in table.headings[1:]}
    if len(top) >= 2 and not table.is_numeric(0) and top < set(table.texts(0)):
        row = next(row for row in table.rows if row.cells[0] not in top)
        raise FormatError(f"{shown(row.cells[0])} has a row but no column, so this is no square matrix.", row.line)


def read(table: Table, options: Options) -> Distances:
    square = _square(table, options)
    _units.refuse_mixed(table)
    size = len(square.rows)
    # The diagonal is never used, so anything may stand there.
    cells = [
        (row.line, "0" if start == stop else text)
        for start, row in enumerate(square.rows)
        for stop, text in enumerate(row.cells)
    ]
    matrix, part = _mirrored(roads.lengths(table, cells).reshape(size, size))
    notes: tuple[str, ...] = ()
    if options.kind == "adjacency":
        matrix[~(matrix > 0)] = np.inf
        np.fill_diagonal(matrix, 0)
    else:
        notes = _mark_missing_roads(matrix, square, options)
    unit = _unit(table)
    summary = f"{size:,} cities in {part} matrix; distances in {unit or 'the same unit'}, {roads.described(matrix)}"
    return Distances(matrix=matrix, labels=square.labels, unit=unit, summary=summary, notes=notes)


def _square(table: Table, options: Options) -> Grid:
    square = _grid_by_names.find(table) or _grid_by_shape.find(table)
    if square is None:
        widest = max(len(row.cells) for row in table.rows)
        raise FormatError(f"{len(table.rows):,} rows of up to {widest:,} cells are no square matrix.", table.line)
    options.refuse_columns("a distance matrix")
    if square.doubt and options.kind is None:
        raise square.doubt
    size = len(square.rows)
    check_city_count(size, explicit=True)
    table.check_size_line(table.counts in ([size], [size, size]), "cities", f"the matrix has {size:,}")
    return square


def _unit(table: Table) -> str | None:
    """A unit may stand in the corner."""
    corner = table.header.cells[0] if table.header and len(table.header.cells) > len(table.rows) else ""
    return _units.of_distances(headings.parse(corner))


def _mirrored(matrix: HostArray) -> tuple[HostArray, str]:
    """The whole matrix, and the part that it came from. A triangle with no distance in it is only filling."""
    above = np.triu(np.ones(matrix.shape, bool), 1)
    is_filling = (matrix == 0) | ~np.isfinite(matrix) | (matrix == roads.negative_mark(matrix))
    upper_is_empty = is_filling[above].all()
    lower_is_empty = is_filling[above.T].all()
    if upper_is_empty and not lower_is_empty:
        return np.where(above, matrix.T, matrix), "the lower triangle of a"
    if lower_is_empty and not upper_is_empty:
        return np.where(above.T, matrix.T, matrix), "the upper triangle of a"
    return matrix, "a"


def _mark_missing_roads(matrix: HostArray, square: Grid, options: Options) -> tuple[str, ...]:
    """Makes the missing roads infinite, in place. Returns the notes on what was taken for one."""
    notes = []
    negative = roads.negative_mark(matrix)
    if options.kind is None and negative is None:
        _doubt_zeros(matrix, square)
    if (unknown := np.isnan(matrix)).any():
        _doubt_lone_blanks(unknown, square)
        texts = [(0, square.rows[start].cells[stop]) for start, stop in np.argwhere(unknown)]
        notes.append(f'{roads.unknown_note(texts)} If so meant, write inf or pass kind="adjacency".')
        matrix[unknown] = np.inf
    if negative is not None and options.kind is None:
        advice = 'If so meant, pass kind="adjacency". If it is a distance, pass kind="matrix".'
        notes.append(f"{negative:g} was taken to mean that there is no road. {advice}")
        matrix[matrix == negative] = np.inf
    elif negative is not None and (square.doubt or not square.is_sure):
        # The user's word was needed for another reason, and may not have been meant for this.
        notes.append(f'{negative:g} was taken as a distance. If it means that there is no road, pass kind="adjacency".')
    return tuple(notes)


def _between(square: Grid, start: int, stop: int) -> str:
    if square.labels:
        return f"from {shown(square.labels[start])} to {shown(square.labels[stop])}"
    return f"from city {start + 1} to city {stop + 1}"


def _doubt_zeros(matrix: HostArray, square: Grid) -> None:
    if zero := roads.doubtful_zero(matrix):
        start, stop = zero
        cause = f"the 0 {_between(square, start, stop)} may be a distance or a missing road."
        advice = 'Pass kind="matrix" if it is a distance, or kind="adjacency" if 0 means no road.'
        raise FormatError(f"{cause} {advice}", square.rows[start].line)


def _doubt_lone_blanks(unknown: HostArray, square: Grid) -> None:
    """A blank opposite a number is as likely a slip, or the end of a file that was cut short, as a one-way road."""
    for start, stop in np.argwhere(unknown & ~unknown.T):
        if not square.rows[start].cells[stop]:
            cause = f"a number is missing {_between(square, start, stop)}, though the way back has one."
            advice = 'If there is no road, write inf or pass kind="adjacency".'
            raise FormatError(f"{cause} {advice}", square.rows[start].line)
