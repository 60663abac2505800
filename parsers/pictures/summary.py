"""From the kernels' sums to a picture's record."""

import math

from ..headers.slice_header import SP, B, P, SliceHeader
from ..measures.inheritance import Inheritance
from .coded import CodedPicture
from .records import Picture
from .worker import Counts


def picture_mbs(header: SliceHeader) -> int:
    sps = header.pps.sps
    return sps.width_mbs * sps.height_mbs >> header.field_picture


def _structure(header: SliceHeader) -> str:
    if header.field_picture:
        return "bottom" if header.bottom_field else "top"
    return "mbaff" if header.mbaff else "frame"


def summarise(coded: CodedPicture, counts: Counts, inherited: Inheritance) -> Picture:
    census, tally = counts.census, counts.tally
    types = {piece.header.slice_type for piece in coded.slices if piece.header.colour_plane == 0}
    qp_mean = census.qp_sum / census.mbs
    inter_mbs = census.mbs - census.intra_mbs
    return Picture(
        index=coded.index,
        structure=_structure(coded.header),
        poc=min(coded.placement.pocs),
        type="B" if B in types else "P" if P in types or SP in types else "I",
        mbs=census.mbs,
        intra_mbs=census.intra_mbs,
        skip_mbs=census.skip_mbs,
        qp_mean=qp_mean,
        bs0=census.edges - census.inner8x8 - census.bs1 - census.bs2 - census.bs3 - census.bs4,
        bs1=census.bs1,
        bs2=census.bs2,
        bs3=census.bs3,
        bs4=census.bs4,
        inner8x8=census.inner8x8,
        switched_off=census.switched_off,
        edges=census.edges,
        slices=len(coded.slices),
        slice_bytes=sum(piece.size for piece in coded.slices),
        qp_min=census.qp_min,
        qp_max=census.qp_max,
        qp_std=math.sqrt(census.mbs * census.qp_squares - census.qp_sum**2) / census.mbs,
        qp_inherited=inherited.inherited_qp / census.mbs,
        direct_mbs=census.direct_mbs,
        mbs_16x16=census.mbs_16x16,
        mbs_16x8=census.mbs_16x8,
        mbs_8x8=census.mbs_8x8,
        mbs_sub8x8=census.mbs_sub8x8,
        transform8x8_mbs=census.transform8x8_mbs,
        field_mbs=census.field_mbs,
        motion_mean=census.motion_sum / (16 * inter_mbs) if inter_mbs else 0.0,
        mvds=tally.mvds,
        mvd_mean=tally.mvd_sum / (4 * tally.mvds) if tally.mvds else 0.0,
        motion_bits=tally.motion_bits,
        residual_bits=tally.residual_bits,
        coded_blocks=census.coded_blocks,
        coefficients=tally.coefficients,
        coefficient_ones=tally.coefficient_ones,
        coefficient_sum=tally.coefficient_sum,
        chroma_coefficients=tally.chroma_coefficients,
        lost_mbs=picture_mbs(coded.header) - census.mbs,
        damaged_share=inherited.damaged_mbs / picture_mbs(coded.header),
    )
