"""The seeded plan of the corpus: a list of batches, each one reference with all its encodes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

from tools.corpus.clips import FRAMES, SMALL, Clip
from tools.corpus.draw_references import draw_reference, fitting_sizes
from tools.corpus.draw_settings import LOSS_UNITS, draw_live_settings, draw_loss, draw_settings, spread_levels
from tools.corpus.encoders import Settings
from tools.corpus.loss import Loss, LossUnit
from tools.corpus.references import Reference
from tools.footage import HD_LINES, Size

SEED = 2
ROUNDS = 3
LADDER_CRFS = range(18, 47, 4)
_LADDER_ROUND = 2
LADDER_MARK = "x"  # ends the name of a ladder's reference
_LADDER_SIZES = {"1080p": 1, "720p": 2, "360p": 0.01, "cif": 0.01, "qcif": 0.0001}  # mostly HD, if it fits
_UHD_ROUNDS = (1, 6)

# By size class. Few clips reach the large classes, so those that do visit them more often.
_TURNS = {"1080p": 3, "720p": 3, "sd": 1, "360p": 2, "cif": 1, "qcif": 1}
_CLEAN_ENCODES = {"detail": 4, "2160p": 4, "1080p": 4, "720p": 5, "sd": 5, "360p": 5, "cif": 5, "qcif": 5}
_DISPLAY_ENCODES = {"detail": 1, "2160p": 2, "1080p": 3, "720p": 2, "sd": 1, "360p": 1, "cif": 1, "qcif": 0}
_SHARE_WITH_LOSS = {
    "detail": 0.1,
    "2160p": 0,
    "1080p": 0.15,
    "720p": 0.25,
    "sd": 0.2,
    "360p": 0.6,
    "cif": 0.5,
    "qcif": 0.3,
}
_DISPLAY_RATIOS = (1.125, 1.25, 1.333, 1.5, 1.5, 2, 2, 2.25, 2.5, 3, 3, 4, 4.5, 6)
_FEWEST_LINES = 120
# Further batches of each clip, which are cheap: small parts of its picture, and streams with loss.
_DETAILS_BY_ROUND, _FEWEST_LINES_FOR_DETAILS = {0: 5, 1: 1}, 480
_LOSS_TURNS_BY_ROUND = {2: 2}
_LOSS_SIZES = {"720p": 0.5, "360p": 2, "cif": 4, "qcif": 1}
# Long holds, on the clips that last that long without turning round.
_HOLD_TURNS_BY_ROUND, _HOLD_FRAMES = {2: 2}, FRAMES[SMALL] - 5
_HOLD_RATES: tuple[tuple[LossUnit, float, float], ...] = (("end", 0.8, 0.97), ("outage", 0.4, 0.95))
_FURTHER_DETAILS, _FURTHER_ENCODES, _FURTHER_FRAMES = 2, 4, 37
_TOOL_DRAWS = 14  # two in five have one


@dataclass(frozen=True)
class Encode:
    name: str
    # Smaller than the reference for a display encode.
    size: Size
    settings: Settings
    ladder: bool = False
    # Each makes one damaged stream from this one.
    losses: tuple[Loss, ...] = ()

    @property
    def loss_names(self) -> list[str]:
        return [f"{self.name}-{loss.unit}-loss" for loss in self.losses]


@dataclass(frozen=True)
class Batch:
    reference: Reference
    encodes: tuple[Encode, ...]

    @property
    def names(self) -> list[str]:
        return [name for encode in self.encodes for name in (encode.name, *encode.loss_names)]


def make_plan(clips: list[Clip], rounds: int = ROUNDS, seed: int = SEED) -> list[Batch]:
    """A round visits every clip, so a run cut short is balanced. More rounds only add batches."""
    shuffled = Random(seed).sample(clips, len(clips))
    large = [clip for clip in shuffled if clip.source.size.height >= _FEWEST_LINES_FOR_DETAILS]
    long = [clip for clip in shuffled if clip.source.frames >= _HOLD_FRAMES]
    plan = []
    for number in range(rounds):
        for detail in range(_DETAILS_BY_ROUND.get(number, 0)):
            plan += [_batch(clip, f"r{number}c{detail}", "detail", seed) for clip in large]
        for turn in range(_LOSS_TURNS_BY_ROUND.get(number, 0)):
            plan += [_loss_batch(clip, f"r{number}l{turn}", seed) for clip in shuffled]
        for turn in range(_HOLD_TURNS_BY_ROUND.get(number, 0)):
            plan += [_hold_batch(clip, f"r{number}h{turn}", seed) for clip in long]
        if number == _LADDER_ROUND:
            plan += [_ladder_batch(clip, f"r{number}{LADDER_MARK}", seed) for clip in shuffled]
        plan += [_batch(clip, f"r{number}", _size_class(clip, number, seed), seed) for clip in shuffled]
    return plan


def further_plan(clips: list[Clip], seed: int = SEED) -> list[Batch]:
    """A short visit to each of many clips, since a new content teaches more than another encode does."""
    return [batch for clip in clips for batch in _visit(clip, seed)]


def _visit(clip: Clip, seed: int) -> Iterator[Batch]:
    for detail in range(_FURTHER_DETAILS):
        if clip.source.is_for_training_only:
            yield _short_batch(clip, f"r0c{detail}", {"detail": 1}, seed)
        else:
            yield _batch(clip, f"r0c{detail}", "detail", seed)
            yield _tool_batch(clip, f"r1c{detail}", seed)
    if not clip.source.is_for_training_only:
        yield _short_batch(clip, "r0", _LADDER_SIZES, seed)
        if clip.source.frames >= _HOLD_FRAMES:
            yield _hold_batch(clip, "r0h0", seed)


def is_detail(reference: str) -> bool:
    """Whether this names a small part of a picture, which serves for training only."""
    return bool(re.search(r"-r\d+c\d+$", reference))


def _size_class(clip: Clip, round_number: int, seed: int) -> str:
    """Each class that the clip allows, in turn."""
    if round_number in _UHD_ROUNDS and fitting_sizes(clip, "2160p"):
        return "2160p"
    turns = [name for name, count in _TURNS.items() if fitting_sizes(clip, name) for _ in range(count)]
    if not turns:
        raise ValueError(f"{clip.source.name} is too small or too poor to serve as a reference")
    Random(f"{seed} {clip.source.name}").shuffle(turns)
    return turns[round_number % len(turns)]


def _batch(clip: Clip, suffix: str, size_class: str, seed: int) -> Batch:
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    reference = draw_reference(random, name, clip, size_class)
    encodes = _clean(random, reference, _CLEAN_ENCODES[size_class])
    if not reference.interlaced:
        encodes += _scaled_down(random, reference, _DISPLAY_ENCODES[size_class])
    if random.random() < _SHARE_WITH_LOSS[size_class]:
        losses = tuple(draw_loss(random, unit) for unit in LOSS_UNITS)
        encodes.append(
            Encode(f"{name}-live", reference.size, draw_live_settings(random, reference), losses=losses)
        )
    return Batch(reference, tuple(encodes))


def _short_batch(clip: Clip, suffix: str, sizes: dict[str, float], seed: int) -> Batch:
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    reference = replace(_draw_among(random, name, clip, sizes), frames=_FURTHER_FRAMES)
    return Batch(reference, tuple(_clean(random, reference, _FURTHER_ENCODES)))


def _tool_batch(clip: Clip, suffix: str, seed: int) -> Batch:
    """A detail, of whose encodes only those with a rare tool are kept."""
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    reference = replace(draw_reference(random, name, clip, "detail"), frames=_FURTHER_FRAMES)
    return Batch(
        reference, tuple(each for each in _clean(random, reference, _TOOL_DRAWS) if each.settings.tool)
    )


def _loss_batch(clip: Clip, suffix: str, seed: int) -> Batch:
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    reference = _draw_among(random, name, clip, _LOSS_SIZES)
    units = (*random.sample(LOSS_UNITS[:-1], 2), "end")
    losses = tuple(draw_loss(random, unit) for unit in units)
    live = Encode(f"{name}-live", reference.size, draw_live_settings(random, reference), losses=losses)
    return Batch(reference, (live,))


def _hold_batch(clip: Clip, suffix: str, seed: int) -> Batch:
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    drawn = draw_reference(random, name, clip, "cif" if fitting_sizes(clip, "cif") else "qcif")
    reference = replace(drawn, start=0, frames=_HOLD_FRAMES, speed=1, interlaced=False)
    losses = tuple(
        Loss(unit, round(random.uniform(*rates), 4), burst=1, seed=random.getrandbits(32))
        for unit, *rates in _HOLD_RATES
    )
    live = Encode(f"{name}-live", reference.size, draw_live_settings(random, reference), losses=losses)
    return Batch(reference, (live,))


def _ladder_batch(clip: Clip, suffix: str, seed: int) -> Batch:
    """Everyday settings: x264 at each CRF, and OpenH264 at a fixed QP and at a fixed bitrate."""
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    reference = replace(_draw_among(random, name, clip, _LADDER_SIZES), interlaced=False)
    preset = "veryfast" if reference.size.height >= HD_LINES else random.choice(("veryfast", "medium"))
    rungs = (
        Encode(f"{name}-crf{crf}", reference.size, Settings(crf, preset=preset), ladder=True)
        for crf in LADDER_CRFS
    )
    qp, level = spread_levels(random, 2, 22, 40)
    others = (Settings(qp, "qp", "openh264", "baseline"), Settings(level, "cbr", "openh264", "baseline"))
    return Batch(
        reference, (*rungs, *(Encode(f"{name}-{each.rate_control}", reference.size, each) for each in others))
    )


def _draw_among(random: Random, name: str, clip: Clip, weights: dict[str, float]) -> Reference:
    allowed = [size_class for size_class in weights if fitting_sizes(clip, size_class)]
    size_class = random.choices(allowed, [weights[each] for each in allowed])[0]
    return draw_reference(random, name, clip, size_class)


def _clean(random: Random, reference: Reference, count: int) -> list[Encode]:
    return [
        Encode(f"{reference.name}-e{number}", reference.size, draw_settings(random, reference, level))
        for number, level in enumerate(spread_levels(random, count, 16, 44))
    ]


def _scaled_down(random: Random, reference: Reference, count: int) -> list[Encode]:
    ratios = [ratio for ratio in _DISPLAY_RATIOS if reference.size.height / ratio >= _FEWEST_LINES]
    return [
        Encode(
            f"{reference.name}-d{number}",
            Size(*(round(length / ratio / 2) * 2 for length in reference.size)),
            draw_settings(random, reference, level),
        )
        for number, (ratio, level) in enumerate(
            zip(random.sample(ratios, count), spread_levels(random, count, 15, 40), strict=True)
        )
    ]
