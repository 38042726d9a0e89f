"""From words on the command line to objects. Nothing is evaluated as Python but a named .py file."""

import ast
import dataclasses
import inspect
import re
import runpy
import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import cast

from jaxga import operators, problems
from jaxga.algorithms import ALGORITHMS, Algorithm
from jaxga.aliases import UserFunction, UserValue
from jaxga.core.problem import Problem
from jaxga.core.spaces import Continuous, Discrete
from jaxga.errors import InputError, suggestion
from jaxga.formats.options import Options
from jaxga.operators.base import Operator
from jaxga.problems import instances, loading
from jaxga.problems.ends import PLAIN, Ends
from jaxga.problems.routes import routed

Tell = Callable[[str], None]
"""Takes the line that says how a file was read."""
JOINER = " + "
AS_FOUND = Options()


def plain(name: str) -> str:
    """A name without case and separators, so that lcsb-aga finds LCSBAGA."""
    return re.sub(r"[-_ ]", "", name).lower()


OPERATORS = {name: getattr(operators, name) for name in operators.__all__}
OPERATORS = {name: kind for name, kind in OPERATORS.items() if Operator not in kind.__bases__}
_NEED_DATA = ("combine", "flow_shop", "load", "qap", "read_tour", "tsp", "tsplib", "write_tour")
PROBLEMS = {name: getattr(problems, name) for name in problems.__all__ if name not in _NEED_DATA}
_WORDS = {"true": True, "false": False, "none": None}


def find(name: str, table: Mapping[str, UserFunction], what: str) -> UserFunction:
    for known, found in table.items():
        if plain(known) == plain(name):
            return found
    raise InputError(f"There is no {what} named {name!r}. {suggestion(name, table)}")


def call(function: UserFunction, *arguments: UserValue, **keywords: UserValue) -> UserValue:
    """`function(...)`, with a short error for arguments that it does not take."""
    signature = inspect.signature(function)
    for name in keywords.keys() - signature.parameters.keys():
        hint = suggestion(name, signature.parameters) if signature.parameters else "It takes none."
        raise InputError(f"{function.__name__} has no argument {name!r}. {hint}")
    try:
        signature.bind(*arguments, **keywords)
    except TypeError as error:
        raise InputError(f"{function.__name__}: {error}. Write arguments as name=value.") from None
    return function(*arguments, **keywords)


def _tree(text: str) -> ast.expr:
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"Cannot read {text!r}. Write numbers, names, or calls such as Swap(rate=0.3).") from None


def _called(node: ast.Call, function: UserFunction) -> UserValue:
    return call(function, *map(_value, node.args), **{str(word.arg): _value(word.value) for word in node.keywords})


def _value(node: ast.expr) -> UserValue:
    match node:
        case ast.Name(id=name) if plain(name) in map(plain, OPERATORS):
            return find(name, OPERATORS, "operator")()
        case ast.Name(id=name) if plain(name) in ALGORITHMS:
            return ALGORITHMS[plain(name)]()
        case ast.Name(id=name):
            return _WORDS.get(name.lower(), name)
        case ast.Call(func=ast.Name(id=name)) if plain(name) in ALGORITHMS:
            return _called(node, ALGORITHMS[plain(name)])
        case ast.Call(func=ast.Name(id=name)):
            return _called(node, find(name, OPERATORS, "operator"))
        case ast.Call(func=ast.Attribute(value=ast.Name(id="optax"), attr=name)):
            import optax

            known = {name: member for name, member in vars(optax).items() if inspect.isfunction(member)}
            return _called(node, find(name, known, "optax function"))
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        raise InputError(f"Cannot read {ast.unparse(node)!r} as a number, a name or an operator.") from None


def value(text: str) -> UserValue:
    return _value(_tree(text))


def made_from(text: str, table: Mapping[str, UserFunction], what: str) -> UserValue:
    """The object that "name" or "name(arguments)" stands for."""
    name, bracket, arguments = text.partition("(")
    function = find(name.strip(), table, what)
    node = _tree(f"f({arguments}" if bracket else "f()")
    if not isinstance(node, ast.Call):
        raise InputError(f"Cannot read {text!r} as one {what}.")
    return _called(node, function)


def given(**texts: str | None) -> dict[str, UserValue]:
    return {name: value(text) for name, text in texts.items() if text is not None}


def linear(low: float, high: float, *, integer: bool = False) -> Continuous | Discrete:
    return Discrete(cast(int, low), cast(int, high)) if integer else Continuous(low, high)


def log(low: float, high: float, *, integer: bool = False) -> Continuous | Discrete:
    return dataclasses.replace(linear(low, high, integer=integer), log=True)


def grid(settings: list[str], *, allows_ranges: bool = False) -> dict[str, UserValue]:
    paths: dict[str, UserValue] = {}
    for setting in settings:
        path, equals, values = (part.strip() for part in setting.partition("="))
        if not equals or not values:
            raise InputError(f"--set needs PATH=V1,V2, such as mutation.rate=0.1,0.3, not {setting!r}.")
        if path in paths:
            raise InputError(f"--set names {path} twice. List its values once, with commas.")
        is_range = re.match(r"(linear|log)\s*\(", values)
        if is_range and not allows_ranges:
            raise InputError(f"{values} is a range, which jaxga tune and study files take. Here, list the values.")
        paths[path] = made_from(values, {"linear": linear, "log": log}, "range") if is_range else value(f"[{values}]")
    return paths


def algorithms(texts: list[str]) -> dict[str, Algorithm]:
    if len(set(texts)) < len(texts):
        raise InputError("-a names the same algorithm twice.")
    return {text: made_from(text, ALGORITHMS, "algorithm") for text in texts}


def from_python(path: Path, name: str) -> Problem:
    """The problem that a Python file defines, or that a function in it returns."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    sys.path.insert(0, str(path.resolve().parent))  # So that it can import its neighbours.
    try:
        defined = runpy.run_path(str(path), run_name="jaxga_problem")
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} raised {type(error).__name__}: {error}. Run it with Python to see where.") from error
    if name not in defined:
        candidates = [key for key, found in defined.items() if isinstance(found, Problem)]
        raise InputError(f"{path} defines no {name!r}. {suggestion(name, candidates) if candidates else ''}")
    found = defined[name]
    if inspect.isfunction(found) and all(
        p.default is not p.empty for p in inspect.signature(found).parameters.values()
    ):
        found = found()
    if not isinstance(found, Problem):
        raise InputError(f"{name} in {path} must be a jaxga.Problem, or a function without arguments that returns one.")
    return found


def files_in(text: str, folder: Path = Path()) -> list[Path]:
    """The files that `problem` might read for this text."""
    texts = [text, *(part.strip() for part in text.split(JOINER))]
    return [folder / name for whole in texts for name in (whole, whole.rpartition(":")[0])]


def problem(
    text: str, folder: Path = Path(), reading: Options = AS_FOUND, tell: Tell | None = None, ends: Ends = PLAIN
) -> Problem:
    """A built-in problem, an instance file, FILE:N for one of a file's instances, file.py:name, or a TSPLIB name.

    Several with " + " between them are the objectives of one.
    """
    if JOINER in text and not any(len(text) < 256 and path.is_file() for path in files_in(text, folder)[:2]):
        return problems.combine(*(problem(part.strip(), folder, reading, tell, ends) for part in text.split(JOINER)))
    path, _, part = text.rpartition(":")
    if path.endswith(".py") or text.endswith(".py"):
        _refuse_reading(reading, "a problem from a Python file")
        own = from_python(folder / path, part) if path.endswith(".py") else from_python(folder / text, "problem")
        return routed(own, ends)
    if len(text) < 256 and (folder / text).is_file():
        return _from_file(folder / text, reading, tell, ends)
    if part.isdecimal() and (folder / path).is_file():
        return _from_file(folder / path, dataclasses.replace(reading, instance=int(part)), tell, ends)
    name = text.partition("(")[0].strip()
    if plain(name) in map(plain, PROBLEMS):
        _refuse_reading(reading, f"the built-in problem {name}")
        return routed(made_from(text, PROBLEMS, "problem"), ends)
    if re.search(r"[./\\]", name):
        raise InputError(f"There is no file {folder / text}.")
    if not instances.is_known(name):
        known = [*PROBLEMS, *instances.names()]
        hint = suggestion(name, known)
        raise InputError(f"There is no problem or file named {name!r}. {hint if '?' in hint else 'See jaxga list.'}")
    _refuse_reading(dataclasses.replace(reading, rounded=True), f"the TSPLIB instance {name}")
    return _from_file(instances.locate(name), Options(rounded=reading.rounded), tell, ends)


def one_or_several(texts: list[str], reading: Options, tell: Tell | None) -> Problem | dict[str, Problem]:
    """Several go by their texts, since their names need not differ."""
    if len(set(texts)) < len(texts):
        raise InputError("The same problem is named twice.")
    found = {text: problem(text, reading=reading, tell=tell) for text in texts}
    return found if len(texts) > 1 else found[texts[0]]


def _from_file(path: Path, reading: Options, tell: Tell | None, ends: Ends) -> Problem:
    loaded = loading.load_with(path, reading, ends)
    if tell:
        tell(f"read {path}: {loaded.summary}.")
    return loaded.problem


def _refuse_reading(reading: Options, what: str) -> None:
    """Options for reading a file make no sense for `what`."""
    for name, given in (("columns", reading.columns), ("kind", reading.kind)):
        if given is not None:
            raise InputError(f"{name}= does not apply to {what}. Leave it out.")
    # Released commands may pass these to any problem, and must keep running.
    for name in ("rounded", "encoding", "decimal"):
        if getattr(reading, name) != getattr(AS_FOUND, name):
            warnings.warn(f"the option {name} does not apply to {what}, and has no effect.", stacklevel=3)
