"""Reference picture lists: clause 8.2.4."""

from itertools import zip_longest

from ..headers.slice_header import B_SLICE, SliceHeader
from .buffer import DecodedPictureBuffer, current_pic_num, frame_num_wrap
from .frame import LONG_TERM, SHORT_TERM, Frame, Reference


def reference_lists(
    buffer: DecodedPictureBuffer, header: SliceHeader, poc: int, missing: Frame
) -> list[list[Reference]]:
    """RefPicList0, and RefPicList1 of a B slice. `missing` fills the entries that have no picture."""
    filler = Reference(missing, int(header.bottom_field) if header.field_picture else None)
    lists = []
    for initial, size, steps in zip(
        _initial_lists(buffer, header, poc), header.list_sizes, header.modifications, strict=True
    ):
        entries = initial[:size]
        for place, found in enumerate(_named_pictures(buffer, header, steps)):
            entries[place:] = [found or filler, *(entry for entry in entries[place:] if entry != found)]
            del entries[size:]
        lists.append(entries + [filler] * (size - len(entries)))
    return lists


def _initial_lists(buffer: DecodedPictureBuffer, header: SliceHeader, poc: int) -> list[list[Reference]]:
    """Clause 8.2.4.2."""
    short_term = _marked(buffer, header, SHORT_TERM)
    long_term = sorted(_marked(buffer, header, LONG_TERM), key=lambda frame: frame.long_term_index)
    tail = _entries(long_term, header, LONG_TERM)
    if header.slice_type != B_SLICE:
        short_term.sort(key=lambda frame: -frame_num_wrap(frame, header.frame_num, header.pps.sps))
        return [_entries(short_term, header, SHORT_TERM) + tail]
    counted = sorted(
        ((count, frame) for frame in short_term if (count := frame.poc) is not None), key=lambda pair: pair[0]
    )
    past = [frame for count, frame in reversed(counted) if count <= poc]
    future = [frame for count, frame in counted if count > poc]
    first, second = (_entries(frames, header, SHORT_TERM) + tail for frames in (past + future, future + past))
    if len(second) > 1 and first == second:
        second[:2] = second[1], second[0]
    return [first, second]


def _marked(buffer: DecodedPictureBuffer, header: SliceHeader, mark: int) -> list[Frame]:
    needed = 1 if header.field_picture else 2
    return [frame for frame in buffer.frames if frame.marks.count(mark) >= needed]


def _entries(frames: list[Frame], header: SliceHeader, mark: int) -> list[Reference]:
    """For a field, the frames' fields in turn, its own parity first: clause 8.2.4.2.5."""
    if not header.field_picture:
        return [Reference(frame) for frame in frames]
    same, opposite = (
        [Reference(frame, parity) for frame in frames if frame.marks[parity] == mark]
        for parity in (int(header.bottom_field), int(not header.bottom_field))
    )
    return [entry for pair in zip_longest(same, opposite) for entry in pair if entry]


def _named_pictures(
    buffer: DecodedPictureBuffer, header: SliceHeader, steps: tuple[tuple[int, int], ...]
) -> list[Reference | None]:
    """The pictures that the modifications move to the front: clause 8.2.4.3."""
    current = predicted = current_pic_num(header)
    period = header.pps.sps.max_frame_num << header.field_picture
    found = []
    for idc, argument in steps:
        if idc == 2:
            found.append(buffer.find(LONG_TERM, argument, header))
        else:
            predicted = (predicted + (argument + 1) * (1 if idc else -1)) % period
            found.append(
                buffer.find(SHORT_TERM, predicted - period if predicted > current else predicted, header)
            )
    return found
