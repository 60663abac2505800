"""Servers that FFmpeg talks to: RTSP, RTMP, HLS, HTTP and plain TCP."""

import errno
import threading
import time
import zlib
from collections import deque
from collections.abc import Iterator

import av
from av.container import InputContainer

from ...errors import BsqError, NotH264Error
from ...inputs.urls import NETWORK_PROTOCOLS
from ...parsers.framing.nal import NalUnit, Unframed
from ..playout import LONGEST_LEAD
from ..settings import Settings
from .base import Delivery, Feed, Opened, Piece, until_set
from .unpacking import QUICK_LOOK_SECONDS, microseconds, open_live, video_pieces

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps", "http", "https", "tcp")

_LONG_LOOK_SECONDS = 12.0  # an RTMP server may send only audio until the next key picture
_BROKE = "the input could not be read to its end: "  # how `demux` ends when the connection does
_REMEMBERED_UNITS = 20_000


class RemoteFeed(Feed):
    def __init__(self, url: str, settings: Settings, stopping: threading.Event) -> None:
        self._url, self._settings, self._stopping = url, settings, stopping
        self._is_http = url.startswith("http")
        self._look = QUICK_LOOK_SECONDS
        self._was_live = False
        self._played: object = None  # what identifies the recording that was played to its end
        self._recent: deque[tuple[float, int]] = deque(maxlen=_REMEMBERED_UNITS)

    def connect(self) -> Iterator[Piece]:
        start = time.monotonic()
        try:
            with self._open() as container:
                yield from until_set(self._stopping, self._pieces(container))
        except NotH264Error:
            self._look = _LONG_LOOK_SECONDS
            raise
        except av.FFmpegError as error:  # only its `strerror` is free of the URL
            raise BsqError(self._explain(error, time.monotonic() - start)) from None

    def _open(self) -> InputContainer:
        patience = self._settings.no_signal_after
        options = {
            "protocol_whitelist": NETWORK_PROTOCOLS,
            "rw_timeout": microseconds(patience),
            "merge_pmt_versions": "1",  # follow the video to another PID
            "seg_format_options": "merge_pmt_versions=1",
            "m3u8_hold_counters": "8",  # reloads without a new segment; its numbering may have restarted
        }
        if self._url.startswith("rtsp"):  # to RTMP, `timeout` would mean: be a server
            options |= {"timeout": microseconds(patience), "rtsp_flags": "prefer_tcp"}
        between_packets = patience + LONGEST_LEAD * self._is_http
        return open_live(
            self._url, options, self._look, timeout=(patience + _LONG_LOOK_SECONDS, between_packets)
        )

    def _pieces(self, container: InputContainer) -> Iterator[Piece]:
        is_hls = container.format.name == "hls"
        recording = (container.duration if is_hls else container.size) if self._is_http else None
        # What a stopped channel leaves on its server is not a signal.
        if recording and (self._was_live or recording == self._played):
            self._was_live, self._played = False, recording
            raise BsqError("the stream has ended")
        self._was_live = not recording
        yield Opened(Delivery.RECORDING if recording else Delivery.SEGMENTS if is_hls else Delivery.STEADY)
        pieces = video_pieces(container, self._settings.stream)
        if is_hls and not recording:
            pieces = self._unseen(pieces)
        for piece in pieces:
            if isinstance(piece, Unframed) and piece.cause.startswith(_BROKE):
                cause = piece.cause.removeprefix(_BROKE).replace("Immediate exit requested", "no more video")
                raise BsqError(f"the connection broke: {cause}")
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

    def _explain(self, error: av.FFmpegError, waited: float) -> str:
        """FFmpeg reports some timeouts, and a name that does not resolve, as an error of input/output."""
        is_vague = error.errno == errno.EIO or isinstance(error, av.InvalidDataError | av.EOFError)
        timed_out = isinstance(error, av.ExitError) or error.errno == errno.ETIMEDOUT
        if timed_out or (is_vague and waited >= self._settings.no_signal_after):
            return "the server sends nothing"
        if error.errno == errno.EIO:
            return "cannot be opened: the host is unknown, or it hung up"
        if isinstance(error, av.InvalidDataError | av.EOFError):
            return "the server sends no video that can be read"
        return f"cannot be opened: {error.strerror}"
