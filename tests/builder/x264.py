"""Short streams from libx264, for what the builder cannot write: most of CABAC, and an encoder's own choices.

They are of real footage, which brings out more field pairs and small partitions than a drawn scene.
"""

import functools
from fractions import Fraction
from itertools import islice

import av
import numpy as np

from tests.support.paths import QCIF

_COMMON = "cpu-independent=1:crf=22:scenecut=0:b-adapt=0:bframes=3:partitions=all"


@functools.cache
def _footage():
    with av.open(QCIF) as container:
        return [frame.to_ndarray(format="rgb24") for frame in islice(container.decode(video=0), 60)]


def _picture(index, width, height, interlaced):
    """A pan over the sample. If interlaced, the left half is combed, so that both kinds of pairs pay."""
    rows = np.roll(_footage()[3 * index], (index, 2 * index), (0, 1))[-height:, :width].copy()
    if interlaced:
        rows[1::2, : width // 2] = np.roll(rows, 5 + index, 1)[1::2, : width // 2]
    return av.VideoFrame.from_ndarray(rows, format="rgb24")


def encode(parameters, *, profile=None, pixels="yuv420p", size=(176, 128), frames=9):
    """One group of pictures as an Annex B stream, with QP that varies within each."""
    encoder = av.CodecContext.create("libx264", "w")
    (encoder.width, encoder.height), encoder.pix_fmt = size, pixels
    encoder.time_base, encoder.thread_count = Fraction(1, 25), 1
    encoder.options = {"x264-params": f"{_COMMON}:{parameters}"}
    encoder.options |= {"profile": profile} if profile else {}
    packets = []
    for index in range(frames):
        frame = _picture(index, *size, "interlaced" in parameters).reformat(format=pixels)
        frame.pts = index
        packets += encoder.encode(frame)
    return b"".join(map(bytes, packets + encoder.encode(None)))
