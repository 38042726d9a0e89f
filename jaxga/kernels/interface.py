"""What the bridge and the handler agree on."""

from typing import NamedTuple

API_MAJOR = 0
"""XLA keeps the layout of its FFI's structures for as long as this number stays."""
API_MINOR = 3
"""The oldest version of the interface on which the handler is tested."""


class Form(NamedTuple):
    """What compiled code knows of an array. Its lengths are free, so one compilation serves all sizes."""

    dtype: str
    rank: int
