"""Brings two inputs to one size and coding, and says what that took."""

import math

import av
from av.video.reformatter import ColorPrimaries

from .frame import MATRICES, Frame, Pair
from .planes import HDR_CURVES, stated_full_range, stated_matrix
from .video import Assumed, Video

_TALLEST_SD = 576
_WIDE_GAMUTS = (ColorPrimaries.BT2020, ColorPrimaries.SMPTE431, ColorPrimaries.SMPTE432)


class Matcher:
    """The common ground is the reference's first size, range and matrix, at the greater bit depth.

    `full_range` and `matrix` hold for an input that does not state its own.
    """

    def __init__(
        self, reference: Video, distorted: Video, full_range: bool | None, matrix: str | None
    ) -> None:
        self._reference, self._distorted = self._videos = reference, distorted
        self._coloured = [video for video in self._videos if video.planar_format.family.startswith("yuv")]
        self._is_range_given, self._is_matrix_given = full_range is not None, matrix is not None
        self.assumed = Assumed(full_range, matrix or self._likely_matrix())
        self._codings = [video.coding(video.first, self.assumed) for video in self._videos]
        first, second = self._codings
        # RGB converts to any matrix without loss; subsampled chroma does not.
        common_matrix = first.matrix if reference in self._coloured else second.matrix
        self._coding = first._replace(bits=max(first.bits, second.bits), matrix=common_matrix)

    def pair(self, reference: av.VideoFrame, distorted: av.VideoFrame) -> Pair:
        decoded = self._distorted.frame(distorted, self.assumed)
        if reference is distorted:
            return Pair(decoded, decoded, decoded)
        original = self._reference.frame(reference, self.assumed)
        return Pair(
            self._matched(self._reference, reference, original),
            self._matched(self._distorted, distorted, decoded),
            decoded,
        )

    def _matched(self, video: Video, picture: av.VideoFrame, frame: Frame) -> Frame:
        if frame.size != self._reference.size:
            frame = video.frame(picture, self.assumed, self._reference.size)
        return frame.recoded(self._coding)

    def _likely_matrix(self) -> str:
        """The other input's, or else what a player would take."""
        for video in self._coloured:
            if (matrix := stated_matrix(video.first)) and matrix in MATRICES:
                return matrix
        return "bt709" if self._coloured and min(self._coloured[0].size) > _TALLEST_SD else "bt601"

    @property
    def notices(self) -> list[str]:
        return [*self._size_notices(), *self._coding_notices(), *self._light_notices()]

    def _size_notices(self) -> list[str]:
        (width, height), (own_width, own_height) = self._reference.size, self._distorted.size
        if (width, height) == (own_width, own_height):
            return []
        notice = f"scaled from {own_width}x{own_height} to the reference's {width}x{height} (bicubic)"
        if not math.isclose(width / height, own_width / own_height, rel_tol=0.005):
            notice += "; the shapes differ, so if it was cropped, padded or turned the figures mean little"
        return [f"{self._distorted.name}: {notice}"]

    def _coding_notices(self) -> list[str]:
        first, second = self._codings
        notices = []
        if first.bits != second.bits:
            notices.append(f"the bit depths differ, {first.bits} and {second.bits}; the greater was used")
        if first.full_range != second.full_range:
            own, common = ("full", "limited") if second.full_range else ("limited", "full")
            notices.append(f"{self._distorted.name}: converted from {own} range to the reference's {common}")
            notices += [
                f"{video.name}: it states no range, and was taken as limited (see --range)"
                for video in self._coloured
                if stated_full_range(video.first) is None and not self._is_range_given
            ]
        if len(self._coloured) == 2 and first.matrix != second.matrix:
            notices.append(
                f"{self._distorted.name}: converted from {second.matrix} to the reference's {first.matrix}"
            )
        unstated = [video for video in self._coloured if stated_matrix(video.first) is None]
        if len(unstated) == 1 and not self._is_matrix_given:
            notices.append(
                f"{unstated[0].name}: it states no colour matrix, and was taken as {self.assumed.matrix} "
                "(see --matrix)"
            )
        return notices

    def _light_notices(self) -> list[str]:
        first, second = (HDR_CURVES.get(video.first.color_trc, "SDR") for video in self._videos)
        if first != second:
            return [f"the reference is {first} and the distorted input {second}; neither was converted"]
        if first != "SDR":
            return [f"the inputs are HDR ({first}); the metrics, made for SDR, saw their code values"]
        primaries = {video.first.color_primaries for video in self._videos} - {ColorPrimaries.UNSPECIFIED}
        if len(primaries) > 1 and primaries.intersection(_WIDE_GAMUTS):
            return ["the colour primaries differ; neither input was converted"]
        return []
