"""MPEG-TS that the probe reads itself, from a socket or a pipe, and hands to FFmpeg to unpack."""

import time
from collections.abc import Iterator

import av

from ...errors import BsqError, NotH264Error
from ...inputs.sniff import TS_HEAD_BYTES, is_scrambled_ts
from .base import Piece, Seam
from .unpacking import QUICK_LOOK_SECONDS, open_live, video_pieces

PACKET_BYTES = 188
SYNC_BYTE = b"\x47"

# A sender that comes back with other PIDs would keep FFmpeg waiting for the old one for ever.
_STARVED_SECONDS = 5.0
_STARVED_READS = 10  # a probe that was itself held up has not read


def transport_pieces(chunks: Iterator[bytes | Seam], index: int | None) -> Iterator[Piece]:
    """The demuxer starts afresh after each seam, and when the video stops while other data goes on."""
    file = _ChunkFile(chunks)
    while file.next_stretch():
        had_video = False
        try:
            with open_live(file, {"protocol_whitelist": "none"}, QUICK_LOOK_SECONDS, format="mpegts") as ts:
                for piece in video_pieces(ts, index):
                    had_video = True
                    yield piece
                    file.video_seen()
        except (av.FFmpegError, NotH264Error) as error:
            if not (file.seam or file.error):  # or else the stretch was just too short to tell
                raise file.diagnosis(error) from None
        if file.error:
            break
        if file.starved and not had_video:
            raise file.diagnosis(NotH264Error("the transport stream announces video, but carries none"))
        if file.seam or file.starved:
            yield file.seam or Seam()
    if file.error:
        raise file.error


class _ChunkFile:
    """A file for FFmpeg that ends at each seam."""

    def __init__(self, chunks: Iterator[bytes | Seam]) -> None:
        self.seam: Seam | None = None
        self.starved = False
        self.error: Exception | None = None  # of the source; raising it through FFmpeg would garble it
        self._chunks = chunks
        self._rest = self._head = b""
        self._exhausted = False
        self._hungry_since = 0.0
        self._hungry_reads = 0

    def next_stretch(self) -> bool:
        self.seam, self.starved, self._head = None, False, b""
        self.video_seen()
        self._fill()
        return bool(self._rest or self.seam)

    def video_seen(self) -> None:
        self._hungry_reads = 0

    def read(self, size: int) -> bytes:
        self._fill()
        data, self._rest = self._rest[:size], self._rest[size:]
        return data

    def diagnosis(self, error: Exception) -> BsqError:
        if is_scrambled_ts(self._head):
            return BsqError("the transport stream is encrypted (scrambled); decrypt it first")
        if not any(SYNC_BYTE * 4 in self._head[start::PACKET_BYTES] for start in range(PACKET_BYTES)):
            return NotH264Error("what arrives is not MPEG-TS")
        return error if isinstance(error, BsqError) else NotH264Error("it has no video stream")

    def _fill(self) -> None:
        while not (self._rest or self.seam or self.starved or self._exhausted):
            try:
                chunk = next(self._chunks, None)
            except Exception as error:
                chunk, self.error = None, error
            if chunk is None:
                self._exhausted = True
            elif isinstance(chunk, Seam):
                self.seam = chunk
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
