"""What a user's function reads from outside and what it writes there, found from its bytecode."""

import dataclasses
import dis
import functools
import types
from collections.abc import Iterator

_MUTATORS = {"append", "appendleft", "add", "extend", "update", "setdefault", "insert", "pop", "clear"}
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


@dataclasses.dataclass(frozen=True)
class Code:
    steps: list[tuple[str, str]]
    """The instructions, free of line numbers and addresses."""
    globals: frozenset[str]
    attributes: frozenset[str]
    written: frozenset[tuple[str, ...]]
    """What it changes, and so keeps as a log or counter: (variable,) or (variable, attribute or key)."""


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _start(step: dis.Instruction) -> tuple[int | None, int | None] | None:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def _written(steps: list[dis.Instruction]) -> Iterator[tuple[str, ...]]:
    """An assignment or a call such as `log.append` starts at the same place in the source as its variable."""
    changes = {
        _start(step)
        for step in steps
        if step.opname in ("STORE_SUBSCR", "STORE_ATTR") or (step.opname in _ATTRIBUTE and step.argval in _MUTATORS)
    }
    for i, step in enumerate(steps):
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
            yield (step.argval,)
        elif step.opname.startswith(("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST")):
            after = next((later for later in steps[i + 1 : i + 4] if later.opname not in ("COPY", "PUSH_NULL")), step)
            # Python 3.13 loads two locals in one step, which has the first one's place.
            name = step.argval[-1] if isinstance(step.argval, tuple) else step.argval
            if _start(step) in changes or after.opname == "STORE_ATTR":
                member = after.opname in (*_ATTRIBUTE, "STORE_ATTR", "LOAD_CONST") and isinstance(after.argval, str)
                yield (name, after.argval) if member and after.argval not in _MUTATORS else (name,)


def _argument(value: object) -> str:
    if isinstance(value, frozenset):
        return repr(sorted(map(repr, value)))
    return "" if isinstance(value, types.CodeType) else repr(value)


@functools.lru_cache(1024)
def read(code: types.CodeType) -> Code:
    steps = list(_instructions(code))
    return Code(
        [(step.opname, _argument(step.argval)) for step in steps],
        frozenset(step.argval for step in steps if step.opname == "LOAD_GLOBAL"),
        frozenset(step.argval for step in steps if step.opname in _ATTRIBUTE),
        frozenset(_written(steps)),
    )
