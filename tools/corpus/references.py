"""References: the pristine frames, cut from a clip, that encodes are made from and judged against."""

import zlib
from dataclasses import dataclass

import numpy as np

from tools import footage
from tools.corpus.clips import FRAMES, Clip
from tools.footage import Frame, Region, Size


@dataclass(frozen=True)
class Reference:
    name: str
    clip: Clip
    # Which of the clip's decoded sizes it is cut from, and where.
    bound: Size
    start: int
    region: Region
    size: Size
    frames: int
    fps: int = 30
    backwards: bool = False
    # Source frames per frame, or per field when interlaced.
    speed: int = 1
    interlaced: bool = False
    # Standard deviation of added luma noise. The sources lost their camera noise to earlier compression.
    grain: float = 0.0
    # A factor on the luma's distance from its mean.
    contrast: float = 1.0

    @property
    def turns_round(self) -> bool:
        """Whether it is longer than its clip, and so plays a part of it backwards."""
        played = self.frames * self.speed * (2 if self.interlaced else 1)
        return self.start + played > min(self.clip.source.frames, FRAMES[self.bound])


def render(reference: Reference) -> list[Frame]:
    count = reference.frames * (2 if reference.interlaced else 1)
    clip = reference.clip.frames(reference.bound)[:: -1 if reference.backwards else 1]
    timeline = footage.forth_and_back(clip, reference.start + count * reference.speed)
    cropped = (
        footage.crop(frame, reference.region) for frame in timeline[reference.start :: reference.speed]
    )
    frames = list(footage.scale(cropped, reference.size))
    if reference.interlaced:
        frames = list(footage.interlace(frames))
    if reference.contrast != 1:
        _change_contrast(frames, reference.contrast)
    if reference.grain:
        _add_grain(frames, reference)
    return frames


def _change_contrast(frames: list[Frame], factor: float) -> None:
    mean = footage.planes_of(frames[0])[0].mean()
    levels = np.clip(np.rint(mean + factor * (np.arange(256) - mean)), 0, 255).astype(np.uint8)
    for frame in frames:
        luma = footage.planes_of(frame)[0]
        luma[:] = levels[luma]


def _add_grain(frames: list[Frame], reference: Reference) -> None:
    random = np.random.default_rng(zlib.crc32(reference.name.encode()))
    for frame in frames:
        luma = footage.planes_of(frame)[0]
        noise = random.standard_normal(luma.shape, np.float32) * reference.grain
        luma[:] = np.clip(np.rint(luma + noise), 0, 255)
