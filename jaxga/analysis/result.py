"""The result of a run or a sweep."""

import copy
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from jaxga.aliases import Declared, HostArray, Json, PyTree, UserValue
from jaxga.analysis import export, indicators, methods, selecting, solutions
from jaxga.analysis.dataset import configuration_of, frame_of, has_fronts, history_of, require_one_objective
from jaxga.analysis.evaluations import evaluation_table
from jaxga.analysis.importance import TOO_FEW, importances
from jaxga.analysis.optima import optima
from jaxga.analysis.records import FORMAT_VERSION
from jaxga.analysis.solutions import Solutions
from jaxga.core.calls import widened
from jaxga.core.goals import checked_points
from jaxga.errors import InputError, warn
from jaxga.writing import replacing

if TYPE_CHECKING:
    from jaxga.analysis.plots import Plots


def _variable(name: str, doc: str) -> Declared:
    return property(lambda self: self.dataset[name], doc=doc)


def _of_one_objective(name: str, doc: str) -> Declared:
    def get(self: "Result") -> xr.DataArray:
        require_one_objective(self.dataset, name)
        return self.dataset[name]

    return property(get, doc=doc)


class Result:
    """Labelled arrays with a dimension for each swept field, and `seed`.

    `dataset` holds all of them, with the configuration and library versions as attributes.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset
        self._structure: Callable[[HostArray], object] | None = None
        """The space's own `present`, while the result is that of one problem in this process."""
        self._origin: object = None
        """Where `resume=` finds the runs' states: in memory, or in a store's folder."""

    best_value = _variable(
        "best_value",
        "The best value found, in the user's sign. NaN if no evaluation gave a number. "
        "With several objectives, the hypervolume of the run's front.",
    )
    best_solution = _of_one_objective("best_solution", "The decoded solution with that value, along `gene`.")
    evaluations = _variable("evaluations", "Evaluations counted.")
    evaluations_to_best = _of_one_objective("evaluations_to_best", "The number of the evaluation that found the best.")
    generations = _variable("generations", "Generations completed after the first population.")
    reached_target = _variable("reached_target", "Whether the run reached `target`.")
    feasible = _variable("feasible", "Whether the best solution has a value and meets the constraints.")
    stop_reason = _variable("stop_reason", "The name of the rule that ended the run.")

    @property
    def history(self) -> xr.Dataset:
        """`generation`, `evaluations`, `best`, `mean`, `diversity` and the algorithm's signals, along `record`.

        The seeds of a setting share their generations. A run that has stopped repeats its final record.
        """
        return history_of(self.dataset)

    @property
    def configuration(self) -> dict[str, Json]:
        """The algorithms, problems, stop rules and options, as plain data."""
        return dict(configuration_of(self.dataset))

    @property
    def method(self) -> str:
        """What made the runs, in words. For `solve` these are the methods that it chose."""
        return methods.in_words(self.dataset)

    @property
    def plot(self) -> "Plots":
        """The plots, such as `plot.convergence()`."""
        from jaxga.analysis.plots import Plots  # Matplotlib is slow to import.

        return Plots(self)

    def sel(self, labels: Mapping[str, UserValue] | None = None, /, **more: UserValue) -> "Result":
        """The part with these labels, as in xarray: `result.sel({"mutation.rate": 0.1}, problem="a")`.

        A value may also be given as a table or a plot printed it, as a number or as text.
        """
        part = copy.copy(self)
        part.dataset = selecting.select(self.dataset, {**(labels or {}), **more})
        return part

    def best_run(self) -> xr.Dataset:
        """A copy of the record of the run with the best value: feasible if any is, or else the least in violation."""
        return selecting.best_run(self.dataset)

    def solution(self) -> PyTree:
        """The best run's solution as the objective receives it. Use `sel` first for that of one setting or seed.

        A `Mixed` space gives a dict and a `Tree` its structure. A permutation with labels gives the labels.
        """
        require_one_objective(self.dataset, "solution")
        best = self.best_run()
        if best["evaluations"] == 0:
            raise InputError("No run of this result has begun.")
        vector = widened(best["best_solution"].values[: int(best["genes"])])
        return solutions.presented(best, self._structure, vector)

    def front(self) -> Solutions:
        """The feasible solutions of the selected runs that no other dominates, in order of the first objective."""
        return solutions.front(self.dataset, self._structure)

    def optima(self, count: int | None = None, *, min_distance: float | None = None) -> Solutions:
        """The best feasible solutions of the selected runs that really differ, best first.

        They are those that `solve(solutions=...)` or `ops.Clearing` kept. On bits, integers and permutations, any
        other run offers its best, and its population if that was kept.

        Args:
            count: The most to give; by default as many as a run kept.
            min_distance: By the distance of `ops.Clearing`. By default that of the runs, or else 0.2.
        """
        return optima(self.dataset, self._structure, count, min_distance)

    def with_reference(self, reference: UserValue) -> "Result":
        """This result with its hypervolumes measured from another point, such as that of another sweep."""
        if not has_fronts(self.dataset):
            raise InputError("A reference point needs several objectives, and this result has one.")
        if self.dataset.sizes.get("problem", 1) > 1:
            raise InputError("A reference point belongs to one problem. Pick it with result.sel(problem=...).")
        count = self.dataset["objectives"].item()
        points = self.dataset["reference"].copy()
        points[..., :count] = checked_points("reference", reference, count, ndim=1)
        other = copy.copy(self)
        other.dataset = indicators.measured(self.dataset.assign(reference=points))
        return other

    def summary(self) -> pd.DataFrame:
        """A row for each setting. Intervals are 95%.

        Statistics of the value leave out runs that are `failed` (NaN or infinitely bad), `infeasible` or
        `unfinished`, and those columns count them. With several objectives, the value is the hypervolume.
        """
        from jaxga.analysis.summary import summarize  # SciPy is slow to import.

        return summarize(self.dataset)

    def importance(self) -> pd.Series:
        """For each swept field, the share of the variance in the runs' ranks that it explains by itself.

        The rest is due to the seeds, and to fields that act together. Only seeds that every setting has finished count.
        It is NaN, with a warning, if the runs are too few to tell.
        """
        shares = importances(self.dataset)
        if shares.isna().any():
            warn(TOO_FEW)
        return shares

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file, which `jaxga.load` and `xarray.open_dataset` read."""
        path = Path(path)
        check_writable(path)
        # HDF5 can crash the process on a full disk, so it writes to memory and Python writes the file.
        content = self.dataset.to_netcdf(engine="h5netcdf")
        with replacing(path) as temporary:
            temporary.write_bytes(content)

    def to_frame(self) -> pd.DataFrame:
        """A tidy table with a row for each run."""
        return frame_of(self.dataset)

    def evaluation_table(self) -> pd.DataFrame:
        """A row for each evaluation of a Python objective, if it was run with `keep_evaluations=True`.

        The columns are the run's labels, `evaluation` (from 1), the solution's variables, `value` and `violation`.
        """
        return evaluation_table(self.dataset)

    def export(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write a file for other tools. The format follows from the suffix, except for "iohanalyzer".

        "csv" has a row for each run, and "iohanalyzer" has every run at every evaluation count of its setting.
        "markdown" (.md) holds the summary, and "latex" (.tex) a short one for a paper. "html" is one page with the
        conclusion, plots, tables and the configuration.
        """
        check_writable(Path(path))
        export.write(self.dataset, Path(path), format)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{dim}: {size}" for dim, size in self.best_value.sizes.items())
        method = f"\nMethod: {self.method}" if methods.is_solvers(self.dataset) else ""
        notes = indicators.notes(self.dataset) if indicators.are_estimates(self.dataset) else []
        return "\n".join([f"<jaxga.Result ({sizes})>", f"{self.summary()}{method}", *notes])

    def _repr_html_(self) -> str:
        return self.summary().to_html(max_rows=40)


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist or is read-only.")


def read(path: Path) -> Result:
    if not path.is_file():
        raise InputError(f"There is no result file or store at {path}.")
    try:
        dataset = xr.load_dataset(path, engine="h5netcdf")
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is not a jaxga result: {error}") from error
    version = dataset.attrs.get("jaxga_format")
    if version is None:
        raise InputError(f"{path} is a netCDF file, but not a jaxga result.")
    if version not in (1, FORMAT_VERSION):
        raise InputError(
            f"{path} has format version {version}, and this jaxga reads up to {FORMAT_VERSION}. Upgrade jaxga."
        )
    return Result(dataset)
