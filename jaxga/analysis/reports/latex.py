"""A table for a paper, for the booktabs package."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import xarray as xr

from jaxga.analysis import indicators, significance
from jaxga.analysis.reports import caveats, columns, digits
from jaxga.analysis.reports.scorecard import Entry, Scorecard, scorecards
from jaxga.analysis.statistics import ALPHA
from jaxga.errors import warn

MOST_LETTERS = 70
MOST_ROWS = 45
"""About what a page holds."""
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi mathrm{o} pi rho varsigma sigma tau "
)
_GREEK += "upsilon varphi chi psi omega"
_CAPITALS = {"Γ": "Gamma", "Δ": "Delta", "Θ": "Theta", "Λ": "Lambda", "Π": "Pi", "Σ": "Sigma", "Φ": "Phi", "Ω": "Omega"}
_SYMBOLS = {chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split())} | _CAPITALS | {"≤": "le", "≥": "ge"}
_ESCAPES = str.maketrans(
    {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        **{mark: "\\" + mark for mark in "&%$#_{}"},
        **{letter: f"$\\{name}$" for letter, name in _SYMBOLS.items()},
    }
)


class _Table(NamedTuple):
    header: list[str]
    groups: list[list[list[str]]]
    """Rows, with a rule between the groups."""
    left: int


def table(dataset: xr.Dataset) -> str:
    cards = scorecards(dataset)
    header, groups, left = _wide(cards) if _fits_across(cards) else _long(cards)
    lines = [rf"\begin{{tabular}}{{{'l' * left}{'r' * (len(header) - left)}}}", r"\toprule", _row(header)]
    for rows in groups:
        lines += [r"\midrule", *map(_row, rows)]
    if (count := sum(map(len, groups))) > MOST_ROWS:
        warn(f"The table has {count:,} rows, which is more than a page holds. Export a part: result.sel(...).")
    notes = [*_notes(cards), *(f"% {_text(note)}" for note in (*indicators.notes(dataset), *caveats.of(dataset)))]
    return "\n".join([*notes, *lines, r"\bottomrule", r"\end{tabular}"]) + "\n"


def _is_bold_for_want_of_seeds(card: Scorecard) -> bool:
    are_all_bold = card.is_tested and all(map(card.stands_out, card.entries))
    return are_all_bold and not significance.could_reject(card.leader.runs, len(card.entries) - 1, ALPHA)


def _notes(cards: Sequence[Scorecard]) -> Iterator[str]:
    if any(entry.runs > 1 for card in cards for entry in card.entries):
        yield "% Means with 95% intervals."
    if any(card.has_successes for card in cards):
        yield "% ERT is the expected number of evaluations to the target."
    ties = ", and those not significantly worse (Mann-Whitney with Holm's correction, at 5%)"
    yield f"% Bold: the best on a problem{ties * any(card.is_tested for card in cards)}."
    if any(map(_is_bold_for_want_of_seeds, cards)):
        yield "% With so few seeds no test can tell these settings apart, so all are bold. Run more, or export a part."


def _fits_across(cards: Sequence[Scorecard]) -> bool:
    """Whether one number says all about each of a few settings."""
    needs_more = any(card.has_successes or columns.lacks_runs(card) for card in cards)
    if needs_more or len(cards) == 1 or len(cards[0].entries) == 1:
        return False
    cells = [[columns.mean_of(card).cell(entry) for entry in _in_order(card)] for card in cards]
    header = [entry.label for entry in _in_order(cards[0])]
    first = [_corner(cards[0]), *(card.problem for card in cards)]
    return sum(max(map(len, column)) + 2 for column in (first, *zip(header, *cells, strict=True))) <= MOST_LETTERS


def _corner(card: Scorecard) -> str:
    return f"Problem / {card.heading}" if card.heading else "Problem"


def _wide(cards: Sequence[Scorecard]) -> _Table:
    """A row for each problem, and a column for each setting."""
    header = [_text(_corner(cards[0])), *(_text(entry.label) for entry in _in_order(cards[0]))]
    rows = [
        [_text(card.problem), *(_figure(columns.mean_of(card), entry, card) for entry in _in_order(card))]
        for card in cards
    ]
    return _Table(header, [rows], 1)


def _long(cards: Sequence[Scorecard]) -> _Table:
    """A row for each setting on each problem."""
    shown = [columns.mean_of(cards[0])] * any(card.shows_values for card in cards)
    shown += [columns.VALUED] * any(map(columns.lacks_runs, cards))
    shown += [columns.REACHED, columns.ERT] * any(card.has_successes for card in cards)
    groups = [
        [
            [_text(card.problem) * (place == 0), _name(entry, card), *(_figure(one, entry, card) for one in shown)]
            for place, entry in enumerate(_in_order(card))
        ]
        for card in cards
    ]
    header = ["Problem", _text(cards[0].heading or "Setting"), *(_text(column.heading) for column in shown)]
    if len(cards) == 1:
        return _Table(header[1:], [[row[1:] for row in groups[0]]], 1)
    return _Table(header, groups, 2)


def _in_order(card: Scorecard) -> list[Entry]:
    return sorted(card.entries, key=lambda entry: entry.row)


def _name(entry: Entry, card: Scorecard) -> str:
    return rf"\textbf{{{_text(entry.label)}}}" if card.stands_out(entry) else _text(entry.label)


def _figure(column: columns.Column, entry: Entry, card: Scorecard) -> str:
    """Of a top setting, the figures that it was ranked by are bold."""
    is_of_target = column in (columns.REACHED, columns.ERT)
    cell = column.cell(entry)
    if cell == digits.MISSING or (is_of_target and not card.has_target):
        return "--"
    formula = re.sub(r"e(-?\d+)", r" \\cdot 10^{\1}", cell)
    formula = formula.replace(",", "{,}").replace("±", r"\pm").replace("∞", r"\infty")
    decides = column != columns.VALUED and is_of_target == (entry.successes > 0)
    return rf"{{\boldmath${formula}$}}" if decides and card.stands_out(entry) else f"${formula}$"


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
