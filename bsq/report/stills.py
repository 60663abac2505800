"""A moment as JPEG images: the decoded frame, and its maps over it."""

import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from av import VideoFrame
from matplotlib.figure import Figure
from matplotlib.image import imsave
from numpy.typing import NDArray

from ..inspection.drawing import draw_map
from ..inspection.maps import Maps
from .style import chart_style, data_uri

_INCHES = 4.4
_PICTURE_SHARE = 0.8  # of the width; the key takes the rest
_KEY_INCHES = 1.5
_MOST_PIXELS = 1280 * 720
# Share of the width, and JPEG quality: tried in turn until an image is small enough.
_FINENESS = ((1, 90), (1, 75), (0.7, 75), (0.5, 70), (0.35, 60), (0.2, 50))


def frame_image(rgb: NDArray[np.uint8], most_bytes: int) -> str:
    height, width, _ = rgb.shape
    frame = VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")

    def save(file: io.BytesIO, share: float, jpeg: dict[str, Any]) -> None:
        scale = min(share * math.sqrt(2.25 * _MOST_PIXELS / (width * height)), 1)
        scaled = frame.reformat(math.ceil(scale * width), math.ceil(scale * height), interpolation="AREA")
        imsave(file, np.ascontiguousarray(scaled.to_ndarray()), format="jpeg", pil_kwargs=jpeg)

    return _fitted(save, most_bytes)


def map_image(
    maps: Maps, name: str, rgb: NDArray[np.uint8] | None, qp_range: tuple[int, int], most_bytes: int
) -> str:
    width = _INCHES * _PICTURE_SHARE
    height = min(width * maps.height / maps.width, 3 * width)
    with chart_style():
        figure = Figure(figsize=(_INCHES, max(height, _KEY_INCHES)))
        axes = figure.add_axes((0, 0, _PICTURE_SHARE, 1), xticks=[], yticks=[], anchor="NW")
        axes.spines[:].set_visible(False)
        draw_map(axes, maps, name, rgb, qp_range=qp_range)
        for bar in axes.child_axes:  # type: ignore[attr-defined]
            bar.yaxis.get_major_locator().set_params(prune="both", nbins=7)  # the image would cut the ends
        dpi = math.sqrt(_MOST_PIXELS / (width * max(height, _KEY_INCHES)))
        return _fitted(
            lambda file, share, jpeg: figure.savefig(file, format="jpeg", dpi=share * dpi, pil_kwargs=jpeg),
            most_bytes,
        )


def _fitted(save: Callable[[io.BytesIO, float, dict[str, Any]], None], most_bytes: int) -> str:
    for share, quality in _FINENESS:
        file = io.BytesIO()
        save(file, share, {"quality": quality, "subsampling": 0, "optimize": True})  # edges are thin
        if len(file.getvalue()) <= most_bytes:
            break
    return data_uri("image/jpeg", file.getvalue())
