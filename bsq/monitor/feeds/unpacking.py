"""FFmpeg's demuxers, set up for a stream that has no end."""

from collections.abc import Iterator
from typing import Any

import av
from av.container import InputContainer

from ...inputs.container import choose_stream, demux
from .base import Notice, Piece

# FFmpeg holds back all that it reads while it looks at a stream, by default for 5 seconds or more.
QUICK_LOOK_SECONDS = 1.0


def open_live(target: Any, options: dict[str, str], look: float, **arguments: Any) -> InputContainer:
    options = {
        "analyzeduration": microseconds(look),
        # Without decoding times `look` never passes, so one key picture must satisfy FFmpeg.
        "skip_frame": "nokey",
        "fpsprobesize": "0",
        "max_ts_probe": "0",
        # As in `open_container`, so that both read the same.
        "fflags": "+nofillin",
        "ignore_editlist": "1",
        **options,
    }
    container: InputContainer = av.open(target, "r", options=options, metadata_errors="replace", **arguments)
    return container


def video_pieces(container: InputContainer, index: int | None) -> Iterator[Piece]:
    stream, notice = choose_stream(container, index)
    if notice:
        yield Notice(notice)
    yield from demux(container, stream)


def microseconds(seconds: float) -> str:
    return str(round(seconds * 1e6))
