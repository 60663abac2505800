"""What runs in decoding order: each picture against what the pictures before it have left."""

import numpy as np

from ..native.compiler import inline
from ..native.layout import Array, Record, record_type
from ..references.frame import EARLIER_SLOT, SLOTS
from .changes import count_changes
from .damage import spread_damage
from .propagation import PROPAGATION, propagate

HISTORY = record_type(
    [
        ("propagation", PROPAGATION),
        "damaged_slots",  # a bit for each
        "follows_key",
        # Of the latest reference picture.
        "latest_slot",
        ("latest_damage", np.float64),
        ("latest_concealments", np.float64),
    ]
)


@inline
def follow_picture(
    history: Record, picture: Record, traces: Array, areas: Array, order: Array, mbs: Array, stride: int
) -> None:
    _prepare(history, picture, traces)
    propagate(history.propagation, picture, traces, order, mbs, stride)
    if picture.lost_mbs or picture.referenced_slots & history.damaged_slots:
        spread_damage(picture, traces, mbs, stride, history.latest_slot)
    picture.qp_inherited = picture.inherited_qp / max(picture.mbs, 1)
    picture.damaged_share = picture.damaged_mbs / picture.picture_mbs
    _note_damage(history, picture)
    if picture.shows_changes:
        # The second field of a key picture is predicted from the other parity, and so is coded afresh too.
        is_renewed = picture.second_field != 0 and history.follows_key != 0
        count_changes(picture, areas, order, mbs, stride, is_renewed)
    history.follows_key = picture.is_key


@inline
def _prepare(history: Record, picture: Record, traces: Array) -> None:
    for slot in range(SLOTS if picture.stand_ins else 0):
        if picture.stand_ins >> slot & 1:
            is_lost = picture.stand_ins_are_lost
            source = traces[history.latest_slot if is_lost else EARLIER_SLOT]
            for at in range(len(source)):
                traces[slot, at] = source[at]
                traces[slot, at].damage = is_lost
            history.damaged_slots = history.damaged_slots & ~(1 << slot) | is_lost << slot
    if picture.lost_frames:
        history.latest_damage = 1.0
        history.latest_concealments += picture.lost_fields / 2
    if not picture.second_field:
        history.damaged_slots &= ~(1 << picture.slot)


@inline
def _note_damage(history: Record, picture: Record) -> None:
    """Area that is lost again while it is still damaged looks worse, though its share stays the same."""
    damage, lost = picture.damaged_share, picture.lost_mbs / picture.picture_mbs
    depth = max(history.latest_concealments / history.latest_damage, 1.0) if history.latest_damage else 1.0
    picture.concealments = (damage - lost) * depth + lost * (1 + history.latest_concealments)
    if damage:
        history.damaged_slots |= 1 << picture.slot
    if picture.is_reference:
        history.latest_slot, history.latest_damage = picture.slot, damage
        history.latest_concealments = picture.concealments
