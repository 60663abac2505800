"""Pixels as a JPEG image of limited size."""

import io
import math

import numpy as np
from av import VideoFrame
from numpy.typing import NDArray
from PIL import Image

_MOST_PIXELS = 1920 * 1080
# Share of the width, and JPEG quality: tried in turn until an image is small enough.
_FINENESS = ((1, 92), (1, 80), (0.8, 75), (0.6, 70), (0.4, 60), (0.2, 50))


def jpeg(rgb: NDArray[np.uint8], most_bytes: int, most_pixels: int = _MOST_PIXELS) -> bytes:
    height, width, _ = rgb.shape
    frame = VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")
    for share, quality in _FINENESS:
        scale = share * min(math.sqrt(most_pixels / (width * height)), 1)
        scaled = frame.reformat(math.ceil(scale * width), math.ceil(scale * height), interpolation="AREA")
        file = io.BytesIO()
        image = Image.fromarray(np.ascontiguousarray(scaled.to_ndarray()))
        image.save(file, "jpeg", quality=quality, subsampling=0)  # edges are thin and coloured
        if len(file.getvalue()) <= most_bytes:
            break
    return file.getvalue()
