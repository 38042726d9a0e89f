"""What a whole sweep or a race found, in a few sentences."""

import collections
from collections.abc import Iterator, Sequence

import xarray as xr

from jaxga.analysis import racing
from jaxga.analysis.dataset import outcomes_of
from jaxga.analysis.importance import common_seeds, main_field
from jaxga.analysis.mean_ranks import MeanRanks, mean_ranks_of
from jaxga.analysis.reports import caveats, digits, sentences
from jaxga.analysis.reports.digits import counted
from jaxga.analysis.reports.scorecard import Scorecard, scorecards
from jaxga.errors import InputError


def of_sweep(dataset: xr.Dataset, cards: Sequence[Scorecard]) -> list[str]:
    finished = outcomes_of(dataset).finished
    if not finished.any():
        return ["No run has finished yet."]
    if len(cards) == 1:
        found = sentences.of_problem(cards[0])
    else:
        found = [*_of_problems(dataset, cards), *caveats.missed_targets(cards)]
    found += caveats.of(dataset)
    if not finished.all():
        found.append(f"Only {finished.sum():,} of the {finished.size:,} runs have finished, and only they count.")
    return found


def _of_problems(dataset: xr.Dataset, cards: Sequence[Scorecard]) -> Iterator[str]:
    if len(cards[0].entries) == 1:
        yield from sentences.on_each_problem(cards)
    elif not any(card.leader.valued for card in cards):
        yield "No run found a feasible value."
    elif any(card.is_lopsided for card in cards):
        yield sentences.lopsided(cards)
    elif (ranks := mean_ranks_of(dataset)) is None:
        yield "Too few runs have finished to rank the settings over the problems."
    else:
        yield _leader(ranks, cards[0])
        yield _record(int(ranks.rows[0]), cards)
        yield _generality(ranks)


def _leader(ranks: MeanRanks, card: Scorecard) -> str:
    names = {entry.row: entry.name for entry in card.entries}
    first, second = (names[row] for row in ranks.rows[:2])
    means = ranks.means
    among = f"of {len(means):,} settings over {ranks.problems:,} problems"
    if (level := (means == means[0]).sum()) > 1:
        return f"No setting leads: {level:,} {among} share the best mean rank, {means[0]:.2f}. One is {first}."
    return f"{first} ranks best {among}, with a mean rank of {means[0]:.2f}. Next is {second}, at {means[1]:.2f}."


def _record(row: int, cards: Sequence[Scorecard]) -> str:
    counts = collections.Counter(_standing(row, card) for card in cards)
    held = (f"{standing} on {counted(count, 'problem')}" for standing, count in counts.most_common())
    return f"It is {'; '.join(held)}."


def _standing(row: int, card: Scorecard) -> str:
    tops = [entry.row for entry in card.entries if entry.is_top]
    if not tops or not all(entry.runs for entry in card.entries):
        return "not judged, for want of finished or feasible runs,"
    if row not in tops:
        return "behind the best"
    if not card.is_tested:
        return "best or level, without a test,"
    return (
        "significantly better than all others" if tops == [row] else "among several that cannot be told from the best"
    )


def _generality(ranks: MeanRanks) -> str:
    difference = ranks.critical_difference()
    others = len(ranks.rows) - 1
    test = "sign test, at 5%" if others == 1 else "Nemenyi, at 5%"
    if difference > others:
        return f"So few problems cannot show that any lead would carry over to others like them ({test})."
    clear = (ranks.means - ranks.means[0] > difference).sum()
    which = "no other" if clear == 0 else "every other" if clear == others else f"{clear:,} of the {others:,} others"
    return (
        f"To carry over to other problems like these, mean ranks must differ by {difference:.2f} ({test}). "
        f"It leads {which} by that much."
    )


def of_race(outcome: racing.Outcome) -> list[str]:
    cards = scorecards(outcome.fresh)
    seeds = counted(outcome.standings["seeds"].iloc[0], "seed")
    found = [f"The winner of {len(outcome.standings):,} settings, after {seeds}, is {outcome.winner}."]
    if len(cards) == 1:
        found.append(f"On fresh seeds, it {sentences.achievement(cards[0].leader, cards[0])}.")
    else:
        found += ["It ran again on fresh seeds.", *sentences.on_each_problem(cards)]
    found += [*caveats.missed_targets(cards, "fresh run"), *caveats.of(outcome.race)]
    found += [_fates(outcome), *_ties(outcome)]
    cost = digits.percent(outcome.share)
    found.append(f"All this took {outcome.evaluations:,} evaluations, about {cost} of a full sweep's.")
    return [*found, *_main_field(outcome.race)]


def _fates(outcome: racing.Outcome) -> str:
    counts = outcome.standings["status"].value_counts()
    fates = {
        racing.BEHIND: "fell clearly behind",
        racing.OVER_BUDGET: "left for want of budget",
        racing.FINALIST: "stayed to the end, and may be as good",
    }
    return f"Of the others, {'; '.join(f'{counts[key]:,} {fate}' for key, fate in fates.items() if key in counts)}."


def _ties(outcome: racing.Outcome) -> Iterator[str]:
    ends = outcome.standings[["seeds", "score"]].to_numpy()
    if level := (ends[1:] == ends[0]).all(1).sum():
        yield f"The winner tied with {counted(level, 'other setting')}, and won only by coming first in the grid."


def _main_field(dataset: xr.Dataset) -> Iterator[str]:
    try:
        found = main_field(dataset)
    except InputError:
        return
    if found is not None:
        field, share = found
        seeds = counted(common_seeds(dataset).sum(), "seed")
        yield f"On the {seeds} that all ran, {field} explains the most variance in rank: {digits.percent(share)}."
