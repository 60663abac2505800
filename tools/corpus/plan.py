"""The seeded plan of the corpus: a list of batches, each one reference with all its encodes."""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from tools.corpus.draw_references import SIZE_CLASSES, draw_reference, framings
from tools.corpus.draw_settings import LOSS_UNITS, draw_live_settings, draw_loss, draw_settings, spread_levels
from tools.corpus.encoders import Settings
from tools.corpus.loss import Loss
from tools.corpus.references import Reference
from tools.corpus.sources import Source
from tools.footage import Size

SEED = 1
ROUNDS = 9
LADDER_CRFS = range(18, 47, 4)
# VMAF costs more than encoding, so on HD frames it measures one in five; damaged streams get every frame.
HD_VMAF_STRIDE = 5

# By size class. Few sources reach the large classes, so those that do visit them more often.
_TURNS = {"1080p": 2, "720p": 2, "sd": 2, "cif": 1, "qcif": 1}
_CLEAN_ENCODES = {"1080p": 5, "720p": 7, "sd": 6, "cif": 7, "qcif": 7}
_DISPLAY_ENCODES = {"1080p": 5, "720p": 5, "sd": 2, "cif": 1, "qcif": 0}
_SHARE_WITH_LOSS = {"1080p": 0.3, "720p": 0.5, "sd": 0.65, "cif": 0.8, "qcif": 0.5}
_DISPLAY_RATIOS = (1.125, 1.25, 1.333, 1.5, 1.5, 2, 2, 2.25, 2.5, 3, 4, 4.5, 6)
_FEWEST_LINES = 120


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
    return HD_VMAF_STRIDE if size.height >= 720 else 1


def make_plan(sources: list[Source], rounds: int = ROUNDS, seed: int = SEED) -> list[Batch]:
    """Every round has one batch of each source, so a run cut short still covers every content.

    The first round holds the CRF ladders. More rounds only add batches.
    """
    return [_batch(source, number, seed) for number in range(rounds) for source in sources]


def _size_class(source: Source, round_number: int, seed: int) -> str:
    """First the largest class that one clean shot fills; then each class the source allows, in turn."""
    allowed = [name for name in SIZE_CLASSES if framings(source, name)]
    if not allowed:
        raise ValueError(f"{source.name} is too small or too poor to serve as a reference")
    if round_number == 0:
        first_choices = {name: framings(source, name)[0] for name in allowed}
        whole = [name for name, framing in first_choices.items() if framing.is_one_clean_shot]
        return (whole or allowed)[0]
    turns = [name for name in allowed for _ in range(_TURNS[name])]
    Random(f"{seed} {source.name}").shuffle(turns)
    return turns[(round_number - 1) % len(turns)]


def _batch(source: Source, round_number: int, seed: int) -> Batch:
    name = f"{Path(source.name).stem}-r{round_number}"
    random = Random(f"{seed} {name}")
    size_class = _size_class(source, round_number, seed)
    reference = draw_reference(random, name, source, size_class, plain=round_number == 0)
    encodes = (
        _ladder(reference) if round_number == 0 else _clean(random, reference, _CLEAN_ENCODES[size_class])
    )
    if not reference.interlaced:
        encodes += _scaled_down(random, reference, _DISPLAY_ENCODES[size_class])
    if random.random() < _SHARE_WITH_LOSS[size_class]:
        losses = tuple(draw_loss(random, unit) for unit in LOSS_UNITS)
        encodes.append(
            Encode(f"{name}-live", reference.size, draw_live_settings(random, reference), losses=losses)
        )
    return Batch(reference, tuple(encodes))


def _ladder(reference: Reference) -> list[Encode]:
    return [
        Encode(f"{reference.name}-crf{crf}", reference.size, Settings(crf), ladder=True)
        for crf in LADDER_CRFS
    ]


def _clean(random: Random, reference: Reference, count: int) -> list[Encode]:
    return [
        Encode(f"{reference.name}-e{number}", reference.size, draw_settings(random, reference, level))
        for number, level in enumerate(spread_levels(random, count, 14, 46))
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
