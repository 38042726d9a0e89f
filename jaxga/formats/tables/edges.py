"""A list of roads: a row for each, with its two ends and its length."""

import unicodedata

import numpy as np

from jaxga.aliases import HostArray
from jaxga.formats.contents import Distances, check_city_count
from jaxga.formats.errors import FormatError, shown
from jaxga.formats.numbers import is_number, whole
from jaxga.formats.options import Options
from jaxga.formats.tables import _network, _traffic, _units, axes, roads
from jaxga.formats.tables import vocabulary as known
from jaxga.formats.tables.table import Table

Ends = tuple[int, int]
"""The places of the columns that say where a road begins and ends."""


def ends_by_heading(table: Table) -> Ends | None:
    def headed(words: frozenset[str]) -> list[int]:
        heads = enumerate(table.headings)
        return [place for place, head in heads if head.has(words) and not head.axes and not head.unit]

    for start in headed(known.FROM):
        for end in headed(known.TO):
            if start != end and not set(table.texts(start)).isdisjoint(table.texts(end)):
                return start, end
    return None


def ends_by_content(table: Table) -> Ends | None:
    """Two neighbouring columns that name the same cities, with a column to their right. Row numbers may come first.

    A,B,7        1,A,B,7
    B,C,9        2,B,C,9
    C,A,8        3,C,A,8
    """
    starts = (0, 1) if table.width > 3 and table.counts_up(0) else (0,)
    for start in starts:
        if table.width > start + 2 and _name_the_same_cities(table, start, start + 1):
            return start, start + 1
    return None


def _name_the_same_cities(table: Table, start: int, end: int) -> bool:
    numeric = table.is_numeric(start)
    if numeric != table.is_numeric(end):
        return False
    if numeric and any(whole(text) is None for text in table.sample(end)):
        return False
    pairs = [(a, b) for a, b in zip(table.texts(start), table.texts(end), strict=True) if a != b]
    if 2 * len(pairs) <= len(table.rows):
        return False  # One name in two spellings.
    starts = {a for a, _ in pairs}
    ends = {b for _, b in pairs}
    if not numeric:
        fewer = min(len(starts), len(ends))
        half_are_shared = 2 * len(starts & ends) >= fewer
        return fewer > 1 and half_are_shared
    # Small whole coordinates overlap too. So numbers must list every pair of cities, or agree with a size line.
    count = len(starts | ends)
    distinct_roads = set(map(frozenset, pairs))
    is_complete = count > 3 and len(distinct_roads) == count * (count - 1) // 2
    is_numbered = max(whole(city) or 0 for city in starts | ends) <= count
    fits_the_size_line = table.width == 3 and table.counts == [count, len(table.rows)]
    return is_complete or (is_numbered and fits_the_size_line)


def are_meant(table: Table, places: list[int]) -> bool:
    """Whether the user's columns are the ends and the length of roads, or just their length."""
    ends = ends_by_heading(table) or ends_by_content(table)
    if len(places) == 3:
        are_names = not any(map(is_number, table.sample(places[0]) + table.sample(places[1])))
        return are_names or (ends is not None and set(ends) == set(places[:2]))
    return len(places) == 1 and ends is not None and _holds_lengths(table, places[0])


def read(table: Table, options: Options) -> Distances:
    ends, length, notes = _columns(table, options)
    table.check_width(max(len(table.headings), table.width, length + 1))
    labels, starts, stops = _cities(table, ends)
    notes += _traffic.doubt_closed_roads(table, options)
    scale = _units.scale(table, length, [length], _measures(table, length), options)
    lengths, marks_notes = _lengths(table, length, starts != stops)
    listed = _network.Roads(np.arange(len(starts)), starts, stops, scale.applied(lengths))

    ways, ways_notes = _traffic.ways(table, (*ends, length), options)
    back = _traffic.way_back(table, length)
    source = f"roads between {table.named(ends)}, with lengths in {table.named([length])}"
    if back is not None:
        lengths_back, back_notes = _lengths(table, back, starts != stops)
        marks_notes += tuple(note for note in back_notes if note not in marks_notes)
        matrix = _network.with_ways_back(table, len(labels), listed, scale.applied(lengths_back), ways)
        source += f" and, for the way back, {table.named([back])}"
    elif ways is not None:
        matrix = _network.by_ways(table, len(labels), listed, ways)
        source += f" and directions in {table.named([ways.place])}"
    else:
        matrix = _network.with_return_roads(table, labels, listed, options)

    if options.kind is None and (zero := roads.doubtful_zero(matrix)):
        start, stop = (shown(labels[city]) for city in zero)
        cause = f"the 0 from {start} to {stop} may be a distance or a missing road."
        raise FormatError(f'{cause} Pass kind="edges" if it is a distance, or else write inf.')
    if options.kind is None and np.isnan(matrix).any():
        notes += ('some pairs of cities are not listed, so a tour may not use them. If so meant, pass kind="edges".',)
    matrix[np.isnan(matrix)] = np.inf
    unit = scale.unit or _units.of_distances(table.heading(length))
    summary = f"{len(labels):,} cities by {source}; distances in {unit or 'the same unit'}, {roads.described(matrix)}"
    notes += marks_notes + scale.notes + ways_notes
    return Distances(matrix=matrix, labels=labels, unit=unit, summary=summary, notes=notes)


def _holds_lengths(table: Table, place: int) -> bool:
    texts = [text for text in table.sample(place) if not roads.is_mark(text)]
    return 2 * sum(map(is_number, texts)) > len(texts)


def _columns(table: Table, options: Options) -> tuple[Ends, int, tuple[str, ...]]:
    """The ends, the length, and a note if the length was a choice."""
    told = table.places(options.columns) if options.columns else []
    if len(told) == 3:
        return (told[0], told[1]), told[2], ()
    ends = ends_by_heading(table) or ends_by_content(table) or (0, 1)
    if len(told) == 1 and told[0] not in ends:
        return ends, told[0], ()
    if told:
        raise FormatError("for a list of roads, columns= names the length, or else from, to and the length.")
    candidates = length_columns(table, ends)
    if not candidates:
        cause = f"no column beside {table.named(ends)} holds the lengths of roads."
        raise FormatError(f"{cause} Name from, to and the length with columns=.", table.line)
    distances = [place for place in candidates if heads_a_distance(table, place)]
    length = (distances or candidates)[0]
    others = [place for place in candidates if place not in (length, _traffic.way_back(table, length))]
    if not others:
        return ends, length, ()
    note = f"the lengths were taken from {table.named([length])}."
    return ends, length, (f"{note} For {table.named(others[:1])}, pass {table.option([*ends, others[0]])}.",)


def length_columns(table: Table, ends: Ends) -> list[int]:
    """The columns that may hold the lengths. Those of the way back come last."""
    width = max(len(row.cells) for row in table.rows)
    taken = {*ends, *(place for point in axes.headed_points(table) for place in point.places)}
    places = [place for place in range(width) if place not in taken and _may_be_the_length(table, place, ends)]
    return sorted(places, key=lambda place: table.heading(place).has(known.REVERSE))


def _measures(table: Table, length: int) -> tuple[_units.Measure, ...]:
    """What the lengths may be measured in, by their heading."""
    heading = table.heading(length)
    if heads_a_distance(table, length):
        return ("length",)
    is_a_time = heading.has(known.TIME) or heading.unit in ("seconds", "minutes", "hours")
    return ("time",) if is_a_time else ("length", "time", "other")


def _may_be_the_length(table: Table, place: int, ends: Ends) -> bool:
    heading = table.heading(place)
    numbers_the_rows = heading.usual == "id" or (place < min(ends) and table.counts_up(place))
    return _holds_lengths(table, place) and not (numbers_the_rows or heading.axes or _traffic.is_a_flag(table, place))


def heads_a_distance(table: Table, place: int) -> bool:
    heading = table.heading(place)
    return heading.has(known.DISTANCE) or heading.unit in known.LENGTHS


def _cities(table: Table, ends: Ends) -> tuple[list[str], HostArray, HostArray]:
    """The names, and each road's two cities. Numbers are sorted, and names keep the order in which they appear."""
    # An accented letter can be stored in two ways, and both are the same name.
    columns = ([unicodedata.normalize("NFC", name) for name in table.texts(place)] for place in ends)
    named = list(zip(*columns, strict=True))
    for row, pair in zip(table.rows, named, strict=True):
        if not all(pair):
            raise FormatError("a road needs a city at each end.", row.line)
    labels = list(dict.fromkeys(name for pair in named for name in pair))
    numbers = {name: whole(name) for name in labels}
    if None not in numbers.values():
        named = [(str(numbers[start]), str(numbers[stop])) for start, stop in named]
        labels = sorted({str(number) for number in numbers.values()}, key=int)
    _refuse_two_spellings(labels)
    check_city_count(len(labels), explicit=True)
    stated = ([len(labels)], [len(table.rows)], [len(labels), len(table.rows)])
    found = f"there are {len(labels):,} cities in {len(table.rows):,} roads"
    table.check_size_line(table.counts in stated, "for the size", found)
    index = {name: number for number, name in enumerate(labels)}
    starts, stops = np.array([(index[start], index[stop]) for start, stop in named]).T
    return labels, starts, stops


def _refuse_two_spellings(labels: list[str]) -> None:
    """A slip in case or punctuation would make another city. Single letters are often told apart by case on purpose."""
    seen: dict[str, str] = {}
    for name in labels:
        letters = unicodedata.normalize("NFKC", name).casefold().strip(" .,;:*")
        other = seen.setdefault(" ".join(letters.split()), name)
        if other != name and len(name) > 2:
            raise FormatError(f"{shown(other)} and {shown(name)} may be one city. Spell them alike, or further apart.")


def _lengths(table: Table, place: int, is_a_road: HostArray) -> tuple[HostArray, tuple[str, ...]]:
    """Each row's length, infinite where it says that there is no road."""
    cells = table.column(place)
    lengths = roads.lengths(table, cells)
    lengths[~is_a_road] = 0
    notes = []
    if (mark := roads.negative_mark(lengths)) is not None:
        notes.append(f"{mark:g} was taken to mean that there is no road.")
        lengths[lengths == mark] = np.inf
    if (unknown := np.isnan(lengths)).any():
        notes.append(roads.unknown_note([cells[row] for row in np.flatnonzero(unknown)]))
        lengths[unknown] = np.inf
    return lengths, tuple(notes)
