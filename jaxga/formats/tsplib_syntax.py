"""The keys and sections of a TSPLIB file, before any meaning is given to their numbers."""

import dataclasses
import re
from collections.abc import Collection

from jaxga.errors import InputError
from jaxga.formats.contents import check_city_count
from jaxga.formats.errors import FormatError, listed, shown
from jaxga.formats.numbers import Cell, Row, is_number, words_by_line

_OTHER_PROBLEMS = {
    "CVRP": "a vehicle routing problem",
    "SOP": "a sequential ordering problem",
    "HCP": "a Hamiltonian cycle problem",
}
_SECTIONS = ("FIXED_EDGES_SECTION", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")
_KEYS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_KEYWORD = re.compile(r"(?P<key>[A-Za-z_][A-Za-z_0-9]*)\s*(?P<colon>:?)\s*(?P<value>.*)")


@dataclasses.dataclass
class _Section:
    line: int
    rows: list[Row]


@dataclasses.dataclass
class Document:
    keys: dict[str, Cell] = dataclasses.field(default_factory=dict)
    sections: dict[str, _Section] = dataclasses.field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def word(self, key: str) -> str:
        """The first word of a key's value, or nothing."""
        _, value = self.keys.get(key, (0, ""))
        return value.split()[0].upper() if value else ""

    def choice(self, key: str, allowed: Collection[str]) -> str:
        word = self.word(key)
        if word in allowed:
            return word
        line = self.keys[key][0] if key in self.keys else None
        if not word:
            raise FormatError(f"{key} is missing. It may be {', '.join(allowed)}.", line)
        meaning = f" It is {_OTHER_PROBLEMS[word]}." if word in _OTHER_PROBLEMS else ""
        raise FormatError(f"{key} {shown(word)} is not supported.{meaning} {_advice(word, allowed)}", line)

    def dimension(self) -> int:
        if "DIMENSION" not in self.keys:
            raise FormatError("DIMENSION is missing.")
        line, value = self.keys["DIMENSION"]
        if not re.fullmatch(r"\+?[0-9]{1,18}(\.0*)?", value):
            raise FormatError(f"DIMENSION must be a whole number, not {shown(value)}.", line)
        return int(value.partition(".")[0])

    def city_count(self) -> int:
        size = self.dimension()
        try:
            check_city_count(size, explicit=self.word("EDGE_WEIGHT_TYPE") == "EXPLICIT")
        except InputError as error:
            raise FormatError(f"DIMENSION: {error}", self.keys["DIMENSION"][0]) from None
        return size

    def rows(self, name: str) -> list[Row]:
        if name not in self.sections:
            raise FormatError(f"{name} is missing. Is the file cut short?")
        return self.sections[name].rows

    def expect(self, name: str, found: int, wanted: int, what: str) -> None:
        if found != wanted:
            section = self.sections[name]
            cause = f"{name} has {found:,} {what}, but DIMENSION asks for {wanted:,}."
            last_line = section.rows[-1].line if section.rows else section.line
            raise FormatError(f"{cause} Is it wrong, or the file cut short?", last_line)


def _advice(word: str, allowed: Collection[str]) -> str:
    """Only punctuation counts as a slip: one letter more or less names another metric or problem."""
    for known in allowed:
        if re.sub(r"[\W_]", "", word) == known.replace("_", ""):
            return f"Did you mean {known!r}?"
    return f"jaxga reads only {listed(list(allowed), most=20)}."


def parse(text: str) -> Document:
    document = Document()
    section = None
    ended = False
    for number, found in enumerate(re.finditer(r".*\n?", text), 1):
        line = found[0].strip()
        if not line or line.startswith("#"):
            continue
        if ended:
            raise FormatError("there is more after EOF.", number)
        words = line.split()
        match = None if is_number(words[0]) else _KEYWORD.fullmatch(line)
        key = match["key"].upper() if match else ""
        if key == "EOF":
            ended = True
        elif match and key.endswith("_SECTION"):
            section = _open_section(document, key, number, match["value"])
        elif match and (match["colon"] or key in (*_KEYS, "NAME", "COMMENT")):
            _set_key(document, key, number, match["value"])
            section = None
        elif section is not None:
            section.rows.append(Row(number, words))
        elif document.keys or document.sections:  # Before any key, a line is a title.
            raise FormatError(f"{shown(line)} is neither a KEY : value line nor inside a section.", number)
    closed = ended or text[-1:].isspace() or (section and section.rows and section.rows[-1].cells == ["-1"])
    if section and not closed:
        document.notes = ("it ends without EOF or a line end. Its last number may be cut short.",)
    return document


def _open_section(document: Document, name: str, line: int, rest: str) -> _Section:
    if name not in _SECTIONS:
        if document.word("TYPE"):  # Another problem is the cause, and its sections only follow from that.
            document.choice("TYPE", ("TSP", "ATSP"))
        raise FormatError(f"{name} is not supported.", line)
    if name in document.sections:
        raise FormatError(f"{name} appears twice.", line)
    document.sections[name] = _Section(line, words_by_line(rest, line))
    return document.sections[name]


def _set_key(document: Document, key: str, line: int, value: str) -> None:
    if key in _KEYS and key in document.keys and document.keys[key][1] != value:
        raise FormatError(f"{key} appears twice, with different values.", line)
    document.keys[key] = (line, value)
    if "DIMENSION" in document.keys:
        document.city_count()  # Before the body is read, so that too large a file is refused at once.
