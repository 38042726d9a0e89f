"""`run`, `sweep` and `load`."""

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from jaxga.algorithms import Algorithm
from jaxga.aliases import UserValue
from jaxga.analysis import result as results
from jaxga.analysis.collector import Collector
from jaxga.analysis.result import Result
from jaxga.core.problem import Problem
from jaxga.engine.cautions import warn_of_failures, warn_of_lucky_draws
from jaxga.engine.execution import Controls, Execution, versions
from jaxga.engine.plan import Plan
from jaxga.engine.planning.grid import GridArgument
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running.devices import DevicesArgument
from jaxga.engine.running.status import Callback
from jaxga.engine.storing.former_choices import as_begun
from jaxga.engine.storing.manifest import MANIFEST, Manifest, read_manifest
from jaxga.engine.storing.reader import Reader
from jaxga.engine.storing.resuming import Earlier, Kept
from jaxga.engine.storing.store import Store
from jaxga.engine.tile import Tile
from jaxga.engine.venue import Venue
from jaxga.errors import InputError, suggestion
from jaxga.interrupts import heeds_ctrl_c

if TYPE_CHECKING:
    from distributed import Client

_unfinished: list[Result] = []


@heeds_ctrl_c
def sweep(
    algorithm: Algorithm | Mapping[str, Algorithm],
    problem: Problem | Mapping[str, Problem],
    grid: GridArgument | None = None,
    *,
    seeds: int | Sequence[int] = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    target: float | str | Mapping[str, float | str] | None = None,
    patience: int | None = None,
    seconds: float | None = None,
    initial: UserValue = None,
    resume: Result | str | os.PathLike[str] | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
    history: int | None = None,
    record: UserValue = (),
    keep_population: bool = False,
    keep_evaluations: bool = False,
    keep_state: bool | None = None,
    generator: str = "hash",
    devices: DevicesArgument = None,
    tile_size: int | None = None,
    client: "Client | None" = None,
) -> Result:
    """Run every setting of a grid with every seed.

    A run stops at the first rule met. Without `generations`, `evaluations`, `patience` or `seconds`, the
    algorithm's `default_stop` applies. After Ctrl-C or an error, `jaxga.partial_result()` has the work so far.

    Args:
        algorithm, problem: One of each, or dicts of named ones, which add the dimensions
            `algorithm` and `problem`.
        grid: Maps dotted field paths to lists of values; each path is a dimension. A list of dicts
            with single values gives one `setting` dimension.
        seeds: A count, for seeds 0..n-1, or a list.
        generations: Stop after this many generations.
        evaluations: Stop at exactly this many evaluations, the first population included.
        target: Stop at the first feasible value this good: a number, "optimum", or a dict by problem.
        patience: Stop after this many generations without a better solution.
        seconds: A limit on the whole call's search time, shared evenly among its runs. Compiling does not count.
        initial: Solutions for the first rows of every first population, or an earlier `Result`,
            whose best solutions are used.
        resume: An earlier `Result`, or a store's folder. Its runs go on from their whole states, to the
            limits of this call, which count from each run's start.
        store: A folder that keeps finished runs and snapshots. The same call again continues.
        progress: Whether to show a bar; by default in a terminal or notebook.
        callback: A function that gets a `Status` between chunks. If it returns True, the call ends.
        history: The most records kept of each run: 201, or 51 with several objectives; fewer in very large sweeps.
        record: More measures from `jaxga.diversity` for the history: a list of functions or
            names, or a dict that names them.
        keep_population: Whether the result also holds each final population.
        keep_evaluations: Whether it holds every evaluation of a Python objective, for `evaluation_table`.
        keep_state: Whether finished runs keep their states, for `resume`; by default in small sweeps.
        generator: "hash" or "threefry".
        devices: How many devices or CPU cores to use, or a list of JAX devices; by default all.
        tile_size: How many runs a device advances at once; by default what suits it.
        client: A `dask.distributed.Client` whose workers do the runs.

    Example:
        >>> import jaxga
        >>> grid = {"mutation.rate": [0.01, 0.05]}
        >>> result = jaxga.sweep(jaxga.GA(), jaxga.problems.onemax(20), grid, seeds=3, generations=30)
        >>> dict(result.best_value.sizes)
        {'mutation.rate': 2, 'seed': 3}
    """
    forget_unfinished()
    venue = Venue.of(devices, tile_size, client)
    if not (callback is None or callable(callback)):
        raise InputError(f"callback must be a function of one jaxga.Status, not {callback!r}.")
    earlier = None if resume is None else Earlier(resume, store)
    stored = stored_manifest(store, earlier)
    request = Request(
        as_begun(algorithm, stored),
        problem,
        grid,
        seeds=seeds,
        generations=generations,
        evaluations=evaluations,
        target=target,
        patience=patience,
        seconds=seconds,
        initial=initial,
        history=stored_history(stored) if history is None else history,
        record=record,
        keep_population=keep_population,
        keep_evaluations=keep_evaluations,
        keep_state=True if earlier and keep_state is None else keep_state,
        generator=generator,
    )
    plan = make_plan(request)
    resumed = [] if earlier is None else earlier.tiles(plan, venue.measure)

    with opened(store, plan, venue) as keeper:
        controls = Controls(venue.tile_size, progress, callback, venue.takes_snapshots(keeper))
        result = _executed(Execution(plan, keeper, venue.pool(plan, keeper), controls), resumed)
    if isinstance(problem, Problem):
        result._structure = problem.space.present
    warn_of_failures(result)
    return result


def stored_manifest(store: str | os.PathLike[str] | None, earlier: Earlier | None) -> Manifest | None:
    stored = None if store is None else read_manifest(Path(store))
    return earlier.manifest if stored is None and earlier is not None else stored


def stored_history(stored: Manifest | None) -> int | None:
    """The default length depends on the number of runs, so a larger sweep must take the earlier one's."""
    return None if stored is None else stored.layout.configuration["options"]["history"]


@contextlib.contextmanager
def opened(folder: str | os.PathLike[str] | None, plan: Plan, venue: Venue) -> Iterator[Store | None]:
    if folder is None:
        yield None
        return
    with contextlib.closing(Store(Path(folder))) as store:
        store.begin(plan, versions(), venue.measure)
        yield store


def _executed(execution: Execution, resumed: list[Tile]) -> Result:
    try:
        execution.run(resumed)
    except BaseException as error:
        so_far = functools.partial(_result_of, execution)
        leave_unfinished(error, so_far if execution.collector.present.any() else None, execution.store)
        raise
    forget_unfinished()
    return _result_of(execution)


def forget_unfinished() -> None:
    _unfinished.clear()


def leave_unfinished(error: BaseException, so_far: Callable[[], Result] | None, store: Store | None) -> None:
    """After an error or Ctrl-C, keep the work for `partial_result`, if there is any."""
    forget_unfinished()  # What a search inside the objective left.
    if so_far is not None:
        _unfinished.append(so_far())
        error.add_note("jaxga.partial_result() returns the work done so far.")
    elif store is not None:
        store.abandon()


def _result_of(execution: Execution) -> Result:
    result = Result(execution.dataset())
    store = execution.store
    result._origin = Kept.of(execution.plan, execution.pool.kept) if store is None else store.folder.resolve()
    return result


def run(
    algorithm: Algorithm | Mapping[str, Algorithm],
    problem: Problem | Mapping[str, Problem],
    *,
    seeds: int | Sequence[int] = 1,
    generations: int | None = None,
    evaluations: int | None = None,
    target: float | str | Mapping[str, float | str] | None = None,
    patience: int | None = None,
    seconds: float | None = None,
    initial: UserValue = None,
    resume: Result | str | os.PathLike[str] | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
    **options: UserValue,
) -> Result:
    """Run one setting with every seed. All options are those of `sweep`."""
    known = [name for name in inspect.signature(sweep).parameters if name not in ("algorithm", "problem", "grid")]
    for name in options.keys() - known:
        raise TypeError(f"There is no option {name!r}. {suggestion(name, known)}")
    return sweep(
        algorithm,
        problem,
        None,
        seeds=seeds,
        generations=generations,
        evaluations=evaluations,
        target=target,
        patience=patience,
        seconds=seconds,
        initial=initial,
        resume=resume,
        store=store,
        progress=progress,
        callback=callback,
        **options,
    )


def partial_result() -> Result | None:
    """The work done by the last `run`, `sweep` or `tune`, if Ctrl-C or an error ended it; else None.

    Runs that had begun have their best so far and the `stop_reason` "interrupted". The others are "pending".
    """
    if not _unfinished:
        return None
    warn_of_lucky_draws(_unfinished[0])
    return _unfinished[0]


def load(path: str | os.PathLike[str]) -> Result:
    """A saved result, or the runs that a store has finished so far. Its others are "pending", even if begun."""
    path = Path(path)
    if not path.is_dir():
        return results.read(path)
    stored = read_manifest(path)
    if stored is None:
        raise InputError(f"{path} is not a store: it has no {MANIFEST}.")
    collector = Collector(stored.layout)
    Reader(path, stored.layout).collect(collector)
    result = Result(collector.dataset({"versions": stored.versions}))
    result._origin = path.resolve()
    return result
