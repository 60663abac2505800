"""The parser's face: push NAL units in, take pictures out."""

from collections.abc import Callable, Iterable, Iterator

from ..framing.nal import Unit
from ..measures.steps import step_offsets
from .change_counter import ChangeCounter
from .coded import CodedPicture, Loss
from .propagator import Propagator
from .results import Format, PictureResult, Problem
from .scheduler import Job, Scheduler
from .sequencer import Sequencer
from .summary import copy_detail, summarise
from .warmup import warm_up
from .worker import Counts


class StreamParser:
    """One stream. Its results do not depend on `threads`. Close it to end the threads."""

    def __init__(self, threads: int = 1, wants_detail: Callable[[int], bool] | None = None) -> None:
        self.sequencer = Sequencer()
        self.pictures = 0  # of which something could be read
        self._first_cause: str | None = None
        self._scheduler = Scheduler(threads)
        self._propagator = Propagator()
        self._changes = ChangeCounter()
        self._wants_detail = wants_detail
        self._damage_explained = False

    def push(self, unit: Unit) -> list[PictureResult]:
        """What is finished by now. Raises LimitError for a stream that is over a limit from its start."""
        ready = self.sequencer.push(unit)
        return list(self._advance(ready, everything=False)) if ready else []

    def finish(self) -> list[PictureResult]:
        """The rest. Units pushed after this are read like a recording that starts anywhere."""
        return list(self._advance(self.sequencer.finish(), everything=True))

    def why_no_picture(self) -> str:
        if cause := self._first_cause or self.sequencer.first_fault:
            return f"no picture could be read: {cause}"
        if self.sequencer.skipped_pictures:
            return "it has no IDR picture, recovery point or I picture to start from"
        return "it holds no H.264 picture"

    def close(self) -> None:
        self._scheduler.close()

    def _advance(self, ready: Iterable[CodedPicture | Loss], everything: bool) -> Iterator[PictureResult]:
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
                yield PictureResult(
                    video, coded.fields, arrived=False, problems=coded.problems, breaks=coded.breaks
                )
                continue
            if coded.lost_fields or coded.breaks:
                yield PictureResult(video, coded.lost_fields, arrived=False, breaks=coded.breaks)
            assert job.counts is not None
            yield self._complete(coded, job.counts, video)

    def _complete(self, coded: CodedPicture, counts: Counts, video: Format) -> PictureResult:
        header = coded.header
        propagated = self._propagator.trace(coded, lost_mbs=header.picture_mbs - counts.stats.mbs)
        problems = coded.problems + counts.problems
        self._damage_explained = bool(problems) or (self._damage_explained and not header.idr)
        if propagated.damaged_mbs and not self._damage_explained:
            cause = "it is predicted from a reference picture that is missing"
            problems.append(
                Problem(picture=coded.index, offset=coded.slices[0].offset, macroblock=None, cause=cause)
            )
            self._damage_explained = True
        self.pictures += counts.stats.mbs > 0
        self._first_cause = self._first_cause or (problems[0].cause if problems else None)
        if counts.has_spare_bytes:
            notice = f"bytes after the last macroblock were ignored, first in picture {coded.index}"
            self.sequencer.notices.setdefault("spare bytes", notice)
        return PictureResult(
            video,
            fields=1 if header.field_picture else 2,
            picture=summarise(coded, counts, propagated) if counts.stats.mbs else None,
            second_field=coded.placement.second_field,
            is_key=coded.is_key,
            key_rbsps=[*coded.sets, *(piece.rbsp for piece in coded.slices)] if coded.sets else (),
            time=coded.slices[0].time,
            unit_bytes=coded.unit_bytes,
            slice_bytes=sum(piece.size for piece in coded.slices),
            padding_bytes=coded.padding_bytes,
            ticks=coded.ticks,
            problems=problems,
            propagated=propagated,
            steps=step_offsets(header.pps),
            changes=self._changes.count(coded),
            concealments=self._propagator.concealments,
            detail=copy_detail(coded, counts.maps) if len(counts.maps) else None,
        )
