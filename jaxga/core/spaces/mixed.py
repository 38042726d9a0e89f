"""Named variables of different kinds. They are one real vector inside, so every real-coded operator suits them."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NoReturn, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import Genes, HostArray, Numbers, UserValue
from jaxga.core.component import static
from jaxga.core.spaces.real import Real
from jaxga.errors import InputError, check_choice, check_number, suggestion

MAX_DISCRETE = 2**22
"""Up to here, single precision holds every half of a whole number."""


@dataclasses.dataclass(frozen=True)
class Continuous:
    """A real variable of a `Mixed` space. With `log=True` it is searched on a logarithmic scale."""

    low: float
    high: float
    _: dataclasses.KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        check_choice("Continuous.log", self.log, (False, True))
        low = check_number("Continuous.low", self.low)
        high = check_number("Continuous.high", self.high, low)
        if self.log and low <= 0:
            raise InputError(f"A log-scaled variable needs low > 0, not {low}.")
        vars(self).update(low=low, high=high)

    @property
    def _gene_range(self) -> tuple[float, float]:
        return (math.log(self.low), math.log(self.high)) if self.log else (self.low, self.high)

    def _decode(self, gene: Array) -> Array:
        return jnp.clip(jnp.exp(gene), self.low, self.high) if self.log else gene

    def _encode(self, value: Array) -> Array:
        return jnp.log(value) if self.log else value

    def _present(self, value: Numbers) -> UserValue:
        """A decoded value in the form that the objective takes."""
        return _plain(value)

    def _as_number(self, name: str, value: UserValue) -> UserValue:
        """The inverse of `_present`."""
        return value


@dataclasses.dataclass(frozen=True)
class Discrete:
    """An integer variable of a `Mixed` space, between inclusive bounds.

    With `log=True` it is searched on a logarithmic scale.
    """

    low: int
    high: int
    _: dataclasses.KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        check_choice("Discrete.log", self.log, (False, True))
        low = check_number("Discrete.low", self.low, -MAX_DISCRETE, MAX_DISCRETE, whole=True)
        high = check_number("Discrete.high", self.high, low, MAX_DISCRETE, whole=True)
        if self.log and low < 1:
            raise InputError(f"A log-scaled Discrete needs low >= 1, not {low}.")
        vars(self).update(low=low, high=high)

    @property
    def _gene_range(self) -> tuple[float, float]:
        low = self.low - 0.5  # So that the two end values get a whole step, like the others.
        high = self.high + 0.5
        return (math.log(low), math.log(high)) if self.log else (low, high)

    def _decode(self, gene: Array) -> Array:
        return jnp.clip(jnp.round(jnp.exp(gene) if self.log else gene), self.low, self.high)

    def _encode(self, value: Array) -> Array:
        return jnp.log(value) if self.log else value

    def _present(self, value: Numbers) -> UserValue:
        return _plain(_whole(value))

    def _as_number(self, name: str, value: UserValue) -> UserValue:
        return value


@dataclasses.dataclass(frozen=True, init=False)
class Categorical(Discrete):
    """A variable of a `Mixed` space that takes one of `options`.

    The objective receives the option. JAX cannot trace text or objects, so for those a jitted objective
    receives the option's index, which `==` and `!=` also compare with the options themselves.
    """

    options: tuple[UserValue, ...]
    log: bool = dataclasses.field(default=False, repr=False, kw_only=True)

    def __init__(self, options: UserValue) -> None:
        if isinstance(options, np.ndarray | jax.Array):
            options = options.tolist()
        if not isinstance(options, list | tuple | range) or not options:
            raise InputError(f"Categorical needs a non-empty list of options, not {options!r}.")
        options = tuple(option.item() if isinstance(option, np.generic) else option for option in options)
        vars(self).update(low=0, high=len(options) - 1, options=options)

    @property
    def numeric(self) -> bool:
        """Whether all the options are numbers."""
        return all(isinstance(option, int | float) for option in self.options)

    def _present(self, value: Numbers) -> UserValue:
        index = _whole(value)
        if isinstance(index, jax.Array):
            return self._traced_option(index)
        if index.ndim:
            return [_copied(self.options[one]) for one in index]
        return _copied(self.options[index])

    def _traced_option(self, index: Array) -> Array:
        if self.numeric:
            return jnp.asarray(self.options)[index]
        if any(isinstance(option, int | float) for option in self.options):
            raise InputError(f"The options {list(self.options)} mix numbers with other things. That needs jit=False.")
        return index

    def _as_number(self, name: str, value: UserValue) -> int:
        if value not in self.options:
            raise InputError(f"{name} must be one of {list(self.options)}, not {value!r}.")
        return self.options.index(value)


Variable: TypeAlias = Continuous | Discrete


def _whole(value: Numbers) -> Numbers:
    return value.astype(np.int32 if isinstance(value, jax.Array) else int)


def _plain(value: Numbers) -> Numbers:
    """One NumPy number as a Python number."""
    return value if isinstance(value, jax.Array) or value.ndim else value.item()


def _copied(option: UserValue) -> UserValue:
    """An option whose plain containers and arrays can be edited without changing the space."""
    if type(option) in (list, tuple):
        return type(option)(map(_copied, option))
    if type(option) is dict:
        return {key: _copied(item) for key, item in option.items()}
    return option.copy() if isinstance(option, np.ndarray | set) else option


class Mixed(Real):
    """Named variables of different kinds. The objective receives a dict, and so does `result.solution()`.

    In arrays such as `best_solution`, a categorical variable is the index of its option.

    Example:
        >>> import jaxga
        >>> space = jaxga.Mixed(rate=jaxga.Continuous(1e-5, 1, log=True), layers=jaxga.Discrete(1, 8))
        >>> problem = jaxga.Problem(lambda x: x["rate"] * x["layers"], space)
        >>> problem.evaluate([{"rate": 0.5, "layers": 3}]).tolist()
        [1.5]
    """

    variables: tuple[tuple[str, Variable], ...] = static(())

    def __init__(self, variables: Mapping[str, Variable] | None = None, /, **named: Variable) -> None:
        named = {**(variables or {}), **named}
        if not named:
            raise InputError("Mixed needs at least one variable, such as rate=jaxga.Continuous(0, 1).")
        for name, variable in named.items():
            if not isinstance(name, str) or not isinstance(variable, Variable):
                message = f"The variable {name!r} must be Continuous, Discrete or Categorical, not {variable!r}."
                raise InputError(message)
        low, high = np.array([variable._gene_range for variable in named.values()]).T
        super().__init__(low, high)
        vars(self)["variables"] = tuple(named.items())

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.variables)

    @property
    def _unnamed(self) -> list[Variable]:
        return [variable for _, variable in self.variables]

    @property
    def is_whole(self) -> HostArray:
        return np.array([isinstance(variable, Discrete) and not variable.log for variable in self._unnamed])

    @property
    def is_unordered(self) -> HostArray:
        return np.array([isinstance(variable, Categorical) for variable in self._unnamed])

    def encoded(self, *_: object, **__: object) -> NoReturn:
        raise InputError("A Mixed space cannot be encoded as bits.")

    def decode(self, genes: Genes) -> Array:
        values = [variable._decode(genes[..., i]) for i, variable in enumerate(self._unnamed)]
        return jnp.stack(values, -1)

    def encode(self, solutions: Array) -> Genes:
        genes = [variable._encode(solutions[..., i]) for i, variable in enumerate(self._unnamed)]
        return self.pack(jnp.stack(genes, -1))

    def present(self, solution: Numbers) -> dict[str, UserValue]:
        return {name: variable._present(solution[..., i]) for i, (name, variable) in enumerate(self.variables)}

    def flatten(self, solutions: UserValue) -> HostArray:
        if isinstance(solutions, Mapping):
            solutions = [solutions]
        if isinstance(solutions, list | tuple) and all(isinstance(solution, Mapping) for solution in solutions):
            solutions = [self._as_row(solution) for solution in solutions]
        return super().flatten(solutions)

    def _as_row(self, solution: Mapping[str, UserValue]) -> list[UserValue]:
        known = set(self.names)
        for name in solution:
            if name not in known:
                raise InputError(f"A solution has an unknown {name!r}. {suggestion(name, self.names)}")
        for name in self.names:
            if name not in solution:
                raise InputError(f"A solution lacks {name!r}.")
        return [variable._as_number(name, solution[name]) for name, variable in self.variables]

    def _contains(self, rows: HostArray) -> HostArray:
        variables = self._unnamed
        may_have_fraction = [isinstance(variable, Continuous) for variable in variables]
        whole_where_needed = ((rows == np.round(rows)) | may_have_fraction).all(1)
        values = Real([variable.low for variable in variables], [variable.high for variable in variables])
        return whole_where_needed & values._contains(rows)

    def __repr__(self) -> str:
        return f"Mixed({', '.join(f'{name}={variable}' for name, variable in self.variables)})"
