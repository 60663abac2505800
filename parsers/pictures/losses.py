"""Works out how much was lost between two pictures, from the several signs that one loss may leave."""

from typing import NamedTuple

from ..framing.nal import Break
from ..native.layout import Record
from .coded import CodedSlice, Loss, PictureNotes
from .results import Problem

# A longer gap in frame_num says more about one corrupt header than about what was lost.
_LONGEST_CREDIBLE_GAP = 255


class _Gap(NamedTuple):
    """A gap in frame_num, which the picture after it may yet refute."""

    frame_num_before: int
    problem: Problem
    lost_fields: int  # by the other signs alone


class LossTracker:
    """What has gone wrong since the `latest` picture began, until the next one or a `Loss` takes it."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.breaks: list[Break] = []
        self.lost_pictures = 0  # whose start was unreadable, or that the container misses
        self._announced = 0  # of those
        self._gap: _Gap | None = None

    @property
    def is_calm(self) -> bool:
        return not (self.problems or self.breaks or self.lost_pictures or self._gap)

    def announce(self, latest: PictureNotes, with_pictures: bool = True) -> list[Loss]:
        """Hand over what is known, without waiting for a picture."""
        pictures = self.lost_pictures - self._announced if with_pictures else 0
        if not (pictures or self.problems or self.breaks):
            return []
        self._announced += pictures
        problems, self.problems = self.problems, []
        breaks, self.breaks = self.breaks, []
        if with_pictures:  # the latest picture has gone ahead, and cannot be corrected any more
            self._gap = None
        return [Loss(latest.format, pictures * latest.fields, problems, breaks)]

    def lost_before(self, header: Record) -> int:
        """If this slice is not its picture's first, an unreadable start was that picture's own."""
        return max(self.lost_pictures - bool(header.first_mb), 0)

    def charge(
        self, picture: PictureNotes, latest: PictureNotes | None, piece: CodedSlice, lost_frames: int
    ) -> None:
        """Give a picture that begins with `piece` the problems and the lost time before it."""
        each = latest.fields if latest else 2
        picture.problems, self.problems = self.problems, []
        picture.breaks, self.breaks = self.breaks, []
        picture.lost_fields = max(self.lost_before(piece.header) - self._announced, 0) * each
        gap, self._gap = self._gap, None
        if lost_frames and latest:
            if gap and (picture.frame_num - gap.frame_num_before) % piece.sets.pps.sps.max_frame_num <= 2:
                _refute(gap, latest)  # with one picture between them, nothing is lost
            else:
                frames, cause = _describe_gap(lost_frames, picture.frame_num)
                problem = Problem(
                    picture=picture.index, offset=piece.unit.offset, macroblock=None, cause=cause
                )
                self._gap = _Gap(latest.frame_num, problem, picture.lost_fields)
                picture.problems.append(problem)
                picture.lost_fields = max(picture.lost_fields, 2 * frames - self._announced * each)
        self.lost_pictures = self._announced = 0

    def absorb(self, picture: PictureNotes) -> None:
        """The picture goes on, so what went wrong since its previous slice lies inside it."""
        picture.problems += [problem._replace(picture=picture.index) for problem in self.problems]
        self.problems = []
        self.lost_pictures = self._announced = 0


def _describe_gap(frames: int, frame_num: int) -> tuple[int, str]:
    frames = frames if frames <= _LONGEST_CREDIBLE_GAP else 1
    count = f"at least {frames} reference frames are" if frames > 1 else "a reference frame is"
    return frames, f"{count} missing before frame_num {frame_num}"


def _refute(gap: _Gap, picture: PictureNotes) -> None:
    cause = f"slice header: frame_num {picture.frame_num} is out of sequence"
    picture.problems[picture.problems.index(gap.problem)] = gap.problem._replace(cause=cause)
    picture.lost_fields = gap.lost_fields
