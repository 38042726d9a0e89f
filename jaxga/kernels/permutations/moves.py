"""One move in each row, from position `i` to position `j`."""

import enum

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Scratch, compiled, copy


class Move(enum.IntEnum):
    SWAP = 0
    INSERTION = 1
    INVERSION = 2


@Kernel
def make_moves(scratch: Scratch, move: int, rows: HostArray, i: HostArray, j: HostArray, moved: HostArray) -> None:
    for row in range(len(rows)):
        copy(rows[row], moved[row])
        if i[row, 0] != j[row, 0]:
            _make_move(move, rows[row], i[row, 0], j[row, 0], moved[row])


@compiled
def _make_move(move: int, row: HostArray, i: int, j: int, moved: HostArray) -> None:
    """`moved` begins as a copy of `row`."""
    if move == Move.SWAP:
        moved[i] = row[j]
    elif move == Move.INVERSION:
        segment = slice(min(i, j), max(i, j) + 1)
        _copy_reversed(row[segment], moved[segment])
    elif i < j:
        copy(row[i + 1 : j + 1], moved[i:])
    else:
        copy(row[j:i], moved[j + 1 :])
    moved[j] = row[i]


@compiled
def _copy_reversed(source: HostArray, target: HostArray) -> None:
    last = len(source) - 1
    for place in range(len(source)):
        target[place] = source[last - place]
