"""Estimates with 95% intervals, along the last axis. NaN marks a run that has no value."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from jaxga.analysis.records import UNFINISHED
from jaxga.errors import InputError

Z_95 = 1.959963984540054


def mean_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, the sample standard deviation, and the half width of Student's interval."""
    count = (~np.isnan(values)).sum(-1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # Scaled, because the squares of values like 1e-200 would underflow.
        scale = np.nanmax(abs(values), -1, keepdims=True)
        scale = 2.0 ** np.floor(np.log2(np.where(scale > 0, scale, 1)))
        mean, deviation = np.nanmean(values / scale, -1), np.nanstd(values / scale, -1, ddof=1) * scale[..., 0]
        return mean * scale[..., 0], deviation, special.stdtrit(count - 1, 0.975) * deviation / np.sqrt(count)


def wilson_interval(successes: Any, trials: Any) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(invalid="ignore", divide="ignore"):
        centre = (successes + Z_95**2 / 2) / (trials + Z_95**2)
        half = Z_95 * np.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4) / (trials + Z_95**2)
    return np.clip(centre - half, 0, 1), np.clip(centre + half, 0, 1)


def setting_index(dataset: xr.Dataset) -> pd.Index:
    """A row label for each setting, in the order of the flattened arrays."""
    dims = [dim for dim in dataset["best_value"].dims if dim != "seed"]
    if not dims:
        return pd.RangeIndex(1)
    indexes = [dataset.indexes[dim] for dim in dims]
    return pd.MultiIndex.from_product(indexes) if len(dims) > 1 else indexes[0]


def setting_names(dataset: xr.Dataset) -> list[str]:
    """A short text for each setting, such as "ga, mutation.rate=0.1"."""
    index = setting_index(dataset)
    if index.names == [None]:
        return ["result"]
    plain = ("algorithm", "problem")
    points = index if isinstance(index, pd.MultiIndex) else ((label,) for label in index)
    return [
        ", ".join(str(v) if k in plain else f"{k}={v}" for k, v in zip(index.names, point, strict=True))
        for point in points
    ]


def table_of(dataset: xr.Dataset, name: str) -> np.ndarray:
    """A variable as an array of settings by seeds."""
    template = dataset["best_value"]
    return dataset[name].broadcast_like(template).transpose(*template.dims).values.reshape(-1, dataset.sizes["seed"])


def costs_of(dataset: xr.Dataset, metric: str = "best_value") -> np.ndarray:
    """Settings by seeds, lower is better. A run without a usable value is infinite, and an unfinished one NaN."""
    if metric == "best_value":
        values = table_of(dataset, "best_value") * np.where(table_of(dataset, "maximize"), -1.0, 1.0)
        usable = table_of(dataset, "feasible") & np.isfinite(values)
    elif np.isnan(dataset["target"]).any():
        raise InputError("Evaluations to the target need a result that was run with a target.")
    else:
        values, usable = table_of(dataset, "evaluations"), table_of(dataset, "reached_target")
    return np.where(np.isin(table_of(dataset, "stop_reason"), UNFINISHED), np.nan, np.where(usable, values, np.inf))


def summarize(dataset: xr.Dataset) -> pd.DataFrame:
    raw, evaluations = table_of(dataset, "best_value"), table_of(dataset, "evaluations")
    maximize, optimum, target = (table_of(dataset, name)[:, 0] for name in ("maximize", "optimum", "target"))
    reasons = table_of(dataset, "stop_reason")
    finished = (reasons != UNFINISHED[0]) & (reasons != UNFINISHED[1])
    failed = finished & ~np.isfinite(raw)
    infeasible = finished & ~failed & ~table_of(dataset, "feasible")
    usable = finished & ~failed & ~infeasible
    values, runs, sign = np.where(usable, raw, np.nan).astype(float), finished.sum(1), np.where(maximize, -1, 1)
    mean, deviation, half = mean_interval(values)

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        best = sign * np.nanmin(sign[:, None] * values, 1)
        if raw.dtype.kind == "i" and usable.all():
            best = sign * (sign[:, None] * raw).min(1)
        columns = {"runs": runs, "best": best, "mean": mean, "mean_low": mean - half, "mean_high": mean + half}
        columns |= {"median": np.nanmedian(values, 1), "std": deviation}
        if not np.isnan(optimum).all():
            columns["gap"] = np.where(maximize, optimum - mean, mean - optimum)
            columns["gap_percent"] = 100 * columns["gap"] / np.where(optimum == 0, np.nan, abs(optimum))
        columns["evaluations"] = (evaluations * finished).sum(1) / runs
        if not np.isnan(target).all():
            reached = table_of(dataset, "reached_target")
            successes = np.where(np.isnan(target), np.nan, reached.sum(1))
            low, high = wilson_interval(successes, runs)
            columns |= {"success_rate": successes / runs, "success_low": low, "success_high": high}
            columns["evaluations_to_target"] = (evaluations * reached).sum(1) / successes
            columns["expected_running_time"] = (evaluations * finished).sum(1) / successes
    columns["failed"] = failed.sum(1)
    if "violation" in dataset:
        columns["infeasible"] = infeasible.sum(1)
    if not finished.all():
        columns["unfinished"] = (~finished).sum(1)

    frame = pd.DataFrame(columns, setting_index(dataset))
    paths = [name for name, c in dataset.coords.items() if c.dims == ("setting",) and name != "setting"]
    for place, path in enumerate(paths):
        frame.insert(place, path, table_of(dataset, str(path))[:, 0])
    return frame
