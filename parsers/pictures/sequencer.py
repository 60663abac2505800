"""Sorts NAL units into coded pictures: clause 7.4.1.2. All header work happens here, in order."""

from ..errors import BitstreamError, LimitError
from ..framing import nal
from ..framing.nal import NalUnit, Unframed
from ..headers import sei
from ..headers.parameter_sets import ParameterSets
from ..headers.reader import SyntaxReader
from ..headers.slice_header import SI, I, SliceHeader, partition_header, slice_header
from ..limits import MAX_NAL_BYTES, MAX_PICTURE_BYTES, MAX_SLICES
from ..references.tracker import ReferenceTracker
from .coded import CodedPicture, CodedSlice, Loss
from .records import Problem

_SLICES = (nal.SLICE, nal.PARTITION_A, nal.IDR_SLICE)
_EXTENSIONS = (nal.SUBSET_SPS, nal.SLICE_EXTENSION, nal.DEPTH_SLICE_EXTENSION)
_NAMES = {nal.SPS: "sequence parameter set", nal.PPS: "picture parameter set"}
_FIRST_SOUND_X264 = 151
_MOST_WAITING_PROBLEMS = 1000
# A longer gap in frame_num says more about one corrupt header than about what was lost.
_LONGEST_CREDIBLE_GAP = 255


class Sequencer:
    """Damage becomes problems. Only a limit that is passed before the first picture raises."""

    def __init__(self) -> None:
        self.notices: dict[str, str] = {}  # by topic, so that they stay few
        self.skipped_pictures = 0  # while waiting for a picture to start from
        self.first_fault: str | None = None  # why none could be read, if none could
        self._sets = ParameterSets()
        self._tracker: ReferenceTracker | None = None  # None while waiting
        self._ready: list[CodedPicture | Loss] = []
        self._problems: list[Problem] = []
        self._current: CodedPicture | None = None
        self._key: tuple[object, ...] = ()
        self._suspect: CodedSlice | None = None
        self._last_header: SliceHeader | None = None
        self._pictures = self._serial = self._picture_bytes = self._other_bytes = 0
        self._unreadable = self._reported_unreadable = 0  # pictures since the last readable one
        self._recovery_point = self._old_x264 = False

    def push(self, unit: NalUnit | Unframed) -> list[CodedPicture | Loss]:
        """The pictures that this unit shows to be complete."""
        if isinstance(unit, Unframed):
            self._report(unit.cause, unit.offset, unit.over_limit)
            self._unreadable += unit.lost_pictures if self._tracker else 0
            return []
        try:
            self._read(unit)
        except BitstreamError as error:
            name = _NAMES.get(unit.type, "slice header" if unit.type in _SLICES else "NAL unit")
            over_limit = isinstance(error, LimitError)
            self._report(str(error) if over_limit else f"{name}: {error}", unit.offset, over_limit)
            if unit.type in _SLICES and unit.data[1:2] >= b"\x80":  # first_mb_in_slice is 0
                self._count_unreadable_picture()
        ready, self._ready = self._ready, []
        return ready

    def finish(self) -> list[CodedPicture | Loss]:
        """End the current picture. What follows is read as a recording that starts anywhere."""
        self._settle_suspect(None)
        self._close()
        self._emit_loss(self._unreadable - self._reported_unreadable)
        self._tracker, self._recovery_point = None, False
        self._unreadable = self._reported_unreadable = 0
        ready, self._ready = self._ready, []
        return ready

    def _read(self, unit: NalUnit) -> None:
        kind = unit.type
        if unit.data[0] & 0x80:
            raise BitstreamError("forbidden_zero_bit is set")
        if kind in _SLICES:
            rbsp = unit.rbsp()
            header = slice_header(SyntaxReader(rbsp), unit, self._sets)
            if not header.redundant_pic_cnt:
                self._slice(CodedSlice.of(header, rbsp, unit, self._old_x264))
        elif kind in (nal.PARTITION_B, nal.PARTITION_C):
            self._partition(unit)
        elif kind in _EXTENSIONS:
            self.notices["layers"] = (
                "the stream has further views or layers (MVC or SVC); only the base one is read"
            )
            return
        else:
            self._other_bytes += len(unit.data)
            self._non_vcl(unit)
            return
        if self._current:
            self._current.unit_bytes += len(unit.data) + self._other_bytes
        self._other_bytes = 0

    def _non_vcl(self, unit: NalUnit) -> None:
        if unit.type == nal.SPS:
            if fault := self._sets.add_sps(unit.rbsp()).vui_fault:
                self.notices["vui"] = (
                    f"the VUI of a sequence parameter set is broken and was left out: {fault}"
                )
        elif unit.type == nal.PPS:
            self._sets.add_pps(unit.rbsp())
        elif unit.type == nal.SEI:
            self._recovery_point |= any(
                kind == sei.RECOVERY_POINT for kind, _ in sei.sei_messages(unit.rbsp())
            )
            if build := sei.x264_build(unit.data):
                self._old_x264 = build < _FIRST_SOUND_X264

    def _slice(self, piece: CodedSlice) -> None:
        header = piece.header
        key = header.picture_key()
        self._settle_suspect(key)
        if self._tracker is None and not self._can_start_at(header):
            self.skipped_pictures += header.first_mb == 0 and header.colour_plane == 0
        elif self._current is None or (key != self._key and header.first_mb == 0):
            self._open(piece)
        elif key != self._key:
            self._suspect = piece
        else:
            self._continue(self._current, piece)

    def _can_start_at(self, header: SliceHeader) -> bool:
        return header.idr or (header.first_mb == 0 and (self._recovery_point or header.slice_type in (I, SI)))

    def _settle_suspect(self, next_key: tuple[object, ...] | None) -> None:
        """A slice from the middle of another picture: its start was lost, or its header is corrupt."""
        suspect, self._suspect = self._suspect, None
        if suspect and next_key == self._key:
            self._report("a slice header disagrees with the rest of its picture", suspect.offset)
        elif suspect:
            self._open(suspect)

    def _continue(self, picture: CodedPicture, piece: CodedSlice) -> None:
        """A slice with the current picture's header. If it starts where that did, it begins another."""
        first, header = picture.slices[0], piece.header
        if (header.first_mb, header.colour_plane) == (first.header.first_mb, first.header.colour_plane):
            repeated = piece.rbsp == first.rbsp and not header.idr
            if not repeated:
                self._open(piece)
                return
        else:
            repeated = piece.rbsp == picture.slices[-1].rbsp
        if repeated:
            self.notices["repeats"] = "some slices came twice; the copies were left out"
        else:
            self._add(picture, piece)

    def _open(self, piece: CodedSlice) -> None:
        self._close()
        header = piece.header
        self._tracker = self._tracker or ReferenceTracker()
        placement = self._tracker.begin(header)
        # If this is not a picture's start, an unreadable start was its own.
        unreadable = max(self._unreadable - (header.first_mb != 0), 0) * self._picture_fields()
        if placement.lost_frames:
            credible = placement.lost_frames if placement.lost_frames <= _LONGEST_CREDIBLE_GAP else 1
            count = f"at least {credible} reference frames are" if credible > 1 else "a reference frame is"
            self._report(f"{count} missing before frame_num {header.frame_num}", piece.offset)
            unreadable = max(unreadable, 2 * credible)
        lost = max(unreadable - self._reported_unreadable * self._picture_fields(), 0)
        problems, self._problems = self._problems, []
        self._current = CodedPicture(
            self._pictures, header, placement, self._can_start_at(header), lost, problems
        )
        self._key, self._last_header, self._recovery_point = header.picture_key(), header, False
        self._pictures += 1
        self._picture_bytes = self._unreadable = self._reported_unreadable = 0
        self._add(self._current, piece)

    def _add(self, picture: CodedPicture, piece: CodedSlice) -> None:
        assert self._tracker is not None
        if len(picture.slices) == MAX_SLICES:
            raise LimitError(f"a picture has more than the limit of {MAX_SLICES} slices")
        self._reserve(len(piece.rbsp))
        self._serial += 1
        piece.serial, piece.prediction = (
            self._serial,
            self._tracker.prediction(piece.header, picture.placement),
        )
        picture.slices.append(piece)

    def _reserve(self, size: int) -> None:
        if self._picture_bytes + size > MAX_PICTURE_BYTES:
            raise LimitError(f"a picture is larger than the limit of {MAX_PICTURE_BYTES >> 20} MiB")
        self._picture_bytes += size

    def _partition(self, unit: NalUnit) -> None:
        if self._current is None:
            return
        latest = self._suspect or self._current.slices[-1]
        rbsp = unit.rbsp()
        reader = SyntaxReader(rbsp)
        slice_id, plane, redundant = partition_header(reader, latest.header.pps)
        if redundant:
            return
        if (latest.header.slice_id, latest.header.colour_plane) != (
            slice_id,
            plane,
        ) or unit.type in latest.partitions:
            raise BitstreamError("a data partition B or C has no partition A")
        if latest.size + len(rbsp) > MAX_NAL_BYTES:
            raise LimitError(
                f"the partitions of a slice are longer than the limit of {MAX_NAL_BYTES >> 20} MiB"
            )
        self._reserve(len(rbsp))
        latest.partitions[unit.type] = (rbsp, reader.position)

    def _close(self) -> None:
        picture, self._current = self._current, None
        if picture and self._tracker:
            self._tracker.end(picture.header, picture.placement)
            self._ready.append(picture)

    def _picture_fields(self) -> int:
        return 1 if self._last_header and self._last_header.field_picture else 2

    def _count_unreadable_picture(self) -> None:
        if self._tracker is None:
            self.skipped_pictures += 1
            return
        # Each such start proves the one before it a whole picture. Saying so now keeps a probe ticking.
        if self._unreadable:
            self._settle_suspect(None)
            self._close()
            self._emit_loss(self._unreadable - self._reported_unreadable)
            self._reported_unreadable = self._unreadable
        self._unreadable += 1

    def _emit_loss(self, pictures: int) -> None:
        if self._last_header and (pictures or self._problems):
            self._ready.append(Loss(self._last_header, pictures * self._picture_fields(), self._problems))
            self._problems = []

    def _report(self, cause: str, offset: int | None, over_limit: bool = False) -> None:
        if over_limit and self._pictures <= (self._current is not None):
            raise LimitError(cause)
        self.first_fault = self.first_fault or cause
        if self._tracker is None:  # what comes before the start is skipped, not damaged
            return
        self._problems.append(Problem(self._pictures, offset, None, cause))
        if len(self._problems) >= _MOST_WAITING_PROBLEMS:
            self._emit_loss(0)
