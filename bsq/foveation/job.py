"""What one run is asked to do, checked before any of it is done."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .destinations import Y4M, check_picture_name, check_places, container_of
from .encoding import Encoding
from .errors import ArgumentError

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
            raise ArgumentError(f"the strength is a number of at least 0, not {self.strength}")
        if self.distance is not None and not 0 < self.distance < math.inf:
            raise ArgumentError(f"the distance is a positive number of picture heights, not {self.distance}")
        if self.distance is not None and self.thresholds is not None:
            raise ArgumentError("a JND table holds for one viewing distance, so give a table or a distance")
        if self.fps is not None and not 0.001 <= self.fps <= 1000:
            raise ArgumentError(f"the frame rate is a number from 0.001 to 1000, not {self.fps}")
        if self.overlay_frame < 0:
            raise ArgumentError(f"frames are numbered from 0, so there is no frame {self.overlay_frame}")
        if self.overlay:
            check_picture_name(self.overlay)
        check_places(self.outputs, self.source)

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
