"""From the kernels' sums to a picture's record."""

import math

import numpy as np

from ..headers.slice_header import B_SLICE, P_SLICE, SP_SLICE, SliceHeader
from ..macroblocks.scan import picture_order
from ..measures.propagation import PropagatedSums
from ..native.compiler import Array
from .coded import CodedPicture
from .results import Picture, PictureDetail
from .worker import Counts


def _structure(header: SliceHeader) -> str:
    if header.field_picture:
        return "bottom" if header.bottom_field else "top"
    return "mbaff" if header.mbaff else "frame"


def _to_microsecond(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)


def summarise(coded: CodedPicture, counts: Counts, propagated: PropagatedSums) -> Picture:
    stats, tally = counts.stats, counts.tally
    types = {piece.header.slice_type for piece in coded.slices if piece.header.colour_plane == 0}
    inter_mbs = stats.mbs - stats.intra_mbs
    return Picture(
        index=coded.index,
        structure=_structure(coded.header),
        poc=min(coded.placement.pocs),
        type="B" if B_SLICE in types else "P" if P_SLICE in types or SP_SLICE in types else "I",
        mbs=stats.mbs,
        intra_mbs=stats.intra_mbs,
        skip_mbs=stats.skip_mbs,
        bs1=stats.bs1,
        bs2=stats.bs2,
        bs3=stats.bs3,
        bs4=stats.bs4,
        inner8x8=stats.inner8x8,
        switched_off=stats.switched_off,
        edges=stats.edges,
        qp_min=stats.qp_min,
        qp_max=stats.qp_max,
        direct_mbs=stats.direct_mbs,
        mbs_16x16=stats.mbs_16x16,
        mbs_16x8=stats.mbs_16x8,
        mbs_8x8=stats.mbs_8x8,
        mbs_sub8x8=stats.mbs_sub8x8,
        transform8x8_mbs=stats.transform8x8_mbs,
        field_mbs=stats.field_mbs,
        mvds=tally.mvds,
        motion_bits=tally.motion_bits,
        residual_bits=tally.residual_bits,
        coded_blocks=stats.coded_blocks,
        coefficients=tally.coefficients,
        coefficient_ones=tally.coefficient_ones,
        coefficient_sum=tally.coefficient_sum,
        chroma_coefficients=tally.chroma_coefficients,
        bs0=stats.edges - stats.inner8x8 - stats.bs1 - stats.bs2 - stats.bs3 - stats.bs4,
        slices=len(coded.slices),
        slice_bytes=sum(piece.size for piece in coded.slices),
        qp_mean=stats.qp_sum / stats.mbs,
        qp_std=math.sqrt(stats.mbs * stats.qp_squares - stats.qp_sum**2) / stats.mbs,
        qp_inherited=propagated.inherited_qp / stats.mbs,
        motion_mean=stats.motion_sum / (16 * inter_mbs) if inter_mbs else 0.0,
        mvd_mean=tally.mvd_sum / (4 * tally.mvds) if tally.mvds else 0.0,
        lost_mbs=coded.header.picture_mbs - stats.mbs,
        damaged_share=propagated.damaged_mbs / coded.header.picture_mbs,
        pts=_to_microsecond(coded.slices[0].pts),
        dts=_to_microsecond(coded.slices[0].time),
    )


def copy_detail(coded: CodedPicture, edge_masks: Array) -> PictureDetail:
    """Out of the buffers, which later pictures reuse."""
    sps, storage = coded.header.pps.sps, coded.placement.frame.storage
    places = np.sort(picture_order(coded.header) >> 1).reshape(-1, sps.width_mbs)
    records = storage.mbs[places]
    return PictureDetail(sps, records, edge_masks[places], records["slice"] < storage.first_serial)
