"""Finds a lost IDR picture that leaves no gap, because frame_num had just wrapped to where it restarts.

What breaks the standard, or goes with a known loss, is damage. What is only unusual gets a notice.
"""

from ..native.compiler import inline, wide
from ..native.layout import Record, record_type

NO_SIGN, ORDER_RESTARTS, IDR_IS_LOST = range(3)

# All zeros is its state before the first picture.
IDR_WATCH = record_type(
    [
        *("continues", "frame_num", "poc_lsb"),  # of the latest reference picture, if the next one follows it
        "has_wrapped",  # since the latest IDR picture
        *("least_step", "greatest_step"),  # between the order counts of reference pictures
        "has_non_reference",
    ]
)


@inline
def _step(watch: Record, header: Record) -> int:
    period = 1 << header.sps.poc_lsb_bits
    return wide((header.poc_lsb - watch.poc_lsb + period // 2) % period - period // 2)


@inline
def sign_of_lost_idr(watch: Record, header: Record, after_loss: bool) -> int:
    """`after_loss`: a picture of unknown kind is missing just before this one."""
    if not (header.is_reference and watch.continues and watch.has_wrapped) or header.idr:
        return NO_SIGN
    is_second_field = header.field_picture != 0 and header.frame_num == watch.frame_num
    if header.frame_num != 1 or watch.frame_num > 1 or is_second_field:
        return NO_SIGN
    is_usual = watch.least_step <= _step(watch, header) <= watch.greatest_step
    order_restarts = header.poc_lsb <= watch.greatest_step and not is_usual
    if watch.frame_num == 1 or (after_loss and (order_restarts or not watch.has_non_reference)):
        return IDR_IS_LOST
    return ORDER_RESTARTS if order_restarts else NO_SIGN


@inline
def note_picture(watch: Record, header: Record, sign: int) -> None:
    if not header.is_reference:
        watch.has_non_reference = 1
        return
    if not watch.continues or header.idr or sign == IDR_IS_LOST:
        watch.has_wrapped = 0
    elif sign == NO_SIGN:
        step = _step(watch, header)
        watch.least_step, watch.greatest_step = min(watch.least_step, step), max(watch.greatest_step, step)
        watch.has_wrapped |= header.frame_num == 0 and watch.frame_num == header.sps.max_frame_num - 1
    watch.continues = not header.resets_memory
    watch.frame_num, watch.poc_lsb = header.frame_num, header.poc_lsb
