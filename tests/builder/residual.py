"""residual() in CAVLC: clauses 7.3.5.3 and 9.2."""

from itertools import pairwise, takewhile

from bsq.parsers.entropy import cavlc_tables as tables

from .macroblocks import Intra, Intra16x16, Pcm


def coded_block_pattern(mb, chroma_format):
    luma_like = [mb.luma, mb.cb, mb.cr] if chroma_format == 3 else [mb.luma]
    luma = sum({1 << index // 4 for blocks in luma_like for index in blocks})
    if luma and isinstance(mb, Intra16x16):
        luma = 15
    if chroma_format in (0, 3):
        return luma
    return luma + 16 * (2 if mb.cb or mb.cr else 1 if mb.cb_dc or mb.cr_dc else 0)


def write_residual(bits, header, near):
    mb, chroma_format = near.current.mb, header.sps.chroma_format
    chroma_pattern, luma_pattern = divmod(coded_block_pattern(mb, chroma_format), 16)
    planes = [(0, mb.luma_dc, mb.luma), (1, mb.cb_dc, mb.cb), (2, mb.cr_dc, mb.cr)]

    def block(plane, column, row, levels, size, area=(16, 16)):
        nc = _predicted_count(header, near, plane, column, row, area)
        near.current.counts[plane, column, row] = _write_block(bits, levels, size, nc)

    for plane, dc, blocks in planes[: 3 if chroma_format == 3 else 1]:
        if has_dc := isinstance(mb, Intra16x16):
            _write_block(bits, dc, 16, _predicted_count(header, near, plane, 0, 0, (16, 16)))
        for index in range(16):
            if luma_pattern >> index // 4 & 1:
                block(plane, *block_position(index), blocks.get(index, ()), 16 - has_dc)
    for _, dc, _ in planes[1:] if chroma_pattern else ():
        _write_block(bits, dc, 4 * chroma_format, -chroma_format)
    for plane, _, blocks in planes[1:] if chroma_pattern == 2 else ():
        for index in range(4 * chroma_format):
            block(plane, index % 2, index // 2, blocks.get(index, ()), 15, (8, 8 * chroma_format))


def block_position(index):
    """The column and row of luma4x4BlkIdx: clause 6.4.3."""
    return index // 4 % 2 * 2 + index % 2, index // 8 * 2 + index // 2 % 2


def _predicted_count(header, near, plane, column, row, area):
    """nC: clause 9.2.1."""
    counts = []
    hides_inter = (
        header.slice_id is not None and header.pps.constrained_intra and isinstance(near.current.mb, Intra)
    )
    for x, y in ((4 * column - 1, 4 * row), (4 * column, 4 * row - 1)):
        other, *place = near.block_at(x, y, *area)
        if other is None:
            continue
        if hides_inter and not isinstance(other.mb, Intra):
            counts.append(0)  # as the reference software has it; the text says "not available"
        else:
            counts.append(16 if isinstance(other.mb, Pcm) else other.counts.get((plane, *place), 0))
    return (sum(counts) + 1) >> 1 if len(counts) == 2 else sum(counts)


def _write_block(bits, levels, size, nc):
    """residual_block_cavlc(). Returns TotalCoeff."""
    assert len(levels) <= size
    places = [place for place, level in enumerate(levels) if level][::-1]
    values, count = [levels[place] for place in places], len(places)
    ones = len(list(takewhile(lambda value: abs(value) == 1, values[:3])))
    column = 3 - nc if nc < 0 else (nc >= 2) + (nc >= 4) + (nc >= 8)
    bits.code(tables.COEFF_TOKEN[column].split()[4 * count + ones])
    _write_levels(bits, values, ones)
    if 0 < count < size:
        zeros_left = places[0] + 1 - count
        table = {4: tables.TOTAL_ZEROS_2X2, 8: tables.TOTAL_ZEROS_2X4}.get(size, tables.TOTAL_ZEROS)
        bits.code(table[count - 1].split()[zeros_left])
        for place, before in pairwise(places):
            if zeros_left:
                bits.code(tables.RUN_BEFORE[min(zeros_left, 7) - 1].split()[place - before - 1])
                zeros_left -= place - before - 1
    return count


def _write_levels(bits, values, ones):
    """Clause 9.2.2."""
    for value in values[:ones]:
        bits.flag(value < 0)
    suffix_length = int(len(values) > 10 and ones < 3)
    for index, value in enumerate(values[ones:]):
        code = 2 * value - 2 if value > 0 else -2 * value - 1
        _write_level_code(bits, code - 2 * (index == 0 and ones < 3), suffix_length)
        suffix_length = max(suffix_length, 1)
        if abs(value) > 3 << (suffix_length - 1) and suffix_length < 6:
            suffix_length += 1


def _write_level_code(bits, code, suffix_length):
    """Each level_prefix takes the next codes, as many as its suffix can tell apart."""
    for prefix in range(32):
        size = prefix - 3 if prefix >= 15 else 4 if (prefix, suffix_length) == (14, 0) else suffix_length
        if code < 1 << size:
            bits.code("0" * prefix + "1")
            bits.fixed(size, code)
            return
        code -= 1 << size
