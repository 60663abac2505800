"""The decoded picture buffer, `dpb`, and the marking of its frames: clauses 8.2.4.1 and 8.2.5.

After a loss, operations name frames that are not there. They are passed over.
"""

import numpy as np

from ..native.compiler import inline, kernel, wide
from ..native.layout import Record, record_type
from ..records import slice_header as syntax
from .frame import (
    FRAME,
    LONG_TERM,
    NO_POC,
    REFERENCE_SLOTS,
    SHORT_TERM,
    SLOTS,
    UNUSED,
    fields_marked,
    picture_poc,
    set_mark,
)

MOST_FRAMES = 16
NOT_FOUND = -1

DECODED_PICTURE_BUFFER = record_type(
    [
        ("frames", FRAME, SLOTS),
        ("held", np.int64, MOST_FRAMES),  # the slots of the reference frames, oldest first
        *("held_count", "next_slot"),
        # For `lists`.
        ("ranks", np.int64, MOST_FRAMES),
        ("ranked", np.int64, MOST_FRAMES),
    ]
)


@inline
def frame_num_wrap(frame: Record, frame_num: int, sps: Record) -> int:
    return wide(frame.frame_num - sps.max_frame_num if frame.frame_num > frame_num else frame.frame_num)


@inline
def current_pic_num(header: Record) -> int:
    return wide(2 * header.frame_num + 1 if header.field_picture else header.frame_num)


@kernel
def new_slot(dpb: Record) -> int:
    """The slots take turns, so that one stays unused for long after its frame is gone."""
    taken = 0
    for place in range(dpb.held_count):
        taken |= 1 << dpb.held[place]
    slot = wide(dpb.next_slot)
    while taken >> slot & 1:
        slot = (slot + 1) % REFERENCE_SLOTS
    dpb.next_slot = (slot + 1) % REFERENCE_SLOTS
    return slot


@kernel
def find(dpb: Record, mark: int, pic_num: int, header: Record) -> int:
    """The picture number with this PicNum, or LongTermPicNum, as seen from the picture of `header`."""
    parity = 0
    if header.field_picture:
        parity, pic_num = int(header.bottom_field == pic_num & 1), pic_num >> 1
    for place in range(dpb.held_count - 1, -1, -1):
        frame = dpb.frames[dpb.held[place]]
        is_marked = frame.marks[parity] == mark if header.field_picture else fields_marked(frame, mark) == 2
        number = (
            frame.long_term_index
            if mark == LONG_TERM
            else frame_num_wrap(frame, header.frame_num, header.sps)
        )
        if is_marked and number == pic_num:
            return wide(2 * dpb.held[place] + parity)
    return NOT_FOUND


@inline
def mark_references(dpb: Record, slot: int, header: Record) -> None:
    """Clause 8.2.5.1, after the reference picture of `header`, whose frame lies in `slot`."""
    frame, mark = dpb.frames[slot], SHORT_TERM
    if header.idr:
        dpb.held_count = 0
        mark = LONG_TERM if header.long_term_reference else SHORT_TERM
    for place in range(header.operation_count):
        step = header.marking[place]
        if step.operation == syntax.CURRENT_TO_LONG_TERM:
            _assign_index(dpb, slot, wide(step.frame_idx))
            mark = LONG_TERM
        else:
            _apply(dpb, step, header)
    set_mark(frame, header.bottom_field, header.field_picture, mark)
    if header.resets_memory:
        frame.frame_num, first = 0, picture_poc(frame, header.bottom_field, header.field_picture)
        for parity in range(2):
            frame.pocs[parity] -= 0 if frame.pocs[parity] == NO_POC else first
    admit(dpb, slot, header.sps)


@inline
def _apply(dpb: Record, step: Record, header: Record) -> None:
    """Clause 8.2.5.4."""
    if step.operation in (syntax.RESET, syntax.LIMIT_LONG_TERM):
        for place in range(dpb.held_count):
            frame = dpb.frames[dpb.held[place]]
            if step.operation == syntax.RESET:
                set_mark(frame, 0, 0, UNUSED)
            elif frame.long_term_index >= step.frame_idx:
                _drop_long_term(frame)
        return
    if step.operation == syntax.DROP_LONG_TERM:
        found = find(dpb, LONG_TERM, wide(step.picture), header)
    else:
        found = find(dpb, SHORT_TERM, current_pic_num(header) - wide(step.picture) - 1, header)
    if found != NOT_FOUND:
        mark = UNUSED
        if step.operation == syntax.TO_LONG_TERM:
            _assign_index(dpb, found >> 1, wide(step.frame_idx))
            mark = LONG_TERM
        set_mark(dpb.frames[found >> 1], found & 1, header.field_picture, mark)


@kernel
def _assign_index(dpb: Record, slot: int, index: int) -> None:
    for place in range(dpb.held_count):
        other = dpb.frames[dpb.held[place]]
        if dpb.held[place] != slot and other.long_term_index == index:
            _drop_long_term(other)
    dpb.frames[slot].long_term_index = index


@inline
def _drop_long_term(frame: Record) -> None:
    for parity in range(2):
        if frame.marks[parity] == LONG_TERM:
            frame.marks[parity] = UNUSED


@kernel
def admit(dpb: Record, slot: int, sps: Record) -> None:
    """The sliding window of clause 8.2.5.3. It also bounds a buffer whose marking was lost."""
    count = 0
    for place in range(dpb.held_count):
        other = dpb.held[place]
        if other != slot and fields_marked(dpb.frames[other], UNUSED) < 2:
            dpb.held[count] = other
            count += 1
    while count >= max(sps.max_num_ref_frames, 1):
        for place in range(_oldest(dpb, count, dpb.frames[slot].frame_num, sps), count - 1):
            dpb.held[place] = dpb.held[place + 1]
        count -= 1
    dpb.held[count] = slot
    dpb.held_count = count + 1


@inline
def _oldest(dpb: Record, count: int, frame_num: int, sps: Record) -> int:
    """The place of the frame to drop: a long-term one only if there is no other."""
    oldest, least = 0, NO_POC
    for place in range(count):
        frame = dpb.frames[dpb.held[place]]
        rank = frame_num_wrap(frame, frame_num, sps) + (0 if fields_marked(frame, SHORT_TERM) else 1 << 32)
        if rank < least:
            oldest, least = place, rank
    return oldest
