"""Collects the slices and data partitions of one picture, within the limits."""

from ..errors import BitstreamError, LimitError
from ..framing.nal import NalUnit
from ..headers.reader import SyntaxReader
from ..headers.slice_header import SliceHeader, partition_header
from ..limits import MAX_NAL_BYTES, MAX_PICTURE_BYTES, MAX_SLICES
from .coded import CodedPicture, CodedSlice

_NO_PARTITION_A = "a data partition B or C has no partition A"


class LostPartitionError(BitstreamError):
    """A partition whose slice_id is new to the picture, so that it is a slice of this one that is lost."""


class PictureAssembler:
    def __init__(self, picture: CodedPicture) -> None:
        self.picture = picture
        self.key = picture.header.picture_key()
        self._by_start: dict[tuple[int, int], CodedSlice] = {}
        self._by_id: dict[tuple[int | None, int], CodedSlice] = {}
        self._bytes = 0

    def slice_at(self, header: SliceHeader) -> CodedSlice | None:
        """The slice that starts at the same macroblock."""
        return self._by_start.get((header.first_mb, header.colour_plane))

    def add(self, piece: CodedSlice) -> None:
        if len(self.picture.slices) == MAX_SLICES:
            raise LimitError(f"a picture has more than the limit of {MAX_SLICES} slices")
        self._reserve(piece.size)
        header = piece.header
        self._by_start.setdefault((header.first_mb, header.colour_plane), piece)
        self._by_id[header.slice_id, header.colour_plane] = piece
        self.picture.slices.append(piece)

    def add_partition(self, unit: NalUnit, outsider: CodedSlice | None) -> bool:
        """Give a partition B or C to its slice, or to one that is in no picture yet. False for a copy."""
        rbsp = unit.rbsp()
        reader = SyntaxReader(rbsp)
        slice_id, plane, redundant = partition_header(
            reader, (outsider or self.picture.slices[-1]).header.pps
        )
        if redundant:
            return True
        if outsider and (outsider.header.slice_id, outsider.header.colour_plane) == (slice_id, plane):
            owner: CodedSlice | None = outsider
        else:
            owner = self._by_id.get((slice_id, plane))
        partition = (rbsp, reader.position)
        if owner is None:
            raise LostPartitionError(_NO_PARTITION_A)
        if owner.partitions.get(unit.type) == partition:
            return False
        if unit.type in owner.partitions:
            raise BitstreamError(_NO_PARTITION_A)
        if owner.size + len(rbsp) > MAX_NAL_BYTES:
            raise LimitError(
                f"the partitions of a slice are longer than the limit of {MAX_NAL_BYTES >> 20} MiB"
            )
        self._reserve(len(rbsp))
        owner.partitions[unit.type] = partition
        return True

    def _reserve(self, size: int) -> None:
        if self._bytes + size > MAX_PICTURE_BYTES:
            raise LimitError(f"a picture is larger than the limit of {MAX_PICTURE_BYTES >> 20} MiB")
        self._bytes += size
