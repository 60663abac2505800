"""Opens a manifest, and chooses among its renditions."""

import math
from contextlib import suppress
from dataclasses import replace

from ...errors import BsqError, NotH264Error
from ...support.text import listed
from ..opened import SourceFacts
from ..selection import Selection, size_name
from ..sniff import is_playlist
from .fetcher import Fetcher
from .presentation import MOST_MANIFEST_BYTES, Presentation, Rendition
from .segments import SegmentLoader
from .unpacker import SegmentUnpacker

_SEGMENTS_TO_TRY = 3


def open_presentation(data: bytes, location: str, fetcher: Fetcher) -> Presentation:
    """`location` is the manifest's absolute path, or its URL after redirects."""
    if len(data) > MOST_MANIFEST_BYTES:
        raise BsqError(f"the manifest is longer than the limit of {MOST_MANIFEST_BYTES >> 20} MiB")
    if is_playlist(data):
        from .hls import HlsPresentation

        return HlsPresentation(data, location, fetcher)
    from .dash import DashPresentation

    return DashPresentation(data, location, fetcher)


def choose_rendition(
    presentation: Presentation, fetcher: Fetcher, selection: Selection, facts: SourceFacts
) -> tuple[Rendition, Selection]:
    """By default the highest. Also gives what is left to select inside its segments."""
    if selection.stream is not None and len(presentation.streams) > 1:
        return _locate_stream(presentation, fetcher, selection)
    candidates = [each for each in presentation.renditions if each.may_be_h264]
    if not candidates:
        other = next(filter(None, (each.other_codec for each in presentation.renditions)), None)
        raise NotH264Error(f"the video is {other}, not H.264" if other else "it has no video stream")
    if len(candidates) > 1 or selection.rendition is not None:
        for each in [each for each in candidates if each.size is None]:
            try:
                each.size = _look_into(presentation, fetcher, each)[1]
            except NotH264Error:
                candidates = [other for other in candidates if other is not each] or candidates
            except BsqError:  # the reading will name the cause, if this one is wanted
                pass
    names = listed(f"{each.index} ({size_name(each.size)})" for each in candidates)
    name = None if selection.rendition is None else selection.rendition.lower()
    wanted = [each for each in candidates if name in (None, str(each.index), size_name(each.size))]
    if not wanted:
        raise BsqError(f"it has no H.264 rendition {selection.rendition}; there are {names}")
    chosen = max(wanted, key=lambda each: (math.prod(each.size or (0,)), each.bandwidth))
    if len(wanted) > 1:
        facts.tell(f"rendition {chosen.index}, the highest, was read; --rendition chooses among {names}")
    if len(candidates) > 1 or name is not None:
        facts.rendition = _name(chosen, candidates)
    if len(candidates) > 1:
        facts.choices = [replace(selection, rendition=_name(each, candidates)) for each in candidates]
    return chosen, selection


def _name(rendition: Rendition, among: list[Rendition]) -> str:
    is_unique = rendition.size and sum(each.size == rendition.size for each in among) == 1
    return size_name(rendition.size) if is_unique else str(rendition.index)


def _locate_stream(
    presentation: Presentation, fetcher: Fetcher, selection: Selection
) -> tuple[Rendition, Selection]:
    """FFmpeg numbers the streams of all renditions in one row, and so does --stream."""
    index = selection.stream or 0
    for rendition in presentation.streams:
        count = 1
        if presentation.container == "hls":
            with suppress(BsqError):
                count = _look_into(presentation, fetcher, rendition, needs_video=False)[0]
        if index < count:
            return rendition, replace(selection, stream=index)
        index -= count
    raise BsqError(f"it has no stream {selection.stream}; --rendition chooses by size")


def _look_into(
    presentation: Presentation, fetcher: Fetcher, rendition: Rendition, needs_video: bool = True
) -> tuple[int, tuple[int, int] | None]:
    """The number of streams in its segments, and the size of its video."""
    listing, loader = presentation.segments(rendition), SegmentLoader(fetcher)
    for segment in (
        listing.segments[-_SEGMENTS_TO_TRY:] if listing.is_live else listing.segments[:_SEGMENTS_TO_TRY]
    ):
        fate, init, data = loader.load(segment)
        if fate.fault:
            continue
        unpacker = SegmentUnpacker(Selection(), SourceFacts())
        try:
            unpacker.unpack(init, data)
        except NotH264Error:
            if needs_video:
                raise
        track = unpacker.transport.track or unpacker.fragments.track
        count = len(unpacker.transport.demuxer.tables.stream_indices) or len(unpacker.fragments.tracks)
        return count or 1, track.size if track else None
    return 1, None
