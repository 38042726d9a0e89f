"""What the runs on one problem show, in a few sentences: what won, by how much, and how sure that is."""

import math
from collections.abc import Iterator, Sequence

from jaxga.analysis.reports import caveats, digits
from jaxga.analysis.reports.digits import counted
from jaxga.analysis.reports.scorecard import Entry, Scorecard
from jaxga.analysis.statistics import ALPHA

MOST_NAMED = 3
TEST = "Mann-Whitney with Holm's correction"


def of_problem(card: Scorecard) -> list[str]:
    leader, *others = (entry for entry in card.entries if entry.runs or entry is card.leader)
    if not leader.runs:
        return ["No run has finished yet."]
    if not leader.valued:
        return ["No run found a feasible value."]
    if card.is_lopsided:
        return [lopsided([card])]
    missed = list(caveats.missed_targets([card]))
    if not others:
        return [f"{'It' if leader.name == 'result' else leader.name} {achievement(leader, card)}.", *missed]
    if all(_is_level(entry, leader) for entry in others):
        return [f"All {len(others) + 1:,} settings did equally well: each {achievement(leader, card)}.", *missed]
    dissent = list(_dissent(leader, others, card))
    criterion = f" {_criterion(card)}" if dissent or others[0].effect > 0.5 else ""
    return [
        f"{leader.name} did best of {len(others) + 1:,} settings{criterion}: it {achievement(leader, card)}.",
        _margin(leader, others, card),
        *dissent,
        *_certainty(leader, [entry for entry in others if not _is_clearly_ahead(entry)], is_beaten=bool(dissent)),
        *missed,
    ]


def lopsided(cards: Sequence[Scorecard]) -> str:
    runs = [entry.runs for card in cards for entry in card.entries if entry.runs]
    return (
        f"The settings have from {min(runs):,} to {max(runs):,} finished runs, which is too uneven to name a winner. "
        "If these are a race's runs, tune has named it. If they are a sweep's, let it finish."
    )


def achievement(entry: Entry, card: Scorecard) -> str:
    """What follows the setting's name."""
    if not entry.runs:
        return "has not finished a run"
    if entry.successes and entry.runs == 1:
        return f"reached the target after {digits.rounded(entry.ert)} evaluations"
    if entry.successes:
        time = digits.estimate(entry.ert, entry.ert_half_width)
        return f"reached the target in {entry.successes:,} of {entry.runs:,} runs, for an expected {time} evaluations"
    if not entry.valued:
        return "found no feasible value"
    if entry.runs == 1:
        return f"has a {card.value} of {digits.rounded(entry.mean, 0)} in its one run"
    runs = counted(entry.runs, "run")
    over = runs if entry.valued == entry.runs else f"the {entry.valued:,} of its {runs} that found a feasible one"
    return f"has a mean {card.value} of {digits.estimate(entry.mean, entry.half_width)} over {over}"


def on_each_problem(cards: Sequence[Scorecard]) -> Iterator[str]:
    """Of a lone setting."""
    for card in cards[:MOST_NAMED]:
        yield f"On {card.problem}, it {achievement(card.leader, card)}."
    if len(cards) > MOST_NAMED:
        yield f"It also ran on {counted(len(cards) - MOST_NAMED, 'other problem')}."


def _is_level(entry: Entry, leader: Entry) -> bool:
    return entry.effect == 0.5 and (entry.mean, entry.ert) == (leader.mean, leader.ert)


def _is_clearly_ahead(entry: Entry) -> bool:
    """Of the leader, run for run."""
    return entry.p < ALPHA and entry.effect > 0.5


def _criterion(card: Scorecard) -> str:
    if card.has_successes:
        return "by the ranks of its runs"
    has_failures = any(entry.valued < entry.runs for entry in card.entries)
    return "by its share of runs with a value, and then its mean" if has_failures else "by its mean"


def _margin(leader: Entry, others: Sequence[Entry], card: Scorecard) -> str:
    second = others[0]
    if _is_level(second, leader):
        more = sum(_is_level(entry, leader) for entry in others[1:])
        return f"{second.name}{f' and {more:,} more' * (more > 0)} did just as well."
    have_means = all(entry.valued == entry.runs and math.isfinite(entry.mean) for entry in (leader, second))
    if leader.successes or second.successes or not have_means:
        return f"The next is {second.name}, which {achievement(second, card)}."
    # Two intervals, combined so, cover the difference at least as often as each covers its mean (Banerjee 1961).
    lead = digits.estimate(abs(leader.mean - second.mean), math.hypot(leader.half_width, second.half_width))
    if leader.runs == 1:
        return f"It leads the next, {second.name}, by {lead}."
    wins = "but wins only" if second.effect > 0.5 else "and wins"
    odds = digits.percent(1 - second.effect)
    return f"It leads the next, {second.name}, by {lead} on average, {wins} {odds} of pairs of their runs."


def _dissent(leader: Entry, others: Sequence[Entry], card: Scorecard) -> Iterator[str]:
    """Where another way to judge would name another winner."""
    if ahead := [entry for entry in others if _is_clearly_ahead(entry)]:
        rival = max(ahead, key=lambda entry: entry.effect)
        odds = digits.percent(rival.effect)
        yield f"But run for run, {rival.name} is significantly better: it wins {odds} of pairs."
    quickest = min(others, key=lambda entry: entry.ert)
    if quickest.ert < leader.ert:
        yield f"By expected evaluations, {quickest.name} is best: it {achievement(quickest, card)}."


def _certainty(leader: Entry, others: Sequence[Entry], is_beaten: bool) -> Iterator[str]:
    level = [entry for entry in others if not entry.p < ALPHA]
    subject = leader.name if is_beaten else "the winner"
    if leader.runs == 1:
        yield "With one run, that may be luck: run more seeds."
    elif others and all(math.isnan(entry.p) for entry in others):
        yield "There are too many settings to test. Select the best, and run them on fresh seeds."
    elif len(level) > MOST_NAMED:
        which = "any other" if len(level) == len(others) else f"{len(level):,} of the others"
        yield f"These runs do not show that {subject} is better than {which} ({TEST}, at 5%)."
        yield "The best of so many owes something to luck, so run it again on fresh seeds."
    elif level:
        which = " or ".join(entry.name for entry in level)  # Names may hold commas.
        yield f"These runs do not show that {subject} is better than {which} ({TEST}, at 5%)."
    elif not is_beaten:
        p = digits.p_value(max(entry.p for entry in others))
        bound = p if p.startswith("<") else f"{'=' if len(others) == 1 else '≤'} {p}"
        over = "" if len(others) == 1 else " over every other setting"
        yield f"The winner's lead{over} is significant ({TEST}, p {bound})."
