"""Instance files, recognised by their content."""

import os
from pathlib import Path

from jaxga.core.problem import Problem
from jaxga.core.text import FileError, read_text
from jaxga.errors import check_choice
from jaxga.problems import orderings, spreadsheets, tsplib_format


def load(
    path: str | os.PathLike[str],
    rounded: bool = True,
    *,
    instance: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """The problem in a TSPLIB, QAPLIB or Taillard file, or in a table of cities or distances. It may be gzipped.

    Args:
        rounded: Whether a TSPLIB file's distances are rounded as its specification says. Tables always
            keep real distances.
        instance: Which of a Taillard file's instances, counting from 1.
        encoding: The code page of a file that is not Unicode.
        decimal: "." or ",", for a file whose numbers leave that in doubt.
    """
    check_choice("rounded", rounded, (False, True))
    path = Path(path)
    text, name = read_text(path, encoding), Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    if not text.strip():
        raise FileError(path, None, "the file is empty.")
    if orderings.TAILLARD_HEADING.search(text, 0, 10_000):
        return orderings.parse_taillard(path, text, name, instance, decimal)
    if instance not in (None, 1):
        raise FileError(path, None, f"it holds one instance, so there is no instance {instance}.")
    if tsplib_format.SIGNATURE.search(text, 0, 100_000):
        return tsplib_format.parse_instance(path, text, name, rounded, decimal)
    if orderings.is_qaplib(path, text):
        return orderings.parse_qaplib(path, text, name, decimal)
    return spreadsheets.parse_table(path, text, name, decimal)
