"""Makes the compiled kernels index out of range on purpose: a run means nothing unless that is caught."""

from collections.abc import Callable

import numpy as np

from bsq.parsers.headers.slice_header import B_SLICE
from bsq.parsers.macroblocks.slice_data import parse_slice_data
from bsq.parsers.measures.picture_stats import PICTURE_STATS, count_picture
from bsq.parsers.native.compiler import Array, Record, entry, inline, wide
from bsq.parsers.pictures.worker import NO_MAPS
from bsq.parsers.records.macroblock import MACROBLOCK
from bsq.parsers.records.slice_state import STATE

_STRIDE, _AT = 3, 7  # the first macroblock of a picture that is two wide


def _parse(at: int = _AT, **setup: int) -> None:
    state, mbs = np.zeros(1, STATE), np.zeros(16, MACROBLOCK)
    for name, value in {"serial": 1, "first_serial": 1, "stride": _STRIDE, "end": 64, **setup}.items():
        state[name] = value
    parse_slice_data(state, np.array([2 * at], np.int32), mbs, mbs)


def _count() -> None:
    order, mbs = np.array([2 * 16], np.int32), np.zeros(16, MACROBLOCK)
    count_picture(np.zeros(1, PICTURE_STATS), NO_MAPS, order, mbs, _STRIDE, False, 0)


@inline
def _list_entry(s: Record, index: int) -> int:
    """The parser's own kernels mask these indices, so this one stands in for them."""
    return wide(s.lists[0, index])


@entry
def _read_lists(state: Array, index: int) -> int:
    return _list_entry(state[0], index)


# Each lies just past its array's end, where a kernel without checks would not crash either.
_FAULTS: dict[str, Callable[[], object]] = {
    "an argument of the parser": lambda: _parse(at=16),
    "an argument of the census": _count,
    "a table in an inner kernel": lambda: _parse(cabac=1, context_table=4, slice_type=B_SLICE),
    "an array in a record": lambda: _read_lists(np.zeros(1, STATE), 32),
    "a load of slice data": lambda: _parse(position=8 * (STATE["rbsp"].shape[0] - 7)),
}


def uncaught() -> list[str]:
    """The kinds of out-of-range index that raise no IndexError in this process."""
    missed = []
    for kind, provoke in _FAULTS.items():
        try:
            provoke()
        except IndexError:
            continue
        missed.append(kind)
    return missed
