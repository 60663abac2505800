"""Keeps the traces that pictures inherit from their references, and runs that pass in decoding order."""

import numpy as np

from ..headers.scaling import FLAT_WEIGHT
from ..measures import propagation
from ..measures.propagation import Pass, PropagatedSums, propagate
from ..measures.steps import QP_PER_OCTAVE, step_offsets
from ..references.frame import EARLIER_SLOT, LOST_SLOT, SLOTS
from .coded import CodedPicture

_FURTHEST_POC = 1 << 52  # corrupt headers can count on without bound


class Propagator:
    def __init__(self) -> None:
        self.concealments = 0.0  # of the picture last traced; see `PictureResult`
        self._size = (0, 0)
        self._traces = np.zeros((SLOTS, 0), propagation.TRACE)
        self._slots = np.zeros(SLOTS, propagation.SLOT)
        self._totals, self._pass = (
            np.zeros(len(PropagatedSums._fields)),
            np.zeros(len(Pass._fields), np.int64),
        )
        self._records = (self._totals.view(propagation.PROPAGATED_SUMS), self._pass.view(propagation.PASS))
        self._damaged: set[int] = set()  # slots
        # Of the latest reference picture.
        self._latest_slot = EARLIER_SLOT
        self._latest_damage = self._latest_concealments = 0.0

    def trace(self, coded: CodedPicture, lost_mbs: int) -> PropagatedSums:
        header, placement = coded.header, coded.placement
        slot, storage = placement.frame.slot, placement.frame.storage
        self._prepare(coded)
        has_damage = lost_mbs > 0 or any(
            number >> 1 in self._damaged
            for lists in {piece.prediction.lists for piece in coded.slices}
            for numbers in lists
            for number in numbers
        )
        self._pass[:] = Pass(
            slot=slot,
            previous_slot=self._latest_slot,
            serial=storage.first_serial,
            stride=header.pps.sps.width_mbs + 1,
            first_row=header.bottom_field,
            row_step=1 + header.field_picture,
            has_damage=has_damage,
            poc=max(min(*placement.pocs, _FURTHEST_POC), -_FURTHEST_POC),
            list_weight=round(FLAT_WEIGHT * 2 ** (step_offsets(header.pps).level_offset / QP_PER_OCTAVE)),
        )
        self._totals.fill(0)
        propagate(*self._records, self._traces, self._slots, storage.mbs)
        sums = PropagatedSums(*self._totals.tolist())
        self._note(coded, sums.damaged_mbs / header.picture_mbs, lost_mbs / header.picture_mbs)
        return sums

    def _prepare(self, coded: CodedPicture) -> None:
        sps, placement = coded.header.pps.sps, coded.placement
        if self._size != (sps.width_mbs, sps.height_mbs):
            self._size = (sps.width_mbs, sps.height_mbs)
            self._traces = np.zeros((SLOTS, len(placement.frame.storage.mbs)), propagation.TRACE)
            self._traces["qp"][EARLIER_SLOT] = propagation.UNKNOWN_QP
            self._damaged.clear()
            self._latest_slot = EARLIER_SLOT
            self._stand_in(LOST_SLOT, lost=True)
        for slot, lost in placement.stand_ins.items():
            self._stand_in(slot, lost)
        if placement.lost_frames:
            self._latest_damage = 1.0
            self._latest_concealments += coded.lost_fields / 2
        if not placement.second_field:
            self._damaged.discard(placement.frame.slot)

    def _stand_in(self, slot: int, lost: bool) -> None:
        self._traces[slot] = self._traces[self._latest_slot if lost else EARLIER_SLOT]
        self._traces["damage"][slot] = lost
        (self._damaged.add if lost else self._damaged.discard)(slot)

    def _note(self, coded: CodedPicture, damage: float, lost: float) -> None:
        """Area that is lost again while it is still damaged looks worse, though its share stays the same."""
        slot = coded.placement.frame.slot
        depth = max(self._latest_concealments / self._latest_damage, 1.0) if self._latest_damage else 1.0
        self.concealments = (damage - lost) * depth + lost * (1 + self._latest_concealments)
        if damage:
            self._damaged.add(slot)
        if coded.header.is_reference:
            self._latest_slot, self._latest_damage = slot, damage
            self._latest_concealments = self.concealments
