"""From FFmpeg's frames, in any pixel format and orientation, to upright planes."""

import sys
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, ColorTrc, VideoReformatter

from .frame import Codes

HDR_CURVES: dict[int, str] = {ColorTrc.SMPTE2084: "PQ", ColorTrc.ARIB_STD_B67: "HLG"}
# By their numbers in H.273.
_MATRIX_NAMES = {1: "bt709", 4: "fcc", 5: "bt601", 6: "bt601", 7: "smpte240m", 9: "bt2020"}
_UNSTATED_MATRICES = (0, 2, 3)
_DEPTHS = (8, 9, 10, 12, 14, 16)
_BYTE_ORDER = "le" if sys.byteorder == "little" else "be"


class PlanarFormat(NamedTuple):
    """A planar pixel format."""

    family: str  # gbrp, gray, yuv420p, yuv422p...
    bits: int

    @classmethod
    def holding(cls, video: av.VideoFormat) -> "PlanarFormat":
        """The one that holds a format's samples, alpha aside."""
        colours = [component for component in video.components if not component.is_alpha]
        deepest = max(component.bits for component in colours)
        bits = next((depth for depth in _DEPTHS if depth >= deepest), _DEPTHS[-1])
        if video.is_rgb or video.has_palette or video.name.startswith("xyz"):
            return cls("gbrp", bits)
        if len(colours) == 1:
            return cls("gray", bits)
        subsampling = (4 // video.chroma_width(4), 4 // video.chroma_height(4))
        return cls({(2, 2): "yuv420p", (2, 1): "yuv422p"}.get(subsampling, "yuv444p"), bits)

    @property
    def name(self) -> str:
        return self.family if self.bits == 8 else f"{self.family}{self.bits}{_BYTE_ORDER}"


class Orientation(NamedTuple):
    """What a player does to the picture, in this order."""

    transposed: bool = False
    upside_down: bool = False
    mirrored: bool = False

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "Orientation":
        """From the display matrix, which also carries an image's EXIF orientation."""
        matrix = frame.side_data.get("DISPLAYMATRIX")
        if matrix is None:
            return cls()
        a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        return cls(True, b < 0, c < 0) if abs(b) > abs(a) else cls(False, d < 0, a < 0)

    def __str__(self) -> str:
        quarters = {(True, False, True): 90, (False, True, True): 180, (True, True, False): 270}
        return f"turned {quarters[self]} degrees clockwise" if self in quarters else "mirrored"

    def apply(self, plane: Codes) -> Codes:
        plane = plane.T if self.transposed else plane
        return plane[:: -1 if self.upside_down else 1, :: -1 if self.mirrored else 1]

    def size(self, width: int, height: int) -> tuple[int, int]:
        return (height, width) if self.transposed else (width, height)


def stated_full_range(frame: av.VideoFrame) -> bool | None:
    if frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj"):
        return True
    return False if frame.color_range == ColorRange.MPEG else None


def stated_matrix(frame: av.VideoFrame) -> str | None:
    number = frame.colorspace
    return None if number in _UNSTATED_MATRICES else _MATRIX_NAMES.get(number, f"matrix {number}")


def samples_of(frame: av.VideoFrame) -> list[Codes]:
    """Views of a planar frame's planes, without the padding of their rows."""
    sample = np.uint8 if frame.format.components[0].bits == 8 else np.uint16
    return [
        np.frombuffer(memoryview(plane), sample).reshape(plane.height, -1)[:, : plane.width]
        for plane in frame.planes
    ]


class Unpacker:
    """Makes frames planar and scales them, and leaves their levels alone. It keeps FFmpeg's scaler warm."""

    def __init__(self) -> None:
        self._reformatter = VideoReformatter()

    def __call__(
        self, frame: av.VideoFrame, planar_format: PlanarFormat, size: tuple[int, int]
    ) -> list[Codes]:
        is_ready = frame.format.name.replace("yuvj", "yuv") == planar_format.name
        if is_ready and size == (frame.width, frame.height) and frame.planes[0].line_size > 0:
            return samples_of(frame)
        # Told the same range and matrix for both sides, the scaler converts neither.
        is_full = planar_format.family in ("gbrp", "gray") or stated_full_range(frame)
        levels = ColorRange.JPEG if is_full else ColorRange.MPEG
        planar = self._reformatter.reformat(
            frame,
            *size,
            planar_format.name,
            src_colorspace=Colorspace.ITU601,
            dst_colorspace=Colorspace.ITU601,
            src_color_range=levels,
            dst_color_range=levels,
            interpolation="BICUBIC",
            threads=1,
        )
        return samples_of(planar)
