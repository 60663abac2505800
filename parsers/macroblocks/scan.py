"""The order in which a slice visits its macroblocks: clauses 6.4.1 and 8.2.2.

An order is an array of 2 * (index of the macroblock's record) + (1 if its row is odd). With it the
kernels need to know nothing of addresses, fields or slice groups.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..headers import pps
from ..records.macroblock import BORDER_ROWS
from ..records.picture import BOTTOM_FIELD, MBAFF, STRUCTURES, TOP_FIELD

Order = NDArray[np.int32]


def record_count(width: int, height: int) -> int:
    return (height + BORDER_ROWS) * (width + 1) + 1


@functools.lru_cache(maxsize=8)
def picture_orders(width: int, height: int) -> Order:
    """[structure, address]: every macroblock of a picture. A field has the first half of its row."""
    orders = np.zeros((len(STRUCTURES), width * height), np.int32)
    for structure, order in enumerate(orders):
        row, column = _positions(width, height, structure)
        order[: len(row)] = 2 * ((row + BORDER_ROWS) * (width + 1) + column + 1) + (row & 1)
    return orders


def group_order(parameters: pps.Pps, structure: int, first: int, change_cycle: int) -> Order:
    """With slice groups: from the address `first` to the last macroblock of its group."""
    sps = parameters.sps
    size = (sps.width_mbs, sps.height_mbs)
    groups = _group_by_address(parameters.slice_groups, change_cycle, sps.frame_mbs_only, *size, structure)
    return np.asarray(picture_orders(*size)[structure, first : len(groups)][groups[first:] == groups[first]])


def _positions(width: int, height: int, structure: int) -> tuple[Order, Order]:
    """The row in the frame, and the column, of each address."""
    is_field = structure in (TOP_FIELD, BOTTOM_FIELD)
    address = np.arange(width * height >> is_field, dtype=np.int32)
    row, column = np.divmod(address >> (structure == MBAFF), width)
    if structure == MBAFF:
        return 2 * row + (address & 1), column
    return 2 * row + (structure == BOTTOM_FIELD) if is_field else row, column


@functools.lru_cache(maxsize=8)
def _group_by_address(
    groups: pps.SliceGroups, cycle: int, frames_only: bool, width: int, height: int, structure: int
) -> NDArray[np.uint8]:
    """Clause 8.2.2.8: where fields are possible, a map unit is two rows of the frame."""
    row, column = _positions(width, height, structure)
    shift = int(not frames_only)
    return np.asarray(_unit_map(groups, cycle, width, height >> shift)[row >> shift, column])


def _unit_map(groups: pps.SliceGroups, cycle: int, width: int, height: int) -> NDArray[np.uint8]:
    """mapUnitToSliceGroupMap: clauses 8.2.2.1 to 8.2.2.7."""
    row, column = np.indices((height, width))
    in_group0 = min(cycle * groups.change_rate, width * height)
    upper_left = width * height - in_group0 if groups.reversed else in_group0
    units: NDArray[Any]
    match groups.map_type:
        case pps.INTERLEAVED:
            units = np.resize(np.repeat(np.arange(groups.count), groups.run_lengths), (height, width))
        case pps.DISPERSED:
            units = (column + row * groups.count // 2) % groups.count
        case pps.FOREGROUND:
            units = np.full((height, width), groups.count - 1)
            for group, corners in reversed(list(enumerate(groups.rectangles))):
                (top, left), (bottom, right) = (divmod(corner, width) for corner in corners)
                units[top : bottom + 1, left : right + 1] = group
        case pps.BOX_OUT:
            units = _spiral(width, height, groups.reversed) >= in_group0
        case pps.RASTER:
            units = (row * width + column >= upper_left) != groups.reversed
        case pps.WIPE:
            units = (column * height + row >= upper_left) != groups.reversed
        case _:
            units = np.frombuffer(groups.ids, np.uint8).reshape(height, width)
    return units.astype(np.uint8)


@functools.lru_cache(maxsize=4)
def _spiral(width: int, height: int, counter_clockwise: bool) -> Order:
    """When each unit joins the box that grows from the centre, a side at a time: clause 8.2.2.4."""
    turn = np.full((height, width), -1, np.int32)
    left = right = (width - counter_clockwise) // 2
    top = bottom = (height - counter_clockwise) // 2
    turn[top, left], taken = 0, 1
    while taken < turn.size:
        for side in (
            ("bottom", "right", "top", "left") if counter_clockwise else ("left", "top", "right", "bottom")
        ):
            if side == "left" and left > 0:
                left -= 1
                line = turn[top : bottom + 1, left][::-1]
            elif side == "top" and top > 0:
                top -= 1
                line = turn[top, left : right + 1]
            elif side == "right" and right < width - 1:
                right += 1
                line = turn[top : bottom + 1, right]
            elif side == "bottom" and bottom < height - 1:
                bottom += 1
                line = turn[bottom, left : right + 1][::-1]
            else:
                continue
            line[:: -1 if counter_clockwise else 1] = np.arange(taken, taken + len(line))
            taken += len(line)
    return turn
