"""Keeps the traces that pictures inherit from their references, and runs that pass in decoding order."""

import numpy as np

from ..measures.inheritance import INHERITANCE, TRACE, UNKNOWN_QP, Inheritance, inherit
from ..references.frame import EARLIER_SLOT, LOST_SLOT, SLOTS
from .coded import CodedPicture


class History:
    def __init__(self) -> None:
        self._size = (0, 0)
        self._traces = np.zeros((SLOTS, 0), TRACE)
        self._damaged: set[int] = set()  # slots
        self._sums = np.zeros(1, INHERITANCE)

    def trace(self, coded: CodedPicture, has_losses: bool) -> Inheritance:
        header, placement = coded.header, coded.placement
        sps, slot, storage = header.pps.sps, placement.frame.slot, placement.frame.storage
        if self._size != (sps.width_mbs, sps.height_mbs):
            self._size = (sps.width_mbs, sps.height_mbs)
            self._traces = np.zeros((SLOTS, len(storage.mbs)), TRACE)
            self._damaged.clear()
            self._stand_in(LOST_SLOT, lost=True)
            self._stand_in(EARLIER_SLOT, lost=False)
        for stand_in, lost in placement.stand_ins.items():
            self._stand_in(stand_in, lost)
        if not placement.second_field:
            self._damaged.discard(slot)
        damage = has_losses or any(
            number >> 1 in self._damaged
            for lists in {piece.prediction.lists for piece in coded.slices}
            for numbers in lists
            for number in numbers
        )
        rows = (int(header.bottom_field), 1 + header.field_picture)
        inherit(
            self._sums,
            self._traces,
            slot,
            storage.mbs,
            sps.width_mbs + 1,
            *rows,
            storage.first_serial,
            damage,
        )
        sums = Inheritance(*self._sums.view(np.float64).tolist())
        if sums.damaged_mbs:
            self._damaged.add(slot)
        return sums

    def _stand_in(self, slot: int, lost: bool) -> None:
        self._traces[slot] = (UNKNOWN_QP, float(lost))
        (self._damaged.add if lost else self._damaged.discard)(slot)
