"""Translates loops into LLVM assembly with Numba's front end, and leaves the rest to `machine_code`.

`numba.njit` would optimise and emit each small function, and again inside each of its callers. That doubles the wait.
"""

import functools
import inspect
from collections.abc import Iterator, Sequence

from llvmlite import ir
from numba import types
from numba.core import codegen, compiler, compiler_machinery, registry, typed_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.ir import Expr, SetItem
from numba.core.typing import templates
from numba.extending import infer_getattr, lower_builtin

from jaxga.aliases import Loop, NumbaInternal
from jaxga.kernels import language

ENTRY = "entry"

_declared: set[Loop] = set()


def translate(function: Loop) -> list[str]:
    """The modules of a C function called `ENTRY`, from an address to an address. `function` may raise nothing."""
    with global_compiler_lock:
        _declare_marked_functions()
        translated = _translated(function, (types.int64,))
        parts = dict.fromkeys(_with_all_callees(translated.library))
        return [_entry_to(translated), *(assembly for part in parts for assembly in _assemblies(part))]


def call(
    context: NumbaInternal,
    builder: ir.IRBuilder,
    function: Loop,
    kinds: Sequence[NumbaInternal],
    given: Sequence[ir.Value],
) -> ir.Value:
    """Generates a call of a function on arguments of these types."""
    callee = _translated(function, tuple(kinds))
    context.add_linking_libs([callee.library])
    return context.call_internal(builder, callee.fndesc, callee.signature, given)


# One function


@functools.cache
def _translated(function: Loop, kinds: tuple[NumbaInternal, ...]) -> NumbaInternal:
    flags = compiler.Flags()
    flags.error_model = "numpy"
    flags.nrt = False
    flags.no_compile = True
    flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper = True
    typing = registry.cpu_target.typing_context
    target = registry.cpu_target.target_context
    library = _Unlinked(target.codegen(), function.__qualname__)
    return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library, _Pipeline)


class _Unlinked(codegen.JITCodeLibrary):
    """It only keeps a function's assembly, and the libraries of those that it calls."""

    def __init__(self, generator: NumbaInternal, name: str) -> None:
        super().__init__(generator, name)
        self.assemblies: list[str] = []
        self.callees: list[codegen.CodeLibrary] = []

    def add_ir_module(self, module: ir.Module) -> None:
        self.assemblies.append(str(module))

    def add_linking_library(self, library: codegen.CodeLibrary) -> None:
        self.callees.append(library)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(compiler_machinery.FunctionPass):
    """Numba tests each signed index, in case it counts from the end. Those of loops never do."""

    _name = "jaxga_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: NumbaInternal) -> bool:
        for step, signature in list(state.calltypes.items()):
            indexes = isinstance(step, SetItem) or (isinstance(step, Expr) and step.op == "getitem")
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *stored = signature.args
                del state.calltypes[step]  # The table refuses a second entry.
                state.calltypes[step] = signature.replace(args=(array, _unsigned(index), *stored))
        return True


def _unsigned(index: NumbaInternal) -> NumbaInternal:
    if isinstance(index, types.BaseTuple):
        return types.Tuple([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[compiler_machinery.PassManager]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_UnsignedIndices, typed_passes.NopythonRewrites)
        passes.finalize()
        return [passes]


# Calls among functions


def _declare_marked_functions() -> None:
    methods = [member for record in language.RECORDS for member in _methods(record).values()]
    for function in language.FUNCTIONS:
        if function not in _declared:
            templates.infer_global(function, types.Function(_template(function)))
    for function in (*language.FUNCTIONS, *methods):
        if function not in _declared:
            lower_builtin(function, types.VarArg(types.Any))(functools.partial(_lower_call, function))
            _declared.add(function)
    registry.cpu_target.target_context.refresh()


def _methods(record: type) -> dict[str, Loop]:
    return {name: member for name, member in vars(record).items() if inspect.isfunction(member) and name[0] != "_"}


@functools.cache
def _template(function: Loop) -> type:
    """Tells Numba what a call returns. For a method, `this` is the record's type."""

    class Template(templates.AbstractTemplate):
        key = staticmethod(function)
        this = None

        def generic(self, given: Sequence[NumbaInternal], _: object) -> NumbaInternal:
            kinds = tuple(map(types.unliteral, given))
            returned = _translated(function, kinds if self.this is None else (self.this, *kinds)).signature.return_type
            return templates.signature(returned, *kinds, recvr=self.this)

    return Template


@infer_getattr
class _RecordMethods(templates.AttributeTemplate):
    key = types.BaseNamedTuple

    def generic_resolve(self, record: NumbaInternal, name: str) -> NumbaInternal:
        methods = _methods(record.instance_class) if record.instance_class in language.RECORDS else {}
        return types.BoundFunction(_template(methods[name]), record) if name in methods else None


def _lower_call(
    function: Loop, context: NumbaInternal, builder: ir.IRBuilder, signature: NumbaInternal, given: Sequence[ir.Value]
) -> ir.Value:
    return call(context, builder, function, signature.args, given)


# The whole


def _with_all_callees(library: codegen.CodeLibrary) -> Iterator[codegen.CodeLibrary]:
    yield library
    for callee in dict.fromkeys(library.callees if isinstance(library, _Unlinked) else ()):
        yield from _with_all_callees(callee)


def _assemblies(library: codegen.CodeLibrary) -> list[str]:
    """Numba's own functions, such as `min`, come linked."""
    return library.assemblies if isinstance(library, _Unlinked) else [library.get_llvm_str()]


def _entry_to(translated: NumbaInternal) -> str:
    context = translated.target_context
    module = context.create_module(ENTRY)
    address = ir.IntType(64)
    entry = ir.Function(module, ir.FunctionType(address, [address]), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    _, returned = context.call_internal_no_propagate(builder, translated.fndesc, translated.signature, entry.args)
    builder.ret(returned)
    return str(module)
