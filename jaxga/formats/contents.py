"""What a reader finds in a file, and how large it may be."""

import dataclasses
from typing import NamedTuple

from jaxga.aliases import HostArray
from jaxga.errors import InputError

MAX_CITIES = 100_000
MAX_MATRIX_CITIES = 5_000


def check_city_count(count: int, explicit: bool) -> None:
    limit = MAX_MATRIX_CITIES if explicit else MAX_CITIES
    if not 3 <= count <= limit:
        form = "a distance matrix" if explicit else "coordinates"
        raise InputError(f"A tour needs from 3 to {limit:,} cities when given by {form}, not {count:,}.")


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Content:
    summary: str
    """How the file was read, in one line: columns, metric and unit."""
    notes: tuple[str, ...] = ()
    """Choices that the reader made and the user should know of. Each becomes a warning."""
    labels: list[str] | None = None
    """The names of the cities or jobs."""
    number: int | None = None
    """Which instance this is, if the file holds several."""


class FixedEdges(NamedTuple):
    pairs: HostArray
    """A row of two indices for each."""
    directed: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Cities(_Content):
    numbers: list[str] | None = None
    """Those that the file gives the cities."""
    unit: str | None = None
    """That of the distances, if the file states it."""
    fixed_edges: FixedEdges | None = None
    table: tuple[tuple[str, ...], ...] | None = None
    """The headings and then each city's cells, if a table has a row for each city."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Points(_Cities):
    """Cities by their coordinates, a row for each. On the globe, latitude comes first."""

    coordinates: HostArray
    metric: str
    rounded: bool = False


@dataclasses.dataclass(frozen=True, kw_only=True)
class Distances(_Cities):
    """Cities by the distance from each to each. A missing road is infinite."""

    matrix: HostArray
    drawing: HostArray | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProcessingTimes(_Content):
    """A flow shop, with a row for each machine and a column for each job."""

    times: HostArray


@dataclasses.dataclass(frozen=True, kw_only=True)
class FlowsAndDistances(_Content):
    """A quadratic assignment."""

    flow: HostArray
    distance: HostArray


Content = Points | Distances | ProcessingTimes | FlowsAndDistances
