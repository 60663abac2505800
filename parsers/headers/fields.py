"""Reads syntax that is off the hot path, SEI payloads and NAL header extensions, through bitstring."""

from typing import Any

import bitstring

from ..errors import BitstreamError


class FieldReader:
    """Lists in `fields` every element that it reads."""

    def __init__(self, data: bytes, fields: list[Any]) -> None:
        self._reader, self._fields = bitstring.Reader(bitstring.Bits.from_bytes(data)), fields

    def read(self, **elements: str) -> Any:
        """Each is given its type, such as u5, ue or bytes. Returns the value of the last."""
        for name, kind in elements.items():
            try:
                self._fields.append((name, self._reader.read_value(kind)))
            except bitstring.ReadError:
                raise BitstreamError(f"the data ends inside {name}") from None
        return self._fields[-1][1]
