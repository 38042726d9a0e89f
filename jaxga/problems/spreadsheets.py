"""City lists and distance matrices in tables."""

import dataclasses
import re
from pathlib import Path

from jaxga.core.problem import Problem
from jaxga.core.text import FileError
from jaxga.errors import InputError
from jaxga.problems.delimited import NO_DISTANCE, WHOLE, Table, read_table, role
from jaxga.problems.tours import check_city_count, tsp


def _named_columns(table: Table, name: str) -> Problem | None:
    """The cities, if the header names their coordinates."""
    if table.header is None or _crossed(table):
        return None
    line, roles = table.header[0], list(map(role, table.header[1]))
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


def _crossed(table: Table) -> bool:
    """Whether the header names the rows, as that of a matrix does."""
    return table.header is not None and {cells[0] for _, cells in table.rows} <= set(table.header[1])


def _matrix(table: Table, name: str) -> Problem | None:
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
    if widest - named != size - (len(rows[0][1]) == named):  # A lower triangle may lack its last column.
        return None
    grid = [table.column(named + j) for j in range(size)]
    diagonal = {grid[i][i][1] for i in range(size)}
    blank = all(NO_DISTANCE.fullmatch(cell) or re.fullmatch(r"0*[.,]?0*", cell) for cell in diagonal)
    if not (blank or (len(diagonal) == 1 and size > 4) or _crossed(table)):
        return None  # It is square by chance.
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
    if labels and header and set(labels) < set(header[1][1:]):
        raise FileError(table.path, header[0], "the header names more cities than there are rows.")
    if labels and heads and labels != heads and sorted(labels) == sorted(heads):
        raise FileError(
            table.path, header and header[0], "the columns list the cities in another order than the rows do."
        )
    return tsp(matrix=table.values(cells).reshape(size, size), labels=labels or heads, name=name)


def _bare_columns(table: Table, name: str) -> Problem:
    """The cities of a table whose header, if any, does not say which columns are coordinates."""
    widths = [len(cells) for _, cells in table.rows]
    width, line = max(set(widths), key=widths.count), table.rows[0][0]
    table.check_width(width)
    columns = [i for i in range(width) if table.numeric(i)]
    texts, identity = [i for i in range(width) if i not in columns], None
    heads = table.header[1] if table.header and len(table.header[1]) == width else []
    if len(columns) > 2 and (table.counts_up(columns[0]) or (heads and role(heads[columns[0]]) in ("id", "name"))):  # type: ignore[index]
        identity = columns.pop(0)
    if len(columns) == 3 and all(WHOLE.fullmatch(cell) for _, cell in table.column(columns[0])):
        cause = (
            "the first numbers may be city numbers, with one missing or repeated, or coordinates. "
            "Add a header such as id,x,y."
        )
        raise FileError(table.path, line, cause)
    if len(columns) not in (2, 3) or (len(columns) == 3 and (heads or identity is not None)):
        cause = (
            f"{len(table.rows)} rows of {len(columns)} numbers are no square matrix with a blank or constant diagonal. "
            f"For coordinates, head two columns x and y."
        )
        raise FileError(table.path, line, cause)
    points = table.values([cell for i in columns for cell in table.column(i)]).reshape(len(columns), -1).T
    identities = table.labels(identity)
    return tsp(points, labels=table.labels(next(iter(texts), None)) or identities, name=name)


def parse_table(path: Path, text: str, name: str, decimal: str | None) -> Problem:
    table = read_table(path, text, decimal)
    try:
        return _named_columns(table, name) or _matrix(table, name) or _bare_columns(table, name)
    except FileError:
        raise
    except InputError as error:
        raise FileError(path, None, str(error)) from None
