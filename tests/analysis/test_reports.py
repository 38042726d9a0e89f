"""What a page and a LaTeX table say, against figures worked out here."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jaxga.analysis.reports import conclusions, digits, latex
from jaxga.analysis.reports.scorecard import scorecards
from tests.analysis.by_hand import Page, hit, result_of, run

GOOD = [1.0, 2.5, 3.0, 4.5, 5.0, 6.5]
NEAR = [1.5, 2.0, 3.5, 4.0, 7.0, 8.0]
BAD = [11.0, 12.0, 13.0, 14.0, 15.0, 16.0]


def said(result):
    return " ".join(conclusions.of_sweep(result.dataset, scorecards(result.dataset)))


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (123456.789, 1234.5, "123,500 ± 1,200"),
        (0.0547722557505, 0.00996, "0.055 ± 0.010"),
        (1.234e-8, 4.2e-9, "(1.23 ± 0.42)e-8"),
        (-0.0004, 0.25, "0.00 ± 0.25"),
        (-1.03162845, 2.1e-7, "-1.03162845 ± 0.00000021"),
        (7542.0, 0, "7,542"),
        (1 / 3, math.nan, "0.3333"),
        (math.nan, math.nan, "-"),
    ],
)
def test_digits_follow_the_uncertainty(mean, half_width, text):
    assert digits.estimate(mean, half_width) == text


@given(st.floats(-1e300, 1e300), st.floats(1e-300, 1e300))
def test_a_rounded_number_is_within_its_uncertainty(value, half_width):
    read = float(digits.rounded(value, half_width).replace(",", ""))
    assert abs(read - value) <= max(0.06 * half_width, 1e-9 * abs(value))


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [*map(digits.percent, (0, 1e-5, 0.004, 0.5, 0.996, 0.99999, 1))] == [
        *("0%", "< 0.1%", "0.4%", "50%", "99.6%", "> 99.9%", "100%")
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_scorecard_has_scipys_figures(sign):
    (card,) = scorecards(result_of(sign * np.array([BAD, GOOD, NEAR]), maximize=sign < 0).dataset)
    good, near, bad = card.entries
    assert [(entry.name, entry.is_top) for entry in card.entries] == [("a1", True), ("a2", True), ("a0", False)]
    assert good.half_width == pytest.approx(stats.t.ppf(0.975, 5) * stats.sem(GOOD))
    assert near.effect == pytest.approx(np.less.outer(NEAR, GOOD).mean())
    assert near.p == pytest.approx(stats.mannwhitneyu(NEAR, GOOD).pvalue)
    assert bad.p == pytest.approx(2 * stats.mannwhitneyu(BAD, GOOD).pvalue)


def test_the_conclusion_says_what_won_by_how_much_and_how_sure():
    clear = said(result_of([BAD, GOOD]))
    assert clear.startswith("a1 did best of 2 settings: it has a mean best value of 3.8 ± 2.1 over 6 runs.")
    assert "by 9.8 ± 2.8 on average, and wins 100% of pairs" in clear
    assert "significant (Mann-Whitney with Holm's correction, p = 0.0022)" in clear
    assert "do not show that the winner is better than a1" in said(result_of([GOOD, NEAR, BAD]))


@pytest.mark.parametrize(
    ("runs", "options", "words"),
    [
        ([[1.0], [2.0]], {}, "may be luck"),
        ([GOOD, GOOD], {}, "All 2 settings did equally well"),
        ([[hit(100), hit(100)], [hit(100), hit(100)]], {"target": 0}, "All 2 settings did equally well"),
        ([GOOD, BAD], {"target": 0}, "No run reached the target"),
        ([[hit(100), run(3.0)], [3.0, 4.0]], {"target": 0}, "in 1 of 2 runs, for an expected 1,"),
        ([[run(1.0, violation=2)] * 2] * 2, {}, "No run found a feasible value"),
        ([[1.0] * 30, [0.0] * 29 + [100.0]], {}, "by its mean: it has a mean best value of 1 over 30 runs. It leads"),
        ([[1.0] * 30, [0.0] * 29 + [100.0]], {}, "wins only 3.3% of pairs of their runs. But run for run, a1 is sig"),
        (
            [[hit(100)] * 6 + [run(1.0, 9000)] * 4, [hit(300)] * 10],
            {"target": 0},
            "By expected evaluations, a1 is best",
        ),
        ([GOOD, [0.0] + [None] * 5, [9.0] + [None] * 5], {}, "from 1 to 6 finished runs, which is too uneven"),
        ([GOOD * 2, BAD + [None] * 6, BAD + [None] * 6], {}, "a0 did best of 3 settings"),
        ([GOOD * 2] * 2 + [BAD + [None] * 6] * 3, {}, "from 6 to 12 finished runs, which is too uneven"),
        ([GOOD, GOOD, GOOD, BAD], {}, "a1 and 1 more did just as well"),
        ([[1.0, 2.0], [3.0, None]], {}, "Only 3 of the 4 runs have finished"),
    ],
)
def test_the_conclusion_claims_no_more_than_the_runs_show(runs, options, words):
    assert words in said(result_of(runs, **options))


@pytest.mark.parametrize("third", [[[None] * 6] * 2, [GOOD, [None] * 6], [[np.nan] * 6] * 2])
def test_a_problem_without_a_contest_is_neither_won_nor_lost(third):
    result = result_of([GOOD, BAD, GOOD, BAD, *third], {"problem": ["p", "q", "r"], "algorithm": ["a", "b"]})
    assert "better than all others on 2 problems; not judged, for want of finished or feasible runs, on 1" in said(
        result
    )


def test_a_best_is_a_value_that_a_run_had(tmp_path):
    (table, *_) = Page(result_of([[21282.0, 21900.0, 22400.0], [1.96, 700.0, 900.0]]), tmp_path).tables
    assert [row["Best"] for row in table] == ["1.96", "21,282"]


def test_a_latex_table_writes_greek_letters_as_formulas_and_warns_if_too_long():
    assert r"($\mu$+$\lambda$) &" in latex.table(result_of([GOOD], {"algorithm": ["(μ+λ)"]}).dataset)
    with pytest.warns(RuntimeWarning, match="60 rows"):
        latex.table(result_of([GOOD] * 60).dataset)


def test_a_latex_table_says_if_few_seeds_make_every_row_bold():
    assert "all are bold" in latex.table(result_of([GOOD[:3], BAD[:3]]).dataset)
    assert "all are bold" not in latex.table(result_of([GOOD, NEAR]).dataset)


def test_four_wins_of_four_are_not_said_to_carry_over():
    result = result_of([GOOD, BAD] * 4, {"problem": list("pqrs"), "algorithm": ["a", "b"]})
    assert "So few problems cannot show" in said(result)


def test_a_page_opens_with_its_conclusion_and_has_plots_before_tables(tmp_path):
    axes = {"problem": ["p", "q"], "algorithm": ["a", "b"]}
    page = Page(result_of([GOOD, BAD, GOOD, NEAR], axes), tmp_path)
    assert page.images[:2] == ["ranks", "ecdf"]
    assert page.text.index("a ranks best") < page.text.index("<img") < page.text.index("<table")
    assert "better than all others on 1 problem; among several that cannot be told from the best on 1" in page.text
    section = page.text.partition("<h2>q</h2>")[2]
    assert section.index("<img") < section.index("<table")


def test_a_latex_table_has_the_winner_and_its_ties_in_bold():
    rows = latex.table(result_of([BAD, GOOD, NEAR]).dataset).partition("\\midrule\n")[2].splitlines()[:3]
    assert rows == [
        r"a0 & $13.5 \pm 2.0$ \\",
        r"\textbf{a1} & {\boldmath$3.8 \pm 2.1$} \\",
        r"\textbf{a2} & {\boldmath$4.3 \pm 2.8$} \\",
    ]


def test_a_latex_table_has_a_dash_for_a_target_never_reached():
    table = latex.table(result_of([[hit(100 + n) for n in range(6)], BAD], target=0).dataset)
    assert r"$0/6$ & -- \\" in table
    assert not re.search("inf|nan", table)


def test_unequal_budgets_are_named_unless_a_target_made_them():
    def ended(reason):
        return result_of([[run(value, spent, reason=reason) for value in GOOD] for spent in (310, 3100)])

    by_generations = ended("generations")
    assert "10.0 times the evaluations" in said(by_generations)
    assert "10.0 times the evaluations" in latex.table(by_generations.dataset)
    assert "times the evaluations" not in said(ended("target"))


@pytest.mark.parametrize("noisy", [False, True])
def test_noisy_values_are_called_lucky(noisy):
    assert ("luckiest draw" in said(result_of([GOOD, BAD], noisy=noisy))) == noisy


def test_targets_that_no_run_reached_are_counted_over_the_problems():
    axes = {"problem": ["p", "q"], "algorithm": ["a", "b"]}
    result = result_of([[hit(50)] * 6, NEAR, GOOD, BAD], axes, target=0.0)
    assert "No run reached the target on 1 problem." in said(result)


def test_a_field_keeps_its_plot_where_one_seed_gives_it_no_importance(tmp_path):
    result = result_of([[float(value)] for value in range(13)], {"kind": list("abcdefghijklm")})
    assert "marginal" in Page(result, tmp_path).images
