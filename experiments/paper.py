"""The page of one paper: its claims and its counts of verdicts, and then its tables."""

import collections
import dataclasses
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from experiments.effects import Effect, verdict_on
from experiments.lab import Lab, markdown_table
from experiments.verdicts import Comparison

FITTED = "†"
OWN_TEST = "Our own test:"
"""It opens a claim that the paper does not make."""
KINDS = ("agrees", "close", "differs", "inconclusive")
CLAIM_HEADER = ("Claim", "Verdict", "Effect, with its 95% interval")
COUNT_HEADER = ("Figures", *(kind.capitalize() for kind in KINDS))


@dataclasses.dataclass
class Summary:
    """What the overview shows of a paper."""

    claims: list[Sequence[str]] = dataclasses.field(default_factory=list)
    held_out: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)
    fitted: collections.Counter[str] = dataclasses.field(default_factory=collections.Counter)

    @classmethod
    def read(cls, path: Path) -> "Summary":
        stored = json.loads(path.read_text("utf-8"))
        return cls(stored["claims"], collections.Counter(stored["held_out"]), collections.Counter(stored["fitted"]))

    def write(self, path: Path) -> None:
        path.write_text(json.dumps({"version": 1} | vars(self), indent=1, ensure_ascii=False) + "\n", "utf-8")

    def sentence(self) -> str:
        verdicts = [verdict.removesuffix(FITTED) for claim, verdict, _ in self.claims if not claim.startswith(OWN_TEST)]
        holding, failing = verdicts.count("holds"), verdicts.count("does not hold")
        of_claims = (
            f"Of {len(verdicts)} claims of the paper, we confirm {holding}, and {len(verdicts) - holding - failing} "
            "only under conditions."
        )
        counts = self.held_out + self.fitted
        of_figures = (
            f"Our runs agree with {counts['agrees']} of {counts.total()} printed figures, "
            f"{self.fitted['agrees']} of them fitted, and differ from {counts['differs']}."
        )
        return f"{of_claims} {of_figures}" if verdicts else of_figures

    def chart(self) -> Figure:
        figure = Figure((8, 1.9), layout="constrained")
        ax = figure.subplots()
        rows = {"Fitted": self.fitted, "Held out": self.held_out}
        starts = np.zeros(len(rows))
        for kind, color in zip(KINDS, ("#0072B2", "#56B4E9", "#D55E00", "#BBBBBB"), strict=True):
            counts = [row[kind] for row in rows.values()]
            ax.barh(list(rows), counts, left=starts, color=color, label=kind)
            starts += counts
        ax.set_xlabel("Printed figures")
        figure.legend(loc="outside right center", frameon=False)
        return figure

    def count_rows(self) -> Iterable[Sequence[object]]:
        for name, counts in (("held out", self.held_out), (f"fitted{FITTED}", self.fitted)):
            yield name, *(counts[kind] for kind in KINDS)


class Paper(Lab):
    def __init__(self, module: str, introduction: str, argv: Sequence[str] | None = None) -> None:
        super().__init__(module, f"replication/{module}.md", argv)
        self.introduction = introduction.strip()
        self.summary = Summary()

    def cells(self, comparison: Comparison, *, fitted: bool, counted: bool = True) -> tuple[str, str, str]:
        """The published figure, ours and the verdict. A figure that the page shows again is `counted` only once."""
        kind = comparison.verdict if comparison.verdict in KINDS else "differs"
        (self.summary.fitted if fitted else self.summary.held_out)[kind] += counted
        return comparison.published, comparison.ours, comparison.verdict + FITTED * fitted

    def claim(self, sentence: str, evidence: Effect | Mapping[str, Effect], *, fitted: bool) -> None:
        """A main claim, with an effect for each condition. It is `fitted` if any of its runs are."""
        by_condition = {"": evidence} if isinstance(evidence, Effect) else evidence
        effects = (
            f"{effect} if {condition}" if condition else str(effect) for condition, effect in by_condition.items()
        )
        self.summary.claims.append((sentence, verdict_on(by_condition) + FITTED * fitted, "<br>".join(effects)))

    def page(self) -> str:
        title, _, readings = self.introduction.partition("\n\n")
        caption = "The paper's printed figures, by how ours compare."
        claims = [markdown_table(CLAIM_HEADER, self.summary.claims)] if self.summary.claims else []
        opening = [
            title,
            self.summary.sentence(),
            self._image(self.summary.chart(), f"{self.module}-result", caption),
            "## Claims and verdicts",
            *claims,
            markdown_table(COUNT_HEADER, self.summary.count_rows()),
            f"{FITTED} marks a figure that a reading was fitted on, and a claim that rests on such runs. "
            "The [overview](index.md#method) defines the verdicts and the effects.",
            "## Runs and readings",
            readings,
        ]
        return "\n\n".join([*opening, *self.blocks]) + "\n"

    def write(self, path: Path) -> None:
        super().write(path)
        self.summary.write(path.with_suffix(".json"))
