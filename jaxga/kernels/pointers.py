"""Raw addresses in Numba code, for the handler alone."""

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from jaxga.aliases import NumbaInternal

_WORD = ir.IntType(64)
_ANY_LENGTH = 2**30
_STACK_WORDS = 4


def _viewer(entry: NumbaInternal) -> NumbaInternal:
    """A function from an address to the vector that begins there."""
    vector = types.Array(entry, 1, "C")

    def generate(context: NumbaInternal, builder: ir.IRBuilder, signature: object, given: list[ir.Value]) -> ir.Value:
        return array_at(context, builder, vector, given[0], [_WORD(_ANY_LENGTH)])

    return intrinsic(lambda _, address: (vector(types.int64), generate))


words_at = _viewer(types.int64)
halves_at = _viewer(types.int32)


@intrinsic
def words_on_stack(_: object) -> tuple[object, object]:
    """A few zeros, which last until the calling function returns."""
    vector = types.Array(types.int64, 1, "C")

    def generate(context: NumbaInternal, builder: ir.IRBuilder, signature: object, arguments: object) -> ir.Value:
        words = cgutils.alloca_once_value(builder, ir.ArrayType(_WORD, _STACK_WORDS)([0] * _STACK_WORDS))
        return array_at(context, builder, vector, builder.ptrtoint(words, _WORD), [_WORD(_STACK_WORDS)])

    return vector(), generate


@intrinsic
def call(_: object, function: NumbaInternal, argument: NumbaInternal) -> tuple[object, object]:
    """Call the C function at an address, which takes a pointer and returns one."""

    def generate(context: object, builder: ir.IRBuilder, signature: object, arguments: list[ir.Value]) -> ir.Value:
        callee = builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD]).as_pointer())
        return builder.call(callee, arguments[1:])

    return types.int64(types.int64, types.int64), generate


calloc = types.ExternalFunction("calloc", types.int64(types.int64, types.int64))
free = types.ExternalFunction("free", types.void(types.int64))


def value_at(
    context: NumbaInternal, builder: ir.IRBuilder, kind: NumbaInternal, address: ir.Value, shape_address: ir.Value
) -> ir.Value:
    """Generates the array or number that lies at an address."""
    if not isinstance(kind, types.Array):
        return context.unpack_value(builder, kind, builder.inttoptr(address, context.get_data_type(kind).as_pointer()))
    lengths = builder.inttoptr(shape_address, _WORD.as_pointer())
    shape = [builder.load(builder.gep(lengths, [_WORD(axis)])) for axis in range(kind.ndim)]
    return array_at(context, builder, kind, address, shape)


def array_at(
    context: NumbaInternal, builder: ir.IRBuilder, kind: NumbaInternal, address: ir.Value, shape: list[ir.Value]
) -> ir.Value:
    entry = context.get_data_type(kind.dtype)
    size = _WORD(context.get_abi_sizeof(entry))
    strides = [size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, entry.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()
