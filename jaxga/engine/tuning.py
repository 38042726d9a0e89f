"""`tune`: a sweep that adds seeds in rounds, and only for the settings that may still win."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from jaxga.algorithms import Algorithm
from jaxga.aliases import HostArray, UserValue
from jaxga.analysis import indicators, racing, ranking
from jaxga.analysis.collector import Collector
from jaxga.analysis.dataset import by_problem, fields_of, first_problem, has_fronts, table_of
from jaxga.analysis.records import Layout
from jaxga.analysis.result import Result
from jaxga.analysis.tuning import Tuning
from jaxga.core.problem import Problem
from jaxga.core.spaces import Continuous, Discrete
from jaxga.engine import api, cautions
from jaxga.engine.description import describe, digest
from jaxga.engine.execution import Controls, Execution, Round, versions
from jaxga.engine.plan import Plan
from jaxga.engine.planning.designs import design
from jaxga.engine.planning.grid import Grid, GridArgument, assigned
from jaxga.engine.planning.planner import make_plan
from jaxga.engine.planning.request import Request
from jaxga.engine.running.devices import DevicesArgument
from jaxga.engine.second_looks import seeds_after
from jaxga.engine.storing.former_choices import as_begun
from jaxga.engine.storing.store import Store
from jaxga.engine.venue import Venue
from jaxga.errors import InputError, check_number, warn
from jaxga.interrupts import heeds_ctrl_c

if TYPE_CHECKING:
    from distributed import Client

USUAL_SEEDS = 30
USUAL_SAMPLES = 256


@heeds_ctrl_c
def tune(
    algorithm: Algorithm | Mapping[str, Algorithm],
    problem: Problem | Mapping[str, Problem],
    grid: GridArgument | None = None,
    *,
    samples: int | None = None,
    seeds: int | Sequence[int] = USUAL_SEEDS,
    fresh_seeds: int | None = None,
    share: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    target: float | str | Mapping[str, float | str] | None = None,
    patience: int | None = None,
    initial: UserValue = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    history: int | None = None,
    record: UserValue = (),
    keep_population: bool = False,
    keep_evaluations: bool = False,
    generator: str = "hash",
    devices: DevicesArgument = None,
    tile_size: int | None = None,
    client: "Client | None" = None,
) -> Tuning:
    """Race the settings of a grid, drop the losers early, and run the winner again on fresh seeds.

    Runs rank as in `compare`, and every problem counts the same. The arguments not listed are those of `sweep`.

    Args:
        grid: As for `sweep`. A path may also have a range, a `Continuous` or a `Discrete`, and then the settings
            are sampled by `design`.
        samples: How many settings to sample; by default 256 if there is a range.
        seeds: The most that a setting gets in the race.
        fresh_seeds: For the winner; by default as many.
        share: Of a full sweep's evaluations, about the most to spend. With 1, only settings that are clearly behind
            leave. By default a tenth, but no less than a sweep of 30 settings, or of 3 seeds, would take.
        store: A folder that keeps the runs. The same call again continues, and a `sweep` may share it.

    Example:
        >>> import jaxga
        >>> grid = {"mutation.rate": [0.02, 0.3, 0.5]}
        >>> jaxga.tune(jaxga.GA(population_size=20), jaxga.problems.onemax(50), grid, generations=30).setting
        {'mutation.rate': 0.02}
    """
    api.forget_unfinished()
    venue = Venue.of(devices, tile_size, client)
    stored = api.stored_manifest(store, None)
    request = Request(
        as_begun(algorithm, stored),
        problem,
        _with_ranges_sampled(grid, samples),
        seeds=seeds,
        generations=generations,
        evaluations=evaluations,
        target=target,
        patience=patience,
        initial=initial,
        history=api.stored_history(stored) if history is None else history,
        record=record,
        keep_population=keep_population,
        keep_evaluations=keep_evaluations,
        keep_state=False,
        generator=generator,
    )
    plan = make_plan(request)
    fresh = seeds_after(plan.layout.seeds, fresh_seeds, "fresh_seeds")
    race = new_race(plan.layout, len(fresh), share)

    with api.opened(store, _with_seeds(plan, np.concatenate([plan.layout.seeds, fresh])), venue) as opened:
        track = _Track(plan, opened, venue, Controls(venue.tile_size, progress, None, venue.takes_snapshots(opened)))
        try:
            track.run(race)
            confirmed = track.confirmed(race.order[0], fresh)
        except BaseException as error:
            api.leave_unfinished(error, track.result if track.collector.present.any() else None, opened)
            raise
    api.forget_unfinished()
    return _tuning_of(request, race, track.result(), confirmed)


def _with_ranges_sampled(grid: GridArgument | None, samples: int | None) -> GridArgument | None:
    has_range = isinstance(grid, Mapping) and any(isinstance(entry, Continuous | Discrete) for entry in grid.values())
    if samples is None and not has_range:
        return grid
    ranges: UserValue = grid
    points = design(ranges, USUAL_SAMPLES if samples is None else samples)
    if not has_range and samples is not None and len(points) < samples / 2:
        warn(f"The grid's choices give only {len(points):,} settings. For a range, pass jaxga.Continuous(low, high).")
    return points


def new_race(layout: Layout, fresh_seeds: int, share: float | None) -> racing.Race:
    settings = len(_entries(layout))
    if settings < 2:
        raise InputError("tune needs at least two settings. Give a grid, or a dict of algorithms.")
    seeds = len(layout.seeds)
    if share is None:
        return racing.Race.of(settings, seeds, fresh_seeds, racing.usual_share(settings, seeds))
    share = check_number("share", share, 0, 1)
    if share < 1 and share * seeds * settings <= settings + fresh_seeds:
        raise InputError(
            f"share={share:g} cannot pay for more than one seed of {settings:,} settings and the winner's "
            f"{fresh_seeds:,} fresh ones. Raise share or seeds, or lower fresh_seeds."
        )
    return racing.Race.of(settings, seeds, fresh_seeds, share)


def _entries(layout: Layout) -> HostArray:
    """The numbers of a sweep's settings, with a row for each that races and a column for each problem."""
    numbers = np.arange(layout.runs // len(layout.seeds)).reshape(layout.shape)
    if "problem" not in layout.axes:
        return numbers.reshape(-1, 1)
    return np.moveaxis(numbers, list(layout.axes).index("problem"), -1).reshape(-1, len(layout.problems))


def _with_seeds(plan: Plan, seeds: HostArray) -> Plan:
    return dataclasses.replace(plan, layout=dataclasses.replace(plan.layout, seeds=seeds))


class _Track:
    """Runs the rounds of a race. It sees only the runs that they ask for, whatever else the store holds."""

    def __init__(self, plan: Plan, store: Store | None, venue: Venue, controls: Controls) -> None:
        self.plan = plan
        self.store = store
        self.venue = venue
        self.controls = controls
        self.collector = Collector(plan.layout)
        self._entries = _entries(plan.layout)
        self._compilations = 0

    def run(self, race: racing.Race) -> None:
        seeds = self.plan.layout.seeds
        for number, (first, end) in enumerate(zip([0, *race.ends], race.ends, strict=False), 1):
            running = race.running
            if not len(running):
                break
            round_ = Round(f"Round {number}, {len(running):,} settings", self._entries[running].ravel())
            self._play(round_, seeds[first:end], self.collector)
            so_far = self._so_far(round_.settings, seeds[:end])
            spent = np.stack([table_of(part, "evaluations") for part in by_problem(so_far).values()], 1)
            race.judge(ranking.scores_of(so_far)[running], spent[running])

    def confirmed(self, winner: int, seeds: HostArray) -> Result:
        collector = Collector(_with_seeds(self.plan, seeds).layout)
        self._play(Round("The winner on fresh seeds", self._entries[winner]), seeds, collector)
        dataset = collector.dataset({"versions": versions()})
        dims = [dim for dim in self.plan.layout.axes if dim != "problem"]
        places = np.unravel_index(winner, [dataset.sizes[dim] for dim in dims])
        return Result(dataset.isel({dim: [place] for dim, place in zip(dims, places, strict=True)}))

    def result(self) -> Result:
        return Result(self.collector.dataset({"versions": versions(), "compilations": self._compilations}))

    def _play(self, round_: Round, seeds: HostArray, into: Collector) -> None:
        plan = _with_seeds(self.plan, seeds)
        execution = Execution(plan, self.store, self.venue.pool(plan, self.store), self.controls, round_)
        try:
            execution.run([])
        finally:
            into.add(execution.collector.runs_of(round_.settings))
            self._compilations += execution.pool.usage.compilations

    def _so_far(self, settings: HostArray, seeds: HostArray) -> xr.Dataset:
        collector = Collector(_with_seeds(self.plan, seeds).layout)
        collector.add(self.collector.ends_of(settings))
        return collector.dataset({})


def _tuning_of(request: Request, race: racing.Race, raced: Result, confirmed: Result) -> Tuning:
    if has_fronts(raced.dataset):  # Or the hypervolumes would not compare.
        confirmed = Result(indicators.measured(confirmed.dataset.assign(reference=raced.dataset["reference"].variable)))
    if isinstance(request.problem, Problem):
        raced._structure = confirmed._structure = request.problem.space.present
    cautions.warn_of_failures(confirmed)
    if race.has_cut_a_tie:
        warn(
            "The budget dropped settings that tied with the leader, so the winner is one of many. "
            "A target, or shorter runs, may tell them apart."
        )

    points = list(Grid(request.grid))
    place, row = divmod(int(race.order[0]), len(points))
    name, winner = list(request.algorithms().items())[place]
    for_each = [assigned(winner, problem, points[row]) for problem in request.problems().values()]
    evaluations = int(race.spent.sum() + confirmed.evaluations.sum())
    return Tuning(
        setting=({"algorithm": name} if isinstance(request.algorithm, Mapping) else {}) | dict(points[row]),
        algorithm=for_each[0] if len({digest(describe(one)) for one in for_each}) == 1 else None,
        result=confirmed,
        race=raced,
        standings=_standings(race, raced.dataset),
        evaluations=evaluations,
        share=evaluations / race.full_cost,
    )


def _standings(race: racing.Race, dataset: xr.Dataset) -> pd.DataFrame:
    fields = fields_of(first_problem(dataset))
    outcomes = {"seeds": race.seeds, "score": race.scores, "status": race.status.astype(str)}
    table = pd.concat([pd.DataFrame(fields), pd.DataFrame(outcomes)], axis=1)
    return table.iloc[race.order]
