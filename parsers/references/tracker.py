"""Follows a stream from picture to picture: order counts, field pairs, gaps in frame_num, marking."""

from dataclasses import dataclass

from ..headers.slice_header import B_SLICE, SliceHeader
from ..headers.sps import Sps
from .buffer import DecodedPictureBuffer
from .frame import EARLIER_SLOT, LOST_SLOT, NON_REFERENCE_SLOT, Frame
from .lists import reference_lists
from .order import PictureOrder
from .prediction import Prediction, describe_prediction

_LONG_AGO = 1 << 16  # in order counts


@dataclass
class Placement:
    """Where a picture stands among the others."""

    frame: Frame
    pocs: tuple[int, int]
    second_field: bool
    lost_frames: int  # the fewest reference frames that explain the gap before it
    stand_ins: dict[int, bool]  # slots newly given to frames that did not come: is that a loss?


class ReferenceTracker:
    """Call `begin` with a picture's first slice, `prediction` with each, then `end`."""

    def __init__(self) -> None:
        self._buffer = DecodedPictureBuffer()
        self._order = PictureOrder()
        self._sps: Sps | None = None
        self._previous_frame_num = 0  # PrevRefFrameNum
        self._first_field: tuple[SliceHeader, Frame] | None = None
        self._missing = Frame(LOST_SLOT)
        self._predictions: dict[object, Prediction] = {}

    def begin(self, header: SliceHeader, idr_is_lost: bool = False) -> Placement:
        self._predictions = {}
        frame = self._frame_awaiting(header)
        joining = self._sps is None
        lost, gap = self._account_for_gap(header, idr_is_lost)
        stand_ins = [Frame(LOST_SLOT, number) for number in gap]
        if header.pps.sps.poc_type != 0 and not joining:
            for stand_in in stand_ins:
                stand_in.pocs = list(self._order.from_frame_num(header.pps.sps, stand_in.frame_num, True))
        pocs = self._order.count(header)
        self._add_stand_ins(stand_ins, header, min(pocs), joining)
        second_field = frame is not None
        if frame is None:
            slot = self._buffer.new_slot() if header.is_reference else NON_REFERENCE_SLOT
            frame = Frame(slot, header.frame_num, coded_as_fields=header.field_picture)
        if header.field_picture:
            frame.pocs[header.bottom_field] = pocs[0]
        else:
            frame.pocs = list(pocs)
        self._first_field = (header, frame) if header.field_picture and not second_field else None
        return Placement(
            frame=frame,
            pocs=pocs,
            second_field=second_field,
            lost_frames=lost,
            stand_ins={each.slot: not joining for each in stand_ins},
        )

    def prediction(self, header: SliceHeader, placement: Placement) -> Prediction:
        if not header.list_sizes:
            return Prediction()
        key = (header.list_sizes, header.modifications, header.spatial_direct)
        if key not in self._predictions:
            lists = reference_lists(self._buffer, header, min(placement.pocs), self._missing)
            self._predictions[key] = describe_prediction(lists, header, placement.pocs)
        return self._predictions[key]

    def end(self, header: SliceHeader, placement: Placement) -> None:
        if header.is_reference:
            self._buffer.mark(placement.frame, header)
            self._previous_frame_num = placement.frame.frame_num

    def _frame_awaiting(self, header: SliceHeader) -> Frame | None:
        """The frame whose second field this is: clause 3, complementary field pairs."""
        if self._first_field is None or not header.field_picture or header.idr or header.resets_memory:
            return None
        first, frame = self._first_field
        pairs = (
            first.bottom_field != header.bottom_field
            and frame.frame_num == header.frame_num
            and (first.is_reference or not header.is_reference)
            and first.pps.sps == header.pps.sps
        )
        return frame if pairs else None

    def _account_for_gap(self, header: SliceHeader, idr_is_lost: bool) -> tuple[int, list[int]]:
        """How many frames were lost before this picture, and the frame_num of those to stand in for."""
        sps, previous_sps = header.pps.sps, self._sps
        self._sps = sps
        frame_num, room = header.frame_num, max(sps.max_num_ref_frames, 1)
        if header.idr:
            self._buffer.frames = []
            self._missing = Frame(LOST_SLOT)
            return 0, []
        if previous_sps is None:
            self._missing = Frame(EARLIER_SLOT)
            lost, gap = 0, room
        elif idr_is_lost or _layout(previous_sps) != _layout(sps):  # a new layout needs an IDR picture
            self._buffer.frames = []
            lost, gap = 1, room
        elif frame_num == self._previous_frame_num:
            return 0, []
        else:
            gap = (frame_num - self._previous_frame_num - 1) % sps.max_frame_num
            # frame_num also starts over at an IDR picture, which may be all that was lost.
            lost = 0 if sps.frame_num_gaps_allowed else min(gap, max(frame_num, 1))
        if lost:
            self._missing = Frame(LOST_SLOT)
        self._previous_frame_num = (frame_num - 1) % sps.max_frame_num
        return lost, [(frame_num - age) % sps.max_frame_num for age in range(min(gap, room), 0, -1)]

    def _add_stand_ins(self, frames: list[Frame], header: SliceHeader, poc: int, joining: bool) -> None:
        """Frames that did not come get a place in the lists, so that the others keep their indices."""
        sps = header.pps.sps
        for age, frame in zip(range(len(frames), 0, -1), frames, strict=True):
            if joining:
                frame.pocs = [poc - _LONG_AGO - age] * 2
            elif sps.poc_type == 0 and not sps.frame_num_gaps_allowed:
                # A guess: what a B picture misses is most often its nearest future reference.
                frame.pocs = [poc + age if header.slice_type == B_SLICE else poc - age] * 2
            frame.slot = self._buffer.new_slot()
            self._buffer.add_stand_in(frame, sps)


def _layout(sps: Sps) -> tuple[int, ...]:
    return sps.width_mbs, sps.height_mbs, sps.frame_mbs_only, sps.frame_num_bits
