"""Runs of complex64 numbers that a kernel holds in vector registers, and treats as one number.

Left to itself, the compiler does not vectorise loops that read and write many rows of one array.
LLVM splits these vectors to fit whatever registers the processor has.
"""

# mypy: ignore-errors

import math
import operator

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from multnoise_cli.numerics.jit import kernel

LANES = 8  # numbers in a run

_VECTOR = ir.VectorType(ir.FloatType(), 2 * LANES)  # real and imaginary parts take turns
_CONTRACT = ["contract"]  # allows fused multiply-adds


@kernel
def aligned(size):
    """A complex64 array that starts on a cache line, between two runs of zeros that a kernel may overhang."""
    room = np.empty(size + 3 * LANES, np.complex64)
    start = 2 * LANES - np.intp(room.ctypes.data) // room.itemsize % LANES
    for lane in range(LANES):
        room[start - 1 - lane] = room[start + size + lane] = 0
    return room[start : start + size]


def empty(shape):
    return aligned(math.prod(shape)).reshape(shape)


def zeros(shape):
    array = empty(shape)
    array.view(np.uint8).fill(0)  # as bytes, it is several times as fast
    return array


class _Run(types.Type):
    pass


_RUN = _Run("run")
register_model(_Run)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context, builder, signature, arguments):
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_, array, index):
    """The run that starts at a flat index of a contiguous complex64 array."""

    def generate(context, builder, signature, arguments):
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _RUN(array, types.intp), generate


@intrinsic
def store(_, array, index, run):
    def generate(context, builder, signature, arguments):
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.none(array, types.intp, run), generate


@intrinsic
def store_apart(_, array, index, stride, run):
    """Store the run's numbers `stride` apart, as down a column."""

    def generate(context, builder, signature, arguments):
        whole = ir.IntType(64)  # a number's two parts move as one
        numbers = builder.bitcast(arguments[3], ir.VectorType(whole, LANES))
        address = builder.bitcast(_address(context, builder, signature, arguments), whole.as_pointer())
        for lane in range(LANES):
            builder.store(builder.extract_element(numbers, whole(lane)), address, align=4)
            address = builder.gep(address, [arguments[2]])

    return types.none(array, types.intp, types.intp, run), generate


@intrinsic
def backwards(_, run):
    def generate(context, builder, signature, arguments):
        return _shuffled(builder, arguments[0], lambda n: (2 * LANES - 1 - n) ^ 1)

    return _RUN(run), generate


@intrinsic
def part_by_part(_, first, second):
    """Real parts times real parts, and imaginary ones times imaginary ones."""

    def generate(context, builder, signature, arguments):
        return builder.fmul(*arguments, flags=_CONTRACT)

    return _RUN(first, second), generate


def _define(operation, other):
    """Give `run <operation> other` a meaning."""
    type_callable(operation)(lambda _: lambda a, b: _RUN if (a, b) == (_RUN, other) else None)
    return lower_builtin(operation, _RUN, other)


@_define(operator.add, _RUN)
def _add(context, builder, signature, arguments):
    return builder.fadd(*arguments, flags=_CONTRACT)


@_define(operator.sub, _RUN)
def _subtract(context, builder, signature, arguments):
    return builder.fsub(*arguments, flags=_CONTRACT)


@_define(operator.mul, types.float32)
def _scale(context, builder, signature, arguments):
    run, factor = arguments
    first = builder.insert_element(_VECTOR(None), factor, ir.IntType(32)(0))
    return builder.fmul(run, _shuffled(builder, first, lambda _: 0), flags=_CONTRACT)


@_define(operator.mul, types.complex64)
def _multiply(context, builder, signature, arguments):
    run, factor = arguments
    times_i = builder.fmul(_shuffled(builder, run, lambda n: n ^ 1), _VECTOR([-1, 1] * LANES))
    parts = [
        _scale(context, builder, signature, (each, builder.extract_value(factor, n)))
        for n, each in enumerate((run, times_i))
    ]
    return _add(context, builder, signature, parts)


def _shuffled(builder, vector, source_of):
    order = ir.VectorType(ir.IntType(32), 2 * LANES)([source_of(n) for n in range(2 * LANES)])
    return builder.shuffle_vector(vector, vector, order)
