"""Operations that are one machine instruction when compiled. The Python bodies define them."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from .compiler import Array, Function, inline
from .linking import link_function

_WORD = ir.IntType(64)
_CACHE_LINE = 64


def _compiled_as(generate: Callable[..., Any], gives: Any = types.int64) -> Callable[[Function], Function]:
    """`generate(builder, *arguments)` writes the LLVM code. It gets an array as a pointer to its data."""

    def link(function: Function) -> Function:
        def signature(*given: Any) -> Any:
            return gives(*(types.int64 if isinstance(each, types.Integer) else each for each in given))

        def lower(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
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
    address = builder.gep(record, [builder.mul(line, _WORD(_CACHE_LINE))])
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


@inline
def lowest_bit(value: int) -> int:
    """The place of the lowest bit that is set; there must be one."""
    return count_ones(~value & (value - 1))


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
