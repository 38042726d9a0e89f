"""Reading the text of a program that XLA has compiled for a GPU: the kernels and loops of one generation."""

import dataclasses
import math
import re
from collections.abc import Iterator

from experiments.accelerators.h100 import BYTES_PER_SECOND

SCOPE = "generation"
"""The `jax.named_scope` around the step of one generation."""
RECORD_SCOPE = "record"
"""The one around a record of the history."""

_HEADING = re.compile(r"(?:ENTRY )?%(\S+) \(.*\{$")
_INSTRUCTION = re.compile(r"\s+(?:ROOT )?%(\S+) = (.*?) ([a-z][\w-]*)\(")
_TIME = r'"exec_time_us":([\d.e+-]+)'
_BODIES = r"(?:body|to_apply|branch_computations|true_computation|false_computation)=(\{[^}]*\}|%[\w.-]+)"
_BOOKKEEPING = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier", "fusion-done"}


@dataclasses.dataclass(frozen=True)
class Instruction:
    name: str
    shape: str
    operation: str
    text: str

    def _field(self, pattern: str) -> str | None:
        found = re.search(pattern, self.text)
        return found[1] if found else None

    @property
    def source(self) -> str:
        """The JAX operation that it came from, after the scopes around that."""
        return self._field(r'op_name="([^"]*)"') or ""

    def is_in(self, scope: str) -> bool:
        return re.search(rf"\b{scope}\b", self.source) is not None

    @property
    def _bytes(self) -> int:
        """Of a result that is one array."""
        element, _, rest = self.shape.partition("[")
        bits = re.search(r"\d+", element)  # A boolean, "pred", takes a byte.
        lengths = re.findall(r"\d+", rest.partition("]")[0])
        return math.prod(map(int, lengths)) * (int(bits[0]) if bits else 8) // 8

    @property
    def microseconds(self) -> float | None:
        """The modelled time, or None if XLA's model does not price this operation."""
        if self.operation == "copy":  # The model leaves these out.
            return 2e6 * self._bytes / BYTES_PER_SECOND
        # A kernel that XLA has tiled has a second figure. The first ignores the tiles, and can be absurdly high.
        time = self._field(_TIME + r'[^}]*"indexing-cost-model"') or self._field(_TIME)
        return None if time is None else float(time)

    @property
    def rounds(self) -> int | None:
        """Of a loop whose length the compiler knows."""
        rounds = self._field(r'"known_trip_count":\{"n":"(\d+)"')
        return None if rounds is None else int(rounds)

    @property
    def bodies(self) -> list[str]:
        """The computations that a loop, a branch or a call runs."""
        if self.operation not in ("while", "conditional", "call"):
            return []
        return re.findall(r"%([\w.-]+)", " ".join(re.findall(_BODIES, self.text)))

    @property
    def waits(self) -> bool:
        """Whether the host must read a value from the device before it knows what to launch next."""
        return self.operation == "conditional" or (self.operation == "while" and self.rounds is None)


Computations = dict[str, list[Instruction]]


@dataclasses.dataclass(frozen=True)
class Launch:
    """An instruction, and how often one generation runs it."""

    instruction: Instruction
    times: int
    optional: bool
    """Whether it lies in a loop or branch that waits. `times` then holds for one round of that."""

    @property
    def microseconds(self) -> float:
        return self.times * (self.instruction.microseconds or 0)


@dataclasses.dataclass(frozen=True)
class Generation:
    kernels: list[Launch]
    waiting_loops: int

    @classmethod
    def of(cls, launches: list[Launch]) -> "Generation":
        kernels = [launch for launch in launches if not launch.instruction.bodies]
        return cls(kernels, sum(launch.instruction.waits for launch in launches))

    def without_waiting_loops(self) -> "Generation":
        """A generation in which no waiting loop is entered."""
        return dataclasses.replace(self, kernels=[kernel for kernel in self.kernels if not kernel.optional])

    @property
    def launches(self) -> int:
        return sum(kernel.times for kernel in self.kernels)

    @property
    def sorts(self) -> int:
        return sum(kernel.times for kernel in self.kernels if kernel.instruction.source.endswith("/sort"))

    @property
    def unpriced(self) -> list[Launch]:
        return [kernel for kernel in self.kernels if kernel.instruction.microseconds is None]

    @property
    def microseconds(self) -> float:
        return sum(kernel.microseconds for kernel in self.kernels)


@dataclasses.dataclass(frozen=True)
class Chunk:
    """A whole program."""

    generation: Generation
    recording: Generation | None
    """A generation together with a record of the history, if the program keeps one."""
    block: int
    """How many generations the loop around them makes without a test."""
    outer_waiting_loops: int
    """Those that lie in no generation and in no record."""

    @classmethod
    def of(cls, text: str) -> "Chunk":
        computations = _computations(text)
        plain = _generation_body(computations)
        loop = next(each for each in _instructions(computations) if plain in each.bodies)
        generation = list(_launches(computations, plain))
        recording = _recording_launches(computations, loop, generation)
        inner = {launch.instruction for launch in generation + recording}
        around = [each for each in _instructions(computations) if each not in inner and not each.is_in(RECORD_SCOPE)]
        outer = sum(each.waits for each in around)
        return cls(Generation.of(generation), Generation.of(recording) if recording else None, loop.rounds or 1, outer)


def _computations(text: str) -> Computations:
    computations: Computations = {}
    current: list[Instruction] = []
    for line in text.splitlines():
        if heading := _HEADING.match(line):
            current = computations[heading[1]] = []
        elif parts := _INSTRUCTION.match(line):
            current.append(Instruction(parts[1], parts[2], parts[3], line))
    return computations


def _instructions(computations: Computations) -> Iterator[Instruction]:
    return (instruction for instructions in computations.values() for instruction in instructions)


def _shares(computations: Computations, scope: str) -> dict[str, int]:
    """For the body of each loop or branch outside the scope, how many of its own instructions are inside."""
    around = [body for each in _instructions(computations) if not each.is_in(scope) for body in each.bodies]
    return {body: sum(instruction.is_in(scope) for instruction in computations[body]) for body in around}


def _generation_body(computations: Computations) -> str:
    """The body of the loop around the scope. If another also records the history, the one that does not."""
    shares = _shares(computations, SCOPE)
    if not any(shares.values()):
        raise ValueError(f"No loop or branch of this program holds a scope named {SCOPE!r}.")
    # XLA may have moved a few of the scope's constants to an outer loop.
    whole = [body for body, share in shares.items() if 2 * share > max(shares.values())]
    return min(whole, key=lambda body: len(computations[body]) - shares[body])


def _recording_launches(computations: Computations, loop: Instruction, generation: list[Launch]) -> list[Launch]:
    """Those of the body that records. It makes a generation itself, or holds the `loop` that does."""
    shares = _shares(computations, RECORD_SCOPE)
    if not any(shares.values()):
        return []
    body = max(shares, key=shares.__getitem__)
    if loop not in computations[body]:
        return list(_launches(computations, body))
    without_loop = computations | {body: [each for each in computations[body] if each is not loop]}
    return generation + list(_launches(without_loop, body))


def _launches(computations: Computations, name: str, times: int = 1, optional: bool = False) -> Iterator[Launch]:
    for instruction in computations[name]:
        if instruction.operation not in _BOOKKEEPING:
            yield Launch(instruction, times, optional)
        for body in instruction.bodies:
            rounds = instruction.rounds or 1
            yield from _launches(computations, body, times * rounds, optional or instruction.waits)
