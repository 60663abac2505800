"""Draw references at random: sizes, crops, segments and speeds of a source."""

from dataclasses import dataclass
from random import Random

from tools.corpus.references import Reference, Shot, tile_size
from tools.corpus.sources import LARGEST_CLEAN_SCALE, Source
from tools.footage import QCIF, Region, Size


@dataclass(frozen=True)
class SizeClass:
    sizes: tuple[Size, ...]
    lengths: tuple[int, ...]


def _sizes(text: str) -> tuple[Size, ...]:
    return tuple(Size(*map(int, size.split("x"))) for size in text.split())


SIZE_CLASSES = {
    "1080p": SizeClass(_sizes("1920x1080"), (31, 31, 36)),
    "720p": SizeClass(_sizes("1280x720"), (31, 41, 51)),
    "sd": SizeClass(_sizes("640x360 640x480 704x576 720x480 848x480 960x540"), (31, 40, 50, 60)),
    "cif": SizeClass(_sizes("352x288 352x288 320x180 320x240 416x240 480x272"), (60, 60, 90, 120)),
    "qcif": SizeClass(_sizes("176x144 176x144 176x144 256x144 240x160"), (60, 90, 120, 300)),
}

_LARGEST_STRETCH = 1.55
_MOSAIC_TILE_LINES = {2: 120, 3: 360}


@dataclass(frozen=True)
class Framing:
    size: Size
    tiles_across: int
    # The range of factors by which the source may be scaled.
    scales: tuple[float, float]
    stretched: bool = False

    @property
    def is_one_clean_shot(self) -> bool:
        return self.tiles_across == 1 and not self.stretched


def framings(source: Source, size_class: str) -> list[Framing]:
    """The ways to fill frames of this class from the source; none when it is too small."""
    sizes = SIZE_CLASSES[size_class].sizes
    whole = [framing for size in sizes if (framing := _clean(source, size, 1))]
    if whole:
        return whole
    mosaics = [framing for size in sizes if (framing := _clean(source, size, 2) or _clean(source, size, 3))]
    return mosaics + [framing for size in sizes if (framing := _stretched(source, size))]


def _fit(source: Source, size: Size) -> float:
    return max(size.width / source.size.width, size.height / source.size.height)


def _clean(source: Source, size: Size, across: int) -> Framing | None:
    tile = tile_size(size, across)
    smallest, largest = _fit(source, tile), LARGEST_CLEAN_SCALE[source.grade]
    if smallest > largest or tile.height < _MOSAIC_TILE_LINES.get(across, 0):
        return None
    return Framing(size, across, (smallest, min(largest, 2.5 * smallest)))


def _stretched(source: Source, size: Size) -> Framing | None:
    """Larger than the source's grade advises, for sizes that too few sources reach otherwise.

    Real HD video is often this soft. The slight zoom moves the source's block grid off the encoder's.
    """
    scale = _fit(source, size) * 1.02
    if source.grade == "C" or scale > _LARGEST_STRETCH or (size.height < 720 and size != QCIF):
        return None
    return Framing(size, 1, (scale, scale), stretched=True)


def draw_reference(random: Random, name: str, source: Source, size_class: str, plain: bool) -> Reference:
    """A `plain` reference shows the source's beginning as it is, as far as the size allows."""
    choices = framings(source, size_class)
    framing = choices[0] if plain else random.choice(choices)
    lengths = SIZE_CLASSES[size_class].lengths
    frames = lengths[0] if plain else random.choice(lengths)
    # Turning round more than a few times would teach nothing new.
    frames = min(frames, max(3 * source.frames, lengths[0]))
    tile = tile_size(framing.size, framing.tiles_across)
    scale = framing.scales[0] if plain else random.triangular(*framing.scales, random.choice(framing.scales))
    shots = tuple(_draw_shot(random, source, tile, scale, frames) for _ in range(framing.tiles_across**2))
    if plain:
        first = Shot(0, shots[0].region, mirrored=False)
        return Reference(name, source, framing.size, frames, 30, (first, *shots[1:]))
    interlaced = random.random() < (0.14 if size_class in ("1080p", "sd") else 0.04)
    return Reference(
        name,
        source,
        framing.size,
        frames,
        fps=random.choice((25, 30) if interlaced else (15, 24, 25, 25, 30, 30, 30, 50, 60)),
        shots=shots,
        speed=1 if interlaced else random.choice((1, 1, 1, 1, 2)),
        interlaced=interlaced,
        grain=round(random.uniform(1, 4), 1) if random.random() < 0.15 else 0.0,
    )


def _draw_shot(random: Random, source: Source, tile: Size, scale: float, frames: int) -> Shot:
    width = min(round(tile.width / scale / 2) * 2, source.size.width)
    height = min(round(tile.height / scale / 2) * 2, source.size.height)
    left = random.randrange(0, source.size.width - width + 1, 2)
    top = random.randrange(0, source.size.height - height + 1, 2)
    start = random.randrange(max(source.frames - frames, source.frames // 2))
    return Shot(start, Region(left, top, width, height), mirrored=random.random() < 0.5)
