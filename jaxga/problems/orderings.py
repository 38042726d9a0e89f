"""The quadratic assignment and permutation flow shop problems, and their QAPLIB and Taillard files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from jaxga.core.orderings import Assignment, FlowShop, assignment_cost, makespan
from jaxga.core.problem import Problem
from jaxga.core.spaces import Permutation
from jaxga.core.text import FileError, numbers
from jaxga.errors import InputError, check_number
from jaxga.problems import arrays
from jaxga.problems.catalog import published_optimum

TAILLARD_HEADING = re.compile(r"^.*number\s+of\s+jobs.*$", re.I | re.M)


def qap(flow: Any, distance: Any, *, name: str | None = None, precision: str | None = None) -> Problem:
    """Minimise the sum of `flow[i, j] * distance[x[i], x[j]]`. A QAPLIB instance gets its best known value."""
    flow, distance = (
        arrays.finite(arrays.table(m, what), what) for m, what in ((flow, "flow"), (distance, "distance"))
    )
    if not flow.shape == distance.shape == flow.shape[::-1]:
        raise InputError(f"flow and distance must be square and of one size, not {flow.shape} and {distance.shape}.")
    # Pairing both in sorted order bounds every assignment's cost; doubled, it bounds their differences.
    bound = 2 * np.sort(abs(flow), None).astype(float) @ np.sort(abs(distance), None)
    dtype = np.result_type(flow, distance)
    precision = arrays.precision_for(dtype.kind == "i", max(bound, abs(flow).max(), abs(distance).max()), precision)
    data = Assignment(
        flow=arrays.stored(flow.astype(dtype), precision), distance=arrays.stored(distance.astype(dtype), precision)
    )
    optimum, name = published_optimum(flow, distance), name or f"qap{len(flow)}"
    return Problem(assignment_cost, Permutation(len(flow)), data=data, optimum=optimum, precision=precision, name=name)


def flow_shop(times: Any, *, name: str | None = None, precision: str | None = None) -> Problem:
    """Minimise the makespan of a job order. `times` has a row for each machine and a column for each job."""
    times = arrays.finite(arrays.table(times, "times"), "times")
    if (times < 0).any():
        raise InputError("Processing times must not be negative.")
    precision, (machines, jobs) = (
        arrays.precision_for(times.dtype.kind == "i", times.sum(dtype=float), precision),
        times.shape,
    )
    data, name = FlowShop(times=arrays.stored(times, precision)), name or f"flow_shop{jobs}x{machines}"
    return Problem(
        makespan, Permutation(jobs), data=data, optimum=published_optimum(times), precision=precision, name=name
    )


def _words(text: str, first_line: int = 1) -> list[tuple[int, str]]:
    lines = enumerate(text.split("\n"), first_line)
    return [(line, word) for line, content in lines if not content.lstrip().startswith("#") for word in content.split()]


def _size(path: Path, cell: tuple[int, str], what: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,5}", cell[1]):
        raise FileError(path, cell[0], f"{what} must be a whole number from 1 to 999,999, not {cell[1][:40]!r}.")
    return int(cell[1])


def _expect(path: Path, cells: list[tuple[int, str]], wanted: int, line: int) -> None:
    if len(cells) != wanted:
        cause = (
            f"the size given here needs {wanted:,} numbers, and {len(cells):,} follow. "
            f"Is it wrong, or the file cut short?"
        )
        raise FileError(path, line, cause)


def is_qaplib(path: Path, text: str) -> bool:
    """Whether the text opens with a lone size that the rest bears out, or that the suffix does."""
    first, _, rest = text.strip().partition("\n")
    if not re.fullmatch(r"[0-9]{1,6}", first.strip()):
        return False
    size, count = int(first.strip()), len(rest.split())
    return count == 2 * size**2 or (".dat" in path.name.lower() and count not in (2 * size, 3 * size, size**2))


def parse_qaplib(path: Path, text: str, name: str, decimal: str | None) -> Problem:
    first, *cells = _words(text)
    size = _size(path, first, "the size")
    _expect(path, cells, 2 * size**2, first[0])
    flow, distance = numbers(path, cells, decimal).reshape(2, size, size)
    return qap(flow, distance, name=name)


def parse_taillard(path: Path, text: str, name: str, instance: int | None, decimal: str | None) -> Problem:
    headings, tables = list(TAILLARD_HEADING.finditer(text)), []
    for heading, following in zip(headings, [*headings[1:], None], strict=True):
        line = text.count("\n", 0, heading.end()) + 1
        sizes, *body = re.split(r"(?i)processing\s+times\s*:?", text[heading.end() : following and following.start()])
        if len(head := _words(sizes, line)) < 2 or len(body) != 1:
            raise FileError(path, line, 'expected the numbers of jobs and machines, then "processing times :".')
        jobs, machines = _size(path, head[0], "the number of jobs"), _size(path, head[1], "the number of machines")
        _expect(path, cells := _words(body[0], line + sizes.count("\n")), jobs * machines, head[0][0])
        tables.append(numbers(path, cells, decimal).reshape(machines, jobs))
    if instance is None and len(tables) > 1:
        cause = (
            f"it holds {len(tables)} instances. Pick one from 1 to "
            f"{len(tables)}: instance=1, or {path.name}:1 in a command."
        )
        raise FileError(path, None, cause)
    chosen = check_number("instance", 1 if instance is None else instance, 1, len(tables), whole=True)
    return flow_shop(np.asarray(tables[chosen - 1]), name=f"{name}:{chosen}" if len(tables) > 1 else name)
