"""What an SDP file says of its video: RFC 8866, and section 8 of RFC 6184."""

import base64
import binascii
import re
from dataclasses import dataclass
from pathlib import Path

from ...errors import BsqError, NotH264Error
from .sockets import Endpoint

_MOST_BYTES = 1 << 16
_STATIC_ENCODINGS = {"26": "JPEG", "31": "H261", "32": "MPV", "33": "MP2T", "34": "H263"}


@dataclass(frozen=True)
class H264Payload:
    type: int
    parameter_sets: tuple[bytes, ...]


def is_sdp(path: Path) -> bool:
    """Raises OSError for a file that cannot be read."""
    if path.is_fifo():  # a look would take its bytes away
        return False
    with path.open("rb") as file:
        return re.match(rb"(SDP:)?\s*v=0\s", file.read(16)) is not None  # ffmpeg prints that heading


def read_sdp(path: Path) -> tuple[Endpoint, H264Payload | None]:
    """Where the first usable video arrives, and its payload format unless that is MPEG-TS."""
    with path.open(encoding="utf-8", errors="replace") as file:
        session, *media = re.split(r"^m=", file.read(_MOST_BYTES), flags=re.MULTILINE)
    others = []
    for section in media:
        line = re.match(r"video +(\d{1,5})\S* +(\S+)((?: +\d{1,3}\b)+)", section)
        for payload_type in line[3].split() if line else ():
            assert line
            encoding = _find(rf"a=rtpmap:{payload_type} +([\w-]+)", section)
            encoding = (encoding or _STATIC_ENCODINGS.get(payload_type, "of no stated kind")).strip()
            if encoding.upper() not in ("H264", "MP2T"):
                others.append(encoding)
                continue
            if "SAVP" in line[2]:
                raise BsqError("the video is encrypted (SRTP); decrypt it first")
            endpoint = _endpoint(section + "\n" + session, int(line[1]))
            return endpoint, _h264_payload(section, payload_type) if encoding.upper() == "H264" else None
    raise NotH264Error(f"the video is {others[0]}, not H.264" if others else "it describes no video")


def _endpoint(text: str, port: int) -> Endpoint:
    host = _find(r"c=IN IP[46] +([^/\s]+)", text) or "127.0.0.1"
    sources = _find(r"a=source-filter: *incl +IN +IP4 +\S+ +(.+)", text) or ""
    return Endpoint(host, port, sources=tuple(sources.split()))


def _h264_payload(section: str, payload_type: str) -> H264Payload:
    if _find(rf"a=fmtp:{payload_type} .*packetization-mode=(\d)", section) == "2":
        raise BsqError("interleaved RTP (packetization-mode=2) is not supported")
    listed = _find(rf"a=fmtp:{payload_type} .*sprop-parameter-sets=([^;\s]+)", section) or ""
    try:
        sets = [base64.b64decode(each + "==") for each in listed.split(",")]
    except (binascii.Error, ValueError):
        raise BsqError("its sprop-parameter-sets are not Base64") from None
    return H264Payload(int(payload_type), tuple(filter(None, sets)))


def _find(pattern: str, text: str) -> str | None:
    found = re.search(f"^{pattern}", text, re.MULTILINE)
    return found[1] if found else None
