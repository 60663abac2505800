"""Operations that are one machine instruction when compiled. The Python bodies define them."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .compiler import Array
from .linking import link_into_callers

_WORD = ir.IntType(64)


def leading_zeros(value: int) -> int:
    """Of a 64-bit word that is not negative."""
    return 64 - int(value).bit_length()


def count_ones(value: int) -> int:
    return int(value).bit_count()


def lowest_bit(value: int) -> int:
    """The place of the lowest bit that is set; there must be one."""
    return int(value & -value).bit_length() - 1


def pick(condition: bool, if_true: int, if_false: int) -> int:
    """A choice that stays a conditional move, for conditions that a processor cannot predict."""
    return if_true if condition else if_false


def prefetch(records: Array, index: int, line: int) -> None:
    """Hints that this cache line of a record will be needed. The index may lie beyond the array."""


def load_word(data: Array, offset: int) -> int:
    """Eight bytes as a signed big-endian word."""
    return int.from_bytes(data[offset : offset + 8].tobytes(), signed=True)


@intrinsic  # type: ignore[untyped-decorator]
def _ctlz(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _ctpop(_typing: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _select(_typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        choice = builder.select(*arguments)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _load_swapped(_typing: Any, data: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        start = context.make_array(data)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), _WORD.as_pointer())
        return builder.bswap(builder.load(address, align=1))

    return types.int64(data, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_typing: Any, records: Any, index: Any, line: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer, option = ir.IntType(8).as_pointer(), ir.IntType(32)
        record = builder.gep(context.make_array(records)(context, builder, arguments[0]).data, [arguments[1]])
        address = builder.gep(builder.bitcast(record, pointer), [builder.mul(arguments[2], _WORD(64))])
        kind = ir.FunctionType(ir.VoidType(), [pointer, option, option, option])
        hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(hint, [address, option(0), option(3), option(1)])  # to read, to keep, data
        return context.get_dummy_value()

    return types.none(records, types.int64, types.int64), generate


def _checked_load(data: Array, offset: int) -> Any:
    data[offset + 7 if offset >= 0 else len(data)]  # only to be checked
    return _load_swapped(data, offset)


link_into_callers(leading_zeros, lambda value: _ctlz(value), expand=True)
link_into_callers(prefetch, lambda records, index, line: _prefetch(records, index, line), expand=True)
link_into_callers(count_ones, lambda value: _ctpop(value), expand=True)
link_into_callers(lowest_bit, lambda value: _ctpop(~value & (value - 1)), expand=True)
link_into_callers(
    pick, lambda condition, if_true, if_false: _select(condition, if_true, if_false), expand=True
)
link_into_callers(
    load_word,
    _checked_load if numba.config.BOUNDSCHECK else lambda data, offset: _load_swapped(data, offset),
    expand=True,
)
