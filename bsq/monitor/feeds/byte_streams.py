"""A live stream that comes as bytes: through a pipe, TCP or plain HTTP."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack

from ...inputs import sniff
from ...inputs.formats import Live, open_file
from ...inputs.opened import SourceFacts
from ...inputs.rewind import Rewindable
from ...inputs.selection import Selection
from ...parsers.framing.nal import Unit
from .base import OtherVideo
from .other_codecs import AnyCodecReader

_CHUNK_BYTES = 1 << 18


def open_stream(
    file: Rewindable,
    selection: Selection,
    facts: SourceFacts,
    stack: ExitStack,
    ffmpeg_options: Mapping[str, str] | None = None,
) -> Iterator[Unit | OtherVideo | None]:
    """None stands for data without video, so that the reader can be stopped."""
    head = file.head(sniff.SHORT_HEAD_BYTES)
    if sniff.is_capture(head) or sniff.is_mp4(head) or not sniff.find_ts_packets(head):
        return open_file(file, selection, facts, stack, Live(time.monotonic, ffmpeg_options)).units
    selection.refuse_unused("program")
    file.commit()
    return _transport_stream(file, AnyCodecReader(selection, facts))


def _transport_stream(file: Rewindable, reader: AnyCodecReader) -> Iterator[Unit | OtherVideo | None]:
    while chunk := file.read(_CHUNK_BYTES):
        yield from reader.push(chunk, time.monotonic())
        yield from reader.other_video()
        yield None
    yield from reader.finish()
    yield from file.ending
