"""Keeps compiled loops on disk, and loads them.

Numba's own cache would take half a second to start, and would miss a change in a function that a loop calls.
"""

import contextlib
import ctypes
import functools
import hashlib
import inspect
import os
from collections.abc import Callable
from pathlib import Path

import llvmlite
from llvmlite import binding as llvm

from jaxga.aliases import Loop, PyTree
from jaxga.folders import cache_folder
from jaxga.writing import replacing

_CHECKSUM_BYTES = 32
_engines: list[llvm.ExecutionEngine] = []
"""They own the memory in which the code lies."""


def load(loop: Loop, arguments: PyTree, results: PyTree) -> tuple[str, Callable[[], None]]:
    """A name that no other code has, and the loop's handler as a C function."""
    name = f"jaxga_{loop.__name__}_{_digest(loop, arguments, results)}"
    path = cache_folder("kernels") / name
    code = _read(path)
    if code is None:
        from jaxga.kernels import handler, translation

        code = _emit(handler.compile_loop(loop, arguments, results), translation.ENTRY, name)
        _write(path, code)

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return name, ctypes.CFUNCTYPE(None)(engine.get_function_address(name))


def _digest(loop: Loop, arguments: PyTree, results: PyTree) -> str:
    own_source = Path(inspect.getfile(loop)).read_bytes()
    checks_bounds = os.environ.get("NUMBA_BOUNDSCHECK")
    parts = (_sources(), own_source, loop.__qualname__, arguments, results, checks_bounds, llvmlite.__version__, _cpu())
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@functools.cache
def _sources() -> bytes:
    paths = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()


def _read(path: Path) -> bytes | None:
    """None if the file is missing or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    code = content[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == content[:_CHECKSUM_BYTES] else None


def _write(path: Path, code: bytes) -> None:
    with contextlib.suppress(OSError):  # Without a cache, each process compiles for itself.
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(hashlib.sha256(code).digest() + code)


@functools.cache
def _cpu() -> tuple[str, str, str]:
    """Its triple, name and features. Machines that share a home folder may differ in them."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _target_machine() -> llvm.TargetMachine:
    triple, name, features = _cpu()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


def _emit(assemblies: list[str], entry: str, name: str) -> bytes:
    """An object file that shows only `entry`, as `name`. LLVM is then free to merge and trim all other functions."""
    module, *others = map(llvm.parse_assembly, assemblies)
    for other in others:
        module.link_in(other)
    module.get_function(entry).name = name
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != name and not value.name.startswith("llvm."):
            value.linkage = "internal"

    machine = _target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    _check_self_contained(module)
    return bytes(machine.emit_object(module))


def _check_self_contained(module: llvm.ModuleRef) -> None:
    """A process that loads the code has the C library, but perhaps no Numba. A missing symbol would abort it."""
    needed = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    foreign = [name for name in needed if name.lower().startswith(("numba", "nrt", "py", "_py"))]
    if foreign:
        raise TypeError(f"A loop uses more than kernels/language.py allows: it needs {', '.join(foreign)}.")
