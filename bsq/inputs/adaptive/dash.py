"""The segments of a DASH presentation: templates, timelines, lists and single files, over all its periods."""

import itertools
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...errors import BsqError, NotH264Error
from ..selection import ENCRYPTED
from .fetcher import Fetcher
from .mpd import Period, Representation, duration, parse_xml, read_periods, time_of_day
from .presentation import (
    LONGEST_SEGMENT,
    MOST_SEGMENTS,
    Presentation,
    Rendition,
    Resource,
    Segment,
    SegmentList,
    within_limit,
)

_IDENTIFIER = re.compile(r"\$(\w*)(?:%0?(\d{1,2})d)?\$")
_LONGEST_TEMPLATE = 4096
_LIVE_WINDOW = 60.0  # seconds that are listed of a live template, at most
_ROUNDING = 1e-3  # seconds


class _Slot(NamedTuple):
    """A segment's place in its period, in ticks."""

    place: int  # how many come before it
    time: int
    ticks: float


class DashPresentation(Presentation):
    container = "dash"

    def __init__(self, data: bytes, location: str, fetcher: Fetcher) -> None:
        self._address, self._fetcher = location, fetcher
        self._load(data, location)
        self._is_used = False
        # Adverts are shorter than the programme, and may have other renditions.
        periods = [
            period for period in self._periods if any(each.is_video for each in period.representations)
        ]
        if not periods:
            raise NotH264Error("it has no video stream")
        main = max(periods, key=lambda period: period.seconds).representations
        self.renditions = [each.rendition for each in main if each.is_video]
        self.streams = self.renditions + [each.rendition for each in main if not each.is_video]

    def segments(self, rendition: Rendition) -> SegmentList:
        if self._is_used and self._is_live and self._fetcher.is_remote:
            self._load(*self._fetcher.fetch(Resource(self._address, self._address))[:2])
        self._is_used = True
        segments: list[Segment] = []
        with _syntax_errors():
            for period in self._periods:
                if chosen := _closest(period, rendition):
                    if chosen.is_protected:
                        raise BsqError(ENCRYPTED)
                    segments += itertools.islice(self._segments(period, chosen), MOST_SEGMENTS + 1)
                    within_limit(len(segments), MOST_SEGMENTS, "segments")
        return SegmentList(segments, self._is_live, max((each.seconds for each in segments), default=1.0))

    def resources(self) -> Iterator[Resource]:
        with _syntax_errors():
            for period in self._periods:
                for representation in period.representations:
                    for segment in self._segments(period, representation):
                        yield from filter(None, (segment.resource, segment.init))

    def _load(self, data: bytes, location: str) -> None:
        with _syntax_errors():
            self._mpd, self._location = parse_xml(data), location
            self._periods, self._is_live = read_periods(self._mpd), self._mpd.get("type") == "dynamic"

    def _segments(self, period: Period, representation: Representation) -> Iterator[Segment]:
        base, rendition = self._location, representation.rendition
        for level in representation.levels:
            if reference := level.findtext("BaseURL", "").strip():
                base = self._fetcher.locate(base, reference)
        kinds = ("SegmentTemplate", "SegmentList", "SegmentBase")
        found = [each for level in representation.levels[1:] for each in level if each.tag in kinds]
        given = {name: value for each in found for name, value in each.attrib.items()}
        parts = {child.tag: each for each in found for child in each}  # by the innermost element that has one
        names = {"": "$", "RepresentationID": rendition.reference, "Bandwidth": rendition.bandwidth}
        init = Resource(base, _filled(given["initialization"], names)) if "initialization" in given else None
        for element in parts["Initialization"].findall("Initialization") if "Initialization" in parts else ():
            init = _resource(base, element.get("sourceURL"), element.get("range"))
        listed = parts["SegmentURL"].findall("SegmentURL") if "SegmentURL" in parts else []
        if not listed and "media" not in given:
            if base == self._location:
                raise BsqError("the MPD names no segment of a representation")
            seconds = period.seconds if period.seconds <= LONGEST_SEGMENT else 0.0
            whole = Segment(0, Resource(base, base), seconds, period.start, period.start + seconds)
            yield replace(whole, is_splice=True, is_whole_file=True)
            return
        timeline = parts["SegmentTimeline"].find("SegmentTimeline") if "SegmentTimeline" in parts else None
        timescale, offset = int(given.get("timescale", 1)), int(given.get("presentationTimeOffset", 0))
        # Packagers round the presentation's duration down, so segments that are spelled out overrule it.
        is_spelled_out = period is self._periods[-1] and (timeline is not None or len(listed) > 0)
        for place, slot in enumerate(self._slots(period, given, timeline, len(listed))):
            number, begin = int(given.get("startNumber", 1)) + slot.place, (slot.time - offset) / timescale
            seconds = min(begin + slot.ticks / timescale, period.seconds) - begin
            if is_spelled_out and (
                timeline is not None or slot.place + 1 < len(listed) or seconds <= _ROUNDING
            ):
                seconds = slot.ticks / timescale
            if (
                seconds <= _ROUNDING
                or (listed and slot.place >= len(listed))
                or number > float(given.get("endNumber", "inf"))
            ):
                return
            if seconds > LONGEST_SEGMENT:
                raise ValueError
            if listed:
                resource = _resource(
                    base, listed[slot.place].get("media"), listed[slot.place].get("mediaRange")
                )
            else:
                resource = Resource(
                    base, _filled(given["media"], names | {"Number": number, "Time": slot.time})
                )
            is_scrap = timeline is None and not listed and seconds < min(slot.ticks / timescale / 2, 1)
            yield Segment(
                number=number,
                resource=resource,
                seconds=seconds,
                begin=period.start + begin,
                end=period.start + begin + seconds,
                init=init,
                is_splice=place == 0 and (begin <= _ROUNDING or period is not self._periods[0]),
                is_optional=is_scrap,
            )

    def _slots(
        self, period: Period, given: dict[str, str], timeline: Element | None, listed: int
    ) -> Iterator[_Slot]:
        timescale, offset = int(given.get("timescale", 1)), int(given.get("presentationTimeOffset", 0))
        if timescale < 1:
            raise ValueError
        if timeline is not None:
            return _timeline_slots(
                timeline, offset + min(period.seconds, self._live_edge(period)) * timescale
            )
        ticks = float(given["duration"]) if "duration" in given or listed != 1 else period.seconds * timescale
        if not 0 < ticks < math.inf:
            raise ValueError
        first, end, seconds = 0, float(listed), ticks / timescale
        if not listed:
            edge = self._live_edge(period)
            end = (period.seconds - _ROUNDING) / seconds if period.seconds <= edge else edge // seconds
            if "endNumber" in given:
                end = min(end, int(given["endNumber"]) - int(given.get("startNumber", 1)) + 1)
            if math.isfinite(edge):
                depth = max(
                    min(duration(self._mpd, "timeShiftBufferDepth"), max(_LIVE_WINDOW, 4 * seconds)), seconds
                )
                first = max(math.floor((edge - depth) / seconds), 0)
            if not math.isfinite(end):
                raise BsqError("the MPD does not tell how many segments there are")
        within_limit(end - first, MOST_SEGMENTS, "segments")
        return (_Slot(count, offset + round(count * ticks), ticks) for count in range(first, math.ceil(end)))

    def _live_edge(self, period: Period) -> float:
        """The seconds of the period that have been made by now."""
        if not (self._is_live and self._fetcher.is_remote):
            return math.inf
        return self._fetcher.now() - time_of_day(self._mpd.attrib["availabilityStartTime"]) - period.start


@contextmanager
def _syntax_errors() -> Iterator[None]:
    """Their texts would quote the manifest, and so its tokens."""
    try:
        yield
    except (ValueError, LookupError, ArithmeticError):
        raise BsqError(
            "the MPD is malformed: an element lacks an attribute, or has an invalid value"
        ) from None


def _closest(period: Period, wanted: Rendition) -> Representation | None:
    """The same rendition, or in another period the one that is most like it."""

    def distance(each: Representation) -> tuple[int, ...]:
        other = each.rendition
        area = abs(math.prod(other.size or (0,)) - math.prod(wanted.size or (0,)))
        return (
            other is not wanted,
            not each.is_video,
            not other.may_be_h264,
            area,
            other.reference != wanted.reference,
            abs(other.bandwidth - wanted.bandwidth),
        )

    found = min(period.representations, key=distance, default=None)
    return found if found and (found.is_video or found.rendition is wanted) else None


def _timeline_slots(timeline: Element, end: float) -> Iterator[_Slot]:
    """A negative count of repeats runs to the next entry's time, or to `end`."""
    count = time = 0
    entries = timeline.findall("S")
    for entry, following in itertools.zip_longest(entries, entries[1:]):
        time, ticks, repeats = int(entry.get("t", time)), int(entry.attrib["d"]), int(entry.get("r", 0))
        if ticks < 1:
            raise ValueError
        if repeats < 0:
            repeats = (
                math.ceil(((end if following is None else int(following.attrib["t"])) - time) / ticks) - 1
            )
        within_limit(count + repeats + 1, MOST_SEGMENTS, "segments")
        for _ in range(repeats + 1):
            yield _Slot(count, time, ticks)
            count, time = count + 1, time + ticks


def _filled(template: str, names: dict[str, object]) -> str:
    if len(template) > _LONGEST_TEMPLATE:
        raise ValueError
    text = _IDENTIFIER.sub(
        lambda found: str(names[found[1]])[:_LONGEST_TEMPLATE].zfill(int(found[2] or 0)), template
    )
    if len(text) > _LONGEST_TEMPLATE:
        raise ValueError
    return text


def _resource(base: str, reference: str | None, byte_range: str | None) -> Resource:
    first, _, last = (byte_range or "0-").partition("-")
    if last and int(last) < int(first):
        raise ValueError
    return Resource(base, reference or base, int(first), int(last) - int(first) + 1 if last else None)
