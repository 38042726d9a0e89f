"""The five papers' diversity controls and a plain GA, with the same operators, budget and tuning."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np
from scipy import stats

import jaxga
from experiments import effects, verdicts
from experiments.contest_problems import all_problems
from experiments.contest_runs import (
    EVALUATIONS,
    FINAL_SEEDS,
    POPULATIONS,
    SETTINGS,
    SHORTLIST,
    SHORTLIST_SEEDS,
    TUNING_SEEDS,
    UNIQUE,
    Entry,
    Setting,
    tuned_runs,
)
from experiments.lab import Lab
from jaxga.analysis.significance import holm

CODE_BITS = 16
CONTROLS = ("DCGA", UNIQUE, "DDCGA", "LCSB-AGA", "CXO", "RCMA")
DISCRETE_ONLY = ("DDCGA", "LCSB-AGA")
CODED = "‡"
IDLE = "°"


class Match(NamedTuple):
    """A control against the GA that has its encoding."""

    problem: str
    control: str
    ours: Entry
    plain: Entry
    best: float
    """The optimum's cost, or else the least of any final run."""
    is_coded: bool

    @property
    def marks(self) -> str:
        return CODED * self.is_coded + IDLE * self.ours.is_idle

    @property
    def lead(self) -> effects.Effect:
        return effects.net_wins([(self.ours.costs, self.plain.costs)])

    @property
    def p_value(self) -> float:
        return float(stats.mannwhitneyu(self.ours.costs, self.plain.costs).pvalue)

    @property
    def gaps(self) -> tuple[float, float]:
        """The median of each."""
        return float(np.median(self.ours.costs) - self.best), float(np.median(self.plain.costs) - self.best)


def matches_on(lab: Lab, label: str, problem: jaxga.Problem) -> list[Match]:
    names = ("GA", *lab.some(CONTROLS))
    is_real = problem.space.kind == "real"
    entries = {name: tuned_runs(lab, label, name, problem) for name in names if not (is_real and name in DISCRETE_ONLY)}
    coded = {}
    if is_real:
        encoded = problem.replace(space=cast(jaxga.Real, problem.space).encoded(CODE_BITS))
        coded = {name: tuned_runs(lab, f"{label} coded", name, encoded) for name in ("GA", *DISCRETE_ONLY)}

    best = min(entry.costs.min() for entry in (*entries.values(), *coded.values()))
    if problem.optimum is not None:
        best = -problem.optimum if problem.maximize else problem.optimum
    leagues = {name: entries if name in entries else coded for name in names[1:]}
    return [
        Match(label, name, league[name], league["GA"], float(best), league is coded) for name, league in leagues.items()
    ]


def significant(p_values: Sequence[float]) -> np.ndarray:
    return holm(np.asarray(p_values)) < verdicts.LEVEL


def _short(gap: float) -> str:
    return f"{gap / 1e6:.1f}M" if gap >= 1e6 else verdicts.show(gap, 2)


def draw(lab: Lab, matches: Sequence[Match], is_clear: np.ndarray) -> None:
    labels = list(dict.fromkeys(match.problem for match in matches))
    controls = lab.some(CONTROLS)
    leads = np.array([match.lead.value for match in matches])
    figure, ((ax,),) = lab.panels(1, 1)
    figure.set_size_inches(13, 6.5)
    image = ax.imshow((leads * is_clear).reshape(len(labels), -1), cmap="RdBu", vmin=-130, vmax=130, aspect="auto")
    for place, (match, clear) in enumerate(zip(matches, is_clear, strict=True)):
        ours, plain = (_short(gap) for gap in match.gaps)
        colour = "white" if clear and abs(leads[place]) > 75 else "black"
        ax.text(
            place % len(controls),
            place // len(controls),
            f"{ours} / {plain} {match.marks}",
            ha="center",
            va="center",
            c=colour,
        )
    ax.set_xticks(range(len(controls)), [name.replace(" without", "\nwithout") for name in controls])
    ax.set_yticks(range(len(labels)), labels)
    ax.xaxis.tick_top()
    figure.colorbar(
        image, label="Net wins over the GA (%)", boundaries=np.linspace(-100, 100, 41), ticks=[-100, 0, 100]
    )
    caption = "Each cell has the control's median gap / the GA's. Blue is better than the GA, red worse, white unclear."
    lab.figure(figure, "contest", caption)
    lab.text(
        f"{CODED} Both use Gray codes, with which the GA may be far weaker than on reals. "
        f"{IDLE} The tuning chose a setting in which most runs never inject, so a lead is not the control's."
    )


def contest(lab: Lab) -> None:
    cases = all_problems(lab)
    chosen = list(cases.items())[:: 4 if lab.quick else 1]
    matches = [match for label, problem in chosen for match in matches_on(lab, label, problem)]
    is_clear = significant([match.p_value for match in matches])
    draw(lab, matches, is_clear)

    rows = []
    leads = {}
    for control in lab.some(CONTROLS):
        own = [(match, clear) for match, clear in zip(matches, is_clear, strict=True) if match.control == control]
        better = [match.problem + match.marks for match, clear in own if clear and match.lead.value > 0]
        worse = [match.problem + match.marks for match, clear in own if clear and match.lead.value < 0]
        leads[control] = effects.net_wins((match.ours.costs, match.plain.costs) for match, _ in own)
        rows.append((control, leads[control], "; ".join(better) or "none", "; ".join(worse) or "none"))
    lab.lead(standing(leads, len(chosen)))
    lab.table(["Control", "Over all problems", "Better than the GA on", "Worse on"], rows)
    if not lab.quick:
        _what_distances_add(lab, matches)
    lab.text(METHOD, "## Leads and settings")
    lab.table(
        ["Problem", "Control", "Lead over the GA", "Its activity", "Its setting", "The GA's"],
        [
            (m.problem, m.control, m.lead, m.ours.activity, _written(m.ours.setting), _written(m.plain.setting))
            for m in matches
        ],
    )


def standing(leads: Mapping[str, effects.Effect], problems: int) -> str:
    groups = {
        "Ahead": [name for name, lead in leads.items() if lead.is_lead],
        "Level": [name for name, lead in leads.items() if lead.low <= 0 <= lead.high],
        "Behind": [name for name, lead in leads.items() if lead.high < 0],
    }
    places = (f"**{place}:** {', '.join(names)}." for place, names in groups.items() if names)
    return f"Each control met a plain GA on {problems} problems. {' '.join(places)}"


def _what_distances_add(lab: Lab, matches: Sequence[Match]) -> None:
    """DCGA differs from the GA in its pairing and elitism too."""
    whole, plain = ({m.problem: m.ours.costs for m in matches if m.control == name} for name in ("DCGA", UNIQUE))
    is_clear = significant([stats.mannwhitneyu(whole[problem], plain[problem]).pvalue for problem in whole])
    leads = {
        problem: effects.net_wins([(whole[problem], plain[problem])]).value
        for problem, clear in zip(whole, is_clear, strict=True)
        if clear
    }

    def listed(sign: int) -> str:
        return "; ".join(f"{problem} ({lead:+.0f}%)" for problem, lead in leads.items() if sign * lead > 0) or "none"

    overall = effects.net_wins(zip(whole.values(), plain.values(), strict=True))
    lab.text(
        "These are whole algorithms, which differ in more than their control. DCGA without distances keeps the best "
        "distinct members (`survival=ops.BestUnique()`), and so shows what survival by distance adds."
    )
    lab.table(["Over all problems", "Distances help on", "They hurt on"], [(overall, listed(1), listed(-1))])


def _written(setting: Setting) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in setting.items())


METHOD = f"""
## Method

`python -m experiments.contest --data DIR` writes this page; the runs were made on an x86 CPU with JAX 0.12. Every run has {EVALUATIONS:,} evaluations.

- **The same operators.** All get the space's default crossover and mutation, and keep their own selection, survival and
  control. CXO also keeps its second crossover. No local search but RCMA's own hill-climbing by crossover is used.
- **The same tuning.** On each problem, each tries {SETTINGS} random settings with {len(TUNING_SEEDS)} seeds. They vary the population
  ({POPULATIONS[0]} or {POPULATIONS[1]}), the mutation rate, and one to four parameters of its own. The {SHORTLIST} with the best mean rank get
  {len(SHORTLIST_SEEDS)} more seeds, and the best on those runs {len(FINAL_SEEDS)} fresh ones. The intervals hold for that setting, and leave out the luck of the tuning.
  Cells marked {IDLE} set one plain GA against another, and so show how large that is.
- **Reals.** DDCGA and LCSB-AGA need discrete genes. They get Gray codes of {CODE_BITS} bits, and face a GA that has them too.
- **Figures.** A gap is the distance from the optimum, or on the NK landscape and MAX-3SAT from the best run.
  [Net wins](replication/index.md#method) are Cliff's delta. A difference is clear if Mann-Whitney's test finds it at 5%, with
  Holm's correction over all cells.
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("contest", "contest.md", argv)
    lab.text("# Which diversity control helps where?")
    lab.run(contest)


if __name__ == "__main__":
    main()
