"""Has the compiled code read the headers of many units in one call, and puts its faults into words."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..errors import BitstreamError
from ..native.layout import Array, Record, spelled
from ..records.slice_header import SLICE_HEADER
from .elements import ELEMENT, READER
from .parameter_sets import ParameterSets
from .pps import Pps
from .reader import SyntaxReader
from .slice_header import read_headers


class JoinedBytes(NamedTuple):
    """Pieces, as the compiled code takes them."""

    data: Array
    ends: Array

    @classmethod
    def of(cls, pieces: Sequence[bytes]) -> "JoinedBytes":
        ends = np.fromiter(accumulate(map(len, pieces)), np.int64, len(pieces))
        return cls(np.frombuffer(b"".join(pieces), np.uint8), ends)


class HeaderReader:
    def __init__(self, sets: ParameterSets, lists_elements: bool = False) -> None:
        self._sets, self._readers = sets, np.zeros(1, READER)
        self._reader = self._readers[0]
        self._reader.lists_elements = lists_elements

    def read(self, rbsps: Sequence[bytes]) -> tuple[Array, dict[int, BitstreamError]]:
        """A SLICE_HEADER for each unit, and by their place the errors of those that are faulty."""
        joined, headers = JoinedBytes.of(rbsps), np.zeros(len(rbsps), SLICE_HEADER)
        errors, at = {}, 0
        while (at := read_headers(self._readers, self._sets.table, *joined, headers, at)) < len(rbsps):
            try:
                if not self._reader.inactive_pps:
                    raise BitstreamError(spelled(self._reader.cause).format(**_fields(self._reader.failed)))
                self._sets.activate(int(self._reader.inactive_pps) - 1)
            except BitstreamError as error:
                errors[at] = error.with_traceback(None)
                at += 1
        return headers, errors

    def elements(self) -> list[dict[str, Any]]:
        """With `lists_elements`, those of the last slice header, as far as they could be read."""
        return [_fields(element) for element in self._reader.elements[: self._reader.element_count]]


def _fields(element: Record) -> dict[str, Any]:
    fields = dict(zip(ELEMENT.names or (), element.item(), strict=True))
    return fields | {"name": spelled(fields["name"]).format(**fields)}


def partition_header(reader: SyntaxReader, pps: Pps) -> tuple[int, int, int]:
    """slice_id, colour_plane_id and redundant_pic_cnt of a data partition B or C: clause 7.3.2.9."""
    return (
        reader.ue("slice_id"),
        reader.u(2, "colour_plane_id") if pps.sps.separate_colour_planes else 0,
        reader.ue("redundant_pic_cnt", 127) if pps.redundant_pic_cnt_present else 0,
    )
