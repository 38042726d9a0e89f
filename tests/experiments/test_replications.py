import importlib

import numpy as np
import pytest

from experiments import verdicts

VALUES = np.tile([99.0, 101.0], 25)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (verdicts.mean(VALUES, 100.1, runs=50), "agrees"),
        (verdicts.mean(VALUES, 103, runs=50, sd=20), "agrees"),
        (verdicts.mean(VALUES, 103, runs=50), "close"),
        (verdicts.mean(VALUES, 130, runs=50), "better"),
        (verdicts.mean(VALUES, 130, runs=50, lower_is_better=False), "worse"),
        (verdicts.mean(np.array([50.0, 100.0, 150.0]), 130, runs=50), "inconclusive"),
        (verdicts.mean(VALUES[:2], 99, runs=50), "too few runs"),
        (verdicts.rate(np.arange(1000) < 500, 0.52, runs=50), "agrees"),
        (verdicts.rate(np.arange(1000) < 500, 0.9, runs=50), "worse"),
        (verdicts.magnitude(VALUES * 1e-100, 1e-101, runs=50), "close"),
        (verdicts.magnitude(VALUES, 3, runs=50), "worse"),
    ],
)
def test_the_verdict_rule(claim, verdict):
    assert claim.verdict == verdict


@pytest.mark.parametrize(
    ("module", "options", "row"),
    [
        ("dcga", ["--only", "tables"], "| 4 | tight | Case 3 | 6,182 |"),
        ("ddcga", [], "| DDCGA | 2 | 25,740 |"),
        ("lcsb", [], "| rd100 | LCSB-AGA | 2 | 8,569 |"),
        ("cxo", [], "| two-point, plain | 3.2e-05 |"),
        ("rcma", [], "| sphere | without NAM and XHC | 2.6e-23 |"),
        ("tours", ["--only", "symmetric"], "| burma14 | 2 of 2 | 0.000% |"),
    ],
)
def test_quick_experiments_write_their_pages(module, options, row, tmp_path, request):
    if module in ("ddcga", "lcsb", "tours"):
        options = [*options, "--data", str(request.getfixturevalue("data"))]
    importlib.import_module(f"experiments.{module}").main(["--quick", "--out", str(tmp_path / "page.md"), *options])
    assert row in (tmp_path / "page.md").read_text("utf-8")
