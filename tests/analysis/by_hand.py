"""Results built from given numbers, laid out by the engine's own collector, with nothing compiled."""

import html.parser

import numpy as np

import jaxga
from jaxga.analysis.collector import Collector
from jaxga.analysis.records import STOP_REASONS, Layout

BUDGET = 1000


def run(value, evaluations=BUDGET, *, reason="evaluations", found=None, history=None, violation=None):
    """One run. `history` has (evaluations, best, the population's mean) for each record; the mean may be left out."""
    history = history or [(10, value), (evaluations, value)]
    records = np.array([(record[0], record[1], record[-1]) for record in history], float)
    records = records[np.minimum(np.arange(max(len(records), 8)), len(records) - 1)]
    arrays = {
        "stop_reason": np.int8(STOP_REASONS.index(reason)),
        "best_value": value if type(value) is int else float(value),
        "best_solution": [0.25, 0.5],
        "evaluations": evaluations,
        "evaluations_to_best": found or next((record[0] for record in history if record[1] == value), 1),
        "history_generation": np.arange(len(records)),
        "history_evaluations": records[:, 0].astype(int),
        "history_best": records[:, 1],
        "history_mean": records[:, 2],
        "history_diversity": np.ones(len(records)),
    }
    if violation is not None:
        arrays["violation"] = float(violation)
    return {name: np.array([array]) for name, array in arrays.items()}


def hit(evaluations, value=0.0, **more):
    """A run that stopped at the target."""
    return run(value, evaluations, reason="target", **more)


def result_of(runs, axes=None, *, maximize=False, target=None, design=None, noisy=False):
    """`runs` has a list of seeds for each setting: a value, a `run`, or None if pending.

    `maximize` and `target` may be dicts by problem.
    """
    axes = axes or {"algorithm": [f"a{i}" for i in range(len(runs))]}
    problems = {
        name: {
            "name": name,
            "maximize": maximize[name] if isinstance(maximize, dict) else maximize,
            "target": target.get(name) if isinstance(target, dict) else target,
            "optimum": None,
            "space": {"type": "Real", "size": 2},
            "form": None,
            "noisy": noisy,
        }
        for name in axes.get("problem", ["problem"])
    }
    algorithms = axes.get("algorithm", ["algorithm"])
    configuration = {
        "algorithms": {name: {problem: {"type": "GA"} for problem in problems} for name in algorithms},
        "stop": {name: {problem: {"evaluations": BUDGET} for problem in problems} for name in algorithms},
        "options": {"generator": "hash"},
    }
    genes = {name: {"count": 2, "labels": None, "positions": None} for name in problems}
    collector = Collector(Layout(axes, design, np.arange(len(runs[0])), problems, configuration, genes))
    for setting, seeds in enumerate(runs):
        for seed, one in enumerate(seeds):
            if one is not None:
                arrays = one if isinstance(one, dict) else run(one)
                collector.add(arrays | {"setting": np.array([setting]), "seed": np.array([seed])})
    return jaxga.Result(collector.dataset({"versions": "{}"}))


class Page(html.parser.HTMLParser):
    """A result's HTML report: its `tables`, each a list of rows by column name, and the names of its `images`."""

    def __init__(self, result, folder):
        super().__init__()
        result.export(folder / "report.html")
        self.text = (folder / "report.html").read_text("utf-8")
        self.images = []
        self._tables = []
        self._in_cell = False
        self.feed(self.text)
        self.tables = [[dict(zip(header, row, strict=True)) for row in rows] for header, *rows in self._tables]

    def handle_starttag(self, tag, attributes):
        self._in_cell = tag in ("th", "td")
        if tag == "img":
            self.images.append(dict(attributes)["alt"])
        elif tag == "table":
            self._tables.append([])
        elif tag == "tr":
            self._tables[-1].append([])
        elif self._in_cell:
            self._tables[-1][-1].append("")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        if self._in_cell:
            self._tables[-1][-1][-1] += data
