"""The one record that the kernels of a slice share. They call it `s`."""

from typing import NamedTuple

import numpy as np

from ..limits import MAX_NAL_BYTES
from ..native.compiler import Record, inline, record_type
from .macroblock import MACROBLOCK

# Reading is checked against the end of the data once per macroblock, so it may run on for this long.
OVERRUN_BYTES = 1 << 16


class SliceSetup(NamedTuple):
    """What the headers tell the kernels."""

    serial: int
    first_serial: int  # of this frame
    stride: int
    slice_type: int
    kind: int  # the bits that every macroblock of the slice has
    qp: int
    cabac: int
    context_table: int
    field_picture: int
    mbaff: int
    interlaced: int
    chroma_array_type: int
    qp_offset: int  # QpBdOffsetY
    pcm_bits: int
    transform_8x8_mode: int
    direct_8x8_inference: int
    spatial_direct: int
    list0_size: int
    list1_size: int
    partitioned: int
    old_x264: int  # see `residual._coded_8x8`
    # Bit positions in `rbsp`. An end is where the stop bit lies.
    position: int
    end: int
    intra_position: int
    intra_end: int
    inter_position: int
    inter_end: int
    # RefPicList1[0]
    colocated_serial: int
    colocated_fields: int
    colocated_parity: int
    colocated_short_term: int


class SliceTally(NamedTuple):
    """What is summed while a slice is read. It counts only if the slice turns out whole."""

    motion_bits: int
    residual_bits: int
    mvds: int
    mvd_sum: int
    coefficients: int
    coefficient_ones: int
    coefficient_sum: int
    chroma_coefficients: int


TALLY = record_type([(name, np.int64) for name in SliceTally._fields])

_WORKING = (
    "fault",
    "parsed",  # macroblocks so far
    "at",  # index of the current macroblock's record
    "odd_row",
    "field",  # mb_field_decoding_flag
    "field_in_frame",  # a field macroblock of an MBAFF frame
    "qp_changed",  # by the previous macroblock
    "skip_run",
    "bottom_skipped",  # known early, when an MBAFF pair's top macroblock is skipped
    "range",
    "offset",
    "spare",
    # Of the block last read: its levels' sum, and how many are 1.
    "level_sum",
    "level_ones",
    "level_places",  # a bit for each place of its scan that has a level; see `blocks.LAST_MARKED`
)

STATE = record_type(
    [
        *((name, np.int64) for name in (*SliceSetup._fields, *_WORKING)),
        ("tally", TALLY),
        ("level_energies", np.int64, 65),  # of that block: the sum of the squares of its last so many levels
        ("contexts", np.int64, 1024),
        ("lists", np.uint8, (2, 32)),  # picture numbers, as in `motion.word`
        ("list0_index", np.uint8, 128),  # by picture number
        ("distance_scales", np.int16, (3, 32)),  # DistScaleFactor: of the picture; of its two fields
        ("absent", MACROBLOCK),
        *(
            (view, MACROBLOCK)
            for view in ("left_view", "diagonal_view", "top_view", "right_view", "corner_view")
        ),
        ("rbsp", np.uint8, MAX_NAL_BYTES + OVERRUN_BYTES),
    ]
)


@inline
def bits_read(s: Record) -> int:
    consumed: int = s.position - s.spare
    return consumed
