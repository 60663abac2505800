"""What the parser gives its callers. Imports nothing heavy."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..framing.nal import Break
from ..headers.pps import Pps
from ..headers.sps import Sps
from ..headers.vui import SQUARE
from ..measures.steps import StepOffsets

if TYPE_CHECKING:
    from ..measures.changes import Changes
    from ..measures.propagation import PropagatedSums

CHROMA_FORMATS = ("4:0:0", "4:2:0", "4:2:2", "4:4:4")  # by chroma_format_idc
PROFILES = {
    44: "CAVLC 4:4:4",
    66: "Baseline",
    77: "Main",
    88: "Extended",
    100: "High",
    110: "High 10",
    122: "High 4:2:2",
    244: "High 4:4:4",
}


@dataclass(slots=True)
class Picture:
    """The counts of one coded frame or field. docs/formats.md defines each."""

    index: int
    structure: str
    poc: int
    type: str
    mbs: int
    intra_mbs: int
    skip_mbs: int
    qp_mean: float
    bs0: int
    bs1: int
    bs2: int
    bs3: int
    bs4: int
    inner8x8: int
    switched_off: int
    edges: int
    slices: int
    slice_bytes: int
    qp_min: int
    qp_max: int
    qp_std: float
    qp_inherited: float
    direct_mbs: int
    mbs_16x16: int
    mbs_16x8: int
    mbs_8x8: int
    mbs_sub8x8: int
    transform8x8_mbs: int
    field_mbs: int
    motion_mean: float
    mvds: int
    mvd_mean: float
    motion_bits: int
    residual_bits: int
    coded_blocks: int
    coefficients: int
    coefficient_ones: int
    coefficient_sum: int
    chroma_coefficients: int
    lost_mbs: int
    damaged_share: float
    # In seconds. They are the container's doing, so two pictures may be equal without them.
    time: float | None = field(default=None, compare=False)
    pts: float | None = field(default=None, compare=False)
    dts: float | None = field(default=None, compare=False)


class Format(NamedTuple):
    """What the parameter sets say of the video."""

    width: int
    height: int
    profile: str
    level: str
    chroma: str
    bit_depth: int
    entropy: str
    interlaced: bool
    frame_rate: float | None
    frame_mbs: int
    fixed_frame_rate: bool = False
    pixel_aspect: tuple[int, int] = SQUARE  # a container may overrule it
    rotation: int = 0  # degrees clockwise, by which a container has it turned for display

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @classmethod
    def of(cls, pps: Pps) -> "Format":
        sps = pps.sps
        is_1b = sps.level_idc == 9 or (
            sps.level_idc == 11 and sps.profile_idc < 100 and sps.constraint_flags[3]
        )
        return cls(
            width=sps.width,
            height=sps.height,
            profile=PROFILES.get(sps.profile_idc, f"profile_idc {sps.profile_idc}"),
            level="1b" if is_1b else f"{sps.level_idc / 10:g}",
            chroma=CHROMA_FORMATS[sps.chroma_format_idc],
            bit_depth=sps.bit_depth_luma,
            entropy="CABAC" if pps.cabac else "CAVLC",
            interlaced=not sps.frame_mbs_only,
            frame_rate=sps.vui.frame_rate,
            frame_mbs=sps.width_mbs * sps.height_mbs,
            fixed_frame_rate=sps.vui.fixed_frame_rate,
            pixel_aspect=sps.vui.pixel_aspect,
        )


class Problem(NamedTuple):
    """One piece of damage."""

    picture: int  # its index; for damage between pictures, that of the next
    offset: int | None  # in bytes: of the NAL unit, or in a container of its packet
    macroblock: int | None  # the address at which the slice starts
    cause: str


class PictureDetail(NamedTuple):
    """Macroblocks as [row, column]; a field has only its own rows, and an MBAFF pair lies in two."""

    sps: Sps
    records: Any  # MACROBLOCK; where `lost`, they hold leftovers
    edge_masks: Any  # [row, column, MAP_COLUMNS]
    lost: Any


@dataclass(slots=True)
class PictureResult:
    """A picture, or the time of pictures that were lost."""

    format: Format
    fields: int  # how long it lasts: 2 for a frame
    picture: Picture | None = None  # None if nothing of it could be read
    arrived: bool = True
    second_field: bool = False
    is_key: bool = False  # reading could start here
    # Of a key picture or a second field: its parameter sets and slices, which a decoder needs.
    key_rbsps: Sequence[bytes] = ()
    time: float | None = None  # of its packet
    unit_bytes: int = 0  # of all its access unit's NAL units
    problems: list[Problem] = field(default_factory=list)
    propagated: "PropagatedSums | None" = None
    changes: "Changes | None" = None  # None also for a B picture that is no reference
    concealments: float = 0.0  # how many losses lie on top of each other, on average over its area
    steps: StepOffsets | None = None
    detail: PictureDetail | None = None  # if it was asked for
    slice_bytes: int = 0  # that arrived, readable or not
    padding_bytes: int = 0  # filler data, cabac_zero_words and emulation prevention
    ticks: int | None = None  # of the VUI's clock, by its pic_struct
    breaks: list[Break] = field(default_factory=list)  # what the container knows of a loss
    # A `MediaTimeline` fills in the rest. The times stay None if the frame rate is unknown.
    frame: int = 0  # the number of frames that arrived before
    start: float | None = None  # in media time: seconds from the stream's start, in decoding order
    seconds: float | None = None  # until the next result
    is_timed: bool = False  # whether timestamps gave those seconds
    # How many frames of change its damaged area has missed. Without a picture: the held one, at the start.
    stale_frames: float = 0.0
    cause: str | None = None  # of its loss or damage, where the container knows it

    @property
    def is_missing(self) -> bool:
        """Whether it stands for time without pictures."""
        return not self.arrived and self.fields > 0 and self.seconds != 0

    @property
    def starts_frame(self) -> bool:
        return self.arrived and not self.second_field

    @property
    def damaged_fields(self) -> float:
        return self.fields * (self.picture.damaged_share if self.picture else 1.0)
