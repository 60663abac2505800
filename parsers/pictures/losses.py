"""Works out how much was lost between two pictures, from the several signs that one loss may leave."""

from typing import NamedTuple

from ..framing.nal import Break
from ..headers.slice_header import SliceHeader
from .coded import CodedPicture, Loss
from .results import Problem

# A longer gap in frame_num says more about one corrupt header than about what was lost.
_LONGEST_CREDIBLE_GAP = 255


class _Gap(NamedTuple):
    """A gap in frame_num, which the picture after it may yet refute."""

    frame_num_before: int
    problem: Problem
    lost_fields: int  # by the other signs alone


class LossTracker:
    """What has gone wrong since the latest picture began, until the next one or a `Loss` takes it."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.breaks: list[Break] = []
        self.lost_pictures = 0  # whose start was unreadable, or that the container misses
        self._announced = 0  # of those
        self._latest: CodedPicture | None = None
        self._gap: _Gap | None = None

    def announce(self, with_pictures: bool = True) -> list[Loss]:
        """Hand over what is known, without waiting for a picture."""
        pictures = self.lost_pictures - self._announced if with_pictures else 0
        if self._latest is None or not (pictures or self.problems or self.breaks):
            return []
        self._announced += pictures
        problems, self.problems = self.problems, []
        breaks, self.breaks = self.breaks, []
        if with_pictures:  # the latest picture has gone ahead, and cannot be corrected any more
            self._gap = None
        return [Loss(self._latest.header, pictures * self._fields_each(), problems, breaks)]

    def lost_before(self, header: SliceHeader) -> int:
        """If this slice is not its picture's first, an unreadable start was that picture's own."""
        return max(self.lost_pictures - (header.first_mb != 0), 0)

    def charge(self, picture: CodedPicture, offset: int | None) -> None:
        """Give a picture that begins the problems and the lost time before it."""
        header, each = picture.header, self._fields_each()
        picture.problems, self.problems = self.problems, []
        picture.breaks, self.breaks = self.breaks, []
        picture.lost_fields = max(self.lost_before(header) - self._announced, 0) * each
        gap, self._gap = self._gap, None
        if picture.placement.lost_frames and self._latest:
            if gap and _follows(gap.frame_num_before, header):
                _refute(gap, self._latest)
            else:
                frames, cause = _describe_gap(picture)
                problem = Problem(picture=picture.index, offset=offset, macroblock=None, cause=cause)
                self._gap = _Gap(self._latest.header.frame_num, problem, picture.lost_fields)
                picture.problems.append(problem)
                picture.lost_fields = max(picture.lost_fields, 2 * frames - self._announced * each)
        self._latest = picture
        self.lost_pictures = self._announced = 0

    def absorb(self, picture: CodedPicture) -> None:
        """The picture goes on, so what went wrong since its previous slice lies inside it."""
        picture.problems += [problem._replace(picture=picture.index) for problem in self.problems]
        self.problems = []
        self.lost_pictures = self._announced = 0

    def _fields_each(self) -> int:
        return 1 if self._latest and self._latest.header.field_picture else 2


def _describe_gap(picture: CodedPicture) -> tuple[int, str]:
    frames = picture.placement.lost_frames
    frames = frames if frames <= _LONGEST_CREDIBLE_GAP else 1
    count = f"at least {frames} reference frames are" if frames > 1 else "a reference frame is"
    return frames, f"{count} missing before frame_num {picture.header.frame_num}"


def _follows(frame_num: int, header: SliceHeader) -> bool:
    """Whether `header` may come two pictures after one with `frame_num`, with nothing lost."""
    return (header.frame_num - frame_num) % header.pps.sps.max_frame_num <= 2


def _refute(gap: _Gap, picture: CodedPicture) -> None:
    cause = f"slice header: frame_num {picture.header.frame_num} is out of sequence"
    picture.problems[picture.problems.index(gap.problem)] = gap.problem._replace(cause=cause)
    picture.lost_fields = gap.lost_fields
