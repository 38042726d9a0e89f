"""How much each swept field matters: its main effect on the runs' ranks."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from jaxga.aliases import HostArray
from jaxga.analysis import ranking
from jaxga.analysis.dataset import by_problem, fields_of, first_problem, outcomes_of
from jaxga.analysis.labels import tick_labels
from jaxga.analysis.statistics import ALPHA, mean_interval
from jaxga.errors import InputError, suggestion

MOST_LEVELS = 12
BINS = 10
SETTINGS_IN_A_BIN = 4
"""A number with more values than `MOST_LEVELS`, or a sampled one, is cut into up to `BINS` bins of about so many."""
DEGREES = (3, 2)
"""A number's polynomial has at least the first of these that the settings allow. A line could not show an optimum."""
FEWEST_UNFITTED = 3 * SETTINGS_IN_A_BIN
"""Nor could two bins. So the fields of fewer settings are told apart by a joint fit, or not at all."""
TOO_FEW = (
    f"These runs are too few to tell what each field does. Sweep a grid, or {FEWEST_UNFITTED} or more settings, "
    "on several seeds."
)
MOST_FITTED = 4096
"""With more sampled settings, the other fields' effects average out without a fit."""
MOST_INFLATION = 2
"""Of an effect's variance, by fields that vary together. Beyond it, a joint fit could not tell their effects apart."""
NOT_SET = "not set"


class Marginal(NamedTuple):
    """The mean score at each level of a field, over the values of the others."""

    labels: list[str]
    places: HostArray | None
    """For a number, each level's median."""
    means: HostArray
    half_widths: HostArray


class _Spread(NamedTuple):
    """A sum of squares, and its degrees of freedom."""

    squares: float
    freedoms: int

    @property
    def variance(self) -> np.float64:
        return np.float64(self.squares / self.freedoms if self.freedoms > 0 else np.nan)


class _Levels(NamedTuple):
    codes: HostArray
    """The level of each setting."""
    labels: list[str]
    places: HostArray | None


class _Effect(NamedTuple):
    share: float
    p: float
    """That chance alone would explain as much."""


def importances(dataset: xr.Dataset) -> pd.Series:
    """The share of the scores' variance that each field explains alone, less what chance would (Kelley 1935)."""
    shares = {name: effect.share for name, effect in _effects(dataset).items()}
    return pd.Series(shares, name="importance").rename_axis("field").sort_values(ascending=False, kind="stable")


def main_field(dataset: xr.Dataset) -> tuple[str, float] | None:
    """Of several fields, the most important and its share, if an F-test with Bonferroni's correction finds it."""
    effects = _effects(dataset)
    name, effect = max(effects.items(), key=lambda item: np.nan_to_num(item[1].share))
    return (name, effect.share) if len(effects) > 1 and effect.p * len(effects) < ALPHA else None


def marginal(dataset: xr.Dataset, field: str) -> Marginal:
    fields = _swept_fields(dataset)
    if field not in fields:
        raise InputError(f"The result has no swept field {field!r}. {suggestion(field, fields)}")
    scores = _common_scores(dataset)
    levels = _levels(fields[field], len(fields))
    groups = [scores[levels.codes == code] for code in range(len(levels.labels))]
    means, _, half_widths = np.array([mean_interval(group.mean(0)) for group in groups]).T
    # A product holds every combination, so only its seeds are a sample. In a list the settings are one too.
    if "setting" in dataset.dims and min(map(len, groups)) > 1:
        half_widths = np.hypot(half_widths, [mean_interval(group.mean(1))[2] for group in groups])
    return Marginal(levels.labels, levels.places, means, half_widths)


def common_seeds(dataset: xr.Dataset) -> HostArray:
    """A mask of the seeds that all settings have finished. A race's later seeds favour the best."""
    return np.all([outcomes_of(part).finished.all(0) for part in by_problem(dataset).values()], 0)


def _swept_fields(dataset: xr.Dataset) -> dict[str, HostArray]:
    """The value of each setting, for the fields that have several."""
    part = first_problem(dataset)
    fields = {name: values for name, values in fields_of(part).items() if len(pd.unique(values)) > 1}
    if not fields:
        raise InputError("This needs a result in which some field, or the algorithm, has several values.")
    return fields


def _common_scores(dataset: xr.Dataset) -> HostArray:
    """Settings by common seeds, as means over problems."""
    is_common = common_seeds(dataset)
    if not is_common.any():
        raise InputError("This needs a seed that every setting has finished. Select the settings that have run.")
    return ranking.scores_of(dataset.isel(seed=is_common)).mean(1)


def _levels(values: HostArray, field_count: int) -> _Levels:
    if values.dtype.kind not in "iuf":
        codes, kinds = pd.factorize(values)
        return _Levels(codes, [str(kind) or NOT_SET for kind in kinds], None)
    is_set = ~np.isnan(values)
    codes = np.zeros(len(values), int)
    codes[is_set] = _binned(values[is_set], field_count)
    groups = [values[is_set & (codes == code)] for code in range(codes.max() + 1)]
    places = np.array([np.median(group) for group in groups])
    lows, highs = np.reshape(tick_labels([end(group).item() for group in groups for end in (min, max)]), (-1, 2)).T
    labels = [str(low) if low == high else f"{low} to {high}" for low, high in zip(lows, highs, strict=True)]
    if is_set.all():
        return _Levels(codes, labels, places)
    return _Levels(np.where(is_set, codes, len(groups)), [*labels, NOT_SET], None)


def _binned(numbers: HostArray, field_count: int) -> HostArray:
    """Each number's level. With a level for every setting, a sampled field would take the credit of all others."""
    kinds, codes, counts = np.unique(numbers, return_inverse=True, return_counts=True)
    if len(kinds) <= MOST_LEVELS and (field_count == 1 or len(kinds) <= len(numbers) / 2):
        return codes
    bins = min(max(len(numbers) // SETTINGS_IN_A_BIN, 3 if len(numbers) >= 6 else 2), BINS)
    below = np.cumsum(counts) - counts
    return np.unique((below * bins // len(numbers))[codes], return_inverse=True)[1]


def _effects(dataset: xr.Dataset) -> dict[str, _Effect]:
    from scipy import special  # SciPy is slow to import.

    fields = _swept_fields(dataset)
    scores = _common_scores(dataset)
    total = ((scores - scores.mean()) ** 2).sum()
    if total == 0:
        return dict.fromkeys(fields, _Effect(0.0, 1.0))
    is_sample = "setting" in dataset.dims
    if is_sample and len(scores) <= MOST_FITTED:
        for degree in DEGREES:
            if fitted := _fitted_together(scores, fields, total, degree):
                return fitted
    if is_sample and len(fields) > 1 and len(scores) < FEWEST_UNFITTED:
        return dict.fromkeys(fields, _Effect(np.nan, np.nan))
    spreads = {name: _between(scores, _levels(values, len(fields)).codes) for name, values in fields.items()}
    effects = {}
    for name, spread in spreads.items():
        # In a product, the other fields act alike on all levels. In a sample, their values differ by chance.
        chance = _by_chance(scores, [spread] if is_sample else list(spreads.values()), is_sample)
        with np.errstate(divide="ignore", invalid="ignore"):
            p = special.fdtrc(spread.freedoms, chance.freedoms, spread.variance / chance.variance)
            effects[name] = _Effect(np.maximum(spread.squares - spread.freedoms * chance.variance, 0) / total, p)
    return effects


def _fitted_together(scores: HostArray, fields: dict[str, HostArray], total: float, degree: int) -> dict[str, _Effect]:
    """By one least-squares fit, so that a strong field does not hide a weak one. Empty if the settings allow none."""
    from scipy import special

    bases = [_basis(values, len(fields), degree) for values in fields.values()]
    owners = np.repeat(list(fields), [basis.shape[1] for basis in bases])
    design = np.hstack([basis - basis.mean(0) for basis in bases])
    gram = design.T @ design
    freedoms = len(scores) - 1 - len(owners)
    # A list that varies one field at a time leaves no freedom, but its fit has every value, and its seeds show chance.
    has_every_value = len(owners) == sum(len(pd.unique(values)) - 1 for values in fields.values())
    can_show_chance = freedoms > 0 or (has_every_value and scores.shape[1] > 1)
    if not can_show_chance or np.linalg.matrix_rank(gram) < len(owners):
        return {}

    inverse = np.linalg.inv(gram)
    means = (scores.mean(1) - scores.mean()) * scores.shape[1] ** 0.5
    fit = inverse @ design.T @ means
    chance = _Spread(((means - design @ fit) ** 2).sum(), freedoms) if freedoms else _of_seeds(scores)
    noise = chance.variance
    # Effects that offset each other in these settings would have shares that add up to more than the whole.
    between_fields = gram * (owners[:, None] != owners)
    whole = total - fit @ between_fields @ fit
    effects = {}
    for name in fields:
        own = fit[owners == name]
        block = np.ix_(owners == name, owners == name)
        by_chance = np.trace(gram[block] @ inverse[block])
        if by_chance > MOST_INFLATION * len(own):
            return {}
        with np.errstate(divide="ignore", invalid="ignore"):
            p = special.fdtrc(len(own), chance.freedoms, own @ np.linalg.solve(inverse[block], own) / len(own) / noise)
        effects[name] = _Effect(np.clip((own @ gram[block] @ own - by_chance * noise) / whole, 0, 1), p)
    return effects


def _basis(values: HostArray, field_count: int, least_degree: int) -> HostArray:
    """A column for each level but one. Numbers get polynomials in their rank: the bins of Sobol points are aliased."""
    levels = _levels(values, field_count)
    columns = len(levels.labels) - 1
    if levels.places is None:
        return levels.codes[:, None] == np.arange(columns)
    shares = (pd.Series(values).rank().to_numpy() - 0.5) / len(values)
    degree = min(max(columns, least_degree), len(np.unique(values)) - 1)
    return np.polynomial.legendre.legvander(2 * shares - 1, degree)[:, 1:]


def _between(scores: HostArray, codes: HostArray) -> _Spread:
    sizes = np.bincount(codes)
    level_means = np.bincount(codes, scores.mean(1)) / sizes
    return _Spread(scores.shape[1] * (sizes * (level_means - scores.mean()) ** 2).sum(), len(sizes) - 1)


def _by_chance(scores: HostArray, explained: list[_Spread], is_sample: bool) -> _Spread:
    """The spread of the seeds, or where that is not all of chance, what is left of the settings' spread."""
    settings, seeds = scores.shape
    of_settings = _between(scores, np.arange(settings))
    left = of_settings.squares - sum(spread.squares for spread in explained)
    freedoms = of_settings.freedoms - sum(spread.freedoms for spread in explained)
    if seeds > 1 and (not is_sample or freedoms == 0):
        return _of_seeds(scores)
    return _Spread(max(left, 0), freedoms)


def _of_seeds(scores: HostArray) -> _Spread:
    settings, seeds = scores.shape
    return _Spread(seeds * scores.var(1).sum(), settings * (seeds - 1))
