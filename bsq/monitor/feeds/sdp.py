"""What an SDP file says of its video: RFC 8866, and section 8 of RFC 6184."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import BsqError, NotH264Error
from ...inputs.rtp.h264 import parameter_sets_in
from .sockets import Endpoint

_MOST_BYTES = 1 << 16
_STATIC_ENCODINGS = {"26": "JPEG", "31": "H261", "32": "MPV", "33": "MP2T", "34": "H263"}


@dataclass(frozen=True)
class H264Payload:
    types: tuple[int, ...]
    parameter_sets: tuple[bytes, ...]


@dataclass(frozen=True)
class OtherPayload:
    codec: str
    type: int


Payload = H264Payload | OtherPayload | None  # None is MPEG-TS


def is_sdp(path: Path) -> bool:
    """Raises OSError for a file that cannot be read."""
    if path.is_fifo():  # a look would take its bytes away
        return False
    with path.open("rb") as file:
        return re.match(rb"(SDP:)?\s*v=0\s", file.read(16)) is not None  # ffmpeg prints that heading


def read_sdp(path: Path) -> tuple[Endpoint, Payload]:
    """Where the first video arrives, and its payload format. H.264 and MPEG-TS go before other codecs."""
    with path.open(encoding="utf-8", errors="replace") as file:
        session, *media = re.split(r"^m=", file.read(_MOST_BYTES), flags=re.MULTILINE)
    others: list[tuple[str, int, OtherPayload]] = []
    for section in media:
        line = re.match(r"video +(\d{1,5})\S* +(\S+)((?: +\d{1,3}\b)+)", section)
        for payload_type in line[3].split() if line else ():
            assert line
            encoding = _find(rf"a=rtpmap:{payload_type} +([\w-]+)", section)
            encoding = (encoding or _STATIC_ENCODINGS.get(payload_type, "unknown")).strip()
            if "SAVP" in line[2]:
                raise BsqError("the video is encrypted (SRTP); decrypt it first")
            if encoding.upper() not in ("H264", "MP2T"):
                others.append((section, int(line[1]), OtherPayload(encoding.lower(), int(payload_type))))
                continue
            endpoint = _endpoint(section + "\n" + session, int(line[1]))
            return endpoint, _h264_payload(section) if encoding.upper() == "H264" else None
    if not others:
        raise NotH264Error("it describes no video")
    section, port, payload = others[0]
    return _endpoint(section + "\n" + session, port), payload


def _endpoint(text: str, port: int) -> Endpoint:
    host = _find(r"c=IN IP[46] +([^/\s]+)", text) or "127.0.0.1"
    sources = _find(r"a=source-filter: *incl +IN +IP4 +\S+ +(.+)", text) or ""
    endpoint = Endpoint(host, port)
    # Only a group is joined by source. What is sent to our own address is taken from anyone.
    return replace(endpoint, sources=tuple(sources.split())) if endpoint.is_group else endpoint


def _h264_payload(section: str) -> H264Payload:
    """A sender may use any of the payload types that it offers."""
    offered = re.findall(r"^a=rtpmap:(\d{1,3}) +H264\b", section, re.MULTILINE | re.IGNORECASE)
    usable = [each for each in offered if _find(rf"a=fmtp:{each} .*packetization-mode=(\d)", section) != "2"]
    if not usable:
        raise BsqError("interleaved RTP (packetization-mode=2) is not supported")
    # Those of the first type come last, so that they stand where the identifiers are the same.
    listed = (_find(rf"a=fmtp:{each} .*sprop-parameter-sets=([^;\s]+)", section) for each in reversed(usable))
    return H264Payload(tuple(map(int, usable)), tuple(parameter_sets_in(",".join(filter(None, listed)))))


def _find(pattern: str, text: str) -> str | None:
    found = re.search(f"^{pattern}", text, re.MULTILINE)
    return found[1] if found else None
