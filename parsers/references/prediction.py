"""What direct prediction needs of a B slice's reference lists: clause 8.4.1.2."""

from ..native.compiler import inline, kernel, wide
from ..native.layout import Array, Record
from .frame import BOTTOM, LONG_TERM, TOP, picture_poc

_UNSCALED = 256


@inline
def describe_direct(frames: Array, header: Record, pocs: Array, setup: Record) -> None:
    """Taken at once, since marking changes the frames while the picture waits to be parsed."""
    number, poc, is_field = wide(setup.lists[1, 0]), min(pocs[TOP], pocs[BOTTOM]), header.field_picture
    colocated, parity = frames[number >> 1], number & 1
    setup.colocated_short_term = colocated.marks[parity] != LONG_TERM
    setup.colocated_fields, setup.colocated_parity = colocated.coded_as_fields, parity
    if not is_field:  # the field that is nearer in time: equations 8-175 and 8-176
        top, bottom = picture_poc(colocated, TOP, 1), picture_poc(colocated, BOTTOM, 1)
        setup.colocated_parity = TOP if abs(top - poc) < abs(bottom - poc) else BOTTOM
    if header.spatial_direct:
        return
    for index in range(header.list_sizes[0] - 1, -1, -1):
        entry = wide(setup.lists[0, index])
        frame = frames[entry >> 1]
        setup.list0_index[entry] = index
        second = picture_poc(colocated, parity, is_field)
        setup.distance_scales[0, index] = _distance_scale(poc, frame, entry & 1, is_field, second)
        for own in range(2 * header.mbaff):
            second = picture_poc(colocated, own, 1)
            for is_opposite in range(2):
                scale = _distance_scale(pocs[own], frame, own ^ is_opposite, 1, second)
                setup.distance_scales[1 + own, 2 * index + is_opposite] = scale


@kernel
def _distance_scale(poc: int, frame: Record, parity: int, is_field: int, second: int) -> int:
    """DistScaleFactor for a picture of `frame` in list 0: equations 8-197 to 8-202."""
    first = picture_poc(frame, parity, is_field)
    tb, td = min(max(poc - first, -128), 127), min(max(second - first, -128), 127)
    if td == 0 or frame.marks[parity] == LONG_TERM:
        return _UNSCALED
    tx = (16384 + abs(td) // 2) // abs(td) * (1 if td > 0 else -1)
    return min(max((tb * tx + 32) >> 6, -1024), 1023)
