"""The parser's face: push NAL units in, take pictures out."""

from collections.abc import Callable, Iterable, Iterator

from ..framing.nal import NalUnit, Unframed
from .coded import CodedPicture, Loss
from .detail import copy_detail
from .history import History
from .records import Format, Parsed, Problem
from .scheduler import Job, Scheduler
from .sequencer import Sequencer
from .summary import picture_mbs, summarise
from .warmup import warm_up
from .worker import Counts


class StreamParser:
    """One stream. Its results do not depend on `threads`. Close it to end the threads."""

    def __init__(self, threads: int = 1, wants_detail: Callable[[int], bool] | None = None) -> None:
        self.sequencer = Sequencer()
        self._scheduler = Scheduler(threads)
        self._history = History()
        self._wants_detail = wants_detail
        self._damage_explained = False

    def push(self, unit: NalUnit | Unframed) -> list[Parsed]:
        """What is finished by now. Raises LimitError for a stream that is over a limit from its start."""
        ready = self.sequencer.push(unit)
        return list(self._advance(ready, everything=False)) if ready else []

    def finish(self) -> list[Parsed]:
        """The rest. Units pushed after this are read like a recording that starts anywhere."""
        return list(self._advance(self.sequencer.finish(), everything=True))

    def close(self) -> None:
        self._scheduler.close()

    def _advance(self, ready: Iterable[CodedPicture | Loss], everything: bool) -> Iterator[Parsed]:
        for coded in ready:
            warm_up()
            wanted = (
                isinstance(coded, CodedPicture) and self._wants_detail and self._wants_detail(coded.index)
            )
            self._scheduler.submit(Job(coded, with_maps=bool(wanted)))
        for job in self._scheduler.collect(everything):
            coded, video = job.coded, Format.of(job.coded.header.pps)
            if isinstance(coded, Loss):
                self._damage_explained = True
                yield Parsed(video, coded.fields, arrived=False, problems=coded.problems)
                continue
            if coded.lost_fields:
                yield Parsed(video, coded.lost_fields, arrived=False)
            assert job.counts is not None
            yield self._complete(coded, job.counts, video)

    def _complete(self, coded: CodedPicture, counts: Counts, video: Format) -> Parsed:
        header = coded.header
        inherited = self._history.trace(coded, lost_mbs=picture_mbs(header) - counts.census.mbs)
        problems = coded.problems + counts.problems
        self._damage_explained = bool(problems) or (self._damage_explained and not header.idr)
        if inherited.damaged_mbs and not self._damage_explained:
            cause = "it is predicted from a reference picture that is missing"
            problems.append(Problem(coded.index, coded.slices[0].offset, None, cause))
            self._damage_explained = True
        if counts.has_spare_bytes:
            notice = f"bytes after the last macroblock were ignored, first in picture {coded.index}"
            self.sequencer.notices.setdefault("spare bytes", notice)
        return Parsed(
            video,
            fields=1 if header.field_picture else 2,
            picture=summarise(coded, counts, inherited) if counts.census.mbs else None,
            second_field=coded.placement.second_field,
            is_key=coded.is_key,
            time=coded.slices[0].time,
            unit_bytes=coded.unit_bytes,
            problems=problems,
            inherited=inherited,
            concealments=self._history.concealments,
            detail=copy_detail(coded, counts.maps) if len(counts.maps) else None,
        )
