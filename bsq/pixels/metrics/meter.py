"""What all metrics share: how frames go in, and how figures come out."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Sequence
from contextlib import closing
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..frame import Pair, Plane

Numbers: TypeAlias = NDArray[np.float64]


class Series(NamedTuple):
    """One metric over a sequence. NaN is undefined; infinity is a ratio to no error."""

    frames: Numbers
    pooled: float

    @classmethod
    def averaged(cls, frames: Numbers) -> "Series":
        """Pooled by the mean of the frames that have a value."""
        defined = frames[~np.isnan(frames)]
        return cls(frames, float(defined.mean()) if defined.size else np.nan)

    @classmethod
    def in_decibels(cls, signal: ArrayLike, noise: Numbers) -> "Series":
        """Pooled as FFmpeg pools PSNR: the powers are averaged, not the decibels."""
        return cls(decibels(signal, noise), float(decibels(np.mean(np.asarray(signal)), noise.mean())))


class Meter(ABC):
    """Takes the pairs of a sequence one by one, and keeps no picture."""

    @abstractmethod
    def add(self, pair: Pair) -> None: ...

    @abstractmethod
    def finish(self) -> dict[str, Series]:
        """The figures by metric, after at least one pair."""

    def close(self) -> None:  # noqa: B027
        """Frees what it holds, finished or not."""

    def once(self, reference: ArrayLike, distorted: ArrayLike) -> dict[str, float]:
        """The figures of one pair of arrays."""
        with closing(self):
            self.add(Pair.of_arrays(reference, distorted))
            return {name: series.pooled for name, series in self.finish().items()}


class Tally(Meter):
    """A meter that reduces each pair to a few numbers, and works out its figures from those."""

    metric: ClassVar[str]

    def __init__(self) -> None:
        self._numbers = array("d")
        self._count = 0

    @abstractmethod
    def measure(self, pair: Pair) -> Sequence[float]: ...

    def figures(self, columns: Numbers) -> dict[str, Series]:
        """`columns[i]` holds the `i`th number of every pair. Most meters have one number, and average it."""
        return {self.metric: Series.averaged(columns[0])}

    def add(self, pair: Pair) -> None:
        self._numbers.extend(self.measure(pair))
        self._count += 1

    def finish(self) -> dict[str, Series]:
        return self.figures(np.frombuffer(self._numbers).reshape(self._count, -1).T)


def decibels(signal: ArrayLike, noise: ArrayLike) -> Numbers:
    """Infinite where there is no noise, whatever the signal."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.equal(noise, 0), np.inf, 10 * np.log10(np.divide(signal, noise)))


def sum_of_squares(plane: Plane) -> float:
    """Single precision is quick, and is enough for the sum of one row."""
    return float(np.einsum("ij,ij->i", plane, plane).sum(dtype=np.float64))
