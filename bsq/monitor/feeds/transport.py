"""MPEG-TS that the probe reads itself, from a socket or a pipe, and hands to FFmpeg to unpack."""

import time
from collections.abc import Iterator

from ...errors import BsqError, NotH264Error
from ...inputs.container import live_options, unpack
from ...inputs.ffmpeg import open_container
from ...inputs.packed import SCRAMBLED
from ...inputs.sniff import TS_HEAD_BYTES, is_scrambled_ts
from .base import Discontinuity, Piece, pieces_of

PACKET_BYTES = 188
SYNC_BYTE = b"\x47"

# A sender that comes back with other PIDs would keep FFmpeg waiting for the old one for ever.
_STARVED_SECONDS = 5.0
_STARVED_READS = 10  # a probe that was itself held up has not read


def transport_pieces(chunks: Iterator[bytes | Discontinuity], index: int | None) -> Iterator[Piece]:
    """The demuxer starts afresh at a discontinuity, and when the video stops while other data goes on."""
    file = _ChunkFile(chunks)
    while file.next_stretch():
        had_video = False
        try:
            with open_container(file, live_options(), format="mpegts") as ts:
                for piece in pieces_of(unpack(ts, index)):
                    had_video = True
                    yield piece
                    file.video_seen()
        except BsqError as error:
            if not (file.discontinuity or file.error):  # or else the stretch was just too short to tell
                raise file.diagnosis(error) from None
        if file.error:
            break
        if file.starved and not had_video:
            raise file.diagnosis(NotH264Error("the transport stream announces video, but carries none"))
        if file.discontinuity or file.starved:
            yield file.discontinuity or Discontinuity()
    if file.error:
        raise file.error


class _ChunkFile:
    """A file for FFmpeg that ends at each discontinuity."""

    def __init__(self, chunks: Iterator[bytes | Discontinuity]) -> None:
        self.discontinuity: Discontinuity | None = None
        self.starved = False
        self.error: Exception | None = None  # of the source; raising it through FFmpeg would garble it
        self._chunks = chunks
        self._rest = self._head = b""
        self._exhausted = False
        self._hungry_since = 0.0
        self._hungry_reads = 0

    def next_stretch(self) -> bool:
        self.discontinuity, self.starved, self._head = None, False, b""
        self.video_seen()
        self._fill()
        return bool(self._rest or self.discontinuity)

    def video_seen(self) -> None:
        self._hungry_reads = 0

    def read(self, size: int) -> bytes:
        self._fill()
        data, self._rest = self._rest[:size], self._rest[size:]
        return data

    def diagnosis(self, error: BsqError) -> BsqError:
        if is_scrambled_ts(self._head):
            return BsqError(SCRAMBLED)
        if not any(SYNC_BYTE * 4 in self._head[start::PACKET_BYTES] for start in range(PACKET_BYTES)):
            return NotH264Error("what arrives is not MPEG-TS")
        return error

    def _fill(self) -> None:
        while not (self._rest or self.discontinuity or self.starved or self._exhausted):
            try:
                chunk = next(self._chunks, None)
            except Exception as error:
                chunk, self.error = None, error
            if chunk is None:
                self._exhausted = True
            elif isinstance(chunk, Discontinuity):
                self.discontinuity = chunk
            else:
                self._rest = chunk
                self._head += chunk[: TS_HEAD_BYTES - len(self._head)]
                self._note_read()

    def _note_read(self) -> None:
        now = time.monotonic()
        if not self._hungry_reads:
            self._hungry_since = now
        self._hungry_reads += 1
        self.starved = self._hungry_reads > _STARVED_READS and now - self._hungry_since > _STARVED_SECONDS
