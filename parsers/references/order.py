"""Picture order counts: clause 8.2.1."""

from ..headers.slice_header import SliceHeader
from ..headers.sps import Sps


class PictureOrder:
    """Call `count` once for each picture, in decoding order."""

    def __init__(self) -> None:
        self._msb = self._lsb = 0  # of the previous reference picture
        self._frame_num = self._frame_num_offset = 0  # of the previous picture

    def count(self, header: SliceHeader) -> tuple[int, int]:
        """TopFieldOrderCnt and BottomFieldOrderCnt. A field has its own count in both places."""
        if header.idr:
            self._msb = self._lsb = self._frame_num = self._frame_num_offset = 0
        sps = header.pps.sps
        if sps.poc_type == 0:
            top, bottom = self._from_lsb(header)
        else:
            top, bottom = self.from_frame_num(sps, header.frame_num, header.is_reference)
            top += header.delta_poc[0]
            bottom += sum(header.delta_poc)
        if header.field_picture:
            top = bottom = bottom if header.bottom_field else top
        if header.resets_memory:
            self._msb, self._lsb = 0, top - min(top, bottom)
            self._frame_num = self._frame_num_offset = 0
        return top, bottom

    def _from_lsb(self, header: SliceHeader) -> tuple[int, int]:
        """Type 0."""
        period, lsb, msb = 1 << header.pps.sps.poc_lsb_bits, header.poc_lsb, self._msb
        if self._lsb - lsb >= period // 2:
            msb += period
        elif lsb - self._lsb > period // 2:
            msb -= period
        if header.is_reference:
            self._msb, self._lsb = msb, lsb
        return msb + lsb, msb + lsb + header.delta_poc[1]

    def from_frame_num(self, sps: Sps, frame_num: int, is_reference: bool) -> tuple[int, int]:
        """Types 1 and 2, before the slice header's deltas."""
        if self._frame_num > frame_num:
            self._frame_num_offset += sps.max_frame_num
        self._frame_num = frame_num
        frames = self._frame_num_offset + frame_num
        if sps.poc_type == 2:
            count = 2 * frames - (not is_reference)
            return count, count
        offsets, expected = sps.offsets_for_ref_frame, 0
        if offsets and (reference_frames := frames - (not is_reference)) > 0:
            cycles, place = divmod(reference_frames - 1, len(offsets))
            expected = cycles * sum(offsets) + sum(offsets[: place + 1])
        if not is_reference:
            expected += sps.offset_for_non_ref_pic
        return expected, expected + sps.offset_for_top_to_bottom_field
