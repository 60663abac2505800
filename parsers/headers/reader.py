"""Reads parameter sets by name, so that a failed read says which element failed: clauses 7.2 and 9.1.

Every stream has them, and importing a general bit-stream library would lengthen every short run.
"""

from typing import TypeAlias

from ..errors import BitstreamError
from ..framing.nal import stop_bit

Trace: TypeAlias = list[tuple[str, int]]

_WINDOW_BYTES = 9  # the longest code has 63 bits, and may start at the last bit of a byte


class SyntaxReader:
    """Given a `trace`, it also lists every element that it reads."""

    __slots__ = ("_data", "_size", "position", "trace")

    def __init__(self, rbsp: bytes, trace: Trace | None = None) -> None:
        self._data = rbsp
        self._size = 8 * len(rbsp)
        self.position = 8  # after the NAL header
        self.trace = trace

    def u(self, bits: int, name: str) -> int:
        end = self.position + bits
        if end > self._size:
            raise BitstreamError(f"the data ends inside {name}")
        value = int.from_bytes(self._data[self.position >> 3 : (end + 7) >> 3]) >> (-end & 7) & (
            (1 << bits) - 1
        )
        self.position = end
        if self.trace is not None:
            self.trace.append((name, value))
        return value

    def flag(self, name: str) -> bool:
        return self.u(1, name) == 1

    def ue(self, name: str, most: int = 2**32 - 2) -> int:
        return self._checked(name, self._code(name), 0, most)

    def se(self, name: str, least: int = -(2**31), most: int = 2**31) -> int:
        code = self._code(name)
        return self._checked(name, (code + 1) >> 1 if code & 1 else -(code >> 1), least, most)

    def more_data(self) -> bool:
        """more_rbsp_data()"""
        return self.position < stop_bit(self._data)

    def _code(self, name: str) -> int:
        first = self.position >> 3
        window = self._data[first : first + _WINDOW_BYTES]
        bits = 8 * len(window) - (self.position & 7)
        value = int.from_bytes(window) & ((1 << bits) - 1)
        length = 2 * (bits - value.bit_length()) + 1
        if length > bits:
            cut = len(window) < _WINDOW_BYTES
            raise BitstreamError(f"the data ends inside {name}" if cut else f"{name} is no valid code")
        self.position += length
        return (value >> (bits - length)) - 1

    def _checked(self, name: str, value: int, least: int, most: int) -> int:
        if self.trace is not None:
            self.trace.append((name, value))
        if not least <= value <= most:
            raise BitstreamError(f"{name} is {value}, outside {least}..{most}")
        return value
