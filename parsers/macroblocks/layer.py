"""macroblock_layer(): clause 7.3.5, for both entropy modes."""

from ..entropy.cabac_engine import bits_read, start_engine, stop_engine
from ..entropy.elements import (
    read_chroma_pred_mode,
    read_coded_block_pattern,
    read_intra_pred_modes,
    read_mb_type,
    read_qp_delta,
    read_transform_size_flag,
)
from ..limits import HIGHEST_QP
from ..motion.direct import predict_direct
from ..native.compiler import inline, kernel, unsigned, wide
from ..native.intrinsics import unlikely
from ..native.layout import Array, Record
from ..records import macroblock
from ..records.faults import PARTITION_CUT, fail
from ..records.mb_types import FIRST_INTRA_TYPE, INTRA_16X16_PATTERNS, PCM_TYPE
from ..records.motion_word import UNUSED
from ..records.neighbours import Neighbours
from ..records.slice_header import B_SLICE, SI_SLICE
from .inter import inter_prediction
from .residual import residual

_MOST_BITS = 2**16 - 1  # that the record can hold


@inline
def _swap_partition(s: Record, mb: Record) -> None:
    """Go over to the data partition that holds this macroblock's residual, or come back from it."""
    if not unlikely(s.partitioned != 0):
        return
    if mb.kind & macroblock.INTRA:
        s.position, s.intra_position = s.intra_position, s.position
    else:
        s.position, s.inter_position = s.inter_position, s.position


@inline
def _leave_partition(s: Record, mb: Record) -> None:
    _swap_partition(s, mb)
    if not unlikely(s.partitioned != 0):
        return
    bits_left = (
        s.intra_end - s.intra_position if mb.kind & macroblock.INTRA else s.inter_end - s.inter_position
    )
    if bits_left < 0 or (s.fault != 0 and bits_left == 0):  # an invalid code word takes no bits
        s.fault = 0  # whatever went wrong there followed from this
        fail(s, PARTITION_CUT)


@kernel
def _pcm_samples(s: Record, mb: Record) -> None:
    mb.kind |= macroblock.I_PCM
    mb.intra_modes = 0
    # To its neighbours, all of it is coded: clauses 9.2.1, 9.3.3.1.1.4 and 9.3.3.1.1.9.
    mb.pattern, mb.coded_dc = macroblock.ALL_QUARTERS | macroblock.CHROMA_DC_AND_AC, macroblock.ALL_PLANES
    for plane in range(3):
        mb.right[plane] = mb.below[plane] = (16 | macroblock.IN_8X8) * macroblock.EACH_BLOCK
    stop_engine(s, bits_read(s))
    _swap_partition(s, mb)
    s.position = ((s.position + 7) & ~7) + s.pcm_bits
    _leave_partition(s, mb)
    s.tally.residual_bits += s.pcm_bits
    if s.cabac:
        start_engine(s)


@kernel
def _intra_prediction(s: Record, mb: Record, left: Record, top: Record, intra_type: int) -> None:
    """mb_pred() of an intra macroblock; `intra_type` is that of Table 7-11, or -1 for SI."""
    if intra_type < 0:
        mb.kind |= macroblock.SI
        mb.intra_modes = read_intra_pred_modes(s, 16)  # Table 7-12: its prediction mode is Intra_4x4
    elif intra_type == 0:
        large = s.transform_8x8_mode and read_transform_size_flag(s, left, top)
        mb.kind |= macroblock.I_NXN | (macroblock.TRANSFORM_8X8 if large else 0)
        mb.intra_modes = read_intra_pred_modes(s, 4 if large else 16) * (4 if large else 1)
    else:
        mb.kind |= macroblock.I_16X16
        mb.pattern, mb.intra_modes = INTRA_16X16_PATTERNS[intra_type], 4 * ((intra_type - 1) & 3)
    if (s.chroma_array_type == 1 or s.chroma_array_type == 2) and read_chroma_pred_mode(s, left, top):
        mb.kind |= macroblock.CHROMA_MODE


@inline
def _coded_residual(s: Record, mb: Record, left: Record, top: Record) -> int:
    """mb_qp_delta and residual(). Returns how many bits lay in another data partition."""
    delta = read_qp_delta(s)
    s.qp_changed = int(delta != 0)
    qp = s.qp + delta  # equation 7-37
    period = HIGHEST_QP + 1 + s.qp_offset
    s.qp = qp - period if qp > HIGHEST_QP else (qp + period if qp < -s.qp_offset else qp)
    _swap_partition(s, mb)
    start = bits_read(s)
    residual(s, mb, left, top)
    bits = bits_read(s) - start
    _leave_partition(s, mb)
    s.tally.residual_bits += bits
    return bits if s.partitioned else 0


@inline
def macroblock_layer(s: Record, mb: Record, near: Neighbours, colocated: Array) -> None:
    left, top = near.left, near.top
    start = bits_read(s)
    mb_type = read_mb_type(s, left, top)
    intra_type = mb_type - wide(FIRST_INTRA_TYPE[unsigned(s.slice_type)])
    may_use_8x8 = False
    if intra_type >= 0 or s.slice_type == SI_SLICE:
        mb.kind |= macroblock.INTRA
        mb.motion[0, 0] = mb.motion[0, 1] = UNUSED
        if intra_type == PCM_TYPE:
            _pcm_samples(s, mb)
            mb.bits, s.qp_changed = s.pcm_bits, 0
            return
        _intra_prediction(s, mb, left, top, intra_type)
    elif s.slice_type == B_SLICE and mb_type == 0:
        mb.kind |= macroblock.DIRECT
        predict_direct(s, mb, near, colocated)
        may_use_8x8 = s.direct_8x8_inference != 0
    else:
        motion_start = bits_read(s)
        inter_prediction(s, mb, near, colocated, mb_type)
        s.tally.motion_bits += bits_read(s) - motion_start
        may_use_8x8 = mb.split != macroblock.BLOCKS
    if not mb.kind & macroblock.I_16X16:
        mb.pattern = read_coded_block_pattern(s, mb, left, top)
        if may_use_8x8 and s.transform_8x8_mode and mb.pattern & macroblock.ALL_QUARTERS:
            mb.kind |= macroblock.TRANSFORM_8X8 * read_transform_size_flag(s, left, top)
    if mb.pattern or mb.kind & macroblock.I_16X16:
        start -= _coded_residual(s, mb, left, top)
    else:
        s.qp_changed = 0
    mb.bits = min(bits_read(s) - start, _MOST_BITS)
