"""A table whose header is told from its data, and the questions that readers ask of its columns."""

import collections
import dataclasses
import functools
from collections.abc import Sequence

from jaxga.aliases import HostArray
from jaxga.errors import suggestion
from jaxga.formats.errors import FormatError, listed, shown
from jaxga.formats.numbers import Cell, Row, is_number, numbers, whole
from jaxga.formats.options import Columns
from jaxga.formats.tables import headings
from jaxga.formats.tables.headings import Heading

_SAMPLE = 1_000
"""About this many cells decide what a column holds. Reading it then checks them all."""


@dataclasses.dataclass(frozen=True)
class Table:
    """A column's `place` counts from 0 at the first one in use. Its position, for users, counts from 1 in the file."""

    rows: list[Row]
    header: Row | None = None
    """With the units, if they had a row of their own."""
    sizes: Row | None = None
    """A line of whole numbers above the data."""
    margin: int = 0
    """The blank columns on the left."""
    delimiter: str | None = None
    decimal: str | None = None

    @functools.cached_property
    def width(self) -> int:
        """The number of cells that most rows have."""
        return collections.Counter(len(row.cells) for row in self.rows).most_common(1)[0][0]

    @functools.cached_property
    def headings(self) -> list[Heading]:
        return list(map(headings.parse, self.header.cells)) if self.header else []

    @property
    def has_header(self) -> bool:
        """Whether the row above the data has a heading for each column. Otherwise it may be a title."""
        count = len(self.headings)
        return count == self.width or (count > self.width and self.delimiter != " ")

    @property
    def line(self) -> int:
        """The line on which the table begins."""
        return (self.header or self.rows[0]).line

    @property
    def counts(self) -> list[int]:
        """The numbers on the size line."""
        return [whole(cell) or 0 for cell in self.sizes.cells] if self.sizes else []

    def heading(self, place: int) -> Heading:
        return self.headings[place] if place < len(self.headings) else headings.parse("")

    def texts(self, place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def column(self, place: int) -> list[Cell]:
        return [(line, cells[place] if place < len(cells) else "") for line, cells in self.rows]

    def sample(self, place: int) -> list[str]:
        rows = self.rows[:: 1 + len(self.rows) // _SAMPLE]
        return [cells[place] if place < len(cells) else "" for _, cells in rows]

    def is_numeric(self, place: int) -> bool:
        """Whether most cells are numbers. A few faulty ones must lead to an error, not to another reading."""
        sample = self.sample(place)
        return 2 * sum(map(is_number, sample)) > len(sample)

    def is_whole(self, place: int) -> bool:
        return all(whole(text) is not None for text in self.texts(place))

    def counts_up(self, place: int) -> bool:
        """Whether the column numbers the rows, from 0 or 1 and in any order."""
        if any(whole(text) is None for text in self.sample(place)):
            return False
        found = sorted(number for text in self.texts(place) if (number := whole(text)) is not None)
        count = len(self.rows)
        return found in (list(range(count)), list(range(1, count + 1)))

    def values(self, cells: Sequence[Cell]) -> HostArray:
        return numbers(cells, self.decimal, semicolons=self.delimiter == ";")

    def values_in(self, places: Sequence[int]) -> HostArray:
        """The numbers in these columns, with a row for each row."""
        cells = [cell for place in places for cell in self.column(place)]
        return self.values(cells).reshape(len(places), -1).T

    def labels(self, place: int, what: str = "city") -> list[str]:
        """A column as names. Two towns may share a name, but not a number."""
        seen = set()
        for line, text in self.column(place):
            if text in seen and is_number(text):
                raise FormatError(f"{what} {text} appears twice.", line)
            seen.add(text)
        return self.texts(place)

    def as_written(self) -> tuple[tuple[str, ...], ...]:
        """The headings and the rows, all of one length. A column without a heading is named by its position."""
        given = self.header.cells if self.header and self.has_header else []
        width = max(len(given), *(len(row.cells) for row in self.rows))
        header, *rows = ((*cells, *[""] * (width - len(cells))) for cells in (given, *(row.cells for row in self.rows)))
        named = tuple(text or f"column_{self.margin + place + 1}" for place, text in enumerate(header))
        return (named, *rows)

    def check_width(self, width: int) -> None:
        for line, cells in self.rows:
            if len(cells) > width:
                cause = f"there are {len(cells)} cells, not {width}. Quote a name or number that holds the delimiter."
                raise FormatError(cause, line)

    def check_size_line(self, fits: bool, what: str, found: str) -> None:
        if self.sizes and not fits:
            raise FormatError(f"this says {shown(' '.join(self.sizes.cells))} {what}, and {found}.", self.sizes.line)

    def places(self, columns: Columns) -> list[int]:
        """The places of the columns that the user named."""
        places = [self._headed(column) if isinstance(column, str) else self._at(column) for column in columns]
        if len(set(places)) < len(places):
            raise FormatError("columns= names one column twice.")
        return places

    def _at(self, position: int) -> int:
        first = self.margin + 1
        last = self.margin + max(len(row.cells) for row in self.rows)
        if not first <= position <= last:
            raise FormatError(f"there is no column {position}. Those in use are {first} to {last}.")
        return position - first

    def _headed(self, name: str) -> int:
        if self.header is None:
            raise FormatError(f"there is no header, and so no column {shown(name)}. Give positions, counting from 1.")
        texts = self.header.cells
        if not self.has_header:
            cause = f"the header has {len(texts)} cells, and the rows have {self.width}."
            raise FormatError(f"{cause} Give positions in columns=, counting from 1.", self.line)
        # The closest spelling wins: exact, then in any case, then without the unit.
        for form in (str, headings.folded, headings.without_unit):
            found = [place for place, text in enumerate(texts) if form(text) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise FormatError(f"{len(found)} columns are headed {shown(name)}. Give positions.", self.line)
        known = [text for text in texts[:30] if text and text.isprintable()]
        raise FormatError(f"no column is headed {shown(name)}. {suggestion(name, known)}", self.line)

    def named(self, places: Sequence[int]) -> str:
        """Columns for a message: "columns 'x' and 'y'", or by position where they have no heading."""
        texts = {place: self.heading(place).text if self.has_header else "" for place in places}
        names = [shown(text) if text else str(self.margin + place + 1) for place, text in texts.items()]
        noun = "columns" if len(names) > 1 else "column"
        return f"{noun} {listed(names)}"

    def option(self, places: Sequence[int]) -> str:
        """The option that picks these columns. Positions need no quotes, in Python, TOML or a shell."""
        return f"columns={[self.margin + place + 1 for place in places]}"
