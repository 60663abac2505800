"""Read, scale and encode footage: what the sample, benchmark and corpus recipes share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import ColorRange
from numpy.typing import NDArray

from bsq.support.files import replacing

# 8-bit 4:2:0 in PyAV's layout: the luma rows, then both chroma planes packed into half as many rows.
Frame = NDArray[np.uint8]


class Size(NamedTuple):
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def pixels(self) -> int:
        return self.width * self.height


class Region(NamedTuple):
    """A rectangle of a frame. All four numbers are even, as 4:2:0 demands."""

    left: int
    top: int
    width: int
    height: int


QCIF = Size(176, 144)
HD_LINES = 700  # from here a picture counts as 720p and up, cropped ones too


def size_of(frame: Frame) -> Size:
    return Size(frame.shape[1], frame.shape[0] * 2 // 3)


def planes_of(frame: Frame) -> list[Frame]:
    """Views of Y, U and V."""
    width, height = size_of(frame)
    return [frame[:height], *frame[height:].reshape(2, height // 2, width // 2)]


def from_video_frame(frame: av.VideoFrame) -> Frame:
    return np.asarray(frame.to_ndarray(), np.uint8)


def to_video_frame(frame: Frame, number: int = 0, fps: int = 30) -> av.VideoFrame:
    result = av.VideoFrame.from_numpy_buffer(frame, format="yuv420p")
    result.pts = number
    result.time_base = Fraction(1, fps)
    return result


def read_frames(clip: Path, start: int = 0, count: int | None = None) -> Iterator[Frame]:
    """Up to `count` frames of a clip from frame `start`, as limited-range 4:2:0."""
    with av.open(str(clip)) as container:
        stop = None if count is None else start + count
        for frame in islice(container.decode(video=0), start, stop):
            yield from_video_frame(frame.reformat(format="yuv420p", dst_color_range=ColorRange.MPEG))


def crop(frame: Frame, region: Region) -> Frame:
    result = np.empty((region.height * 3 // 2, region.width), np.uint8)
    for target, source, step in zip(planes_of(result), planes_of(frame), (1, 2, 2), strict=True):
        left, top, width, height = (value // step for value in region)
        target[:] = source[top : top + height, left : left + width]
    return result


def scale(frames: Iterable[Frame], size: Size) -> Iterator[Frame]:
    """Bicubic scaling, up or down."""
    scaler = av.video.reformatter.VideoReformatter()
    for frame in frames:
        if size_of(frame) == size:
            yield frame
        else:
            scaled = scaler.reformat(to_video_frame(frame), *size, interpolation="BICUBIC", threads=1)
            yield from_video_frame(scaled)


def forth_and_back(frames: list[Frame], count: int) -> list[Frame]:
    """Exactly `count` frames, turning round at either end, so that a short clip neither freezes nor jumps."""
    cycle = frames + frames[-2:0:-1]
    return [cycle[number % len(cycle)] for number in range(count)]


def interlace(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Weave each two frames into one, so that its fields show different moments.

    Bottom field first: x264 takes the field order from each frame, and PyAV cannot mark one as top first.
    """
    remaining = iter(frames)
    for first, second in zip(remaining, remaining, strict=False):
        woven = first.copy()
        for target, source in zip(planes_of(woven), planes_of(second), strict=True):
            target[::2] = source[::2]
        yield woven


def encode_x264(
    frames: Iterable[Frame],
    size: Size,
    options: Mapping[str, str],
    fps: int = 30,
    pixel_format: str = "yuv420p",
) -> Iterator[av.Packet]:  # type: ignore[type-arg]
    """Annex B access units in decoding order; `pts` is the frame's number.

    `options` are those of FFmpeg's libx264 wrapper. One thread keeps the output reproducible.
    """
    encoder = av.CodecContext.create("libx264", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = size
    encoder.pix_fmt = pixel_format
    encoder.framerate = Fraction(fps)
    encoder.time_base = Fraction(1, fps)
    encoder.thread_count = 1
    encoder.options = dict(options)
    for number, frame in enumerate(frames):
        yield from encoder.encode(to_video_frame(frame, number, fps))
    yield from encoder.encode(None)


def annex_b(packets: Iterable[av.Packet]) -> bytes:  # type: ignore[type-arg]
    return b"".join(bytes(packet) for packet in packets)


def encode_in_two_passes(
    play: Callable[[], Iterable[Frame]], size: Size, options: Mapping[str, str], fps: int = 30
) -> bytes:
    """Annex B at the bitrate `options["b"]`, which one pass misses on a short clip."""
    with TemporaryDirectory() as scratch:
        shared = {**options, "stats": f"{scratch}/x264.log"}
        annex_b(encode_x264(play(), size, shared | {"flags": "+pass1"}, fps))
        return annex_b(encode_x264(play(), size, shared | {"flags": "+pass2"}, fps))


@contextmanager
def written_atomically(path: Path) -> Iterator[Path]:
    """A scratch path that becomes `path` on success, so that an interrupted run leaves no half file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        yield scratch
