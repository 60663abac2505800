"""Reference picture lists, as picture numbers: clause 8.2.4."""

from ..headers.slice_header import list_count
from ..native.compiler import inline, kernel, wide
from ..native.layout import Array, Record
from ..records.slice_header import B_SLICE
from .buffer import MOST_FRAMES, NOT_FOUND, current_pic_num, find, frame_num_wrap
from .frame import FURTHEST_POC, LONG_TERM, NO_POC, SHORT_TERM, fields_marked, frame_poc

_FAR_SIDE = 4 * FURTHEST_POC  # ranks the frames on the other side of the picture after all on this side


@inline
def reference_lists(dpb: Record, header: Record, poc: int, missing_slot: int, lists: Array) -> None:
    """RefPicList0, and RefPicList1 of a B slice. `missing_slot` fills the entries that have no picture."""
    filler = 2 * missing_slot + header.bottom_field
    length = 0
    for lx in range(list_count(header)):
        length = _append(dpb, header, SHORT_TERM, poc, lx, lists[lx], 0)
        length = _append(dpb, header, LONG_TERM, poc, lx, lists[lx], length)
        for place in range(length, header.list_sizes[lx]):
            lists[lx, place] = filler
    if header.slice_type == B_SLICE and length > 1 and _are_alike(lists, length):
        lists[1, 0], lists[1, 1] = lists[1, 1], lists[1, 0]
    for lx in range(list_count(header)):
        _modify(dpb, header, lx, filler, lists[lx])


@inline
def _are_alike(lists: Array, length: int) -> bool:
    differences = 0
    for place in range(length):
        differences += int(lists[0, place] != lists[1, place])
    return differences == 0


@inline
def _rank(frame: Record, header: Record, mark: int, poc: int, lx: int, place: int) -> int:
    """Initial lists hold frames by rising rank: clauses 8.2.4.2.1 to 8.2.4.2.4. `place` settles ties."""
    if mark == LONG_TERM:
        rank = wide(frame.long_term_index)
    elif header.slice_type != B_SLICE:
        rank = -frame_num_wrap(frame, header.frame_num, header.sps)
    else:
        is_past = frame_poc(frame) <= poc
        rank = abs(frame_poc(frame) - poc) + (_FAR_SIDE if int(is_past) == lx else 0)
        place = MOST_FRAMES - 1 - place if is_past else place
    return rank * MOST_FRAMES + place


@inline
def _rank_frames(dpb: Record, header: Record, mark: int, poc: int, lx: int) -> int:
    """Sorts the slots of the frames with this mark into `dpb.ranked`, and returns their number."""
    count = 0
    for place in range(dpb.held_count):
        frame = dpb.frames[dpb.held[place]]
        lacks_order = mark == SHORT_TERM and header.slice_type == B_SLICE and frame_poc(frame) == NO_POC
        if lacks_order or fields_marked(frame, mark) < 2 - header.field_picture:
            continue
        rank, at = _rank(frame, header, mark, poc, lx, place), count
        while at and dpb.ranks[at - 1] > rank:
            dpb.ranks[at], dpb.ranked[at] = dpb.ranks[at - 1], dpb.ranked[at - 1]
            at -= 1
        dpb.ranks[at], dpb.ranked[at] = rank, dpb.held[place]
        count += 1
    return count


@kernel
def _append(dpb: Record, header: Record, mark: int, poc: int, lx: int, entries: Array, length: int) -> int:
    """Returns the new length. A field takes the fields in turn, its own parity first: clause 8.2.4.2.5."""
    count = _rank_frames(dpb, header, mark, poc, lx)
    parity, own, other = wide(header.bottom_field), 0, 0 if header.field_picture else count
    while own < count or other < count:
        while own < count and dpb.frames[dpb.ranked[own]].marks[parity] != mark:
            own += 1
        if own < count:
            entries[length] = 2 * dpb.ranked[own] + parity
            length, own = length + 1, own + 1
        parity, own, other = 1 - parity, other, own
    return length


@inline
def _modify(dpb: Record, header: Record, lx: int, filler: int, entries: Array) -> None:
    """Moves the pictures that the header names to the front: clause 8.2.4.3."""
    current = predicted = current_pic_num(header)
    period = header.sps.max_frame_num << header.field_picture
    for place in range(header.modification_counts[lx]):
        idc, argument = header.modifications[lx, place].idc, wide(header.modifications[lx, place].argument)
        if idc == 2:
            found = find(dpb, LONG_TERM, argument, header)
        else:
            predicted = (predicted + (argument + 1) * (1 if idc else -1)) % period
            found = find(dpb, SHORT_TERM, predicted - period if predicted > current else predicted, header)
        # The entries move back by one, as far as the place that the named picture had.
        moved = filler if found == NOT_FOUND else found
        for later in range(place, header.list_sizes[lx]):
            entries[later], moved = moved, wide(entries[later])
            if moved == found:
                break
