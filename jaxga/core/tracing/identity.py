"""A function's identity is its trace: the operations that JAX records, and the arrays inside them."""

import dataclasses
import gc
import hashlib
import pickle
import random
import uuid
from collections.abc import Iterator

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, jaxprs_in_params

from jaxga.aliases import JaxInternal, Numbers, PyTree, UserFunction, UserValue
from jaxga.core.tracing.captures import Captures
from jaxga.errors import warn
from jaxga.primitives.loops import allowing_loops
from jaxga.primitives.platforms import tracing_for

_SHOWN_ELEMENTS = 64
"""Larger arrays are left out of the program's text, where they would be slow. All are hashed as bytes."""

_steady: set[str] = set()
"""Digests that came out twice in a row."""


@dataclasses.dataclass(frozen=True)
class Trace:
    """Equal traces compute the same thing."""

    digest: str
    nonce: str | None
    """Set if the function calls back into Python. No trace shows what happens there, so it equals no other."""
    captures: Captures = dataclasses.field(compare=False)


@dataclasses.dataclass(frozen=True)
class Identified:
    """A user's function that compares by its trace, so that a compiled program is reused exactly when it is right."""

    function: UserFunction = dataclasses.field(compare=False)
    trace: Trace

    def __call__(self, *arguments: PyTree) -> UserValue:
        with self.trace.captures.reading():
            return self.function(*arguments)

    def __getattr__(self, name: str) -> UserValue:
        """A user's operator may read the members of a callable object."""
        if name.startswith("__") or "function" not in vars(self):
            raise AttributeError(name)
        return getattr(self.function, name)


def identify(owner: str, function: UserFunction, *arguments: PyTree) -> tuple[Trace, ClosedJaxpr]:
    """The trace of `function` as it is now. Warns, in the name of `owner`, if it holds a frozen random draw."""
    shared = _states_of([random, np.random])
    trace, jaxpr = _trace(function, arguments)
    if trace.digest in _steady and shared == _states_of([random, np.random]):
        return trace, jaxpr

    # A function that seeds a generator itself leaves it in the same state every time, and is no cause to warn.
    generators = _all_generators()
    before = _states_of(generators)
    again, _ = _trace(function, arguments)
    if again.digest == trace.digest and before == _states_of(generators):
        _steady.add(trace.digest)
    else:
        warn(
            f"{owner} draws NumPy's or Python's random numbers, or changes in another way at every call. JAX traces "
            "it once, so one draw is frozen into the whole run. Draw with jax.random from the key that an operator "
            "gets, or an objective with noisy=True; or pass jit=False to Problem for a plain Python objective."
        )
    return trace, jaxpr


def _all_generators() -> list[UserValue]:
    """A draw with few outcomes, such as a coin's, may give the same trace twice. But it moves its generator."""
    kinds = (random.Random, np.random.RandomState, np.random.Generator)
    return [random, np.random, *(thing for thing in gc.get_objects() if type(thing) in kinds)]


def _states_of(generators: list[UserValue]) -> list[bytes]:
    def state(generator: UserValue) -> object:
        if isinstance(generator, np.random.Generator):
            return generator.bit_generator.state
        return generator.getstate() if hasattr(generator, "getstate") else generator.get_state(legacy=False)

    return [pickle.dumps(state(generator)) for generator in generators]


def _trace(function: UserFunction, arguments: tuple[PyTree, ...]) -> tuple[Trace, ClosedJaxpr]:
    leaves, structure = jax.tree.flatten(arguments)

    def fresh(*leaves: jax.Array) -> list[jax.Array]:
        """A new function each time, of which JAX has no trace."""
        return jax.tree.leaves(function(*jax.tree.unflatten(structure, leaves)))

    captures = Captures()
    # An identity must not depend on the formulas of a platform, nor on whether loops can be loaded.
    with captures.reading(), tracing_for("cpu"), allowing_loops(False):
        traced = jax.jit(fresh, keep_unused=True).trace(*leaves)  # Or the text would not say which are used.
    module: JaxInternal = traced.lower().compiler_ir()
    text = module.operation.get_asm(large_elements_limit=_SHOWN_ELEMENTS, enable_debug_info=False)

    content = hashlib.sha256(text.encode())
    hashes: dict[int, bytes] = {}
    for array in list(_constants(traced.jaxpr)):
        if id(array) not in hashes:
            hashes[id(array)] = _hash_of(array)
        content.update(hashes[id(array)])
    nonce = uuid.uuid4().hex if _calls_back(traced.jaxpr.jaxpr) else None
    return Trace(content.hexdigest()[:32], nonce, captures), traced.jaxpr


def _constants(part: JaxInternal) -> Iterator[Numbers]:
    """Every array inside a jaxpr, or inside one of its parameters. The lowered text may hold only their shapes."""
    if isinstance(part, np.ndarray | jax.Array):
        yield part
    elif isinstance(part, Literal):
        yield part.val
    elif isinstance(part, tuple | list):
        for item in part:
            yield from _constants(item)
    elif isinstance(part, ClosedJaxpr | Jaxpr):
        yield from getattr(part, "consts", ())
        jaxpr = getattr(part, "jaxpr", part)
        for equation in jaxpr.eqns:
            yield from _constants([*equation.invars, *equation.params.values()])
        yield from _constants(jaxpr.outvars)


def _hash_of(array: Numbers) -> bytes:
    if isinstance(array, jax.Array) and jax.dtypes.issubdtype(array.dtype, jax.dtypes.prng_key):
        array = jax.random.key_data(array)
    if isinstance(array, jax.Ref):
        array = array[...]
    return hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data).digest()


def equations(jaxpr: Jaxpr) -> Iterator[JaxprEqn]:
    """Every operation, those of inner functions too."""
    for equation in jaxpr.eqns:
        yield equation
        for inner in jaxprs_in_params(equation.params):
            yield from equations(inner)


def _calls_back(jaxpr: Jaxpr) -> bool:
    return any("callback" in equation.primitive.name for equation in equations(jaxpr))
