"""How libx264 and libx265 are set up."""

import struct
from dataclasses import dataclass
from fractions import Fraction

from av.sidedata.sidedata import Type as SideData

from ..errors import UsageError
from ..parsers.limits import HIGHEST_QP
from .output_format import OutputFormat

DEFAULT_QP = 27
PRESETS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow")
_LIBRARIES = {"h264": "libx264", "hevc": "libx265"}


@dataclass(frozen=True)
class Encoding:
    codec: str
    qp: int | None
    crf: float | None
    intra: bool
    preset: str

    def __post_init__(self) -> None:
        if self.codec not in _LIBRARIES:
            raise UsageError(f"the codec is h264 or hevc, not {self.codec!r}")
        if self.preset not in PRESETS:
            raise UsageError(f"the preset is one of {', '.join(PRESETS)}, not {self.preset!r}")
        if self.qp is not None and self.crf is not None:
            raise UsageError("give a QP or a CRF, not both")
        if self.qp is not None and self.qp not in range(HIGHEST_QP + 1):
            raise UsageError(f"the QP is a whole number from 0 to {HIGHEST_QP}, not {self.qp}")
        if self.crf is not None and not 0 <= self.crf <= HIGHEST_QP:
            raise UsageError(f"the CRF is a number from 0 to {HIGHEST_QP}, not {self.crf}")

    @property
    def library(self) -> str:
        return _LIBRARIES[self.codec]

    @property
    def depths(self) -> tuple[int, ...]:
        return (8, 10) if self.codec == "h264" else (8, 10, 12)

    def options(self, output_format: OutputFormat) -> dict[str, str]:
        """For FFmpeg's wrapper of the library."""
        # Left alone, both encoders give I frames a QP that is 3 lower than asked.
        settings = {"keyint": "1", "ipratio": "1"} if self.intra else {}
        settings |= self._hdr_settings(output_format)
        if self.codec == "hevc":
            # `info` is 2 kB of text, which would be repeated with every intra frame.
            settings |= {"log-level": "none", "info": "0"}
        else:
            # Without `force-cfr` the headers state the time base as the frame rate. It moves no timestamp.
            settings |= {"force-cfr": "1", "interlaced": str(int(output_format.is_interlaced))}
        joined = ":".join(f"{name}={value}" for name, value in settings.items())
        return {
            "preset": self.preset,
            f"{self.library[3:]}-params": joined,
            **self._quality(output_format.bits),
        }

    def _quality(self, bits: int) -> dict[str, str]:
        if self.crf is not None:
            return {"crf": str(self.crf)}
        qp = DEFAULT_QP if self.qp is None else int(self.qp)
        if self.codec == "h264" and qp:  # x264 counts from 6 lower for each further bit; its 0 is lossless
            qp += 6 * (bits - 8)
        return {"qp": str(qp)}

    def _hdr_settings(self, output_format: OutputFormat) -> dict[str, str]:
        display, light = (
            ("mastering-display", "cll") if self.codec == "h264" else ("master-display", "max-cll")
        )
        settings = {}
        if data := output_format.side_data.get(SideData.MASTERING_DISPLAY_METADATA):
            *numbers, has_primaries, has_luminance = struct.unpack_from("22i", data)
            if has_primaries and has_luminance:
                settings[display] = _mastering_display(list(map(Fraction, numbers[::2], numbers[1::2])))
        if data := output_format.side_data.get(SideData.CONTENT_LIGHT_LEVEL):
            settings[light] = "{},{}".format(*struct.unpack_from("2I", data))
        return settings


def _mastering_display(values: list[Fraction]) -> str:
    """From the fields of FFmpeg's AVMasteringDisplayMetadata, in the units of SMPTE ST 2086."""
    red, green, blue, white = (
        f"({round(x * 50000)},{round(y * 50000)})" for x, y in zip(values[0:8:2], values[1:8:2], strict=True)
    )
    darkest, brightest = (round(value * 10000) for value in values[8:])
    return f"G{green}B{blue}R{red}WP{white}L({brightest},{darkest})"
