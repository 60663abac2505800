"""Encoder settings, and running x264 and OpenH264 with them."""

import math
import re
import subprocess
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import imageio_ffmpeg  # type: ignore[import-untyped]

from tools import footage
from tools.footage import Frame

RateControl = Literal["crf", "qp", "capped-crf", "vbr", "cbr"]

START_CODE = re.compile(b"\x00?\x00\x00\x01")
SLICE_NAL_TYPES = (1, 5)

_PROBE_CRF = 30
_PROBE_FRAMES = 20
_TEN_BIT_QP_OFFSET = 12
_CRF_STEPS_PER_HALVING = 6
# Rough allowances: these need more bits than the probe for one quality.
_INTRA_ONLY_BITRATE_FACTOR = 5
_OPENH264_BITRATE_FACTOR = 1.5


@dataclass(frozen=True)
class Settings:
    """None leaves a choice to the encoder and its preset."""

    # The CRF or the QP. Where a bitrate is set, the CRF that would give about that bitrate.
    level: int
    rate_control: RateControl = "crf"
    encoder: Literal["x264", "openh264"] = "x264"
    profile: str = "high"
    preset: str | None = None
    tune: str | None = None
    keyint: int | None = None
    bframes: int | None = None
    aq_mode: int | None = None
    mbtree: bool | None = None
    slices: int = 1
    intra_refresh: bool = False
    buffer_seconds: float = 1.0
    pixel_format: str = "yuv420p"
    # The name of the tool of draw_tools.py that was applied.
    tool: str = ""
    # Further x264 parameters, or OpenH264 options.
    extra: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class AccessUnit:
    frame_number: int
    data: bytes


def probe_bitrate(frames: list[Frame], fps: int) -> float:
    """How hard the frames are to encode: kbit/s at a middling quality."""
    frames = frames[:_PROBE_FRAMES]
    options = {"preset": "veryfast", "crf": str(_PROBE_CRF)}
    stream = footage.annex_b(footage.encode_x264(frames, footage.size_of(frames[0]), options, fps))
    return len(stream) * 8 * fps / len(frames) / 1000


def encode(
    frames: list[Frame], settings: Settings, fps: int, interlaced: bool, probed_bitrate: float
) -> list[AccessUnit]:
    """The stream's access units, in decoding order."""
    bitrate = probed_bitrate * 2 ** ((_PROBE_CRF - settings.level) / _CRF_STEPS_PER_HALVING)
    if settings.keyint == 1:
        bitrate *= _INTRA_ONLY_BITRATE_FACTOR
    if settings.encoder == "openh264":
        return _encode_openh264(frames, settings, fps, bitrate * _OPENH264_BITRATE_FACTOR)
    options = _x264_options(settings, interlaced, max(round(bitrate), 4))
    packets = footage.encode_x264(frames, footage.size_of(frames[0]), options, fps, settings.pixel_format)
    return [AccessUnit(packet.pts or 0, bytes(packet)) for packet in packets]


def _x264_options(settings: Settings, interlaced: bool, kbit_per_second: int) -> dict[str, str]:
    rate, level = kbit_per_second, settings.level
    rate_options = {
        "crf": {"crf": f"{level}"},
        "qp": {"qp": f"{level + _TEN_BIT_QP_OFFSET * settings.pixel_format.endswith('10le')}"},
        "capped-crf": {"crf": f"{level - 5}", "maxrate": f"{rate}k", "bufsize": f"{rate}k"},
        "vbr": {"b": f"{rate}k", "maxrate": f"{rate * 3 // 2}k", "bufsize": f"{rate * 2}k"},
        "cbr": {
            "b": f"{rate}k",
            "maxrate": f"{rate}k",
            "bufsize": f"{math.ceil(rate * settings.buffer_seconds)}k",
        },
    }[settings.rate_control]
    switches = {
        "keyint": settings.keyint,
        "bframes": settings.bframes,
        "aq-mode": settings.aq_mode,
        "mbtree": settings.mbtree,
        "slices": settings.slices,
        "intra-refresh": settings.intra_refresh or None,
        "bff": interlaced or None,
    }
    parameters = {name: str(int(value)) for name, value in switches.items() if value is not None}
    named = {"profile": settings.profile, "preset": settings.preset, "tune": settings.tune}
    return {
        **rate_options,
        **{name: value for name, value in named.items() if value},
        "x264-params": ":".join(f"{name}={value}" for name, value in (parameters | settings.extra).items()),
    }


def _encode_openh264(
    frames: list[Frame], settings: Settings, fps: int, kbit_per_second: float
) -> list[AccessUnit]:
    lowest_qp, highest_qp = (settings.level, settings.level) if settings.rate_control == "qp" else (10, 51)
    options = {
        "c:v": "libopenh264",
        "threads": 1,
        "profile:v": "constrained_baseline" if settings.profile == "baseline" else settings.profile,
        "coder": "cavlc" if settings.profile == "baseline" else "cabac",
        "rc_mode": "bitrate" if settings.rate_control == "cbr" else "quality",
        "b:v": max(round(kbit_per_second * 1000), 4000),
        "qmin": lowest_qp,
        "qmax": highest_qp,
        "g": settings.keyint or len(frames),
        "slices": settings.slices,
        **settings.extra,
    }
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-f", "rawvideo", "-pix_fmt", "yuv420p"]
    command += ["-s", str(footage.size_of(frames[0])), "-r", str(fps), "-i", "-"]
    command += [word for name, value in options.items() for word in (f"-{name}", str(value))]
    raw = b"".join(frame.data for frame in frames)
    stream = subprocess.run(
        [*command, "-f", "h264", "-"], input=raw, stdout=subprocess.PIPE, check=True
    ).stdout
    # OpenH264 writes no B pictures, so decoding order is display order.
    return [AccessUnit(number, data) for number, data in enumerate(split_access_units(stream))]


def split_access_units(stream: bytes) -> list[bytes]:
    starts = [0]
    after_slice = False
    for code in START_CODE.finditer(stream):
        is_slice = (stream[code.end()] & 0x1F) in SLICE_NAL_TYPES
        # first_mb_in_slice is 0 when its first bit is 1.
        if after_slice and (not is_slice or stream[code.end() + 1] & 0x80):
            starts.append(code.start())
        after_slice = is_slice
    return [stream[start:end] for start, end in pairwise([*starts, len(stream)])]
