"""Sorts NAL units into coded pictures: clause 7.4.1.2. All header work happens here, in order."""

from ..errors import BitstreamError, LimitError
from ..framing import nal
from ..framing.nal import Break, BreakKind, InputFault, NalUnit, Unit
from ..headers import sei
from ..headers.parameter_sets import ParameterSets
from ..headers.reader import SyntaxReader
from ..headers.slice_header import I_SLICE, SI_SLICE, SliceHeader, slice_header
from ..references.tracker import ReferenceTracker
from .assembler import LostPartitionError, PictureAssembler
from .coded import CodedPicture, CodedSlice, Loss
from .fields import FieldPairing
from .losses import LossTracker
from .lost_idr import LostIdrDetector
from .results import Problem

_EXTENSIONS = (nal.SUBSET_SPS, nal.SLICE_EXTENSION, nal.DEPTH_SLICE_EXTENSION)
_NAMES = {nal.SPS: "sequence parameter set", nal.PPS: "picture parameter set"}
_FIRST_SOUND_X264 = 151
_MOST_WAITING_PROBLEMS = 1000
_REPEATS = "some slices came twice; the copies were left out"
_FOREIGN_DATA = (
    "data that is not H.264 lies between the pictures, such as a recorder's own headers; it was left out"
)


class Sequencer:
    """Damage becomes problems. Only a limit that is passed before the first picture raises."""

    def __init__(self) -> None:
        self.notices: dict[str, str] = {}  # by topic, so that they stay few
        self.skipped_pictures = 0  # while waiting for a picture to start from
        self.first_fault: str | None = None  # why none could be read, if none could
        self._sets = ParameterSets()
        self._tracker: ReferenceTracker | None = None  # None while waiting
        self._losses = LossTracker()
        self._pairing = FieldPairing(self.notices)
        self._lost_idr = LostIdrDetector(self.notices)
        self._ready: list[CodedPicture | Loss] = []
        self._current: PictureAssembler | None = None
        self._suspect: CodedSlice | None = None
        self._pictures = self._serial = self._other_bytes = self._padding_bytes = 0
        self._pic_timing = b""  # the payload of that SEI message, for the next picture
        self._recovery_point = self._old_x264 = False

    def push(self, unit: Unit) -> list[CodedPicture | Loss]:
        """The pictures that this unit shows to be complete."""
        if isinstance(unit, Break):
            self._note_break(unit)
        elif isinstance(unit, InputFault):
            if unit.lost_pictures and self._tracker:
                self._settle_suspect(None)
                self._losses.lost_pictures += unit.lost_pictures
            self._report(unit.cause, unit.offset, unit.over_limit)
        else:
            try:
                self._read(unit)
            except BitstreamError as error:
                self._unreadable(unit, error)
        ready, self._ready = self._ready, []
        return ready

    def finish(self) -> list[CodedPicture | Loss]:
        """End the current picture. What follows is read as a recording that starts anywhere."""
        self._settle_suspect(None)
        self._close()
        ready, self._ready = self._ready + self._losses.announce(), []
        self._forget_references()
        self._losses, self._recovery_point = LossTracker(), False
        return ready

    def _forget_references(self) -> None:
        self._pairing, self._lost_idr = FieldPairing(self.notices), LostIdrDetector(self.notices)
        self._tracker = None

    def _note_break(self, sign: Break) -> None:
        """It goes to the next picture. Only the time that breaks state adds up, so repeats are left out."""
        breaks = self._losses.breaks
        if len(breaks) < _MOST_WAITING_PROBLEMS and (
            sign.seconds or all(each.kind != sign.kind for each in breaks)
        ):
            breaks.append(sign)

    def _read(self, unit: NalUnit) -> None:
        kind = unit.type
        if unit.data[0] & nal.FORBIDDEN_BIT:
            if unit.data[0] not in nal.FOREIGN_HEADERS:
                raise BitstreamError("forbidden_zero_bit is set")
            self.notices["foreign data"] = _FOREIGN_DATA
            return
        if kind in nal.SLICES:
            rbsp = unit.rbsp()
            self._padding_bytes += len(unit.data) - len(rbsp)
            header = slice_header(SyntaxReader(rbsp), unit, self._sets)
            if not header.redundant_pic_cnt:
                self._slice(
                    CodedSlice(
                        header,
                        rbsp,
                        offset=unit.offset,
                        time=unit.time,
                        pts=unit.pts,
                        old_x264=self._old_x264,
                    )
                )
        elif kind in nal.LATER_PARTITIONS:
            if self._current and not self._current.add_partition(unit, self._suspect):
                self.notices["repeats"] = _REPEATS
        elif kind in _EXTENSIONS:
            self.notices["layers"] = (
                "the stream has further views or layers (MVC or SVC); only the base one is read"
            )
            return
        elif kind != nal.FILLER:  # which follows the slices of its access unit
            self._other_bytes += len(unit.data)
            self._non_vcl(unit)
            return
        else:
            self._padding_bytes += len(unit.data)
        if self._current:
            self._current.picture.unit_bytes += len(unit.data) + self._other_bytes
            self._current.picture.padding_bytes += self._padding_bytes
        self._other_bytes = self._padding_bytes = 0

    def _non_vcl(self, unit: NalUnit) -> None:
        if unit.type == nal.SPS:
            if fault := self._sets.add_sps(unit.rbsp()).vui_fault:
                self.notices["vui"] = (
                    f"the VUI of a sequence parameter set is broken and was left out: {fault}"
                )
        elif unit.type == nal.PPS:
            self._sets.add_pps(unit.rbsp())
        elif unit.type == nal.SEI:
            for kind, payload in sei.sei_messages(unit.rbsp()):
                self._recovery_point |= kind == sei.RECOVERY_POINT
                self._pic_timing = payload if kind == sei.PIC_TIMING else self._pic_timing
                self._padding_bytes += len(payload) if kind == sei.FILLER_PAYLOAD else 0
            if build := sei.x264_build(unit.data):
                self._old_x264 = build < _FIRST_SOUND_X264

    def _slice(self, piece: CodedSlice) -> None:
        header = piece.header
        key = header.picture_key()
        self._settle_suspect(key)
        if self._tracker is None and not self._can_start_at(header):
            if header.first_mb == 0 and header.colour_plane == 0:
                self._skip_picture()
        elif self._current and key == self._current.key:
            self._continue(self._current, piece)
        elif self._current and header.first_mb != 0:
            self._suspect = piece
        else:
            self._open(piece)

    def _can_start_at(self, header: SliceHeader) -> bool:
        return header.idr or (
            header.first_mb == 0 and (self._recovery_point or header.slice_type in (I_SLICE, SI_SLICE))
        )

    def _skip_picture(self) -> None:
        self.skipped_pictures += 1
        self._recovery_point = False

    def _settle_suspect(self, next_key: tuple[object, ...] | None) -> None:
        """A slice from the middle of another picture: its start was lost, or its header is corrupt."""
        suspect, self._suspect = self._suspect, None
        if suspect and self._current and next_key == self._current.key:
            self._report("a slice header disagrees with the rest of its picture", suspect.offset)
        elif suspect:
            self._open(suspect)

    def _continue(self, current: PictureAssembler, piece: CodedSlice) -> None:
        """A slice with the current picture's header. If it starts where that did, it may begin another."""
        earlier, first = current.slice_at(piece.header), current.picture.slices[0]
        is_copy = earlier is not None and earlier.rbsp == piece.rbsp
        # Some encoders never change idr_pic_id, so that the IDR pictures of a still scene are all alike.
        is_new_idr = piece.header.idr and (self._other_bytes > 0 or piece.time != first.time)
        if earlier is first and (is_new_idr or not is_copy):
            self._open(piece)
        elif is_copy:
            self.notices["repeats"] = _REPEATS
        else:
            self._add(current, piece)
            self._blame(current.picture)

    def _open(self, piece: CodedSlice) -> None:
        self._close()
        header = piece.header
        if self._can_start_at(header) and any(each.kind is BreakKind.SPLICE for each in self._losses.breaks):
            self._forget_references()
        self._tracker = self._tracker or ReferenceTracker()
        after_loss = self._losses.lost_before(header) > 0
        idr_is_lost = self._lost_idr.idr_is_lost_before(header, self._pictures, after_loss)
        placement = self._tracker.begin(header, idr_is_lost)
        picture = CodedPicture(self._pictures, header, placement, self._can_start_at(header))
        self._current, self._recovery_point = PictureAssembler(picture), False
        picture.ticks, self._pic_timing = sei.picture_ticks(self._pic_timing, header.pps.sps.vui), b""
        self._pictures += 1
        self._losses.charge(picture, piece.offset)
        self._pairing.follow(picture)
        self._add(self._current, piece)

    def _add(self, current: PictureAssembler, piece: CodedSlice) -> None:
        assert self._tracker is not None
        current.add(piece)
        if current.picture.is_key or current.picture.placement.second_field:
            current.picture.sets |= dict.fromkeys(self._sets.rbsps(piece.header.pps))
        self._serial += 1
        piece.serial = self._serial
        piece.prediction = self._tracker.prediction(piece.header, current.picture.placement)

    def _close(self) -> None:
        current, self._current = self._current, None
        if current and self._tracker:
            self._tracker.end(current.picture.header, current.picture.placement)
            self._ready.append(current.picture)

    def _unreadable(self, unit: NalUnit, error: BitstreamError) -> None:
        is_slice, over_limit = unit.type in nal.SLICES, isinstance(error, LimitError)
        if unit.starts_picture:
            self._settle_suspect(None)
        name = _NAMES.get(unit.type, "slice header" if is_slice else "NAL unit")
        self._report(str(error) if over_limit else f"{name}: {error}", unit.offset, over_limit)
        if unit.starts_picture:
            self._lose_picture()
            return
        is_inside = is_slice or isinstance(error, LostPartitionError)
        if is_inside and self._current and not self._suspect and not self._losses.lost_pictures:
            self._blame(self._current.picture)

    def _lose_picture(self) -> None:
        if self._tracker is None:
            self._skip_picture()
            return
        # Each such start proves the one before it a whole picture. Saying so now keeps a probe ticking.
        if self._losses.lost_pictures:
            self._close()
            self._ready += self._losses.announce()
        self._losses.lost_pictures += 1

    def _blame(self, picture: CodedPicture) -> None:
        if len(picture.problems) < _MOST_WAITING_PROBLEMS:
            self._losses.absorb(picture)

    def _report(self, cause: str, offset: int | None, over_limit: bool = False) -> None:
        if over_limit and self._pictures <= (self._current is not None):
            raise LimitError(cause)
        self.first_fault = self.first_fault or cause
        if self._tracker is None:  # what comes before the start is skipped, not damaged
            return
        self._losses.problems.append(
            Problem(picture=self._pictures, offset=offset, macroblock=None, cause=cause)
        )
        if len(self._losses.problems) >= _MOST_WAITING_PROBLEMS:
            self._ready += self._losses.announce(with_pictures=False)
