"""Opens a file as a container, and names what FFmpeg leaves unsaid: scrambling, and a missing end."""

import math
from collections.abc import Iterator
from contextlib import ExitStack

from ..errors import BsqError, NotH264Error
from ..parsers.framing.nal import InputFault, Unit
from ..parsers.limits import MAX_PICTURE_BYTES
from . import sniff
from .opened import OpenedSource
from .rewind import Rewindable
from .truncation import cut_box, declared_length

SCRAMBLED = "the transport stream is encrypted (scrambled); decrypt it first"
_NO_INDEX = "the MP4 file is cut short or corrupt: its index (moov) cannot be read"


def open_packed(file: Rewindable, stream: int | None, stack: ExitStack) -> OpenedSource | None:
    """None for Annex B that does not open with a start code."""
    from .container import ENCRYPTED, UNPACKING, choose_stream, demux
    from .ffmpeg import open_container

    head = file.head(sniff.SHORT_HEAD_BYTES)
    if sniff.is_encrypted_mp4(head):
        raise BsqError(ENCRYPTED)
    cut = cut_box(file, head)
    if cut and cut.kind == b"moof":  # FFmpeg would give up the whole fragments before it too
        file.hide_from(cut.start)
    container = None
    file.allowance = MAX_PICTURE_BYTES  # FFmpeg would hold a packet whole, however long
    try:
        container = stack.enter_context(open_container(file, UNPACKING))
        if container.format.name == "h264":
            file.allowance = math.inf
            return None
        chosen, notice = choose_stream(container, stream)
    except BsqError as error:
        file.allowance = math.inf
        if container and not isinstance(error, NotH264Error):
            raise
        if (container is None and sniff.is_mp4(head)) or (cut and cut.kind == b"moov"):
            raise BsqError(_NO_INDEX) from None
        if not (container and container.streams.video):
            head = file.head(sniff.HEAD_BYTES)
            if sniff.is_scrambled_ts(head):
                raise BsqError(SCRAMBLED) from None
            if sniff.holds_sps(head):  # FFmpeg gives up on raw streams that are cut or use tools it lacks
                return None
        raise NotH264Error(str(error)) from None
    if not chosen.width and chosen.id in sniff.scrambled_pids(file.head(sniff.HEAD_BYTES)):
        raise BsqError(SCRAMBLED)
    units = _checked(demux(container, chosen), file, cut.end if cut else declared_length(head))
    return OpenedSource(container.format.name.partition(",")[0], units, notice)


def _checked(units: Iterator[Unit], file: Rewindable, declared: int | None) -> Iterator[Unit]:
    """A container's units, and why they ended early if the last of them does not say so."""
    from .container import packet_too_long

    unit = None
    for unit in units:
        if file.allowance >= 0:
            file.allowance = MAX_PICTURE_BYTES
        yield unit
    was_stopped, file.allowance = file.allowance < 0, math.inf
    if was_stopped:
        yield packet_too_long(file.tell())
    elif declared and not isinstance(unit, InputFault) and (length := file.length()) < declared:
        yield InputFault(f"the file is cut short: {length:,} of its {declared:,} bytes are there", length)
