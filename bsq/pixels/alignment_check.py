"""Looks for the two mistakes that no header shows: frames out of step, and a range that is mislabelled."""

from collections import deque

import numpy as np

from ..support.text import counted
from .frame import PEAK, Pair, Plane

_SAMPLES_A_SIDE = 32
_WINDOW = 48  # frames kept from the start, and from the end
_FURTHEST_SHIFT = 12
_CONVINCING = 0.5  # an explanation must leave at most this share of the squared error
_BLACK, _SPAN = 16, 219


class AlignmentCheck:
    def __init__(self) -> None:
        self._start: list[Plane] = []
        self._end: deque[Plane] = deque(maxlen=_WINDOW)

    def add(self, pair: Pair) -> None:
        # An odd step, so that the samples do not all lie alike in the coder's blocks.
        down, across = (side // _SAMPLES_A_SIDE | 1 for side in pair.reference.y.shape)
        frames = (pair.reference, pair.distorted)
        samples = np.array([frame.luma[::down, ::across].ravel() for frame in frames])
        self._end.append(samples)
        if len(self._start) < _WINDOW:
            self._start.append(samples)

    def notices(self, offset: int) -> list[str]:
        start, end = (np.stack(list(window), axis=1) for window in (self._start, self._end))
        if shift := _better_shift(*start):
            return [f"the frames seem out of step: they match better with --offset {offset + shift}"]
        if shift := _better_shift(*end):
            what = f"lost {counted(shift, 'frame')}" if shift > 0 else f"gained {counted(-shift, 'frame')}"
            return [f"the frames fall out of step: the distorted input seems to have {what} (see --by-time)"]
        reference, distorted = np.concatenate([start, end], axis=1)
        for change, guess in (
            ("stretched from limited to full", ((reference - _BLACK) * PEAK / _SPAN).clip(0, PEAK)),
            ("squeezed from full to limited", reference * _SPAN / PEAK + _BLACK),
        ):
            if _explains(guess, reference, distorted):
                return [f"the distorted levels seem {change} range: one input's range may be mislabelled"]
        return []


def _better_shift(reference: Plane, distorted: Plane) -> int:
    """How many frames later in the reference the distorted frames are found; 0 if that is not clear."""
    count = len(reference)
    reach = min(_FURTHEST_SHIFT, count // 3)
    errors = {0: np.inf}
    for shift in sorted(range(-reach, reach + 1), key=abs):
        kept = np.arange(max(-shift, 0), count - max(shift, 0))
        if _explains(reference[kept + shift], reference[kept], distorted[kept]):
            errors[shift] = _squared_error(reference[kept + shift], distorted[kept])
    return min(errors, key=errors.__getitem__)


def _explains(guess: Plane, reference: Plane, distorted: Plane) -> bool:
    return _squared_error(guess, distorted) < _CONVINCING * _squared_error(reference, distorted)


def _squared_error(first: Plane, second: Plane) -> float:
    return float(np.mean(np.square(first - second)))
