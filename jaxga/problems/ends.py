"""Where a route begins and ends: from what a user calls a city to its index."""

import dataclasses
import numbers
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from jaxga.errors import InputError, check_choice, suggestion, warn
from jaxga.formats.errors import listed, shown
from jaxga.formats.numbers import whole


@dataclasses.dataclass(frozen=True, kw_only=True)
class Ends:
    """What a user asks of a route. Text is a city's label or number, and an integer is its index."""

    start: object = None
    end: object = None
    closed: bool | None = None
    """None leaves it to `end`: a route that ends away from its start is open."""

    @classmethod
    def of_call(cls, start: object, end: object, closed: bool) -> "Ends":
        check_choice("closed", closed, (True, False))
        return cls(start=start, end=end, closed=closed)

    @property
    def asked(self) -> bool:
        """Whether this is more than a plain tour."""
        return self.start is not None or self.end is not None or self.closed is False


PLAIN = Ends()


class Shape(NamedTuple):
    """`Ends` as indices. Only an open path has an `end`."""

    start: int | None
    end: int | None
    closed: bool


class Names(NamedTuple):
    """What the cities are called."""

    size: int
    labels: Sequence[str] | None
    numbers: Sequence[str] | None = None
    """Those that a file gives them."""

    def of(self, city: int) -> str:
        """For a message."""
        return shown(self.labels[city]) if self.labels else f"city {self.number_of(city)}"

    def number_of(self, city: int) -> str:
        return self.numbers[city] if self.numbers else str(city + 1)


def shape_of(ends: Ends, names: Names) -> Shape:
    start = _city("start", ends.start, names)
    end = _city("end", ends.end, names)
    if end is None:
        return Shape(start, None, ends.closed is not False)
    if end == start:
        if ends.closed is False:
            raise InputError(f"An open path cannot both start and end at {names.of(end)}. Leave out closed=False.")
        return Shape(start, None, True)
    if ends.closed:
        raise InputError(f"A closed tour ends where it starts. For a path to {names.of(end)}, pass closed=False.")
    return Shape(start, end, False)


def _city(role: str, given: object, names: Names) -> int | None:
    if getattr(given, "shape", None) == () and hasattr(given, "item"):
        given = given.item()
    if given is None:
        return None
    if isinstance(given, str):
        return _by_text(role, given, names)
    if isinstance(given, numbers.Integral) and not isinstance(given, bool):
        return _by_index(role, int(given), names)
    raise InputError(f"{role} must be a city's label, or its index from 0, not {given!r}.")


def _by_index(role: str, index: int, names: Names) -> int:
    labelled = _called(str(index), names.labels)
    numbered = _called(str(index), names.numbers)
    as_text = f'{role}="{index}"'
    if not 0 <= index < names.size:
        advice = f" For the city called {index}, pass {as_text}." if labelled or numbered else ""
        raise InputError(f"{role}={index} is no index of a city: they run from 0 to {names.size - 1}.{advice}")
    if labelled and index not in labelled:
        cause = f"{role}={index} may be the city labelled {index}, or the one at that index, {names.of(index)}."
        raise InputError(f"{cause} Give the label as text, such as {as_text}.")
    if numbered and index not in numbered:
        cause = f"{role}={index} is an index from 0, and so the file's city {names.number_of(index)}."
        warn(f"{cause} Give the file's own numbers as text, such as {as_text}.", UserWarning)
    return index


def _by_text(role: str, text: str, names: Names) -> int:
    found = _called(text, names.labels) or _called(text, _numbers(names))
    if len(found) == 1:
        return found[0]
    if found:
        choices = listed([shown(names.number_of(city)) for city in found])
        raise InputError(f"The {role} {shown(text)} names {len(found)} cities. Give one's number: they are {choices}.")
    raise InputError(f"The {role} {shown(text)} is not one of the cities. {_advice(text, names)}")


def _numbers(names: Names) -> Sequence[str] | None:
    """Cities count from 1, unless they have numbers of their own, with which that could be confused."""
    if names.numbers:
        return names.numbers
    if names.labels and all(whole(label) is not None for label in names.labels):
        return None
    return [str(city + 1) for city in range(names.size)]


def _called(text: str, names: Sequence[str] | None) -> list[int]:
    """The cities of that name. Failing the very spelling, "7" finds "007", and an accent may be stored either way."""
    for form in (str, _plain):
        wanted = form(text)
        if found := [city for city, name in enumerate(names or ()) if form(name) == wanted]:
            return found
    return []


def _plain(name: str) -> str:
    name = unicodedata.normalize("NFC", name.strip())
    number = whole(name)
    return name if number is None else str(number)


def _advice(text: str, names: Names) -> str:
    known = _numbers(names)
    if known and (whole(text) is not None or not names.labels):
        if all(whole(number) is not None for number in known):
            values = [whole(number) or 0 for number in known]
            return f"Their numbers lie between {min(values)} and {max(values)}."
        return f"They are {listed(list(map(shown, known)))}."
    labels = names.labels or ()
    hint = suggestion(text, labels)
    return hint if hint.startswith("Did you mean") else f"They are {listed(list(map(shown, labels)))}."
