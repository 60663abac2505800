"""Servers that FFmpeg talks to: RTSP, RTMP, HLS, HTTP and plain TCP."""

import threading
import time
import zlib
from collections import deque
from collections.abc import Iterator

from av.container import InputContainer

from ...errors import BsqError, NotH264Error
from ...inputs.container import live_options, unpack
from ...inputs.ffmpeg import open_container
from ...parsers.framing.nal import InputFault, NalUnit
from ..playout import LONGEST_LEAD
from ..settings import Settings
from .base import Delivery, Feed, Opened, Piece, pieces_of, until_set

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps", "http", "https", "tcp")

_LONG_LOOK_SECONDS = 12.0  # an RTMP server may send only audio until the next key picture
_REMEMBERED_UNITS = 20_000


class RemoteFeed(Feed):
    def __init__(self, url: str, settings: Settings, stopping: threading.Event) -> None:
        self._url, self._settings, self._stopping = url, settings, stopping
        self._is_http = url.startswith("http")
        self._options = live_options()
        self._was_live = False
        self._played: object = None  # what identifies the recording that was played to its end
        self._recent: deque[tuple[float, int]] = deque(maxlen=_REMEMBERED_UNITS)

    def connect(self) -> Iterator[Piece]:
        start = time.monotonic()
        try:
            container = self._open()
        except BsqError:  # FFmpeg gives a timeout many names
            if time.monotonic() - start < self._settings.no_signal_after:
                raise
            raise BsqError("the server sends nothing") from None
        try:
            with container:
                yield from until_set(self._stopping, self._pieces(container))
        except NotH264Error:
            self._options = live_options(_LONG_LOOK_SECONDS)
            raise

    def _open(self) -> InputContainer:
        patience = self._settings.no_signal_after
        microseconds = str(round(patience * 1e6))
        options = self._options | {
            "rw_timeout": microseconds,
            "merge_pmt_versions": "1",  # follow the video to another PID
            "seg_format_options": "merge_pmt_versions=1",
            "m3u8_hold_counters": "8",  # reloads without a new segment; its numbering may have restarted
        }
        if self._url.startswith("rtsp"):  # to RTMP, `timeout` would mean: be a server
            options |= {"timeout": microseconds, "rtsp_flags": "prefer_tcp"}
        between_packets = patience + LONGEST_LEAD * self._is_http
        return open_container(self._url, options, timeout=(patience + _LONG_LOOK_SECONDS, between_packets))

    def _pieces(self, container: InputContainer) -> Iterator[Piece]:
        is_hls = container.format.name == "hls"
        recording = (container.duration if is_hls else container.size) if self._is_http else None
        # What a stopped channel leaves on its server is not a signal.
        if recording and (self._was_live or recording == self._played):
            self._was_live, self._played = False, recording
            raise BsqError("the stream has ended")
        self._was_live = not recording
        yield Opened(Delivery.RECORDING if recording else Delivery.SEGMENTS if is_hls else Delivery.STEADY)
        pieces = pieces_of(unpack(container, self._settings.stream))
        if is_hls and not recording:
            pieces = self._unseen(pieces)
        for piece in pieces:
            if isinstance(piece, InputFault) and piece.ends_input:
                raise BsqError(piece.cause)
            yield piece
        self._played = recording
        raise BsqError("the stream has ended")

    def _unseen(self, pieces: Iterator[Piece]) -> Iterator[Piece]:
        """Each connection to a live playlist starts some segments back, also if it has long stood still."""
        seen = set(self._recent)
        for piece in pieces:
            if isinstance(piece, NalUnit) and piece.time is not None:
                mark = (piece.time, zlib.crc32(piece.data))
                if mark in seen:
                    continue
                seen.clear()
                self._recent.append(mark)
            yield piece
