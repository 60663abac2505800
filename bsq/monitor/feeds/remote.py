"""Servers: HLS, DASH and plain HTTP through our own client; RTSP, RTMP and TCP through FFmpeg."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import BinaryIO, cast

from ...errors import BsqError, NotH264Error
from ...inputs import sniff
from ...inputs.adaptive.opening import open_rendition
from ...inputs.adaptive.schedule import LivePosition
from ...inputs.adaptive.segments import SegmentFate
from ...inputs.container import ContainerReader, live_options
from ...inputs.ffmpeg import SocketFile, open_container, tls_options
from ...inputs.formats import Live, open_file
from ...inputs.http import HttpClient
from ...inputs.source import HTTP_SCHEMES, rewindable
from ...inputs.urls import SILENT_SERVER, scheme_of
from ...parsers.framing.nal import InputFault, Unit
from ..settings import Settings
from .base import Delivery, Feed, Opened, Piece, until_set

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps", *HTTP_SCHEMES, "tcp")

_LONG_LOOK_SECONDS = 12.0  # an RTMP server may send only audio until the next key picture
_ENDED = "the stream has ended"

# Its units, how they come, and for a recording what tells it from another.
_Connection = tuple[Iterator[Unit], Delivery, float | None]


class RemoteFeed(Feed):
    def __init__(self, url: str, settings: Settings, stopping: threading.Event) -> None:
        super().__init__(settings.selection)
        self.on_fate: Callable[[SegmentFate], None] | None = None  # is told of each HLS or DASH segment
        self._url, self._patience, self._stopping = url, settings.no_signal_after, stopping
        self._options = live_options()
        self._was_live = False
        self._played: float | None = None  # the recording that was played to its end
        self._position = LivePosition()

    def connect(self) -> Iterator[Piece]:
        try:
            with ExitStack() as stack:
                yield from until_set(self._stopping, self._pieces(*self._open(stack)))
        except NotH264Error:
            self._options = live_options(_LONG_LOOK_SECONDS)
            raise

    def _open(self, stack: ExitStack) -> _Connection:
        facts, scheme, selection = self.new_facts(), scheme_of(self._url), self.selection
        if scheme in HTTP_SCHEMES:
            client = stack.enter_context(HttpClient(selection.verify_tls, facts.tell, self._patience))
            file = rewindable(self._url, client, stack)
        elif scheme == "tcp":
            socket = stack.enter_context(SocketFile(self._url, self._patience))
            client, file = None, rewindable(cast(BinaryIO, socket), None, stack)
        else:
            return self._open_with_ffmpeg(stack), Delivery.STEADY, None
        if not (file.url and sniff.is_manifest(file.head(sniff.SHORT_HEAD_BYTES))):
            units = open_file(file, selection, facts, stack, Live(time.monotonic, self._options)).units
            return units, Delivery.RECORDING if file.stated_size else Delivery.STEADY, file.stated_size
        _, schedule, reader = open_rendition(
            file,
            file.url,
            client,
            selection,
            facts,
            position=self._position,
            stopping=self._stopping,
            on_fate=self.on_fate,
        )
        if schedule.is_live:
            return reader.units(), Delivery.SEGMENTS, None
        return reader.units(), Delivery.RECORDING, sum(segment.seconds for segment in schedule.list.segments)

    def _open_with_ffmpeg(self, stack: ExitStack) -> Iterator[Unit]:
        self.selection.refuse_unused()
        microseconds = str(round(self._patience * 1e6))
        options = self._options | {"rw_timeout": microseconds}
        options |= tls_options(self._url, self.selection.verify_tls, self.facts.tell)
        if self._url.startswith("rtsp"):  # to RTMP, `timeout` would mean: be a server
            options |= {"timeout": microseconds, "rtsp_flags": "prefer_tcp"}
        start = time.monotonic()
        try:
            container = open_container(
                self._url, options, timeout=(self._patience + _LONG_LOOK_SECONDS, self._patience)
            )
        except BsqError:  # FFmpeg gives a timeout many names
            if time.monotonic() - start < self._patience:
                raise
            raise BsqError(SILENT_SERVER) from None
        return ContainerReader(stack.enter_context(container), self.selection.stream, self.facts).units()

    def _pieces(self, units: Iterator[Unit], delivery: Delivery, recording: float | None) -> Iterator[Piece]:
        # What a stopped channel leaves on its server is not a signal.
        if recording and (self._was_live or recording == self._played):
            self._was_live, self._played = False, recording
            raise BsqError(_ENDED)
        self._was_live = not recording
        yield Opened(delivery)
        for piece in self.with_notices(units):
            if isinstance(piece, InputFault) and piece.ends_input:
                raise BsqError(piece.cause)
            yield piece
        self._played = recording
        raise BsqError(_ENDED)
