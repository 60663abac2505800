"""SGQM: the error of luma gradients and of colour, in YIQ (Bae and Kim)."""

import numpy as np
from numpy.typing import ArrayLike

from ..frame import PEAK, Pair, Plane, enlarged, to_rgb
from .meter import Tally, sum_of_squares

# Of the horizontal and vertical gradients of Y, and of I and Q.
WEIGHTS = (0.75, 2.3, 3.6, 3.4)
RGB_TO_YIQ = np.array([[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]])


def sgqm(reference: ArrayLike, distorted: ArrayLike, *, halve: bool = False) -> float:
    """The simple gradient quality metric; give it RGB, or it sees no colour. Lower is better.

    `halve` first averages each 2x2 pixels.
    """
    return SgqmMeter(halve).once(reference, distorted)["sgqm"]


class SgqmMeter(Tally):
    metric = "sgqm"

    def __init__(self, halve: bool) -> None:
        super().__init__()
        self._halve = halve

    def measure(self, pair: Pair) -> tuple[float]:
        y, i, q = _error_in_yiq(pair)
        if self._halve:
            y, i, q = (_halved(enlarged(plane, y.shape)) for plane in (y, i, q))
        if not y.size:
            return (np.nan,)
        features = (
            sum_of_squares(np.diff(y, axis=1)) / y.size,
            sum_of_squares(np.diff(y, axis=0)) / y.size,
            sum_of_squares(i) / i.size,
            sum_of_squares(q) / q.size,
        )
        return (float(np.dot(WEIGHTS, features)),)


def _error_in_yiq(pair: Pair) -> tuple[Plane, Plane, Plane]:
    """On the scale of 8-bit RGB. Luma gives nothing to I and Q, so they keep the size of the chroma."""
    reference, distorted, coding = pair.reference, pair.distorted, pair.reference.coding
    shape = reference.cb.shape if reference.cb.shape == distorted.cb.shape else reference.y.shape
    cb, cr = (
        np.subtract(enlarged(first, shape), enlarged(second, shape), dtype=np.float32)
        for first, second in ((reference.cb, distorted.cb), (reference.cr, distorted.cr))
    )
    mixing = (RGB_TO_YIQ @ to_rgb(coding.matrix))[:, 1:] * (PEAK / coding.chroma_span)
    to_luma, i, q = (of_cb * cb + of_cr * cr for of_cb, of_cr in mixing.tolist())
    y = pair.error * (coding.peak / coding.luma_span)
    if coding.matrix != "bt601":  # whose luma is YIQ's
        y += enlarged(to_luma, y.shape)
    return y, i, q


def _halved(plane: Plane) -> Plane:
    rows = plane[:-1:2] + plane[1::2]
    return (rows[:, :-1:2] + rows[:, 1::2]) * np.float32(0.25)
