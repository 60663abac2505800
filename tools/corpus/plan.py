"""The seeded plan of the corpus: a list of batches, each one reference with all its encodes."""

import re
from dataclasses import dataclass
from random import Random

from tools.corpus.clips import Clip
from tools.corpus.draw_references import draw_reference, fitting_sizes
from tools.corpus.draw_settings import LOSS_UNITS, draw_live_settings, draw_loss, draw_settings, spread_levels
from tools.corpus.encoders import Settings
from tools.corpus.loss import Loss
from tools.corpus.references import Reference
from tools.footage import Size

SEED = 2
ROUNDS = 3
LADDER_CRFS = range(18, 47, 4)
_LADDER_ROUNDS = range(2, 10)  # each clip has its ladder in one of these
_UHD_ROUNDS = (1, 6)
# VMAF is slow, so it measures one frame in so many.
LOSS_VMAF_STRIDE = 3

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


def vmaf_stride(size: Size) -> int:
    return 7 if size.height >= 700 else 5


def make_plan(clips: list[Clip], rounds: int = ROUNDS, seed: int = SEED) -> list[Batch]:
    """A round visits every clip, so a run cut short is balanced. More rounds only add batches."""
    shuffled = Random(seed).sample(clips, len(clips))
    large = [clip for clip in shuffled if clip.source.size.height >= _FEWEST_LINES_FOR_DETAILS]
    plan = []
    for number in range(rounds):
        for detail in range(_DETAILS_BY_ROUND.get(number, 0)):
            plan += [_batch(clip, f"r{number}c{detail}", "detail", seed) for clip in large]
        for turn in range(_LOSS_TURNS_BY_ROUND.get(number, 0)):
            plan += [_loss_batch(clip, f"r{number}l{turn}", seed) for clip in shuffled]
        for clip in shuffled:
            is_ladder = number == Random(f"{seed} {clip.source.name} ladder").choice(_LADDER_ROUNDS)
            plan.append(_batch(clip, f"r{number}", _size_class(clip, number, seed), seed, is_ladder))
    return plan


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


def _batch(clip: Clip, suffix: str, size_class: str, seed: int, is_ladder: bool = False) -> Batch:
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    reference = draw_reference(random, name, clip, size_class)
    if is_ladder:
        return Batch(reference, tuple(_ladder(random, reference)))
    encodes = _clean(random, reference, _CLEAN_ENCODES[size_class])
    if not reference.interlaced:
        encodes += _scaled_down(random, reference, _DISPLAY_ENCODES[size_class])
    if random.random() < _SHARE_WITH_LOSS[size_class]:
        losses = tuple(draw_loss(random, unit) for unit in LOSS_UNITS)
        encodes.append(
            Encode(f"{name}-live", reference.size, draw_live_settings(random, reference), losses=losses)
        )
    return Batch(reference, tuple(encodes))


def _loss_batch(clip: Clip, suffix: str, seed: int) -> Batch:
    name = f"{clip.path.stem}-{suffix}"
    random = Random(f"{seed} {name}")
    allowed = [each for each in _LOSS_SIZES if fitting_sizes(clip, each)]
    size_class = random.choices(allowed, [_LOSS_SIZES[each] for each in allowed])[0]
    reference = draw_reference(random, name, clip, size_class)
    units = (*random.sample(LOSS_UNITS[:-1], 2), "end")
    losses = tuple(draw_loss(random, unit) for unit in units)
    live = Encode(f"{name}-live", reference.size, draw_live_settings(random, reference), losses=losses)
    return Batch(reference, (live,))


def _ladder(random: Random, reference: Reference) -> list[Encode]:
    preset = "veryfast" if reference.size.height >= 700 else random.choice(("veryfast", "medium"))
    return [
        Encode(f"{reference.name}-crf{crf}", reference.size, Settings(crf, preset=preset), ladder=True)
        for crf in LADDER_CRFS
    ]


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
