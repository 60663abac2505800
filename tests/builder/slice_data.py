"""A slice's NAL units, slice_data() and macroblock_layer(): clauses 7.3.2.8, 7.3.2.9, 7.3.4 and 7.3.5."""

from bsq.parsers.entropy.cavlc_tables import PATTERN_WITH_CHROMA, PATTERN_WITHOUT_CHROMA

from . import cabac
from .bits import Bits, nal_unit
from .macroblocks import Direct, Inter, Intra, Intra16x16, IntraNxN, Pcm, Si, Skip, Split
from .motion import NOT_USED, UNKNOWN, fill_whole, p_skip_vector, write_inter_prediction
from .neighbours import Neighbourhood
from .residual import coded_block_pattern, write_residual
from .slice_groups import slice_addresses

_FIRST_INTRA_TYPE = {"I": 0, "SI": 1, "P": 5, "SP": 5, "B": 23}
_DC_PREDICTION = 2


def slice_units(header, macroblocks):
    """One NAL unit, or with a slice_id partition A and those of B and C that are not empty."""
    bits, ref_idc = Bits(), int(header.reference)
    header.write(bits)
    if header.slice_id is None:
        if header.pps.cabac:
            cabac.write_slice_data(bits, header, macroblocks)
        else:
            _write_slice_data(bits, bits, bits, header, macroblocks)
        return [nal_unit(5 if header.is_idr else 1, ref_idc, bits)]
    intra, inter = Bits(), Bits()
    for partition in (intra, inter):
        partition.unsigned(header.slice_id)
        if header.pps.redundant_pictures:
            partition.unsigned(header.redundant_pic_cnt)
    empty = intra.bin
    _write_slice_data(bits, intra, inter, header, macroblocks)
    partitions = enumerate((bits, intra, inter), start=2)
    return [nal_unit(kind, ref_idc, partition) for kind, partition in partitions if partition.bin != empty]


def _write_slice_data(bits, intra_bits, inter_bits, header, macroblocks):
    """A pair that is skipped whole must be given the `field` that clause 7.3.4 infers for it."""
    near, skipped = Neighbourhood(header), 0
    for address, mb in zip(slice_addresses(header)[: len(macroblocks)], macroblocks, strict=True):
        near.begin(address, mb)
        if isinstance(mb, Skip):
            fill_whole(near, UNKNOWN if header.type == "B" else p_skip_vector(near))
            skipped += 1
            continue
        if header.list_count:
            bits.unsigned(skipped)
        if header.mbaff and (address % 2 == 0 or skipped):
            bits.flag(mb.field)
        skipped = 0
        _write_macroblock(bits, intra_bits if isinstance(mb, Intra) else inter_bits, header, near)
    if skipped:
        bits.unsigned(skipped)


def _write_macroblock(bits, residual_bits, header, near):
    mb, chroma_format = near.current.mb, header.sps.chroma_format
    pattern = coded_block_pattern(mb, chroma_format)
    if isinstance(mb, Inter):
        write_inter_prediction(bits, header, near)
    elif isinstance(mb, Direct):
        bits.unsigned(0)
        fill_whole(near, UNKNOWN)
    else:
        _write_intra_prediction(bits, header, mb, pattern)
        fill_whole(near, NOT_USED)
    if isinstance(mb, Pcm):
        _write_samples(residual_bits, header.sps, mb.sample)
        return
    if not isinstance(mb, Intra16x16):
        table = PATTERN_WITH_CHROMA if chroma_format in (1, 2) else PATTERN_WITHOUT_CHROMA
        bits.unsigned([row[not isinstance(mb, Intra)] for row in table].index(pattern))
        if pattern % 16 and header.pps.transform_8x8 and _may_choose_transform(mb, header.sps):
            bits.flag(mb.transform_8x8)
    if pattern or isinstance(mb, Intra16x16):
        bits.signed(mb.qp_delta)
        write_residual(residual_bits, header, near)


def _may_choose_transform(mb, sps):
    parts = mb.parts if isinstance(mb, Inter) else [mb]
    too_small = Split if sps.direct_8x8_inference else Split | Direct
    return not isinstance(mb, Intra) and not any(isinstance(part, too_small) for part in parts)


def _write_intra_prediction(bits, header, mb, pattern):
    """mb_type by Tables 7-11 and 7-12, and mb_pred()."""
    first = _FIRST_INTRA_TYPE[header.type]
    if isinstance(mb, Pcm):
        bits.unsigned(first + 25)
        return
    if isinstance(mb, Intra16x16):
        bits.unsigned(first + 1 + _DC_PREDICTION + 4 * (pattern // 16) + 12 * (pattern % 16 == 15))
    else:  # the prediction mode of SI is Intra_4x4 too
        bits.unsigned(0 if isinstance(mb, Si) else first)
        if header.pps.transform_8x8 and isinstance(mb, IntraNxN):
            bits.flag(mb.transform_8x8)
        bits.code("1" * (4 if mb.transform_8x8 else 16))  # each block takes the predicted mode
    if header.sps.chroma_format in (1, 2):
        bits.unsigned(0)  # intra_chroma_pred_mode


def _write_samples(bits, sps, sample):
    bits.align()
    chroma_samples = 2 * (0, 8 * 8, 8 * 16, 16 * 16)[sps.chroma_format]
    bits.code(f"{sample:0{sps.luma_depth}b}" * 256 + f"{sample:0{sps.chroma_depth}b}" * chroma_samples)
