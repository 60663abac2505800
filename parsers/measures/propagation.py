"""What an area takes over from the pictures it is predicted from: quantisation, texture and damage.

This pass runs in decoding order. It keeps a trace of every macroblock of every reference frame, by slot.
"""

import numpy as np

from ..headers.scaling import FLAT_WEIGHT
from ..headers.steps import QP_PER_OCTAVE
from ..native.compiler import inline, kernel, wide
from ..native.intrinsics import count_ones, prefetch
from ..native.layout import Array, Record, record_type
from ..records.macroblock import AHEAD, BORDER_ROWS, FIELD, I_16X16, INTRA
from ..records.motion_word import picture_of, vector_x, vector_y
from ..records.picture import BOTTOM_FIELD
from .damage import MB_SHIFT, MB_STEPS, intra_damage, predicted_damage, source_index

UNKNOWN_QP = -128.0

TRACE = record_type(
    [
        ("qp", np.float32),  # at which the area's samples were really quantised
        ("texture", np.float32),  # the strongest residual it has had since it was intra: RMS, in 8-bit steps
        ("drift", np.float32),  # 0..1: how long it has been moved about without a residual to correct it
        ("damage", np.float32),  # the share of it that was lost, or is predicted from lost area
        ("low_texture", np.float32),  # like `texture`, of the lowest frequencies
        ("high_texture", np.float32),
    ]
)

SLOT = record_type([("poc", np.float64), ("rate", np.float64)])  # rate: 1 / its distance in frames

_POCS_PER_FRAME = 2  # as nearly all encoders count
_LOWEST_QP = -36
_STEPS = 2 ** ((np.arange(128) + _LOWEST_QP - 4) / 6)  # of the quantiser; QP 4 has step 1
_NEGLIGIBLE = 1 / 512  # less than a sample of a macroblock
_DRIFT_RATE = 1 / 8
# In quarter samples a frame: where the two measures of speed reach one half.
_SLOW, _FAST = 4, 32
_BUSY = 6 * FLAT_WEIGHT  # texture, times the scaling lists' weight
_QUARTER_BITS = 3  # of a vector


@inline
def _trace_inter(
    sums: Record,
    trace: Record,
    traces: Array,
    slots: Array,
    mb: Record,
    x: int,
    row: int,
    stride: int,
    rows: int,
) -> None:
    """`trace` starts as the macroblock's own. It follows the first vector of each list."""
    field = int(mb.kind & FIELD != 0)
    qp = texture = drift = low = high = speed = known = 0.0
    vector_bits = 0
    for lx in range(2):
        word = wide(mb.motion[0, lx])
        if word < 0:
            continue
        slot, right, down = picture_of(word) >> 1, vector_x(word), vector_y(word)
        speed = max(speed, (abs(right) + abs(down)) * slots[slot].rate)
        vector_bits |= right | down
        across, along = (right + MB_STEPS // 2) >> MB_SHIFT, (down + MB_STEPS // 2) >> MB_SHIFT
        at = source_index(word, field, x + across, (row >> field) + along, stride, rows)
        source = traces[slot, at]
        if source.qp != UNKNOWN_QP:
            qp, texture, drift = qp + source.qp, texture + source.texture, drift + source.drift
            low, high = low + source.low_texture, high + source.high_texture
            known += 1
    sums.residual += trace.texture
    moving, fast = speed / (speed + _SLOW), speed / (speed + _FAST)
    # Blocks without a residual keep the quantisation of their reference.
    kept = 1 - count_ones(wide(mb.coded)) / 16
    if known:
        share = 1.5 - 0.5 * known  # 1 / known, which is 1 or 2
        trace.qp += kept * (qp * share - trace.qp)
        trace.texture = max(trace.texture, texture * share)
        trace.drift = kept * ((1 - _DRIFT_RATE) * drift * share + _DRIFT_RATE * min(speed / _SLOW, 1.0))
        trace.low_texture = max(trace.low_texture, low * share)
        trace.high_texture = max(trace.high_texture, high * share)
    sums.moving += moving
    sums.fast += fast
    sums.textured_fast += trace.texture * fast
    sums.textured_moving += trace.texture * moving
    sums.textured_coded += trace.texture * (1 - kept)
    sums.displaced_mbs += vector_bits != 0
    sums.fractional_mbs += vector_bits & _QUARTER_BITS != 0


@inline
def _start_trace(trace: Record, mb: Record) -> None:
    """What the macroblock's own QP and levels say."""
    qp = wide(mb.qp)
    trace.qp = qp
    trace.texture = trace.low_texture = trace.high_texture = trace.drift = trace.damage = 0.0
    if mb.coefficients:
        step = _STEPS[(qp - _LOWEST_QP) & 127]
        trace.texture = np.sqrt(mb.energy) / 16 * step
        trace.low_texture = np.sqrt(mb.low_energy) / 16 * step
        trace.high_texture = np.sqrt(mb.high_energy) / 16 * step


@inline
def _add(sums: Record, trace: Record, own_qp: int, list_weight: int) -> None:
    qp, texture = np.float64(trace.qp), np.float64(trace.texture)
    sums.inherited_qp += qp
    sums.texture += texture
    sums.texture_squared += texture * texture
    sums.texture_cubed += texture * texture * texture
    sums.textured_qp += texture * qp
    sums.textured_own_qp += texture * own_qp
    sums.textured_step += texture * _STEPS[int(qp - _LOWEST_QP + 0.5) & 127]
    sums.textured_drift += texture * trace.drift
    sums.textured_excess_qp += texture * max(own_qp - qp, 0.0)
    sums.busy_mbs += texture * list_weight > _BUSY
    sums.plain_mbs += texture < _NEGLIGIBLE
    low, high = np.float64(trace.low_texture), np.float64(trace.high_texture)
    sums.low_texture += low
    sums.low_textured_qp += low * qp
    sums.high_texture += high
    sums.high_texture_squared += high * high


@kernel
def propagate(
    picture: Record,
    traces: Array,
    slots: Array,
    mbs: Array,
    stride: int,
    previous_slot: int,
    has_damage: bool,
) -> None:
    """A decoder shows the frame in `previous_slot` in place of what is lost."""
    sums, own, previous = picture, traces[picture.slot], traces[previous_slot]
    list_weight = round(FLAT_WEIGHT * 2 ** (picture.level_offset / QP_PER_OCTAVE))  # where most levels lie
    row_step = 3 - picture.fields
    slots[picture.slot].poc = picture.poc
    for slot in slots:
        slot.rate = _POCS_PER_FRAME / max(abs(slot.poc - picture.poc), _POCS_PER_FRAME)
    rows = (len(mbs) - 1) // stride - BORDER_ROWS
    for row in range(int(picture.structure == BOTTOM_FIELD), rows, row_step):
        for x in range(stride - 1):
            at = (row + BORDER_ROWS) * stride + x + 1
            mb, trace = mbs[at], own[at]
            prefetch(mbs, at + AHEAD, 0)
            if mb.slice < picture.first_serial:
                own[at] = previous[at]
                trace.damage = 1.0
                sums.damaged_mbs += 1.0
                continue
            _start_trace(trace, mb)
            if not mb.kind & INTRA:
                _trace_inter(sums, trace, traces, slots, mb, x, row, stride, rows)
            sums.intra_16x16_mbs += mb.kind & I_16X16 != 0
            _add(sums, trace, wide(mb.qp), list_weight)
            if has_damage:
                if mb.kind & INTRA:
                    share = intra_damage(own, mbs, at, stride * row_step)
                else:
                    share = predicted_damage(traces, mb, x, row, stride, rows)
                trace.damage = share if share >= _NEGLIGIBLE else 0.0
                sums.damaged_mbs += trace.damage
