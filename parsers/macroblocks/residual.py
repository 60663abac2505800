"""residual(): clause 7.3.5.3, and the neighbouring blocks that choose its contexts.

While a plane is read, `rows` and `columns` hold a byte for the latest block in each row and column.
They start as the neighbours' sides and end as this macroblock's.
"""

from ..entropy.blocks import (
    CHROMA_AC,
    CHROMA_DC,
    CHROMA_DC_422,
    FIRST_OF_PLANE,
    LARGE_OF_PLANE,
    LOW_AND_MIDDLE_PLACES,
    LOW_PLACES,
    LUMA_4X4,
    LUMA_AC,
)
from ..entropy.cabac_residual import decode_coded_block_flag, decode_coefficients
from ..entropy.cavlc_residual import read_coeff_token, read_coefficients
from ..native.compiler import inline, kernel, unsigned, wide
from ..native.intrinsics import count_ones, lowest_bit, unlikely
from ..native.layout import Record
from ..records import macroblock
from .level_counting import count_levels, is_counted


@inline
def _without_inter(side: int) -> int:
    """Partition B must parse without partition C, so inter neighbours count as empty.

    Clause 9.2.1 calls them not available, which gives another nC; the reference software, and so every
    stream that was checked against it, counts them as 0.
    """
    return side & ~(
        (side & macroblock.FROM_INTER * macroblock.EACH_BLOCK) // macroblock.FROM_INTER * macroblock.BYTE
    )


@inline
def _sides(s: Record, mb: Record, left: Record, top: Record, plane: int) -> tuple[int, int]:
    rows, columns = wide(left.right[plane]), wide(top.below[plane])
    if unlikely(s.partitioned != 0) and mb.kind & macroblock.INTRA and mb.kind & macroblock.CONSTRAINED_INTRA:
        return _without_inter(rows), _without_inter(columns)
    return rows, columns


@inline
def _with_byte(side: int, place: int, value: int) -> int:
    return side & ~(macroblock.BYTE << 8 * place) | value << 8 * place


@inline
def _predicted_count(a: int, b: int) -> int:
    """nC: clause 9.2.1."""
    if (a | b) & macroblock.NO_BLOCK:
        return (0 if a & macroblock.NO_BLOCK else a & macroblock.COUNT) + (
            0 if b & macroblock.NO_BLOCK else b & macroblock.COUNT
        )
    return ((a & macroblock.COUNT) + (b & macroblock.COUNT) + 1) >> 1


@inline
def _block(s: Record, category: int, a: int, b: int, coded_mask: int) -> int:
    """residual_block(), given the bytes of the blocks to the left and above. Returns its level count."""
    if s.cabac:
        increment = int(a & coded_mask != 0) + 2 * int(b & coded_mask != 0)
        return decode_coefficients(s, category) if decode_coded_block_flag(s, category, increment) else 0
    token = read_coeff_token(s, category, _predicted_count(a, b))
    return read_coefficients(s, category, token) if token else 0


@inline
def _absent_mask(mb: Record) -> int:
    """Clause 9.3.3.1.1.9: a block that is not available counts as coded for intra macroblocks only."""
    return macroblock.NO_BLOCK if mb.kind & macroblock.INTRA else 0


@inline
def _dc_byte(neighbour: Record, plane: int) -> int:
    return (
        macroblock.NO_BLOCK if neighbour.kind & macroblock.ABSENT else wide(neighbour.coded_dc) >> plane & 1
    )


@inline
def _energy_beyond(s: Record, count: int, places: int) -> int:
    """Of the last block's levels outside its first `places`. Levels are read from the last one back."""
    return wide(s.level_energies[max(count - count_ones(s.level_places & places), 0)])


@inline
def _tally(s: Record, mb: Record, plane: int, category: int, count: int) -> None:
    if plane:
        s.tally.chroma_coefficients += count
    elif count:
        energy = wide(s.level_energies[unsigned(count)])
        mb.coefficients += count
        mb.energy += energy
        mb.low_energy += energy - _energy_beyond(s, count, wide(LOW_PLACES[unsigned(category)]))
        mb.high_energy += _energy_beyond(s, count, wide(LOW_AND_MIDDLE_PLACES[unsigned(category)]))
        s.tally.coefficients += count
        s.tally.coefficient_ones += s.level_ones
        s.tally.coefficient_sum += s.level_sum
        if s.counts_levels:
            count_levels(s, mb, category, count)


@kernel
def _dc_block(s: Record, mb: Record, left: Record, top: Record, plane: int, category: int) -> None:
    if s.cabac:
        a, b = _dc_byte(left, plane), _dc_byte(top, plane)
    else:
        a, b = _sides(s, mb, left, top, plane)
    count = _block(s, category, a, b, macroblock.COUNT | _absent_mask(mb))
    mb.coded_dc |= int(count != 0) << plane
    _tally(s, mb, plane, category, count)


@inline
def _coded_8x8(s: Record, mb: Record, neighbour: Record, byte: int) -> int:
    """condTermFlagN of an 8x8 block in 4:4:4, to which a neighbour's 4x4 blocks do not count.

    x264 before build 151 took such a neighbour for not available, and its files are common.
    """
    if s.old_x264 and not neighbour.kind & macroblock.TRANSFORM_8X8:
        byte = macroblock.NO_BLOCK
    return int(byte & (macroblock.IN_8X8 | _absent_mask(mb)) != 0)


@inline
def _byte_8x8(coded: int, quarter: int) -> int:
    return (coded >> quarter & 1) * (macroblock.IN_8X8 | 1)


@inline
def _large_blocks(s: Record, mb: Record, left: Record, top: Record, plane: int) -> None:
    """A plane of CABAC 8x8 blocks."""
    rows, columns = _sides(s, mb, left, top, plane)
    category = wide(LARGE_OF_PLANE[plane])
    coded, waiting = 0, wide(mb.pattern) & macroblock.ALL_QUARTERS  # a bit for each quarter
    while waiting:
        quarter = lowest_bit(waiting)
        waiting &= waiting - 1
        x, y = 2 * (quarter & 1), quarter & 2
        if s.chroma_array_type == 3:
            a = _coded_8x8(s, mb, mb if x else left, _byte_8x8(coded, quarter ^ 1) if x else rows >> 8 * y)
            b = _coded_8x8(s, mb, mb if y else top, _byte_8x8(coded, quarter ^ 2) if y else columns >> 8 * x)
            if not decode_coded_block_flag(s, category, a + 2 * b):
                continue
        _tally(s, mb, plane, category, decode_coefficients(s, category))
        mb.coded |= (0 if plane else macroblock.FIRST_QUARTER) << (4 * y + x)
        coded |= 1 << quarter
    mb.right[plane] = (_byte_8x8(coded, 1) | _byte_8x8(coded, 3) << 16) * macroblock.FIRST_TWO_BLOCKS
    mb.below[plane] = (_byte_8x8(coded, 2) | _byte_8x8(coded, 3) << 16) * macroblock.FIRST_TWO_BLOCKS


@kernel
def _small_blocks(
    s: Record, mb: Record, left: Record, top: Record, plane: int, category: int, quarters: int
) -> None:
    """A plane of 4x4 blocks; `quarters` has a bit for each 8x8 quarter that is coded."""
    rows, columns = _sides(s, mb, left, top, plane)
    coded_mask = macroblock.COUNT | _absent_mask(mb)
    coded = 0
    # Subsampled chroma is one quarter wide, and two high at the most.
    for quarter in range(0, 4, 2 if category == CHROMA_AC else 1):
        if not quarters >> quarter & 1:
            rows &= ~(macroblock.BYTE * macroblock.FIRST_TWO_BLOCKS << 8 * (quarter & 2))
            columns &= ~(
                0
                if category == CHROMA_AC
                else macroblock.BYTE * macroblock.FIRST_TWO_BLOCKS << 16 * (quarter & 1)
            )
            continue
        for part in range(4):
            x, y = 2 * (quarter & 1) + (part & 1), (quarter & 2) + (part >> 1)
            count = _block(s, category, rows >> 8 * y, columns >> 8 * x, coded_mask)
            rows, columns = _with_byte(rows, y, count), _with_byte(columns, x, count)
            coded |= int(count != 0) << (4 * y + x)
            _tally(s, mb, plane, category, count)
        if mb.kind & macroblock.TRANSFORM_8X8:  # CAVLC interleaves an 8x8 block over the four
            whole = macroblock.FIRST_QUARTER << (4 * (quarter & 2) + 2 * (quarter & 1))
            coded |= whole if coded & whole else 0
    mb.right[plane], mb.below[plane] = rows, columns
    if plane == 0:
        mb.coded = coded


@inline
def _luma_like_plane(s: Record, mb: Record, left: Record, top: Record, plane: int) -> None:
    """residual_luma()."""
    first = wide(FIRST_OF_PLANE[plane])
    quarters = wide(mb.pattern) & macroblock.ALL_QUARTERS
    if mb.kind & macroblock.I_16X16:
        _dc_block(s, mb, left, top, plane, first)
    if s.cabac and mb.kind & macroblock.TRANSFORM_8X8:
        _large_blocks(s, mb, left, top, plane)
    elif quarters:
        _small_blocks(
            s, mb, left, top, plane, first + (LUMA_AC if mb.kind & macroblock.I_16X16 else LUMA_4X4), quarters
        )


@inline
def residual(s: Record, mb: Record, left: Record, top: Record) -> None:
    mb.low_energy = mb.high_energy = 0
    s.counts_levels = is_counted(s, mb)
    for plane in range(3 if s.chroma_array_type == 3 else 1):
        _luma_like_plane(s, mb, left, top, plane)
    chroma = wide(mb.pattern) & ~macroblock.ALL_QUARTERS
    if chroma and (s.chroma_array_type == 1 or s.chroma_array_type == 2):
        is_422 = s.chroma_array_type == 2
        for plane in range(1, 3):
            _dc_block(s, mb, left, top, plane, CHROMA_DC_422 if is_422 else CHROMA_DC)
        if chroma == macroblock.CHROMA_DC_AND_AC:
            for plane in range(1, 3):
                _small_blocks(s, mb, left, top, plane, CHROMA_AC, 0b0101 if is_422 else 0b0001)
