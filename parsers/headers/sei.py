"""sei_rbsp(): clause 7.3.2.3."""

import re
from collections.abc import Iterator

RECOVERY_POINT = 6

# payloadType and payloadSize: each 0xFF adds 255 to the byte that ends the run.
_MESSAGE_HEAD = re.compile(rb"(\xff*+[^\xff])(\xff*+[^\xff])")
_X264_BUILD = re.compile(rb"x264 - core (\d{1,4})")


def sei_messages(rbsp: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and payload of each message. A cut payload is given as far as it goes."""
    position = 1
    while head := _MESSAGE_HEAD.match(rbsp, position):
        position = head.end() + sum(head[2])
        yield sum(head[1]), rbsp[head.end() : position]


def x264_build(data: bytes) -> int | None:
    found = _X264_BUILD.search(data)
    return int(found[1]) if found else None


def has_recovery_point(rbsp: bytes) -> bool:
    return any(kind == RECOVERY_POINT for kind, _ in sei_messages(rbsp))
