"""Draw encoder settings and losses at random."""

from dataclasses import replace
from math import exp, log
from random import Random
from typing import TypeVar

from tools.corpus.clips import SMALL
from tools.corpus.draw_tools import TOOLS, draw_tool
from tools.corpus.encoders import RateControl, Settings
from tools.corpus.loss import Loss, LossUnit
from tools.corpus.references import Reference

T = TypeVar("T")

# Each table maps a choice to its weight.
_PRESETS = {"ultrafast": 4, "superfast": 4, "veryfast": 7, "faster": 1, "fast": 1, "medium": 1.5}
# Added for small pictures, where they cost little.
_SLOW_PRESETS = {"medium": 5, "slow": 1.5, "slower": 0.7, "veryslow": 0.5}
_TUNES = {
    None: 12,
    "film": 1,
    "animation": 1,
    "grain": 1,
    "psnr": 1,
    "ssim": 1,
    "zerolatency": 2,
    "fastdecode": 1,
}
_X264_RATE_CONTROLS: dict[RateControl, float] = {"crf": 7, "qp": 5, "capped-crf": 2, "vbr": 3, "cbr": 3}
_OPENH264_RATE_CONTROLS: dict[RateControl, float] = {"qp": 2, "vbr": 1, "cbr": 2}
# No period of I or P pictures is a multiple of the stride at which HD frames get their terms.
_KEYINTS = {None: 9, 1: 0.7, 4: 0.4, 8: 0.7, 12: 1.5, 16: 1, 24: 2, 32: 2, 48: 1}
_BFRAMES = {None: 5, 0: 3, 1: 1, 2: 2, 7: 0.5}
_X264_EXTRAS = (
    {"no-deblock": "1"},
    {"deblock": "-2,-2"},
    {"deblock": "2,2"},
    {"cabac": "0"},
    {"ref": "1"},
    {"b-adapt": "0", "b-pyramid": "none"},
    {"psy": "0"},
    {"trellis": "0"},
    {"aq-strength": "1.5"},
    {"ipratio": "1.0", "pbratio": "1.0"},
    {"ipratio": "2.0", "pbratio": "1.6"},
    {"direct": "temporal"},
    {"open-gop": "1"},
)
_SHARE_WITH_TOOL = 0.5
_LOSS_RATES: dict[LossUnit, tuple[float, float]] = {
    "slice": (0.003, 0.9),
    "picture": (0.01, 0.9),
    "datagram": (0.003, 0.5),
    "outage": (0.05, 0.95),
    "end": (0.15, 0.97),
}
_SHARE_NEARLY_ALL_LOST = {"slice": 0.05, "picture": 0.05, "outage": 0.25, "end": 0.5}
LOSS_UNITS = tuple(_LOSS_RATES)


def _pick(random: Random, weights: dict[T, float]) -> T:
    return random.choices(list(weights), list(weights.values()))[0]


def spread_levels(random: Random, count: int, lowest: int, highest: int) -> list[int]:
    """One level from each of `count` equal parts of the range, so that a few encodes span it."""
    levels = [round(lowest + (highest - lowest) * (part + random.random()) / count) for part in range(count)]
    random.shuffle(levels)
    return levels


def draw_settings(random: Random, reference: Reference, level: int) -> Settings:
    profile = _pick(random, {"baseline": 0 if reference.interlaced else 2, "main": 2, "high": 5})
    keyint = _pick(random, _KEYINTS)
    slices = _pick(random, {1: 8, 2: 1, 4: 1})
    if not reference.interlaced and random.random() < 0.2:
        rate_control = _pick(random, _OPENH264_RATE_CONTROLS)
        profile = _pick(random, {"baseline": 3, "main": 1, "high": 1})
        extra = {"loopfilter": "0"} if random.random() < 0.08 else {}
        settings = Settings(
            level, rate_control, "openh264", profile, keyint=keyint, slices=slices, extra=extra
        )
    else:
        is_small = reference.bound == SMALL
        settings = Settings(
            level,
            _pick(random, _X264_RATE_CONTROLS),
            profile=profile,
            preset=_pick(random, _PRESETS | (_SLOW_PRESETS if is_small else {})),
            tune=_pick(random, {**_TUNES}),
            keyint=keyint,
            bframes=0 if profile == "baseline" else _pick(random, _BFRAMES),
            aq_mode=_pick(random, {None: 5, 0: 3, 2: 1, 3: 1}),
            mbtree=_pick(random, {None: 7, False: 3}),
            slices=slices,
            extra=random.choice(_X264_EXTRAS) if random.random() < 0.3 else {},
        )
        if random.random() < _SHARE_WITH_TOOL:
            settings = draw_tool(random, settings, reference.frames)
    # A constant QP looks better than the CRF of the same number.
    return replace(settings, level=min(level + 4, 51)) if settings.rate_control == "qp" else settings


def draw_live_settings(random: Random, reference: Reference) -> Settings:
    """Settings for a stream that is to suffer loss: the structure that limits the damage varies most."""
    settings = replace(
        draw_settings(random, reference, random.randint(18, 36)),
        keyint=_pick(random, {None: 2, 8: 1, 12: 2, 16: 2, 24: 3, 48: 2}),
        slices=_pick(random, {1: 5, 2: 1, 4: 3, 8: 2}),
    )
    if settings.encoder == "x264" and not settings.tool and random.random() < 0.2:
        return TOOLS["intra refresh"](random, replace(settings, tool="intra refresh"), reference.frames)
    return settings


def draw_loss(random: Random, unit: LossUnit) -> Loss:
    lightest, heaviest = _LOSS_RATES[unit]
    rate = round(exp(random.uniform(log(lightest), log(heaviest))), 4)
    if unit != "datagram" and random.random() < _SHARE_NEARLY_ALL_LOST[unit]:
        rate = round(random.uniform(0.8, heaviest), 4)
    return Loss(unit, rate, burst=_pick(random, {1: 6, 2: 2, 4: 1}), seed=random.getrandbits(32))
