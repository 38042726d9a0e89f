"""Refusing broken permutations while a program runs. Only a loop can, because array code cannot raise an error."""

import contextlib
from collections.abc import Iterator

import jax
from jax import Array

from jaxga.kernels.permutations.checks import copy_checked
from jaxga.primitives.loops import loop_or_arrays

_trusted = jax.make_user_context(False)


@contextlib.contextmanager
def trusting_solutions(trusted: bool) -> Iterator[None]:
    """Say, for this thread, whether all solutions come from jaxga's own operators, and so need no check."""
    with _trusted(trusted):
        yield


def checked_permutations(rows: Array) -> Array:
    """`rows` as they are. Where loops run, one that is no permutation ends the program with an error."""
    if _trusted.value:
        return rows
    return loop_or_arrays(lambda rows: copy_checked(rows, results=rows), lambda rows: rows, rows)
