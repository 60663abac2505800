"""Make x264 misbehave as phones, cameras and live encoders do. Each function is one such tool or habit."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

import numpy as np

from tools.corpus.encoders import Settings

_RAMP_STEP_FRAMES = 3


def _with(settings: Settings, parameters: dict[str, object]) -> Settings:
    return replace(settings, extra=settings.extra | {name: str(value) for name, value in parameters.items()})


def _whole_sample_motion(random: Random, settings: Settings, frames: int) -> Settings:
    search = {"subme": 0, "me": "dia", "merange": random.choice((4, 8, 16))}
    return _with(settings, {**search, "partitions": random.choice(("none", "i4x4,p8x8"))})


def _dead_zones(random: Random, settings: Settings, frames: int) -> Settings:
    width = random.choice((26, 32, 32))
    zones: dict[str, object] = {
        "trellis": 0,
        "deadzone-inter": width,
        "deadzone-intra": random.choice((21, width)),
    }
    return _with(settings, zones | {"nr": random.choice((0, 0, 500, 2000))})


def _noise_reduction(random: Random, settings: Settings, frames: int) -> Settings:
    return _with(settings, {"nr": random.choice((200, 500, 1000, 2000, 5000))})


def _matrices(random: Random, settings: Settings, frames: int) -> Settings:
    settings = replace(settings, profile="high")
    if random.random() < 0.25:
        return _with(settings, {"cqm": "jvt"})
    flat = random.choice((7, 10, 24, 36, 56))
    lowest, highest = random.choice(((flat, flat), (random.choice((8, 16)), random.choice((48, 96, 200)))))
    lists: dict[str, object] = {}
    for side in (4, 8):
        frequency = np.add.outer(range(side), range(side)).ravel() / (2 * side - 2)
        lists[f"cqm{side}"] = ",".join(str(round(lowest + (highest - lowest) * each)) for each in frequency)
    # Half of the coarser step is taken back, so that the streams are not all poor.
    relief = round(3 * np.log2((3 * lowest + highest) / 64))
    return _with(replace(settings, level=min(settings.level - relief, 51)), lists)


def _chroma_offset(random: Random, settings: Settings, frames: int) -> Settings:
    return _with(settings, {"chroma-qp-offset": random.choice((-10, -6, 6, 12))})


def _tiny_buffer(random: Random, settings: Settings, frames: int) -> Settings:
    live = replace(settings, rate_control="cbr", tune="zerolatency", bframes=0, mbtree=None)
    return replace(live, buffer_seconds=random.choice((0.04, 0.08, 0.15)))


def _qp_ramp(random: Random, settings: Settings, frames: int) -> Settings:
    starts = range(0, frames, _RAMP_STEP_FRAMES)
    ramp = np.linspace(-1, 1, len(starts))
    shape = random.choice((ramp, ramp, -ramp, np.sign(ramp), np.sin(6 * ramp)))
    qps = np.clip(settings.level + 4 + random.randint(5, 14) * shape, 10, 51).astype(int)
    zones = (f"{start},{start + _RAMP_STEP_FRAMES - 1},q={qp}" for start, qp in zip(starts, qps, strict=True))
    return _with(replace(settings, rate_control="crf", mbtree=False), {"zones": "/".join(zones)})


def _intra_refresh(random: Random, settings: Settings, frames: int) -> Settings:
    refreshed = replace(settings, intra_refresh=True, keyint=random.choice((8, 16, 24, 32)), bframes=0)
    return _with(refreshed, {"ref": 1})


def _starved(random: Random, settings: Settings, frames: int) -> Settings:
    """A good first picture, and then too few bits to follow the scene."""
    starved = replace(settings, rate_control="cbr", level=random.randint(38, 52), buffer_seconds=2)
    return _with(starved, {"zones": f"0,0,q={random.randint(22, 34)}"} if random.random() < 0.6 else {})


def _ten_bits(random: Random, settings: Settings, frames: int) -> Settings:
    return replace(settings, profile="high10", pixel_format="yuv420p10le")


def _chroma_422(random: Random, settings: Settings, frames: int) -> Settings:
    return replace(settings, profile="high422", pixel_format=random.choice(("yuv422p", "yuv422p10le")))


TOOLS: dict[str, Callable[[Random, Settings, int], Settings]] = {
    "whole-sample motion": _whole_sample_motion,
    "dead zones": _dead_zones,
    "noise reduction": _noise_reduction,
    "scaling matrices": _matrices,
    "chroma offsets": _chroma_offset,
    "tiny buffers": _tiny_buffer,
    "QP ramps": _qp_ramp,
    "intra refresh": _intra_refresh,
    "starved rates": _starved,
    "10-bit": _ten_bits,
    "4:2:2": _chroma_422,
}
_WEIGHTS = {"scaling matrices": 2, "dead zones": 1.5, "chroma offsets": 0.4, "10-bit": 0.6, "4:2:2": 0.6}


def draw_tool(random: Random, settings: Settings, frames: int) -> Settings:
    name = random.choices(list(TOOLS), [_WEIGHTS.get(name, 1) for name in TOOLS])[0]
    return TOOLS[name](random, replace(settings, tool=name, extra={}), frames)
