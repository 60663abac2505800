"""FFmpeg's reading of a stream, as a second opinion."""

from typing import NamedTuple

import av
import numpy as np


def decode(data):
    """The frames in output order, with QP and motion as side data. Any fault in the stream raises."""
    decoder = av.CodecContext.create("h264", "r")
    decoder.thread_count = 1
    decoder.options = {"export_side_data": "venc_params+mvs", "err_detect": "explode", "strict": "strict"}
    packets = [*decoder.parse(data), *decoder.parse(None), None]
    frames = [frame for packet in packets for frame in decoder.decode(packet)]
    assert frames and not any(frame.is_corrupt for frame in frames)
    return frames


def samples(frame, plane=0):
    data = frame.planes[plane]
    rows = np.frombuffer(data, np.uint8 if frame.format.components[0].bits == 8 else np.uint16)
    return rows.reshape(data.height, -1)[:, : data.width].astype(int)


def qps(frame):
    """QP_Y by macroblock row and column, without the offset for the bit depth."""
    with_offset = frame.side_data["VIDEO_ENC_PARAMS"].qp_map()
    return with_offset.astype(int) - 6 * (frame.format.components[0].bits - 8)


class Partition(NamedTuple):
    """Down to 8x8, with its first vector. In a list that only the rest of its macroblock uses, that is 0."""

    lx: int
    left: int
    top: int
    width: int
    height: int
    x: int
    y: int

    def vector(self, is_field):
        """In the macroblock's own units: FFmpeg gives 16x8 and 8x16 field partitions frame units."""
        return self.x, self.y // (2 if is_field and self.width != self.height else 1)


def partitions(frame):
    vectors = frame.side_data.get("MOTION_VECTORS")
    if vectors is None:
        return []
    columns = vectors.to_ndarray()[["source", "dst_x", "dst_y", "w", "h", "motion_x", "motion_y"]]
    return [
        Partition(int(source > 0), centre_x - width // 2, centre_y - height // 2, width, height, x, y)
        for source, centre_x, centre_y, width, height, x, y in columns.tolist()
    ]
