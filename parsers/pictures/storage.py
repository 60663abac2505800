"""The memory for pictures of one size: their macroblocks, and what later pictures take over from them."""

import numpy as np

from ..limits import MAX_REFERENCE_MBS
from ..macroblocks.scan import picture_orders, record_count
from ..measures.changes import AREA, UNKNOWN
from ..measures.profiles import PARTS
from ..measures.propagation import TRACE, UNKNOWN_QP
from ..native.layout import Array, Record, aligned_zeros
from ..records.level_counts import LEVEL_COUNTS
from ..records.macroblock import MACROBLOCK
from ..references.buffer import MOST_FRAMES
from ..references.frame import EARLIER_SLOT, LOST_SLOT, SLOTS

LEAST_MBS_FOR_THREADS = 300  # a smaller picture is parsed in less time than Python spends on it
_MBS_AHEAD_PER_THREAD = 60_000
_MOST_MBS_AHEAD = 300_000  # about 100 MB of records
_LEAST_AHEAD_PER_THREAD, _MOST_AHEAD = 6, 64
_SPARE_BUFFERS = 2  # the picture's own frame, and that of a first field before those under way

MOST_BUFFERS = MOST_FRAMES + _MOST_AHEAD + _SPARE_BUFFERS


def pictures_ahead(frame_mbs: int, threads: int) -> int:
    """How many pictures may be under way on other threads."""
    if threads == 1 or frame_mbs < LEAST_MBS_FOR_THREADS:
        return 0
    wanted = threads * max(_MBS_AHEAD_PER_THREAD // frame_mbs, _LEAST_AHEAD_PER_THREAD)
    return max(min(wanted, _MOST_MBS_AHEAD // frame_mbs, _MOST_AHEAD), 2)


class Storage:
    """Slices have serial numbers that only grow, so its buffers need no clearing, and serve one stream."""

    def __init__(self, width: int, height: int, ahead: int) -> None:
        self.size, self.orders = (width, height), picture_orders(width, height)
        records = record_count(width, height)
        count = min(MAX_REFERENCE_MBS // (width * height), MOST_FRAMES) + ahead + _SPARE_BUFFERS
        self.buffers = aligned_zeros(count * records, MACROBLOCK).reshape(count, records)
        self.level_counts: Array = np.zeros((count, 2), LEVEL_COUNTS)  # by buffer, of each of its pictures
        self.traces: Array = np.zeros((SLOTS, records), TRACE)
        self.traces["qp"][[LOST_SLOT, EARLIER_SLOT]] = UNKNOWN_QP
        self.traces["damage"][LOST_SLOT] = 1
        self.profiles = aligned_zeros(SLOTS * records * len(PARTS), np.dtype(np.int16)).reshape(
            SLOTS, records, -1
        )
        self.areas: Array = np.zeros(records, AREA)
        self.areas["step"] = self.areas["texture"] = UNKNOWN

    def start_history(self, history: Record) -> None:
        history.damaged_slots, history.latest_slot = 1 << LOST_SLOT, EARLIER_SLOT
        history.since_intra = history.level_totals = 0
