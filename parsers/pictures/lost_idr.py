"""Finds a lost IDR picture that leaves no gap, because frame_num had just wrapped to where it restarts."""

from ..headers.slice_header import SliceHeader


class LostIdrDetector:
    """What breaks the standard, or goes with a known loss, is damage. What is only unusual gets a notice."""

    def __init__(self, notices: dict[str, str]) -> None:
        self._notices = notices
        self._latest: SliceHeader | None = None  # the latest reference picture
        self._has_wrapped = False  # since the latest IDR picture
        self._steps = (0, 0)  # least and greatest, between the order counts of reference pictures
        self._all_are_references = True

    def idr_is_lost_before(self, header: SliceHeader, index: int, after_loss: bool) -> bool:
        """Call for each picture. `after_loss`: a picture of unknown kind is missing just before it."""
        self._all_are_references &= header.is_reference
        if not header.is_reference:
            return False
        latest, self._latest = self._latest, header
        if latest is None or header.idr or latest.resets_memory:
            self._has_wrapped = False
            return False
        period = 1 << header.pps.sps.poc_lsb_bits
        step = (header.poc_lsb - latest.poc_lsb + period // 2) % period - period // 2
        least, greatest = self._steps
        is_second_field = header.field_picture and header.frame_num == latest.frame_num
        if self._has_wrapped and header.frame_num == 1 >= latest.frame_num and not is_second_field:
            order_restarts = header.poc_lsb <= greatest and not least <= step <= greatest
            if latest.frame_num == 1 or (after_loss and (order_restarts or self._all_are_references)):
                self._has_wrapped = False
                return True
            if order_restarts:
                notice = f"the picture order starts over at picture {index}; an IDR picture may be lost there"
                self._notices.setdefault("restart", notice)
                return False
        self._steps = (min(least, step), max(greatest, step))
        self._has_wrapped |= header.frame_num == 0 and latest.frame_num == header.pps.sps.max_frame_num - 1
        return False
