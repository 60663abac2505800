"""What one run is asked to do, checked before any of it is done."""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..inputs.source import files_behind
from ..support.files import STANDARD_STREAM, check_outputs
from .destinations import Y4M, container_of, destinations
from .encoding import Encoding

_Y4M_DEPTHS = (8, 10, 12, 16)


@dataclass(frozen=True, kw_only=True)
class Job:
    source: str
    output: str
    encoding: Encoding
    strength: float
    distance: float | None
    thresholds: NDArray[np.float64] | None
    fps: float | None
    audio: bool
    y4m: str | None
    overlay: str | None
    overlay_frame: int

    def __post_init__(self) -> None:
        if not 0 <= self.strength < math.inf:
            raise UsageError(f"the strength is a number of at least 0, not {self.strength}")
        if self.distance is not None and not 0 < self.distance < math.inf:
            raise UsageError(f"the distance is a positive number of picture heights, not {self.distance}")
        if self.distance is not None and self.thresholds is not None:
            raise UsageError("a JND table holds for one viewing distance, so give a table or a distance")
        if self.fps is not None and not 0.001 <= self.fps <= 1000:
            raise UsageError(f"the frame rate is a number from 0.001 to 1000, not {self.fps}")
        if self.overlay_frame < 0:
            raise UsageError(f"frames are numbered from 0, so there is no frame {self.overlay_frame}")
        if STANDARD_STREAM in self.outputs and os.isatty(1):
            raise UsageError("standard output is a terminal; pipe the Y4M into a program, or name a file")
        check_outputs(destinations(self.output, self.y4m, self.overlay), files_behind(self.source))

    @property
    def outputs(self) -> list[str]:
        return [name for name in (self.output, self.y4m, self.overlay) if name]

    @property
    def videos(self) -> dict[str, str]:
        """The container of each, by name. The first is the main output."""
        return {self.output: container_of(self.output)} | ({self.y4m: Y4M} if self.y4m else {})

    @property
    def depths(self) -> tuple[int, ...]:
        return _Y4M_DEPTHS if container_of(self.output) == Y4M else self.encoding.depths
