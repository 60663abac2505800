"""The packets of a pcap or pcapng file. dpkt's readers know one interface only, and believe any length."""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...errors import BsqError
from ..sniff import PCAPNG_MAGIC

MOST_RECORD_BYTES = 1 << 20

_PCAP_HEADER_BYTES, _RECORD_HEADER_BYTES = 24, 16
_NANOSECOND_MAGIC = 0xA1B23C4D
_BIG_ENDIAN_SECTION = b"\x1a\x2b\x3c\x4d"
_INTERFACE_BLOCK, _SIMPLE_PACKET_BLOCK, _ENHANCED_PACKET_BLOCK = 1, 3, 6
_BLOCK_FRAME_BYTES = 12  # its type, and its length twice
_RESOLUTION_OPTION = 9
_MOST_INTERFACES = 1024

Read = Callable[[int], bytes]  # gives fewer bytes only at the end


class BrokenCaptureError(BsqError):
    """The file cannot be read past this point."""


class Record(NamedTuple):
    time: float
    link_type: int
    data: bytes
    is_cut: bool  # by the capture's snapshot length


def records(read: Read) -> Iterator[Record]:
    magic = read(4)
    return _pcapng_records(read) if magic == PCAPNG_MAGIC else _pcap_records(magic, read)


def _pcap_records(magic: bytes, read: Read) -> Iterator[Record]:
    order = ">" if magic.startswith(b"\xa1") else "<"
    tick = 1e-9 if struct.unpack(f"{order}I", magic)[0] == _NANOSECOND_MAGIC else 1e-6
    link_type = struct.unpack(f"{order}16xI", _exactly(read, _PCAP_HEADER_BYTES - len(magic)))[0] & 0xFFFF
    while first := read(1):
        seconds, ticks, kept, sent = struct.unpack(
            f"{order}4I", first + _exactly(read, _RECORD_HEADER_BYTES - 1)
        )
        yield Record(seconds + ticks * tick, link_type, _exactly(read, kept), kept < sent)


def _pcapng_records(read: Read) -> Iterator[Record]:
    interfaces: list[tuple[int, float]] = []  # link type, and the seconds of a tick
    order, tag, time = "<", PCAPNG_MAGIC, 0.0
    while tag:
        head = tag + _exactly(read, _BLOCK_FRAME_BYTES - len(tag))
        if tag == PCAPNG_MAGIC:
            order, interfaces = ">" if head.endswith(_BIG_ENDIAN_SECTION) else "<", []
        kind, length = struct.unpack_from(f"{order}2I", head)
        body = (head[8:] + _exactly(read, length - _BLOCK_FRAME_BYTES))[:-4]
        try:
            if kind == _INTERFACE_BLOCK and len(interfaces) < _MOST_INTERFACES:
                interfaces.append((struct.unpack_from(f"{order}H", body)[0], _tick(body[8:], order)))
            elif kind == _ENHANCED_PACKET_BLOCK:
                interface, high, low, kept, sent = struct.unpack_from(f"{order}5I", body)
                link_type, tick = interfaces[interface]
                time = (high << 32 | low) * tick
                yield Record(time, link_type, body[20 : 20 + kept], kept < sent)
            elif kind == _SIMPLE_PACKET_BLOCK:
                (sent,) = struct.unpack_from(f"{order}I", body)
                yield Record(time, interfaces[0][0], body[4 : 4 + sent], len(body) < 4 + sent)
        except (struct.error, IndexError):
            raise BrokenCaptureError("the capture is corrupt: a block cannot be read") from None
        tag = read(4)


def _tick(options: bytes, order: str) -> float:
    start = 0
    while start + 4 < len(options):
        code, length = struct.unpack_from(f"{order}2H", options, start)
        if code == _RESOLUTION_OPTION:
            is_binary, exponent = divmod(options[start + 4], 0x80)
            return float((2 if is_binary else 10) ** -exponent)
        start += 4 + length + -length % 4
    return 1e-6


def _exactly(read: Read, size: int) -> bytes:
    if not 0 <= size <= MOST_RECORD_BYTES:
        limit = f"the limit of {MOST_RECORD_BYTES >> 20} MiB"
        raise BrokenCaptureError(f"the capture is corrupt: a record's length is invalid, or over {limit}")
    if len(data := read(size)) < size:
        raise BrokenCaptureError("the capture is cut short")
    return data
