"""Draws saliency and eccentricity over a frame."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..pixels.planes import Orientation
from .gaze import Gaze
from .saliency import PEAK
from .suppression import SALIENCY_STEPS
from .thresholds import ECCENTRICITIES

_BAR: dict[str, Any] = {"location": "bottom", "fraction": 0.05, "pad": 0.02, "aspect": 30}
_PANEL_AREA = 30.0  # square inches
_ECCENTRICITY_COLOURS = ("#fde725", "#35b779", "#31688e", "#440154")


def draw_overlay(
    path: Path, number: int, luma: NDArray[Any], gaze: Gaze, orientation: Orientation, pixel_aspect: float
) -> None:
    """Two panels, turned as a player would turn the frame."""
    coded: list[Any] = [luma, gaze.saliency, gaze.eccentricities]
    shown: list[Any] = [orientation.apply(each) for each in coded]
    luma, saliency, degrees = shown
    aspect = luma.shape[1] / luma.shape[0] * (1 / pixel_aspect if orientation.transposed else pixel_aspect)
    height = (_PANEL_AREA / aspect) ** 0.5
    figure = Figure(figsize=(2 * height * aspect + 0.5, height + 1.3), layout="constrained")
    left, right = figure.subplots(1, 2)
    extent = (0, aspect, 0, 1)
    for axes in (left, right):
        axes.imshow(luma, cmap="gray", extent=extent)
        axes.set_axis_off()

    left.set_title(f"Saliency, frame {number}")
    image = left.imshow(
        saliency, cmap="inferno", vmin=0, vmax=PEAK, alpha=0.6, extent=extent, interpolation="bilinear"
    )
    figure.colorbar(image, ticks=[0, *SALIENCY_STEPS, PEAK], label="higher draws the eye more", **_BAR)

    right.set_title("Eccentricity of each 8x8 block")
    steps = BoundaryNorm(np.arange(ECCENTRICITIES + 1) - 0.5, ECCENTRICITIES)
    colours = ListedColormap(_ECCENTRICITY_COLOURS)
    image = right.imshow(
        degrees, cmap=colours, norm=steps, alpha=0.55, extent=extent, interpolation="nearest"
    )
    bar = figure.colorbar(image, label="from the gaze (share of blocks); further loses more detail", **_BAR)
    shares = [f"{degree}° ({np.mean(degrees == degree):.0%})" for degree in range(ECCENTRICITIES)]
    bar.set_ticks(range(ECCENTRICITIES), labels=shares)
    bar.minorticks_off()
    figure.savefig(path, dpi=120)
