import numpy as np
import pytest
from scipy import stats

from experiments import contest, ddcga_readings, effects, overview, verdicts
from experiments.lab import ROOT
from experiments.paper import Paper, Summary

VALUES = np.tile([99.0, 101.0], 25)
MOSTLY_ZEROS = np.r_[np.zeros(46), [2.8e-14] * 4]


@pytest.mark.parametrize(
    ("comparison", "verdict"),
    [
        (verdicts.mean(VALUES, 100.1, runs=50), "agrees"),
        (verdicts.mean(VALUES, 103, runs=50, sd=20), "agrees"),
        (verdicts.mean(VALUES, 103, runs=50), "close"),
        (verdicts.mean(VALUES, 130, runs=50), "better"),
        (verdicts.mean(VALUES, 130, runs=50, lower_is_better=False), "worse"),
        (verdicts.mean(np.full(50, 300.0), 300, runs=50), "agrees"),
        (verdicts.rate(np.arange(1000) < 990, 1, runs=50), "agrees"),
        (verdicts.rate(np.arange(1000) < 920, 1, runs=50), "close"),
        (verdicts.rate(np.arange(1000) < 500, 0.9, runs=50), "worse"),
        (verdicts.magnitude(VALUES, 100, runs=50), "agrees"),
        (verdicts.magnitude(VALUES * 1e-100, 1e-101, runs=50), "close"),
        (verdicts.magnitude(VALUES, 3, runs=50), "worse"),
        # A row that could not have shown a difference of the tolerance never agrees, even if the means are equal.
        (verdicts.mean(np.array([50.0, 100.0, 150.0]), 100, runs=50), "inconclusive"),
        (verdicts.mean(VALUES, 100, runs=50, sd=60), "inconclusive"),
        (verdicts.mean(VALUES[:2], 100, runs=50), "inconclusive"),
        (verdicts.rate(np.arange(1000) < 500, 0.5, runs=50), "inconclusive"),
        (verdicts.magnitude(10.0 ** -np.arange(50), 0.022, runs=50), "inconclusive"),
        (verdicts.magnitude(np.ones(2), 1e-40, runs=50), "inconclusive"),
        # Exact zeros.
        (verdicts.magnitude(MOSTLY_ZEROS, 1.3, runs=50), "better"),
        (verdicts.magnitude(np.zeros(50), 1.3, runs=50), "better"),
        (verdicts.magnitude(np.zeros(50), 2.9e-120, runs=50), "better"),
        (verdicts.magnitude(np.zeros(50), 0, runs=50), "agrees"),
        (verdicts.magnitude(VALUES, 0, runs=50), "worse"),
    ],
)
def test_the_verdict_rule(comparison, verdict):
    assert comparison.verdict == verdict


def test_a_mean_differs_just_when_welchs_test_says_so():
    values = np.random.default_rng(0).normal(100, 5, 8)
    for published in np.linspace(90, 110, 81):
        test = stats.ttest_ind_from_stats(values.mean(), values.std(ddof=1), 8, published, 3, 20, equal_var=False)
        assert (verdicts.mean(values, published, runs=20, sd=3, tolerance=1).verdict == "close") == (test.pvalue < 0.05)


def test_no_interval_holds_a_negative_length():
    assert verdicts.mean(np.array([1.0, 2, 90]), 30, runs=20).ours == "31 (0 to 157.9)"


def test_effects_have_the_values_of_their_definitions():
    first = [1, 2, 3, 6]
    rival = [2, 4, 4, 6]
    assert effects.percent_lower([(first, rival), (rival, rival)]).value == pytest.approx(12.5)
    assert effects.percent_steadier([([1, 2, 3], [2, 6, 10])]).value == pytest.approx(75)
    assert effects.more_successes([([1, 1, 1, 0], [1, 0, 0, 0])]).value == 50
    assert effects.net_wins([(first, rival)]).value == pytest.approx(
        100 * np.sign(np.subtract.outer(rival, first)).mean()
    )


def test_an_interval_covers_the_truth_about_95_times_in_100_though_one_rival_serves_three_times():
    generator = np.random.default_rng(0)
    covered = []
    for _ in range(200):
        rival = generator.normal(100, 8, 20)
        effect = effects.percent_lower([(generator.normal(90, 8, 20), rival) for _ in range(3)])
        covered.append(effect.low < 10 < effect.high)
    assert 0.9 <= np.mean(covered) <= 0.99


def test_a_lead_on_average_shows_the_case_that_goes_against_it():
    runs = np.arange(20.0)
    level = effects.net_wins([(runs, runs + 30), (runs, runs + 30), (runs, runs[::-1])])
    mixed = effects.net_wins([(runs, runs + 30), (runs, runs + 30), (runs + 30, runs)])
    assert effects.verdict_on({"": level}) == "holds"
    assert effects.verdict_on({"": mixed}) == "holds only if its cases are averaged"
    assert str(mixed) == "+33.3% net wins (+33.3 to +33.3; behind in 1 of 3 cases)"


def test_a_page_counts_each_figure_once_and_judges_claims_by_their_intervals(tmp_path):
    lead, unclear = (effects.Effect(2, low, 3, "%") for low in (1, -1))

    def part(paper):
        assert paper.cells(verdicts.Comparison("1", "2", "worse"), fitted=True) == ("1", "2", "worse†")
        paper.cells(verdicts.Comparison("1", "1", "agrees"), fitted=False)
        paper.cells(verdicts.Comparison("1", "1", "agrees"), fitted=False, counted=False)
        for evidence in (lead, unclear, {"it rains": lead, "it snows": unclear}):
            paper.claim("It wins.", evidence, fitted=evidence is unclear)

    Paper("any", "# Any", ["--out", str(tmp_path / "page.md")]).run(part)
    summary = Summary.read(tmp_path / "page.json")
    assert [claim[1] for claim in summary.claims] == ["holds", "does not hold†", "holds only if it rains"]
    assert list(summary.count_rows()) == [("held out", 1, 0, 0, 0), ("fitted†", 0, 0, 1, 0)]


def test_the_overview_and_the_readme_show_what_the_papers_pages_do():
    for path, text in overview.pages().items():
        assert (ROOT / path).read_text("utf-8") == text, "Run python -m experiments.overview."
    for module, summary in overview.summaries().items():
        page = (overview.FOLDER / f"{module}.md").read_text("utf-8")
        assert all(" | ".join(map(str, row)) in page for row in (*summary.claims, *summary.count_rows()))


def test_holms_method_stops_at_the_first_failure():
    assert contest.significant([0.04, 0.01, 0.03, 0.012]).tolist() == [False, True, False, True]


def test_stuck_runs_are_recovered_from_a_mean_and_a_deviation():
    runs = np.r_[[80.0] * 12, [390.0] * 8]
    assert ddcga_readings.stuck_runs(runs.mean(), runs.std(ddof=1), 20, runs[0] + 5) == pytest.approx((8, 390, runs[0]))
