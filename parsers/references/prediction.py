"""A slice's reference lists, reduced to the numbers that the kernels need."""

from typing import NamedTuple

from ..headers.slice_header import SliceHeader
from .frame import BOTTOM, SLOTS, TOP, Frame, Reference

_UNSCALED = 256


class Prediction(NamedTuple):
    lists: tuple[bytes, ...] = ()  # picture numbers
    colocated: Frame | None = None
    colocated_parity: int = 0
    colocated_short_term: bool = False
    # For temporal direct prediction only.
    list0_index: bytes = b""  # by picture number
    distance_scales: tuple[list[int], ...] = ()


def describe_prediction(
    lists: list[list[Reference]], header: SliceHeader, pocs: tuple[int, int]
) -> Prediction:
    """Taken at once, since marking changes the frames while the picture waits for a thread."""
    numbers = tuple([bytes([entry.number for entry in entries]) for entries in lists])
    if len(lists) < 2:
        return Prediction(numbers)
    colocated, poc = lists[1][0], min(pocs)
    parity = colocated.parity
    if parity is None:  # the field that is nearer in time: equations 8-175 and 8-176
        top, bottom = (abs((count or 0) - poc) for count in colocated.frame.pocs)
        parity = TOP if top < bottom else BOTTOM
    prediction = Prediction(numbers, colocated.frame, parity, not colocated.is_long_term)
    if header.spatial_direct:
        return prediction
    scales = [[_distance_scale(poc, entry, colocated) for entry in lists[0]]]
    for own in (TOP, BOTTOM) if header.mbaff else ():
        fields = [Reference(entry.frame, side) for entry in lists[0] for side in (own, 1 - own)]
        scales.append(
            [_distance_scale(pocs[own], field, Reference(colocated.frame, own)) for field in fields]
        )
    list0_index = bytes([max(numbers[0].find(number), 0) for number in range(2 * SLOTS)])
    return prediction._replace(list0_index=list0_index, distance_scales=tuple(scales))


def _distance_scale(poc: int, first: Reference, second: Reference) -> int:
    """DistScaleFactor: equations 8-197 to 8-202."""
    tb, td = (min(max(count - first.poc, -128), 127) for count in (poc, second.poc))
    if td == 0 or first.is_long_term:
        return _UNSCALED
    tx = (16384 + abs(td) // 2) // abs(td) * (1 if td > 0 else -1)
    return min(max((tb * tx + 32) >> 6, -1024), 1023)
