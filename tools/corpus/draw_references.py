"""Draw references at random: sizes, crops, segments and speeds of a clip."""

from dataclasses import dataclass
from random import Random

from tools.corpus.clips import FRAMES, HUGE, LARGE, SMALL, Clip
from tools.corpus.references import Reference
from tools.footage import Region, Size


@dataclass(frozen=True)
class SizeClass:
    sizes: tuple[Size, ...]
    lengths: tuple[int, ...]
    bound: Size
    # Whether to take the first size that the clip fills, rather than any.
    first_fit: bool = False
    detail: bool = False


def _sizes(text: str) -> tuple[Size, ...]:
    return tuple(Size(*map(int, size.split("x"))) for size in text.split())


SIZE_CLASSES = {
    "2160p": SizeClass(_sizes("3840x2160 2560x1440 2560x1280"), (30,), HUGE, first_fit=True),
    "1080p": SizeClass(_sizes("1920x1080"), (30, 37, 37, 58), LARGE),
    "720p": SizeClass(_sizes("1280x720 1280x704 1248x704"), (37, 58, 58), LARGE, first_fit=True),
    "sd": SizeClass(_sizes("640x480 704x576 720x480 848x480 960x540"), (31, 60, 60), LARGE),
    # A part of a large picture at about its own scale: a new content, at a small picture's cost.
    "detail": SizeClass(
        _sizes("320x240 352x288 416x240 480x272 480x272 640x352"), (37, 58, 58), LARGE, detail=True
    ),
    "360p": SizeClass(_sizes("640x360 640x352"), (60, 90, 120), SMALL),
    "cif": SizeClass(_sizes("352x288 352x288 320x180 320x240 416x240 480x272"), (60, 90, 120), SMALL),
    "qcif": SizeClass(_sizes("176x144 176x144 176x144 256x144 240x160 128x96"), (60, 90, 120, 240), SMALL),
}
_LARGEST_ZOOM = 2.5


def _scales(clip: Clip, size: Size, drawn: SizeClass) -> tuple[float, float]:
    """The least and the most by which the decoded clip may be scaled to fill `size` and look clean."""
    decoded = clip.size(drawn.bound)
    least = max(size.width / decoded.width, size.height / decoded.height)
    clean = clip.source.largest_clean_scale * clip.source.size.height / decoded.height
    if drawn.detail:
        return max(least, min(clean, 1) / _LARGEST_ZOOM), min(clean, 1)
    return least, min(clean, 1, _LARGEST_ZOOM * least)


def fitting_sizes(clip: Clip, size_class: str) -> list[Size]:
    drawn = SIZE_CLASSES[size_class]
    ranges = [(size, *_scales(clip, size, drawn)) for size in drawn.sizes]
    return [size for size, least, most in ranges if least <= most][: 1 if drawn.first_fit else None]


def draw_reference(random: Random, name: str, clip: Clip, size_class: str) -> Reference:
    drawn = SIZE_CLASSES[size_class]
    size, decoded = random.choice(fitting_sizes(clip, size_class)), clip.size(drawn.bound)
    available = min(clip.source.frames, FRAMES[drawn.bound])
    # Turning round more than once would teach nothing new.
    frames = min(random.choice(drawn.lengths), 2 * available)
    scales = _scales(clip, size, drawn)
    scale = random.choice((scales[drawn.detail], random.uniform(*scales)))
    width = min(round(size.width / scale / 2) * 2, decoded.width)
    height = min(round(size.height / scale / 2) * 2, decoded.height)
    left = random.randrange(0, decoded.width - width + 1, 2)
    top = random.randrange(0, decoded.height - height + 1, 2)
    interlaced = random.random() < {"1080p": 0.1, "sd": 0.25, "cif": 0.04, "detail": 0.05}.get(size_class, 0)
    return Reference(
        name,
        clip,
        drawn.bound,
        random.randrange(max(available - frames, 1)),
        Region(left, top, width, height),
        size,
        frames,
        fps=random.choice((25, 30) if interlaced else (15, 24, 25, 25, 30, 30, 30, 50, 60)),
        backwards=random.random() < 0.3,
        speed=1 if interlaced else random.choice((1, 1, 1, 1, 2)),
        interlaced=interlaced,
        grain=round(random.uniform(1, 4), 1) if random.random() < 0.12 else 0.0,
        contrast=round(random.uniform(0.5, 1.6), 2) if drawn.detail and random.random() < 0.3 else 1.0,
    )
