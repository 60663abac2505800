"""References: the pristine frames, cut from a source, that encodes are made from and judged against."""

import zlib
from dataclasses import dataclass
from math import isqrt
from pathlib import Path

import numpy as np

from tools import footage
from tools.corpus.sources import Source
from tools.footage import Frame, Region, Size


@dataclass(frozen=True)
class Shot:
    """A part of a source, in time and space."""

    start: int
    region: Region
    mirrored: bool


@dataclass(frozen=True)
class Reference:
    name: str
    source: Source
    size: Size
    frames: int
    fps: int
    # One shot fills the frame. Four or nine tile it, which gives large frames of clean pixels from a small
    # source without mixing contents.
    shots: tuple[Shot, ...]
    # Source frames per frame, or per field when interlaced.
    speed: int = 1
    interlaced: bool = False
    # Standard deviation of added luma noise. The sources lost their camera noise to earlier compression.
    grain: float = 0.0

    @property
    def tiles_across(self) -> int:
        return isqrt(len(self.shots))

    @property
    def tile(self) -> Size:
        return tile_size(self.size, self.tiles_across)

    @property
    def source_scale(self) -> float:
        return self.tile.height / self.shots[0].region.height


def tile_size(size: Size, across: int) -> Size:
    """Rounded up to even numbers; the last row and column of tiles are cut to fit."""
    return Size(*(-(-length // (2 * across)) * 2 for length in size))


def render(reference: Reference, sources: Path) -> list[Frame]:
    count = reference.frames * (2 if reference.interlaced else 1)
    needed = max(shot.start for shot in reference.shots) + count * reference.speed
    clip = list(footage.read_frames(sources / reference.source.name, count=needed))
    timeline = footage.forth_and_back(clip, needed)
    tiles = [
        _render_shot(shot, timeline[shot.start :: reference.speed][:count], reference.tile)
        for shot in reference.shots
    ]
    frames = [_join(moment, reference) for moment in zip(*tiles, strict=True)]
    if reference.interlaced:
        frames = list(footage.interlace(frames))
    if reference.grain:
        _add_grain(frames, reference)
    return frames


def _render_shot(shot: Shot, frames: list[Frame], size: Size) -> list[Frame]:
    scaled = list(footage.scale((footage.crop(frame, shot.region) for frame in frames), size))
    if shot.mirrored:
        for frame in scaled:
            for plane in footage.planes_of(frame):
                plane[:] = plane[:, ::-1]
    return scaled


def _join(tiles: tuple[Frame, ...], reference: Reference) -> Frame:
    across = reference.tiles_across
    joined = np.empty((reference.size.height * 3 // 2, reference.size.width), np.uint8)
    for index, plane in enumerate(footage.planes_of(joined)):
        parts = [footage.planes_of(tile)[index] for tile in tiles]
        whole = np.block([parts[row * across : (row + 1) * across] for row in range(across)])
        plane[:] = whole[: plane.shape[0], : plane.shape[1]]
    return joined


def _add_grain(frames: list[Frame], reference: Reference) -> None:
    random = np.random.default_rng(zlib.crc32(reference.name.encode()))
    for frame in frames:
        luma = footage.planes_of(frame)[0]
        noise = random.standard_normal(luma.shape, np.float32) * reference.grain
        luma[:] = np.clip(np.rint(luma + noise), 0, 255)
