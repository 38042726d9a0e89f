"""A column that gives, row by row, the unit of the numbers in another."""

import collections
import dataclasses
import math
import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from jaxga.aliases import HostArray
from jaxga.formats.errors import FormatError, listed, shown
from jaxga.formats.options import Options
from jaxga.formats.tables import roads
from jaxga.formats.tables import vocabulary as known
from jaxga.formats.tables.headings import Heading
from jaxga.formats.tables.table import Table

Measure = Literal["length", "time", "angle", "other"]

_SIZES: dict[Measure, dict[str, float]] = {
    "length": {"mm": 1, "cm": 10, "m": 1e3, "km": 1e6, "ft": 304.8, "yd": 914.4, "mi": 1_609_344, "nmi": 1_852_000},
    "time": {"seconds": 1, "minutes": 60, "hours": 3_600, "days": 86_400},
    "angle": {"degrees": 1, "radians": 180 / math.pi},
}
_MEASURES = {unit: measure for measure, sizes in _SIZES.items() for unit in sizes}
LENGTHS = frozenset(_SIZES["length"])
_SPELLINGS = {
    **known.LENGTHS,
    "yd": {"yd", "yard", "yards"},
    "nmi": {"nmi"},
    "seconds": known.SECONDS | {"s"},
    "minutes": known.MINUTES,
    "hours": known.HOURS | {"h"},
    "days": {"day", "days"},
    "degrees": known.DEGREES - {"grad"},  # Also a 400th of a circle.
    "radians": known.RADIANS,
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_MULTIPLE = re.compile(r"[(\[][^)\]]*(\d|thousands?( of)?)\s*[^\W\d_]+\s*[)\]]", re.I)
"""As in "(1000 km)"."""


@dataclasses.dataclass(frozen=True)
class Scale:
    """What brings a column's numbers to one unit: a multiplier and a divisor for each row, so that 5000 m is 5 km."""

    unit: str | None = None
    multipliers: HostArray | float = 1.0
    divisors: HostArray | float = 1.0
    notes: tuple[str, ...] = ()

    def applied(self, values: HostArray) -> HostArray:
        return np.asarray(values * self.multipliers / self.divisors)


def scale(table: Table, place: int, taken: Sequence[int], measures: Sequence[Measure], options: Options) -> Scale:
    """The scale of the column at `place`. It is read with the others in `taken`, and holds one of `measures`."""
    notes: tuple[str, ...] = ()
    for column in _unit_columns(table):
        measure = _measure(table, column)
        if measure not in measures or _is_for_another(table, column, place, taken):
            continue
        if measure != "other" and _is_surely_for(table, column, place, taken, measures):
            return _converted(table, column, place)
        if len(_stated(table, column)) > 1:
            notes += (_doubt(table, column, taken, options),)
    return Scale(notes=notes)


def values_in(
    table: Table, places: Sequence[int], measures: Sequence[Measure], options: Options
) -> tuple[HostArray, list[str | None], tuple[str, ...]]:
    """The numbers with a row for each row, the unit that was stated for each column, and the notes."""
    values = table.values_in(places)
    if not _unit_columns(table):
        return values, [None] * len(places), ()
    scales = [scale(table, place, places, measures, options) for place in places]
    columns = [found.applied(column) for found, column in zip(scales, values.T, strict=True)]
    notes = dict.fromkeys(note for found in scales for note in found.notes)
    return np.stack(columns, 1), [found.unit for found in scales], tuple(notes)


def stated_in(heading: Heading) -> str | None:
    """A heading's unit, with the rarer ones. The "(s)" of "distance(s)" is none."""
    if heading.unit == "mi" and "nautical" in heading.words:
        return "nmi"
    rarer = (unit for unit in _bracketed(heading.text) if unit in LENGTHS or heading.has(known.TIME))
    return heading.unit or next(rarer, None)


def _bracketed(text: str) -> list[str]:
    return [unit for unit in map(_unit, _IN_BRACKETS.findall(text)) if unit in _MEASURES]


def with_unit(heading: str, cell: str, line: int) -> str:
    """A heading with what a row of units has under it."""
    text = cell.strip("()[]")
    unit = _unit(text)
    stated = _bracketed(heading)
    if roads.is_mark(text) or unit in stated:
        return heading
    if any(_MEASURES[other] == _MEASURES.get(unit) for other in stated):
        cause = f"column {shown(heading)} has {shown(cell)} in the row of units."
        raise FormatError(f"{cause} Remove the unit that is wrong.", line)
    return f"{heading} ({text})"


def of_distances(heading: Heading) -> str | None:
    """The unit that a heading gives to distances. "cost per km" is no length, and "min distance" is no time."""
    unit = stated_in(heading)
    is_a_rate = "per" in heading.words or re.search(r"/\s*(km|mi|m|h)\b", heading.text) is not None
    is_a_least = heading.words[:1] == ("min",) and len(heading.words) > 1 and unit == "minutes"
    is_an_angle = unit in _SIZES["angle"]
    return None if is_a_rate or is_a_least or is_an_angle or is_a_multiple(heading) else unit


def is_a_multiple(heading: Heading) -> bool:
    """Whether the numbers count thousands of the heading's unit, or the like."""
    return _MULTIPLE.search(heading.text) is not None


def refuse_mixed(table: Table) -> None:
    """For a matrix, where a remark beside a row does not say which of the distances it is about."""
    for column in _unit_columns(table):
        if _measure(table, column) != "other" and len(_stated(table, column)) > 1:
            advice = "Convert the distances to one unit, and remove that column."
            raise FormatError(f"{_mixes(table, column)}. {advice}", table.line)


def refuse_mixed_headings(table: Table, places: Sequence[int]) -> None:
    """For times under headings such as "M1 (min)" and "M2 (h)"."""
    bracketed = [heading for heading in map(table.heading, places) if ")" in heading.text]
    endings = [heading.words[-1] for heading in bracketed if heading.words]
    units = list(dict.fromkeys(unit for unit in map(_unit, endings) if unit in _SIZES["time"]))
    if len(units) > 1:
        cause = f"{table.named(places)} have different units, {listed(units)}."
        raise FormatError(f"{cause} Convert them to one.", table.line)


def _unit(text: str) -> str:
    """The unit that a cell names, or else its text."""
    word = known.simplified(text).strip("()[]. ")
    return _UNITS.get(word, word)


def _stated(table: Table, column: int) -> list[str]:
    return list(dict.fromkeys(map(_unit, dict.fromkeys(table.texts(column)))))


def _mixes(table: Table, column: int) -> str:
    units = [shown(unit) if unit else "blanks" for unit in _stated(table, column)]
    return f"{table.named([column])} mixes {listed(units)}"


def _unit_columns(table: Table) -> list[int]:
    places = range(max(table.width, len(table.headings)))
    return [place for place in places if _holds_units(table, place) and not table.is_numeric(place)]


def _holds_units(table: Table, place: int) -> bool:
    if table.heading(place).has(known.UNIT):
        return any(table.texts(place))
    # Without such a heading, one unit or single letters prove nothing: MI is a state, and S and M are sizes.
    if not all(_unit(text) in _MEASURES for text in set(table.sample(place)) if text):
        return False
    texts = set(table.texts(place)) - {""}
    units = set(map(_unit, texts))
    return len(units) > 1 and units <= _MEASURES.keys() and any(len(text) > 1 for text in texts)


def _measure(table: Table, column: int) -> Measure:
    """Beside hours, "m" is no metre. So a time outranks a length."""
    found = {_MEASURES.get(unit) for unit in _stated(table, column) if unit}
    if None in found and all(len(text) == 1 for text in set(table.texts(column)) if _unit(text) in _MEASURES):
        return "other"  # Flats A, H and M.
    ranked: tuple[Measure, ...] = ("angle", "time", "length")
    return next((measure for measure in ranked if measure in found), "other")


def _subject(table: Table, column: int) -> frozenset[str]:
    """What a heading such as "distance_unit" says that the unit is for."""
    heading = table.heading(column)
    return frozenset(heading.words) - known.UNIT if heading.has(known.UNIT) else frozenset()


def _rivals(table: Table, taken: Sequence[int]) -> list[int]:
    """The other columns of numbers that lack a unit."""
    others = [place for place in range(table.width) if place not in taken and table.is_numeric(place)]
    return [place for place in others if not table.heading(place).unit and not _names_rows(table, place)]


def _names_rows(table: Table, place: int) -> bool:
    heading = table.heading(place)
    return heading.usual in ("id", "name") or heading.has(known.FROM | known.TO | known.JOB)


def _is_for_another(table: Table, column: int, place: int, taken: Sequence[int]) -> bool:
    subject = _subject(table, column)
    if table.heading(place).has(subject):
        return False
    if any(table.heading(other).has(subject) for other in range(table.width) if other != column):
        return True
    has_its_own = _MEASURES.get(table.heading(place).unit or "") == _measure(table, column)
    return has_its_own and column - 1 in _rivals(table, taken)


def _is_surely_for(table: Table, column: int, place: int, taken: Sequence[int], measures: Sequence[Measure]) -> bool:
    subject = _subject(table, column)
    if subject:
        is_of_coordinates = len(taken) > 1 and subject <= known.COORDINATES | {"xy"}
        return table.heading(place).has(subject) or is_of_coordinates
    # A cost may stand between a distance and its unit, so the place counts only if the measure is known.
    follows_it = column - 1 in taken and "other" not in measures
    return follows_it or not _rivals(table, taken)


def _doubt(table: Table, column: int, taken: Sequence[int], options: Options) -> str:
    """Refuses, unless the user has picked the columns. That may have had another reason, so a note remains."""
    cause = f"{_mixes(table, column)}, which may be the units of {table.named(taken)}."
    if options.columns:
        return f"{cause} The numbers were taken as they stand."
    advice = f"If so, convert them to one unit. If not, pass {table.option(taken)}."
    raise FormatError(f"{cause} {advice}", table.line)


def _converted(table: Table, column: int, place: int) -> Scale:
    """To the unit of most rows."""
    sizes = _SIZES[_measure(table, column)]
    units = _row_units(table, column, place, sizes)
    target = collections.Counter(filter(None, units)).most_common(1)[0][0]
    others = [unit for unit in dict.fromkeys(units) if unit and unit != target]
    _refuse_another_heading(table, column, place, [target, *others])
    if not others:
        return Scale(target)
    rates = listed([f"1 {unit} = {sizes[unit] / sizes[target]:.7g} {target}" for unit in others])
    note = f"by {table.named([column])}, the numbers were converted to {target}: {rates}."
    multipliers = np.array([sizes[unit] if unit in others else 1 for unit in units], float)
    divisors = np.array([sizes[target] if unit in others else 1 for unit in units], float)
    return Scale(target, multipliers, divisors, (note,))


def _row_units(table: Table, column: int, place: int, sizes: dict[str, float]) -> list[str]:
    """Each row's unit. A row without a number needs none, and the first row may give it for all."""
    spelled = {text: _unit(text) for text in set(table.texts(column))}
    named = sorted(sizes.keys() & spelled.values())
    is_stated_once = not any(table.texts(column)[1:])
    units = []
    for (line, text), number in zip(table.column(column), table.texts(place), strict=True):
        unit = spelled[text]
        if unit in sizes:
            units.append(unit)
        elif roads.is_mark(number) or number in ("0", "-1") or is_stated_once:
            units.append("")
        else:
            cause = f"{shown(text)} cannot be converted to {named[0]}" if text else "the unit is missing"
            raise FormatError(f"{cause} in {table.named([column])}. Write one of {', '.join(sizes)}.", line)
    return units


def _refuse_another_heading(table: Table, column: int, place: int, units: list[str]) -> None:
    headed = table.heading(place).unit
    if headed and _MEASURES[headed] == _MEASURES[units[0]] and units != [headed]:
        cause = f"{table.named([place])} is in {headed}, but {table.named([column])} says {listed(units)}."
        raise FormatError(f"{cause} Remove the one that is wrong.", table.line)
