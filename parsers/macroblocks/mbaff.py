"""Macroblock pairs: clauses 6.4.10, 6.4.12.2 and 7.4.4.

A neighbour of the other kind, frame or field, is rebuilt as the current macroblock sees it: its rows
picked by Table 6-4, its vectors and reference indices rescaled. So vector prediction and the
choice of contexts need no second version. The slice loop and the edge strengths still tell pairs apart.
"""

from ..entropy.elements import read_field_decoding_flag, read_skip
from ..native.compiler import inline, kernel, wide
from ..native.layout import Array, Record
from ..records.macroblock import ABSENT, ALL_QUARTERS, BLOCKS, BYTE, FIELD
from ..records.motion_word import motion_at, rescaled, set_motion
from ..records.neighbours import Neighbours, in_slice
from ..records.slice_header import I_SLICE, SI_SLICE


@inline
def beside(field: int, bottom: int, line: int, height: int) -> tuple[int, int]:
    """Which macroblock of a left pair of the other kind is beside this line, and which line of it."""
    if field:
        in_pair = 2 * line + bottom
        return int(in_pair >= height), in_pair & (height - 1)
    return line & 1, (line + bottom * height) >> 1


@inline
def above_in_pairs(mbs: Array, pair: int, stride: int, field: int, bottom: int) -> int:
    """The index of the macroblock above one of the pair at `pair`."""
    if bottom and not field:
        return pair
    same_parity = field and not bottom and mbs[pair - 2 * stride].kind & FIELD
    return pair - (2 * stride if same_parity else stride)


@inline
def _is_other_kind(s: Record, mb: Record) -> bool:
    return not mb.kind & ABSENT and int(mb.kind & FIELD != 0) != s.field


@kernel
def _copy_motion(s: Record, view: Record, x: int, y: int, source: Record, source_y: int) -> None:
    view.split = BLOCKS
    for lx in range(2):
        set_motion(view, lx, x, y, rescaled(motion_at(source, lx, x, source_y), s.field))


@kernel
def _left_views(s: Record, mbs: Array, pair: int) -> None:
    view = s.left_view
    subsampled = int(s.chroma_array_type == 1)
    first = mbs[pair + beside(s.field, s.odd_row, 0, 16)[0] * s.stride]
    view.kind, view.coded_dc = first.kind, first.coded_dc
    pattern = wide(first.pattern) & ~ALL_QUARTERS
    for plane in range(3):
        rows = 4 >> (subsampled if plane else 0)
        counts = 0
        for y in range(rows):
            which, line = beside(s.field, s.odd_row, 4 * y, 4 * rows)
            counts |= (wide(mbs[pair + which * s.stride].right[plane]) >> 8 * (line >> 2) & BYTE) << 8 * y
        view.right[plane] = counts
    for y in range(4):
        which, line = beside(s.field, s.odd_row, 4 * y, 16)
        source = mbs[pair + which * s.stride]
        _copy_motion(s, view, 3, y, source, line >> 2)
        if not y & 1:
            pattern |= (wide(source.pattern) >> (line >> 2 | 1) & 1) << (y + 1)
        which, line = beside(s.field, s.odd_row, 4 * y + 3, 16)
        _copy_motion(s, s.diagonal_view, 3, y, mbs[pair + which * s.stride], line >> 2)
    view.pattern = pattern


@kernel
def _top_view(s: Record, top: Record) -> None:
    view = s.top_view
    view.kind, view.pattern, view.coded_dc = top.kind, top.pattern, top.coded_dc
    for plane in range(3):
        view.below[plane] = top.below[plane]
    for x in range(4):
        _copy_motion(s, view, x, 3, top, 3)


@inline
def _corner(s: Record, view: Record, source: Record, x: int, y: int) -> Record:
    if not _is_other_kind(s, source):
        return source
    _copy_motion(s, view, x, 3, source, y)
    return view


@inline
def find_pair_neighbours(s: Record, mbs: Array) -> Neighbours:
    """Table 6-4."""
    stride, field, bottom = s.stride, s.field, s.odd_row
    pair = s.at - bottom * stride
    left = diagonal = in_slice(s, mbs, s.at - 1)
    mixed_left = _is_other_kind(s, left)
    if mixed_left:
        _left_views(s, mbs, pair - 1)
    top = in_slice(s, mbs, above_in_pairs(mbs, pair, stride, field, bottom))
    if _is_other_kind(s, top):
        _top_view(s, top)
        top = s.top_view
    corner_row = 3
    if bottom and not field:
        top_right = s.absent
        top_left = left if mixed_left else in_slice(s, mbs, pair - 1)
        corner_row = 1 if mixed_left else 3
    else:
        top_right = in_slice(s, mbs, above_in_pairs(mbs, pair + 1, stride, field, bottom))
        top_left = in_slice(s, mbs, above_in_pairs(mbs, pair - 1, stride, field, bottom))
    if mixed_left:
        left, diagonal = s.left_view, s.diagonal_view
    top_right = _corner(s, s.right_view, top_right, 0, 3)
    return Neighbours(left, top, top_right, _corner(s, s.corner_view, top_left, 3, corner_row), diagonal)


@kernel
def _read_skip_in_pair(s: Record, mbs: Array, pair: int, bottom: int, top_mb: Record) -> int:
    left = in_slice(s, mbs, pair - 1 + bottom * s.stride)
    if _is_other_kind(s, left):
        left = mbs[pair - 1]
    if bottom and not s.field:
        return read_skip(s, left, top_mb)
    return read_skip(s, left, in_slice(s, mbs, above_in_pairs(mbs, pair, s.stride, s.field, bottom)))


@kernel
def read_pair_flags(s: Record, mbs: Array) -> int:
    """Whether the current macroblock is skipped. At the top of a pair, also settles `s.field`."""
    can_skip = s.slice_type != I_SLICE and s.slice_type != SI_SLICE
    if s.odd_row:
        pair = s.at - s.stride
        if s.bottom_skipped >= 0:
            return wide(s.bottom_skipped)
        return _read_skip_in_pair(s, mbs, pair, 1, mbs[pair]) if can_skip else 0
    left_pair, top_pair = in_slice(s, mbs, s.at - 1), in_slice(s, mbs, s.at - s.stride)
    s.field = int((top_pair.kind if left_pair.kind & ABSENT else left_pair.kind) & FIELD != 0)
    skipped = _read_skip_in_pair(s, mbs, s.at, 0, s.absent) if can_skip else 0
    # A skipped top macroblock takes the flag of the bottom one, so read on. As a context for that,
    # a skipped macroblock counts like an absent one.
    s.bottom_skipped = _read_skip_in_pair(s, mbs, s.at, 1, s.absent) if skipped else -1
    if s.bottom_skipped != 1:
        s.field = read_field_decoding_flag(s, left_pair, top_pair)
    s.field_in_frame = s.field
    return skipped
