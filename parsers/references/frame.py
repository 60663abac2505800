"""A frame as the reference processes see it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

UNUSED, SHORT_TERM, LONG_TERM = range(3)
TOP, BOTTOM = 0, 1

# A slot names a frame for as long as it is a reference; motion data and traces refer to frames by slot.
REFERENCE_SLOTS = 32
NON_REFERENCE_SLOT = 32
LOST_SLOT = 33  # any reference that should be there and is not
EARLIER_SLOT = 34  # any reference from before the point where the recording starts
SLOTS = 35


@dataclass(eq=False)
class Frame:
    """A coded frame, a pair of fields, a single field, or a stand-in for a frame that did not come."""

    slot: int
    frame_num: int = 0
    pocs: list[int | None] = field(default_factory=lambda: [None, None])  # by parity
    marks: list[int] = field(default_factory=lambda: [UNUSED, UNUSED])
    long_term_index: int = 0
    coded_as_fields: bool = False
    storage: Any = None  # its macroblocks: the business of `pictures`

    @property
    def poc(self) -> int | None:
        top, bottom = self.pocs
        if top is None or bottom is None:
            return bottom if top is None else top
        return min(top, bottom)


class Reference(NamedTuple):
    """An entry of a reference list."""

    frame: Frame
    parity: int | None = None  # None: the whole frame

    @property
    def number(self) -> int:
        """The picture number of `motion.word`."""
        return 2 * self.frame.slot + (self.parity or 0)

    @property
    def poc(self) -> int:
        return (self.frame.poc if self.parity is None else self.frame.pocs[self.parity]) or 0

    @property
    def is_long_term(self) -> bool:
        return self.frame.marks[self.parity or 0] == LONG_TERM

    def mark(self, mark: int) -> None:
        for parity in (TOP, BOTTOM) if self.parity is None else (self.parity,):
            self.frame.marks[parity] = mark
