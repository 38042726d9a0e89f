"""Running either form of an operation."""

import contextlib

from jaxga.primitives.loops import allowing_loops
from jaxga.primitives.platforms import tracing_for
from tests.compiling import quick_jit

FORMS = ("loop", "arrays")


@contextlib.contextmanager
def in_form(form):
    with tracing_for("cpu"), allowing_loops(form == "loop"):
        yield


def compiled_as(form, function):
    """`function` under `jit`, in one form. Keep it, and calls with the same shapes share a program."""
    program = quick_jit(function)

    def call(*arguments):
        with in_form(form):
            return program(*arguments)

    return call
