"""Picture order counts: clause 8.2.1."""

import numpy as np

from ..native.compiler import inline, kernel, wide
from ..native.layout import Record, record_type
from .frame import FURTHEST_POC

PICTURE_ORDER = record_type(
    [
        *("msb", "lsb"),  # of the previous reference picture
        *("frame_num", "frame_num_offset"),  # of the previous picture
        "cycle_length",
        ("cycle", np.int64, 256),  # [n]: the sum of the first n of offset_for_ref_frame
    ]
)


@inline
def restart_order(order: Record) -> None:
    order.msb = order.lsb = order.frame_num = order.frame_num_offset = 0


@inline
def count_order(order: Record, header: Record) -> tuple[int, int]:
    """TopFieldOrderCnt and BottomFieldOrderCnt of the next picture. A field has its own in both places."""
    if header.idr:
        restart_order(order)
    if header.sps.poc_type == 0:
        top, bottom = _from_lsb(order, header)
    else:
        top, bottom = from_frame_num(order, header.sps, header.frame_num, header.is_reference)
        top += header.delta_poc[0]
        bottom += header.delta_poc[0] + header.delta_poc[1]
    if header.field_picture:
        top = bottom = bottom if header.bottom_field else top
    if header.resets_memory:
        restart_order(order)
        order.lsb = top - min(top, bottom)
    return top, bottom


@inline
def _from_lsb(order: Record, header: Record) -> tuple[int, int]:
    """Type 0."""
    period, lsb, msb = 1 << header.sps.poc_lsb_bits, header.poc_lsb, order.msb
    if order.lsb - lsb >= period // 2:
        msb += period
    elif lsb - order.lsb > period // 2:
        msb -= period
    if header.is_reference:
        order.msb, order.lsb = msb, lsb
    return msb + lsb, msb + lsb + header.delta_poc[1]


@kernel
def from_frame_num(order: Record, sps: Record, frame_num: int, is_reference: int) -> tuple[int, int]:
    """Types 1 and 2, before the slice header's deltas."""
    if order.frame_num > frame_num:
        order.frame_num_offset += sps.max_frame_num
    order.frame_num = frame_num
    frames = wide(order.frame_num_offset + frame_num)
    if sps.poc_type == 2:
        count = 2 * frames - 1 + is_reference
        return count, count
    expected, before = 0, frames - 2 + is_reference  # reference frames before the latest
    if order.cycle_length and before >= 0:
        cycles, place = before // order.cycle_length, before % order.cycle_length
        expected = cycles * order.cycle[order.cycle_length] + order.cycle[place + 1]
        expected = max(min(expected, FURTHEST_POC), -FURTHEST_POC)
    if not is_reference:
        expected += sps.offset_for_non_ref_pic
    return expected, expected + sps.offset_for_top_to_bottom_field
