"""Operations that Numba lacks, most of them one machine instruction. The Python bodies define them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from .compiler import Function, inline, kernel
from .layout import CACHE_LINE, Array, Record
from .linking import link_function

_WORD = ir.IntType(64)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023

SHORT_ROW, LONG_ROW = 16, 64  # the numbers in a vector operation
FRACTION_BITS = 8
ONE = 1 << FRACTION_BITS


def _compiled_as(generate: Callable[..., Any], gives: Any = types.int64) -> Callable[[Function], Function]:
    """`generate(builder, *arguments)` writes the LLVM code. It gets arrays and texts as pointers."""

    def link(function: Function) -> Function:
        def signature(*given: Any) -> Any:
            return gives(*(types.int64 if isinstance(each, types.Integer) else each for each in given))

        def lower(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
            values = [
                cgutils.create_struct_proxy(kind)(context, builder, value).data
                if isinstance(kind, types.Array | types.UnicodeType)
                else value
                for kind, value in zip(called.args, arguments, strict=True)
            ]
            return generate(builder, *values) or context.get_dummy_value()

        link_function(function, signature, lower)
        return function

    return link


def _select(builder: Any, *arguments: Any) -> Any:
    choice = builder.select(*arguments)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


def _load_swapped(builder: Any, data: Any, offset: Any) -> Any:
    return builder.bswap(
        builder.load(builder.bitcast(builder.gep(data, [offset]), _WORD.as_pointer()), align=1)
    )


def _prefetch(builder: Any, records: Any, index: Any, line: Any) -> None:
    pointer, option = ir.IntType(8).as_pointer(), ir.IntType(32)
    record = builder.bitcast(builder.gep(records, [index]), pointer)
    address = builder.gep(record, [builder.mul(line, _WORD(CACHE_LINE))])
    kind = ir.FunctionType(ir.VoidType(), [pointer, option, option, option])
    hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    builder.call(hint, [address, option(0), option(3), option(1)])  # to read, to keep, data


@_compiled_as(lambda builder, value: builder.ctlz(value, ir.IntType(1)(0)))
def leading_zeros(value: int) -> int:
    """Of a 64-bit word that is not negative."""
    return 64 - int(value).bit_length()


@_compiled_as(lambda builder, value: builder.ctpop(value))
def count_ones(value: int) -> int:
    return int(value).bit_count()


@_compiled_as(lambda builder, value: builder.cttz(value, ir.IntType(1)(1)))
def lowest_bit(value: int) -> int:
    """The place of the lowest bit that is set; there must be one."""
    return (int(value) & -int(value)).bit_length() - 1


@_compiled_as(lambda builder, a, b: _select(builder, builder.icmp_unsigned("<", b, a), b, a))
def lesser_unsigned(a: int, b: int) -> int:
    """`a` is not negative. As an unsigned word, a negative `b` is the greater."""
    return b if 0 <= b < a else a


def _expect_false(builder: Any, condition: Any) -> Any:
    kind = ir.FunctionType(condition.type, [condition.type] * 2)
    return builder.call(
        builder.module.declare_intrinsic("llvm.expect.i1", fnty=kind), [condition, condition.type(0)]
    )


@_compiled_as(_expect_false, gives=types.boolean)
def unlikely(condition: bool) -> bool:
    """Has the code for it laid out of the way."""
    return condition


@_compiled_as(_select)
def pick(condition: bool, if_true: int, if_false: int) -> int:
    """A choice that stays a conditional move, for conditions that a processor cannot predict."""
    return if_true if condition else if_false


@_compiled_as(_prefetch, gives=types.none)
def prefetch(records: Array, index: int, line: int) -> None:
    """Hints that this cache line of a record will be needed. The index may lie beyond the array."""


@_compiled_as(_load_swapped)
def _unchecked_word(data: Array, offset: int) -> int:
    return int.from_bytes(data[offset : offset + 8].tobytes(), signed=True)


@inline
def load_word(data: Array, offset: int) -> int:
    """Eight bytes as a signed big-endian word."""
    data[offset + 7 if offset >= 0 else len(data)]  # for NUMBA_BOUNDSCHECK; otherwise it compiles to nothing
    return _unchecked_word(data, offset)


def _copy(builder: Any, target: Any, source: Any, count: Any) -> None:
    cgutils.raw_memcpy(builder, target, source, count, 1)


def _bytes_of(record: Any) -> Any:
    return _WORD(record.type.pointee.count)


@_compiled_as(lambda builder, target, source: _copy(builder, target, source, _bytes_of(source)), types.none)
def copy_record(target: Record, source: Record) -> None:
    """`target` must begin with the fields of `source`."""
    for name in source.dtype.names:
        target[name] = source[name]


@_compiled_as(
    lambda builder, target, source, start, count: _copy(builder, target, builder.gep(source, [start]), count),
    types.none,
)
def _unchecked_copy(target: Array, source: Array, start: int, count: int) -> None:
    target[:count] = source[start : start + count]


@inline
def copy_bytes(target: Array, source: Array, start: int, count: int) -> None:
    """One or more, to the beginning of `target`."""
    target[count - 1], source[start + count - 1]  # for NUMBA_BOUNDSCHECK
    _unchecked_copy(target, source, start, count)


@_compiled_as(lambda builder, text, place: builder.zext(builder.load(builder.gep(text, [place])), _WORD))
def _letter(text: str, place: int) -> int:
    return text.encode()[place] if place < len(text) else 0


@kernel
def spell(letters: Array, text: str) -> None:
    """Writes a constant ASCII text where Python can read it, with a zero after it."""
    for place in range(len(letters)):
        letters[place] = _letter(text, place)
        if not letters[place]:
            break


def _vector(builder: Any, row: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(row, kind.as_pointer()), align=2)


def _approach(builder: Any, target: Any, *rows: Any) -> None:
    short, long = (ir.VectorType(ir.IntType(bits), SHORT_ROW) for bits in (16, 32))
    first, second, goal, rate, reach = (builder.sext(_vector(builder, row, short), long) for row in rows)
    mean = builder.ashr(builder.add(first, second), long(1))
    step = builder.add(builder.mul(builder.sub(goal, mean), rate), long(ONE // 2))
    moved = builder.add(mean, builder.ashr(step, long(FRACTION_BITS)))
    least = builder.and_(goal, reach)
    result = builder.trunc(builder.select(builder.icmp_signed(">", moved, least), moved, least), short)
    builder.store(result, builder.bitcast(target, short.as_pointer()), align=2)


@_compiled_as(_approach, types.none)
def approach(target: Array, first: Array, second: Array, goal: Array, rate: Array, reach: Array) -> None:
    """The mean of two rows, moved towards `goal` by `rate`; where `reach` is -1, at least as high as `goal`.

    All are SHORT_ROW 16-bit numbers with FRACTION_BITS.
    """
    mean = (first.astype(int) + second) >> 1
    target[:] = np.maximum(mean + (((goal - mean) * rate + ONE // 2) >> FRACTION_BITS), goal & reach)


def _weigh(builder: Any, target: Any, values: Any, weights: Any, count: Any) -> None:
    kind, place = ir.VectorType(ir.FloatType(), LONG_ROW), ir.IntType(32)
    rows = builder.bitcast(weights, kind.as_pointer())
    total = cgutils.alloca_once_value(builder, builder.load(rows, align=4))
    with cgutils.for_range(builder, count) as loop:
        value = builder.insert_element(kind(None), builder.load(builder.gep(values, [loop.index])), place(0))
        spread = builder.shuffle_vector(value, value, ir.VectorType(place, LONG_ROW)(None))
        row = builder.load(builder.gep(rows, [builder.add(loop.index, _WORD(1))]), align=4)
        builder.store(builder.fadd(builder.load(total), builder.fmul(spread, row)), total)
    builder.store(builder.load(total), builder.bitcast(target, kind.as_pointer()), align=4)


@_compiled_as(_weigh, types.none)
def weigh(target: Array, values: Array, weights: Array, count: int) -> None:
    """The first row of `weights`, plus `count` values times the next rows. A row is LONG_ROW floats."""
    target[:LONG_ROW] = np.add.reduce(np.r_[np.float32(1), values[:count]][:, None] * weights[: count + 1])


@_compiled_as(lambda builder, value: builder.bitcast(value, _WORD))
def _bits_of(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@inline
def rough_log2(value: float) -> int:
    """With FRACTION_BITS, and straight between the powers of two. `value` is at least 1."""
    return (_bits_of(value) >> (_MANTISSA_BITS - FRACTION_BITS)) - _EXPONENT_BIAS * ONE
