"""Compiles a loop into an FFI handler: a C function to which XLA passes an `XLA_FFI_CallFrame`.

The structures are those of `xla/ffi/api/c_api.h` under `jax.ffi.include_dir()`. Offsets count words of 8 bytes.
"""

import functools
from collections.abc import Iterator

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from jaxga.aliases import HostArray, Loop, NumbaInternal, PyTree
from jaxga.kernels import language, pointers, translation
from jaxga.kernels.interface import API_MAJOR, API_MINOR, Form
from jaxga.kernels.language import MESSAGES, Fault, Scratch, compiled
from jaxga.kernels.pointers import halves_at, words_at

# XLA_FFI_CallFrame holds its XLA_FFI_Args and XLA_FFI_Rets, which have one layout.
_EXTENSION, _API, _ARGUMENTS, _RESULTS = 1, 2, 5, 10
_LIST_BYTES, _BUFFERS = 40, 4
# XLA_FFI_Buffer.
_DATA, _RANK, _DIMS = 3, 4, 5
# XLA_FFI_Metadata_Extension, and the version inside its XLA_FFI_Metadata.
_EXTENSION_TYPE, _METADATA, _VERSION = 1, 3, 3
_ASKS_FOR_METADATA = 1
# XLA_FFI_Api, and XLA_FFI_Error_Code by fault.
_ERROR_CREATE = 6
_ERROR_CODES = np.array([13, 3, 3, 8])
_TEXTS = np.array([MESSAGES[fault].encode() for fault in Fault], "S400").view(np.uint8).reshape(len(Fault), -1)


def compile_loop(loop: Loop, arguments: PyTree, results: PyTree) -> list[str]:
    """The handler's modules, as LLVM assembly."""
    unpack = _unpacker(arguments, results)
    own_rank = next(_leaves(results)).rank

    @compiled
    def serve(frame: HostArray, scratch: Scratch) -> None:
        if frame[_EXTENSION] and halves_at(frame[_EXTENSION] + 8 * _EXTENSION_TYPE)[0] == _ASKS_FOR_METADATA:
            _tell_version(frame)
            return
        batch = words_at(_buffer(frame, _RESULTS, 0))
        batch_shape = words_at(batch[_DIMS])[: batch[_RANK] - own_rank]
        lanes = 1
        for length in batch_shape:
            lanes *= length
        for lane in range(lanes):
            loop(*unpack(scratch, frame, batch_shape, lane))
            _free(scratch)

    def handle(address: int) -> int:
        """The address of an error, or 0."""
        scratch = Scratch(pointers.words_on_stack())
        try:
            serve(words_at(address), scratch)
            return 0
        except Exception:
            pass
        try:
            _free(scratch)
            return _error(words_at(address), scratch.notes[0])
        except Exception:  # Only bounds checks make this look possible.
            return 0

    return translation.translate(handle)


@compiled
def _tell_version(frame: HostArray) -> None:
    """XLA asks when a handler is registered, and refuses one that gives no answer."""
    if frame[_ARGUMENTS] == _LIST_BYTES and frame[_RESULTS] == _LIST_BYTES:
        version = halves_at(words_at(frame[_EXTENSION])[_METADATA] + 8 * _VERSION)
        version[0] = API_MAJOR
        version[1] = API_MINOR


@compiled
def _error(frame: HostArray, fault: int) -> int:
    request = pointers.words_on_stack()  # An XLA_FFI_Error_Create_Args.
    request[0] = 28
    request[2] = _TEXTS[fault].ctypes.data
    halves_at(np.int64(request.ctypes.data) + 24)[0] = _ERROR_CODES[fault]
    return int(pointers.call(words_at(frame[_API])[_ERROR_CREATE], np.int64(request.ctypes.data)))


# Arguments and results


@compiled
def _buffer(frame: HostArray, side: int, index: int) -> int:
    return int(words_at(frame[side + _BUFFERS])[index])


def _locate(frame: HostArray, batch_shape: HostArray, lane: int, side: int, index: int, size: int) -> tuple[int, int]:
    """The addresses of one lane's part of a buffer, whose entries have `size` bytes, and of that part's shape."""
    buffer = words_at(_buffer(frame, side, index))
    dims = words_at(buffer[_DIMS])
    stride = size
    for axis in range(len(batch_shape), buffer[_RANK]):
        stride *= dims[axis]
    address = buffer[_DATA]
    for axis in range(len(batch_shape) - 1, -1, -1):
        place = lane % batch_shape[axis] if axis else lane
        lane = lane // batch_shape[axis] if axis else 0
        if dims[axis] > 1:  # Else all lanes share it.
            address += place * stride
        stride *= dims[axis]
    return address, buffer[_DIMS] + 8 * len(batch_shape)


def _leaves(forms: PyTree) -> Iterator[Form]:
    if isinstance(forms, Form):
        yield forms
    else:
        for part in forms:
            yield from _leaves(part)


def _type_of(forms: PyTree) -> NumbaInternal:
    if isinstance(forms, Form):
        entry = numba.from_dtype(np.dtype(forms.dtype))
        return types.Array(entry, forms.rank, "C") if forms.rank else entry
    return types.BaseTuple.from_types([_type_of(part) for part in forms], type(forms))


def _unpacker(arguments: PyTree, results: PyTree) -> NumbaInternal:
    """`unpack(scratch, frame, batch_shape, lane)`, which gives all that the loop takes for one lane."""
    argument_count = len(list(_leaves(arguments)))
    result_count = len(list(_leaves(results)))

    def generate(context: NumbaInternal, builder: ir.IRBuilder, signature: NumbaInternal, given: PyTree) -> ir.Value:
        scratch, *where = given
        located = (*signature.args[1:], types.int64, types.int64, types.int64)
        buffers = [(_ARGUMENTS, index) for index in range(argument_count)]
        buffers += [(_RESULTS, index) for index in range(result_count)]

        def build(kind: NumbaInternal) -> ir.Value:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [build(part) for part in kind])
            which = [*map(cgutils.intp_t, buffers.pop(0)), _size_of(context, kind)]
            addresses = translation.call(context, builder, _locate, located, [*where, *which])
            return pointers.value_at(context, builder, kind, *cgutils.unpack_tuple(builder, addresses))

        return context.make_tuple(builder, signature.return_type, [scratch, *map(build, signature.return_type[1:])])

    def unpack(_: object, scratch: object, frame: object, batch_shape: object, lane: object) -> tuple[object, object]:
        taken = types.Tuple([scratch, *map(_type_of, (*arguments, *results))])
        return taken(scratch, frame, batch_shape, lane), generate

    return intrinsic(unpack)


def _size_of(context: NumbaInternal, kind: NumbaInternal) -> ir.Value:
    """The bytes of a number, or of an array's entry."""
    return cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(getattr(kind, "dtype", kind))))


# The language


@type_callable(language.zeros)
def _type_zeros(_: object) -> object:
    return lambda scratch, shape, dtype: types.Array(dtype.dtype, getattr(shape, "count", 1), "C")


@lower_builtin(language.zeros, types.Any, types.Any, types.Any)
def _zeros(context: NumbaInternal, builder: ir.IRBuilder, signature: NumbaInternal, given: list[ir.Value]) -> ir.Value:
    kind = signature.return_type
    shape_type = signature.args[1]
    lengths = [(given[1], shape_type)]
    if isinstance(shape_type, types.BaseTuple):
        lengths = list(zip(cgutils.unpack_tuple(builder, given[1]), shape_type, strict=True))
    shape = [context.cast(builder, length, its_type, types.int64) for length, its_type in lengths]
    size = functools.reduce(builder.mul, shape, _size_of(context, kind))
    address = translation.call(context, builder, _allocate, (signature.args[0], types.int64), [given[0], size])
    return pointers.array_at(context, builder, kind, address, shape)


def _allocate(scratch: Scratch, size: int) -> int:
    """Each block begins with the address of the one before, and 8 bytes more keep its data aligned."""
    block = pointers.calloc(16 + size, 1) if size >= 0 else 0
    if not block:
        scratch.fail(Fault.NO_MEMORY)
    words_at(block)[0] = scratch.notes[1]
    scratch.notes[1] = block
    return block + 16


@compiled
def _free(scratch: Scratch) -> None:
    while scratch.notes[1]:
        block = scratch.notes[1]
        scratch.notes[1] = words_at(block)[0]
        pointers.free(block)
