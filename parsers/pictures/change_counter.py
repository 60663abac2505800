"""Keeps what is known of each place in the picture, and counts the changes to it in decoding order."""

import numpy as np

from ..headers.slice_header import B_SLICE, P_SLICE
from ..macroblocks.scan import picture_order
from ..measures.changes import AREA, CHANGES, UNKNOWN, Changes, count_changes
from .coded import CodedPicture

_FADE = 0.75  # encoders use weights nearer to 1 for flicker, on a few macroblocks


class ChangeCounter:
    def __init__(self) -> None:
        self._size = (0, 0)
        self._areas = np.zeros(0, AREA)
        self._totals = np.zeros(len(Changes._fields), np.int64)
        self._record = self._totals.view(CHANGES)
        self._after_key = False

    def count(self, coded: CodedPicture) -> Changes | None:
        """None for a B picture that is no reference: the pictures on either side of it show any change."""
        header, placement = coded.header, coded.placement
        # The second field of a key picture is predicted from the other parity, and so is coded afresh too.
        is_renewed, self._after_key = placement.second_field and self._after_key, coded.is_key
        if header.slice_type == B_SLICE and not header.is_reference:
            return None
        sps, storage = header.pps.sps, placement.frame.storage
        if self._size != (sps.width_mbs, sps.height_mbs):
            self._size = (sps.width_mbs, sps.height_mbs)
            self._areas = np.zeros(len(storage.mbs), AREA)
            self._areas["step"] = self._areas["texture"] = UNKNOWN
        fades = header.slice_type == P_SLICE and header.least_luma_weight < _FADE
        self._totals.fill(0)
        count_changes(
            self._record,
            self._areas,
            picture_order(header),
            storage.mbs,
            sps.width_mbs + 1,
            storage.first_serial,
            is_renewed,
            header.least_luma_weight if fades else 1.0,
        )
        return Changes(*self._totals.tolist())
