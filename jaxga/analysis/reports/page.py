"""One self-contained HTML page for a result: the conclusion first, and then each problem."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
import xarray as xr

from jaxga.analysis import indicators, racing, routes, tables
from jaxga.analysis.dataset import configuration_of, first_problem, setting_names
from jaxga.analysis.names import listing, short_names
from jaxga.analysis.plots.content import MAX_CURVES
from jaxga.analysis.reports import columns, conclusions, digits, figures, markup, sentences
from jaxga.analysis.reports.scorecard import Scorecard, scorecards
from jaxga.analysis.significance import compare_settings
from jaxga.errors import InputError

OPEN_ROWS = 12
ALL_PAIRS = 8
"""With more settings than this, each is tested only against the best on each problem."""
MOST_IN_THE_TITLE = 3


def of_sweep(dataset: xr.Dataset) -> str:
    cards = scorecards(dataset)
    parts = list(routes.parts_by_name(dataset).values())
    conclusion = conclusions.of_sweep(dataset, cards)
    if len(cards) == 1:
        images = figures.of_problem(dataset, cards[0])
        opening = "" if cards[0].is_lopsided else next(images, "")
        body = [markup.lead(conclusion, opening), markup.heading("In detail")]
        body += _problem(parts[0], cards[0], images)
    else:
        images = figures.over_problems(dataset)
        body = [markup.lead(conclusion, next(images, "")), markup.lead_beside(_winners(cards), next(images, ""))]
        for part, card in zip(parts, cards, strict=True):
            body += [markup.heading(card.problem), markup.paragraph(sentences.of_problem(card))]
            body += _problem(part, card, figures.of_problem(part, card))
    if len(cards[0].entries) > MAX_CURVES or _has_several_fields(parts[0]):
        body += _fields(figures.of_fields(dataset))
    return markup.document(_title(cards), [*body, *_method(dataset), *_pair_tests(dataset), _configuration(dataset)])


def of_race(outcome: racing.Outcome) -> str:
    cards = scorecards(outcome.fresh)
    images = itertools.chain(figures.of_race(outcome), figures.of_fields(outcome.race))
    body = [markup.lead(conclusions.of_race(outcome), next(images, "")), *_fields(images), *_standings(outcome)]
    for part, card in zip(routes.parts_by_name(outcome.fresh).values(), cards, strict=True):
        body.append(markup.heading(f"The winner on {card.problem}, with fresh seeds"))
        body += _problem(part, card, figures.of_problem(part, card))
    return markup.document(f"A race on {_title(cards)}", [*body, *_method(outcome.fresh), _configuration(outcome.race)])


def _title(cards: Sequence[Scorecard]) -> str:
    names = [card.problem for card in cards]
    return ", ".join(names) if len(names) <= MOST_IN_THE_TITLE else f"{len(names):,} problems"


def _has_several_fields(part: xr.Dataset) -> bool:
    return sum(size > 1 for dim, size in part["best_value"].sizes.items() if dim != "seed") > 1


def _winners(cards: Sequence[Scorecard]) -> Iterator[str]:
    if len(cards[0].entries) == 1 or any(card.is_lopsided for card in cards):
        return
    rows = [
        [card.problem, card.leader.label, f"{sum(entry.is_top for entry in card.entries) - 1:,}"]
        if card.leader.is_top
        else [card.problem, digits.MISSING, digits.MISSING]
        for card in cards
    ]
    table = markup.table(["Problem", f"Best {cards[0].heading or 'setting'}", "Others level with it"], rows, left=2)
    yield table if len(rows) <= OPEN_ROWS else markup.folded("The best setting on each problem", table)


def _problem(part: xr.Dataset, card: Scorecard, images: Iterator[str]) -> Iterator[str]:
    yield markup.gallery(images)
    yield _scorecard(card, OPEN_ROWS)
    if len(card.entries) > OPEN_ROWS:
        yield markup.folded(_all_of(len(card.entries)), _scorecard(card, len(card.entries)))
    yield markup.note([tables.problem_line(card.problem, part), *indicators.notes(part)])


def _all_of(settings: int) -> str:
    return f"All {settings:,} settings" if settings <= markup.MAX_ROWS else f"The best {markup.MAX_ROWS} settings"


def _scorecard(card: Scorecard, count: int) -> str:
    shown = columns.for_a_page(card)
    entries = card.entries[:count]
    return markup.table(
        [card.heading or "Setting", *(column.heading for column in shown)],
        [[entry.label, *(column.cell(entry) for column in shown)] for entry in entries],
        minor={place for place, column in enumerate(shown, 1) if column.is_minor},
        top={place for place, entry in enumerate(entries) if card.stands_out(entry)},
    )


def _fields(images: Iterator[str]) -> list[str]:
    found = list(images)
    return [markup.heading("What matters"), markup.gallery(found)] if found else []


def _standings(outcome: racing.Outcome) -> Iterator[str]:
    heading, labels = listing(first_problem(outcome.race))
    header = [heading or "Setting", "Seeds", "Runs beaten", "Status"]
    standings = outcome.standings.iloc[:, -3:].itertuples()
    rows = [[labels[row], f"{seeds:,}", digits.percent(score), status] for row, seeds, score, status in standings]
    yield markup.heading("The race")
    yield markup.table(header, rows[:OPEN_ROWS], top={0})
    if len(rows) > OPEN_ROWS:
        yield markup.folded(_all_of(len(rows)), markup.table(header, rows, top={0}))
    yield markup.note(["Runs beaten is a share of the runs of those who were in a setting's last round."])


def _method(dataset: xr.Dataset) -> Iterator[str]:
    yield markup.heading("Method")
    yield markup.note(tables.method_lines(dataset))
    rules = [
        "± gives a 95% interval, and digits end where it makes them meaningless.",
        "Runs that reached a target rank first, by their evaluations; then the others by their value;",
        "and failed or infeasible runs last.",
        "ERT is all evaluations spent, over the runs that reached the target.",
        "In a problem's table, the marked settings are the first and those that are not significantly worse:",
        "by Mann and Whitney's test, two-sided, with Holm's correction over that table.",
    ]
    yield markup.note([" ".join(rules)])


def _pair_tests(dataset: xr.Dataset) -> Iterator[str]:
    """Those of `compare`."""
    parts = list(routes.parts_by_name(dataset).values())
    names = dict(zip(setting_names(parts[0]), short_names(parts[0]), strict=True))
    if len(names) < 2 or dataset.sizes["seed"] < 2:
        return
    titles = {"best_value": "Tests of every pair"} if len(names) <= ALL_PAIRS else {}
    if dataset["reached_target"].any():
        titles["evaluations_to_target"] = "Tests on evaluations to the target alone"
    for metric, title in titles.items():
        try:
            found = compare_settings(dataset, metric=metric, against_best=len(names) > ALL_PAIRS)
        except InputError as error:
            yield markup.folded(title, markup.paragraph([f"No tests: {error}"]))
            continue
        table = _pairs_table(found.pairs, names, with_problems=len(parts) > 1)
        yield markup.folded(title, markup.note(["Holm's correction is over all these rows.", *found.notes]), table)


def _pairs_table(pairs: pd.DataFrame, names: Mapping[str, str], with_problems: bool) -> str:
    cells = {"Problem": pairs["problem"]} if with_problems else {}
    cells |= {"First": pairs["first"].map(names), "Second": pairs["second"].map(names)}
    left = len(cells)
    cells["First beats second"] = pairs["effect"].map(digits.percent)
    cells["p"] = pairs["p"].map(digits.p_value)
    cells["p (Holm)"] = pairs["p_holm"].map(digits.p_value)
    return markup.table(list(cells), list(zip(*cells.values(), strict=True)), left=left, minor={left + 1})


def _configuration(dataset: xr.Dataset) -> str:
    details = {**configuration_of(dataset), "versions": json.loads(dataset.attrs["versions"])}
    return markup.folded("Configuration", markup.code(json.dumps(details, indent=2, ensure_ascii=False)))
