"""The frames that are kept for reference, and their marking: clauses 8.2.4.1 and 8.2.5."""

from ..headers import slice_header
from ..headers.slice_header import MarkingOperation, SliceHeader
from ..headers.sps import Sps
from .frame import LONG_TERM, REFERENCE_SLOTS, SHORT_TERM, UNUSED, Frame, Reference


def frame_num_wrap(frame: Frame, frame_num: int, sps: Sps) -> int:
    return frame.frame_num - sps.max_frame_num if frame.frame_num > frame_num else frame.frame_num


def current_pic_num(header: SliceHeader) -> int:
    return 2 * header.frame_num + 1 if header.field_picture else header.frame_num


class DecodedPictureBuffer:
    """After a loss, operations name frames that are not there. They are passed over."""

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self._slot = -1

    def new_slot(self) -> int:
        """The slots take turns, so that one stays unused for long after its frame is gone."""
        taken = {frame.slot for frame in self.frames}
        while True:
            self._slot = (self._slot + 1) % REFERENCE_SLOTS
            if self._slot not in taken:
                return self._slot

    def find(self, mark: int, pic_num: int, header: SliceHeader) -> Reference | None:
        """The picture with this PicNum, or LongTermPicNum, as seen from the picture of `header`."""
        parity = None
        if header.field_picture:
            pic_num, same_parity = divmod(pic_num, 2)
            parity = int(header.bottom_field == same_parity)
        for frame in reversed(self.frames):
            if frame.marks == [mark, mark] if parity is None else frame.marks[parity] == mark:
                long_term = mark == LONG_TERM
                number = (
                    frame.long_term_index
                    if long_term
                    else frame_num_wrap(frame, header.frame_num, header.pps.sps)
                )
                if number == pic_num:
                    return Reference(frame, parity)
        return None

    def add_stand_in(self, frame: Frame, sps: Sps) -> None:
        """Clause 8.2.5.2."""
        frame.marks = [SHORT_TERM, SHORT_TERM]
        self._admit(frame, frame.frame_num, sps)

    def mark(self, frame: Frame, header: SliceHeader) -> None:
        """Clause 8.2.5.1, after the reference picture of `header`, which lies in `frame`."""
        current = Reference(frame, int(header.bottom_field) if header.field_picture else None)
        mark = SHORT_TERM
        if header.idr:
            self.frames = []
            mark = LONG_TERM if header.long_term_reference else SHORT_TERM
        for step in header.marking or ():
            if step.operation == slice_header.CURRENT_TO_LONG_TERM:
                self._assign_index(frame, step.frame_idx)
                mark = LONG_TERM
            else:
                self._apply(step, header)
        current.mark(mark)
        if header.resets_memory:
            first = current.poc
            frame.frame_num, frame.pocs = 0, [poc if poc is None else poc - first for poc in frame.pocs]
        self._admit(frame, frame.frame_num, header.pps.sps)

    def _apply(self, step: MarkingOperation, header: SliceHeader) -> None:
        """Clause 8.2.5.4."""
        if step.operation == slice_header.RESET:
            for frame in self.frames:
                frame.marks = [UNUSED, UNUSED]
        elif step.operation == slice_header.LIMIT_LONG_TERM:
            for frame in self.frames:
                if frame.long_term_index >= step.frame_idx:
                    _drop(frame, LONG_TERM)
        elif step.operation == slice_header.DROP_LONG_TERM:
            if found := self.find(LONG_TERM, step.picture, header):
                found.mark(UNUSED)
        elif found := self.find(SHORT_TERM, current_pic_num(header) - step.picture - 1, header):
            if step.operation == slice_header.TO_LONG_TERM:
                self._assign_index(found.frame, step.frame_idx)
            found.mark(LONG_TERM if step.operation == slice_header.TO_LONG_TERM else UNUSED)

    def _assign_index(self, frame: Frame, index: int) -> None:
        for other in self.frames:
            if other is not frame and other.long_term_index == index:
                _drop(other, LONG_TERM)
        frame.long_term_index = index

    def _admit(self, frame: Frame, frame_num: int, sps: Sps) -> None:
        """The sliding window of clause 8.2.5.3. It also bounds a buffer whose marking was lost."""
        others = [other for other in self.frames if other is not frame and any(other.marks)]
        while len(others) >= max(sps.max_num_ref_frames, 1):
            others.remove(
                min(
                    others, key=lambda old: (SHORT_TERM not in old.marks, frame_num_wrap(old, frame_num, sps))
                )
            )
        self.frames = [*others, frame]


def _drop(frame: Frame, mark: int) -> None:
    frame.marks = [UNUSED if own == mark else own for own in frame.marks]
