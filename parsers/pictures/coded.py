"""A picture whose headers are read and whose macroblocks are not."""

from dataclasses import dataclass, field

from ..framing.nal import Break
from ..headers.slice_header import SliceHeader
from ..references.prediction import Prediction
from ..references.tracker import Placement
from .results import Problem


@dataclass(slots=True)
class CodedSlice:
    header: SliceHeader
    rbsp: bytes
    offset: int | None
    time: float | None
    pts: float | None
    old_x264: bool
    prediction: Prediction = field(default_factory=Prediction)
    serial: int = 0
    partitions: dict[int, tuple[bytes, int]] = field(default_factory=dict)  # by NAL type: RBSP, first bit

    @property
    def size(self) -> int:
        return len(self.rbsp) + sum(len(rbsp) for rbsp, _ in self.partitions.values())


@dataclass(slots=True)
class CodedPicture:
    index: int
    header: SliceHeader  # of its first slice
    placement: Placement
    is_key: bool
    lost_fields: int = 0  # just before it
    problems: list[Problem] = field(default_factory=list)
    slices: list[CodedSlice] = field(default_factory=list)
    breaks: list[Break] = field(default_factory=list)  # just before it
    sets: dict[bytes, None] = field(default_factory=dict)  # the RBSPs that a key picture or second field uses
    unit_bytes: int = 0
    padding_bytes: int = 0
    ticks: int | None = None


@dataclass(slots=True)
class Loss:
    """Pictures of which not even a header could be read."""

    header: SliceHeader  # of the last picture before them
    fields: int
    problems: list[Problem]
    breaks: list[Break]
