"""Reading users' text files: compression, encodings, line ends and ways of writing numbers."""

import codecs
import gzip
import re
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jaxga.errors import InputError, check_choice

MAX_FILE_BYTES = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None})
NUMBER = re.compile(
    r"[+-]?(?:(?:(?:\d+|\d{1,3}(?:[.,' ]\d{3})+)(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|inf|infinity|nan)", re.I | re.ASCII
)


class FileError(InputError):
    """A fault in a file, with its place."""

    def __init__(self, path: Path | str, line: int | None = None, cause: str | None = None) -> None:
        place = f"{path}, line {line}" if line else path
        super().__init__(f"{place}: {cause}" if cause else path)


def shown(text: str) -> str:
    """A piece of a user's file, short and quoted, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _read_bytes(path: Path) -> bytes:
    too_large = FileError(path, None, f"the file holds more than the limit of {MAX_FILE_BYTES >> 20} MiB.")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if content[:2] == b"\x1f\x8b":
            with gzip.open(path) as unpacked:
                if unpacked.seek(MAX_FILE_BYTES + 1) > MAX_FILE_BYTES:  # Seeking unpacks without keeping.
                    raise too_large
                unpacked.seek(0)
                content = unpacked.read()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FileError(path, None, f"the gzip data is damaged or cut short ({error}).") from error
    except OSError as error:
        raise FileError(path, None, f"cannot be read: {error.strerror}.") from error
    if len(content) > MAX_FILE_BYTES:
        raise too_large
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text with plain line ends. Text that is not Unicode is read as Windows-1252, with a warning."""
    content = _read_bytes(path)
    if content[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise FileError(path, None, "this is a workbook or an archive. Save the sheet as CSV.")
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    unmarked = "utf-8" if max(even, odd) * 4 <= len(content[:200]) else "utf-16-be" if even > odd else "utf-16-le"
    chosen = marked or encoding or unmarked
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"There is no encoding named {encoding!r}.") from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        if chosen != "utf-8" or encoding or not content.decode("utf-8", "ignore").isascii():
            raise FileError(path, line, f"this is not valid {chosen} text. Mend it, or give the encoding.") from None
        text = content.decode("cp1252", "replace")
        message = f"{path}, line {line}: not UTF-8, so read as Windows-1252. If names look wrong, give the encoding."
        warnings.warn(message, UnicodeWarning, stacklevel=2)
    if "\0" in text.rstrip("\0"):
        raise FileError(path, None, "this is not a text file.")
    text = text.rstrip("\0\x1a")
    text = text if text.isascii() else text.translate(_LOOKALIKES)
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _could_group(cell: str, mark: str) -> bool:
    return re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+", cell) is not None


def _decimal_mark(path: Path, cells: Sequence[tuple[int, str]], semicolons: bool) -> str:
    """The mark that the cells themselves prove. "1,234" proves nothing, and nor does "1.234" among semicolons."""
    doubtful = None
    for line, cell in cells:
        mark = cell[max(cell.rfind(","), cell.rfind("."))]
        if mark not in ",.":
            continue
        if cell.count(mark) > 1:
            return "," if mark == "." else "."
        if not _could_group(cell, mark):
            return mark
        doubtful = doubtful or (line, cell, mark)
    if doubtful is None or (doubtful[2] == ",") == semicolons:
        return doubtful[2] if doubtful else "."
    cause = (
        f'{shown(doubtful[1])} may have a decimal mark or a thousands mark. Say which is decimal: decimal="." or ",".'
    )
    raise FileError(path, doubtful[0], cause)


def numbers(
    path: Path, cells: Sequence[tuple[int, str]], decimal: str | None = None, semicolons: bool = False
) -> np.ndarray:
    """The finite values of (line, text) cells that share one way of writing numbers."""
    check_choice("decimal", decimal, (None, ".", ","))
    for line, cell in cells:
        if not (cell.isascii() and cell.isdigit()) and not NUMBER.fullmatch(cell):
            raise FileError(path, line, f"{shown(cell)} is not a number." if cell else "a number is missing.")
    decimal = decimal or _decimal_mark(path, cells, semicolons)
    group, values = "." if decimal == "," else ",", np.empty(len(cells))
    for i, (line, cell) in enumerate(cells):
        whole, _, fraction = cell.partition(decimal)
        if group in fraction or decimal in fraction or (group in whole and not _could_group(whole, group)):
            raise FileError(path, line, f"{shown(cell)} does not fit the file's decimal mark, {decimal!r}.")
        whole = whole.replace(group, "").replace("'", "").replace(" ", "")
        try:
            values[i] = float(f"{whole}.{fraction}" if fraction else whole)
        except ValueError:
            raise FileError(path, line, f"{shown(cell)} is not a number.") from None
    if not np.isfinite(values).all():
        line, cell = cells[int(np.argmin(np.isfinite(values)))]
        raise FileError(path, line, f"{shown(cell)} is not a finite number.")
    return values
