"""The boxes inside a box that is in memory."""

import struct
from collections.abc import Iterator

HEADER_BYTES, LONG_HEADER_BYTES = 8, 16
FULL_BOX_BYTES = 4  # version and flags


def box_header(data: bytes, start: int = 0) -> tuple[bytes, int, int]:
    """Its type, its size (0: up to the end) and the size of its header."""
    size, kind = int.from_bytes(data[start : start + 4]), data[start + 4 : start + HEADER_BYTES]
    if size == 1:
        return kind, int.from_bytes(data[start + HEADER_BYTES : start + LONG_HEADER_BYTES]), LONG_HEADER_BYTES
    return kind, size, HEADER_BYTES


def children(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The type and content of each."""
    start = 0
    while start + HEADER_BYTES <= len(data):
        kind, size, header = box_header(data, start)
        if size < header:
            return
        yield kind, data[start + header : start + size]
        start += size


def find(data: bytes, *path: bytes) -> bytes:
    """The content of the first box on that path; empty if there is none."""
    for name in path:
        data = next((content for kind, content in children(data) if kind == name), b"")
    return data


def table(content: bytes, layout: str) -> list[tuple[int, ...]]:
    """The entries of a full box that counts them first, as far as they are there."""
    size, start = struct.calcsize(layout), FULL_BOX_BYTES + 4
    count = min(int.from_bytes(content[FULL_BOX_BYTES:start]), max(len(content) - start, 0) // size)
    return list(struct.iter_unpack(layout, content[start : start + count * size]))


def after_dates(content: bytes) -> int:
    """The field that follows the two dates of a header: the track's ID in tkhd, else the timescale."""
    start = FULL_BOX_BYTES + (16 if content.startswith(b"\1") else 8)
    return int.from_bytes(content[start : start + 4])
