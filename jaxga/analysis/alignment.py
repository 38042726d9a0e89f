"""Runs record their histories at strides of their own, and a dataset has one for each setting."""

import numpy as np

from jaxga.aliases import HostArray


def align_histories(arrays: dict[str, HostArray], seeds: int) -> None:
    """Thin the seeds of each setting to one stride, and drop the records that only repeat the last."""
    strides = np.maximum(arrays.pop("history_stride"), 1).reshape(-1, seeds)
    common = np.repeat(np.lcm.reduce(strides.astype(int), 1), seeds)
    thinning = common // strides.ravel()
    used_records = int((-(-arrays["generations"] // common)).max()) + 1
    for name in [name for name in arrays if name.startswith("history_")]:
        array = arrays[name]
        for factor in np.unique(thinning[thinning > 1]):
            columns = np.minimum(np.arange(array.shape[1]) * int(factor), array.shape[1] - 1)
            array[thinning == factor] = array[thinning == factor][:, columns]
        arrays[name] = array[:, :used_records]
