"""A frame as the reference processes see it.

An entry of a reference list is a picture number: twice its frame's slot, plus 1 for a bottom field.
"""

import numpy as np

from ..native.compiler import inline, wide
from ..native.layout import Record, record_type

UNUSED, SHORT_TERM, LONG_TERM = range(3)
TOP, BOTTOM = 0, 1

# A slot names a frame for as long as it is a reference; motion data and traces refer to frames by slot.
REFERENCE_SLOTS = 32
NON_REFERENCE_SLOT = 32
LOST_SLOT = 33  # any reference that should be there and is not
EARLIER_SLOT = 34  # any reference from before the point where the recording starts
SLOTS = 35

NO_POC = 1 << 62
FURTHEST_POC = 1 << 52  # corrupt headers can count on without bound

# A coded frame, a pair of fields, a single field, or a stand-in for a frame that did not come.
FRAME = record_type(
    [
        *("frame_num", "long_term_index", "coded_as_fields"),
        ("pocs", np.int64, 2),  # by parity
        ("marks", np.int64, 2),
        # Of its macroblocks: the business of `pictures`. A stand-in has no `first_serial`.
        *("buffer", "first_serial", "last_picture"),
    ]
)


@inline
def start_frame(frame: Record, frame_num: int) -> None:
    frame.frame_num = frame_num
    frame.long_term_index = frame.coded_as_fields = frame.first_serial = 0
    frame.pocs[TOP] = frame.pocs[BOTTOM] = NO_POC
    frame.marks[TOP] = frame.marks[BOTTOM] = UNUSED


@inline
def frame_poc(frame: Record) -> int:
    return wide(min(frame.pocs[TOP], frame.pocs[BOTTOM]))


@inline
def picture_poc(frame: Record, parity: int, is_field: int) -> int:
    """Of one of its fields, or of the whole frame. 0 if it has none."""
    poc = wide(frame.pocs[parity]) if is_field else frame_poc(frame)
    return 0 if poc == NO_POC else poc


@inline
def set_mark(frame: Record, parity: int, is_field: int, mark: int) -> None:
    frame.marks[parity] = mark
    if not is_field:
        frame.marks[1 - parity] = mark


@inline
def fields_marked(frame: Record, mark: int) -> int:
    return int(frame.marks[TOP] == mark) + int(frame.marks[BOTTOM] == mark)
