"""Instance files, recognised by their content."""

import os
from pathlib import Path

from jaxga.core.problem import Problem
from jaxga.core.text import FileError, read_text
from jaxga.errors import check_choice
from jaxga.problems import tsplib_format


def load(
    path: str | os.PathLike[str], rounded: bool = True, *, encoding: str | None = None, decimal: str | None = None
) -> Problem:
    """The problem in a TSPLIB file."""
    check_choice("rounded", rounded, (False, True))
    path = Path(path)
    text, name = read_text(path, encoding), Path(path.name.removesuffix(".gz")).stem
    if not text.strip():
        raise FileError(path, None, "the file is empty.")
    return tsplib_format.parse_instance(path, text, name, rounded, decimal)
