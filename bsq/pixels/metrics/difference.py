"""The plain measures of luma error."""

from numpy.typing import ArrayLike

from ..frame import PEAK, Pair
from .meter import Numbers, Series, Tally, sum_of_squares


def mse(reference: ArrayLike, distorted: ArrayLike) -> float:
    """Mean squared error of luma. Lower is better."""
    return DifferenceMeter().once(reference, distorted)["mse"]


def psnr(reference: ArrayLike, distorted: ArrayLike) -> float:
    """Peak signal-to-noise ratio of luma in dB, infinite without error. Higher is better."""
    return DifferenceMeter().once(reference, distorted)["psnr"]


def snr(reference: ArrayLike, distorted: ArrayLike) -> float:
    """The reference's mean square over the error's in dB, infinite without error. Higher is better."""
    return DifferenceMeter().once(reference, distorted)["snr"]


def chebyshev(reference: ArrayLike, distorted: ArrayLike) -> float:
    """The largest absolute error of luma. Lower is better."""
    return DifferenceMeter().once(reference, distorted)["chebyshev"]


class DifferenceMeter(Tally):
    def measure(self, pair: Pair) -> tuple[float, float, float]:
        error = pair.error
        largest = float(max(abs(error.max()), abs(error.min())))
        return sum_of_squares(pair.reference.luma) / error.size, sum_of_squares(error) / error.size, largest

    def figures(self, columns: Numbers) -> dict[str, Series]:
        signal, noise, largest = columns
        return {
            "mse": Series.averaged(noise),
            "psnr": Series.in_decibels(PEAK**2, noise),
            "snr": Series.in_decibels(signal, noise),
            "chebyshev": Series(largest, float(largest.max())),
        }
