"""slice_data() in CABAC, without MBAFF, for 4:2:0: clause 9.3.

It writes Skip, Direct, Intra16x16 and 16x16 macroblocks whose motion is given as `Mvd`, with one entry in
each list. That is enough for every context that a field picture chooses differently from a frame.
"""

from bsq.parsers.entropy import cabac_tables as tables
from bsq.parsers.entropy.cabac_initial_values import INITIAL_SLOPES

from .macroblocks import Direct, Inter, Intra16x16, Skip
from .neighbours import Neighbourhood
from .residual import block_position, coded_block_pattern
from .slice_groups import slice_addresses

# ctxBlockCat, and ctxIdxBlockCatOffset by it: Tables 9-42 and 9-40.
LUMA_DC, LUMA_AC, LUMA_4X4, CHROMA_DC, CHROMA_AC, LUMA_8X8 = range(6)
_SIZES = (16, 15, 16, 4, 15, 64)
_MAP_OFFSETS = (0, 15, 29, 44, 47, 0)
_LEVEL_OFFSETS = (0, 10, 20, 30, 39, 0)


class Encoder:
    """Clause 9.3.4. codILow is kept whole, so a carry needs no outstanding bits."""

    def __init__(self, header):
        slopes = INITIAL_SLOPES[int(header.list_count > 0)].tolist()
        starts = [min(max((m * header.qp >> 4) + n, 1), 126) for m, n in slopes]
        self._contexts = [(63 - start, 0) if start <= 63 else (start - 64, 1) for start in starts]
        self._low, self._range, self._size = 0, 510, 9

    def decision(self, context, value):
        state, likely = self._contexts[context]
        unlikely_range = tables.RANGE_LPS[state][self._range >> 6 & 3]
        self._range -= unlikely_range
        if bool(value) == likely:
            self._contexts[context] = min(state + 1, 62), likely
        else:
            self._low, self._range = self._low + self._range, unlikely_range
            self._contexts[context] = tables.STATE_AFTER_LPS[state], likely ^ (state == 0)
        self._renormalise()
        return value

    def bypass(self, value):
        self._low, self._size = 2 * self._low + self._range * bool(value), self._size + 1

    def terminate(self, value):
        self._range -= 2
        if value:
            self._low += self._range
        else:
            self._renormalise()

    def unary(self, value, contexts, limit, order):
        """UEGk without its sign: clause 9.3.2.3. The last of `contexts` serves all further bins."""
        for place in range(min(value + 1, limit)):
            self.decision(contexts[min(place, len(contexts) - 1)], place < value)
        if value >= limit:
            rest = value - limit + (1 << order)
            for bit in "1" * (rest.bit_length() - 1 - order) + "0" + f"{rest:b}"[1:]:
                self.bypass(int(bit))

    def flush(self, bits):
        """The last bit is the stop bit, which `nal_unit` writes."""
        bits.fixed(self._size - 1, self._low >> 1)

    def _renormalise(self):
        while self._range < 256:
            self._low, self._range, self._size = 2 * self._low, 2 * self._range, self._size + 1


def write_slice_data(bits, header, macroblocks):
    bits.align("1")
    encoder, near, qp_changed = Encoder(header), Neighbourhood(header), False
    for number, (address, mb) in enumerate(zip(slice_addresses(header), macroblocks, strict=False)):
        near.begin(address, mb)
        beside = [each and each.mb for each, _, _ in (near.block_at(-1, 0), near.block_at(0, -1))]
        if header.list_count:
            increment = sum(bool(each) and not isinstance(each, Skip) for each in beside)
            encoder.decision((24 if header.type == "B" else 11) + increment, isinstance(mb, Skip))
        has_residual = not isinstance(mb, Skip) and _write_prediction(encoder, header, near, beside)
        if has_residual:
            code = 2 * mb.qp_delta - 1 if mb.qp_delta > 0 else -2 * mb.qp_delta
            encoder.unary(code, (60 + qp_changed, 62, 63), 100, 0)
            _write_residual(encoder, header, near)
        qp_changed = has_residual and mb.qp_delta != 0
        encoder.terminate(number == len(macroblocks) - 1)
    encoder.flush(bits)


def _write_prediction(encoder, header, near, beside):
    """From mb_type to transform_size_8x8_flag. Returns whether a residual follows."""
    mb = near.current.mb
    pattern = coded_block_pattern(mb, 1)
    _write_type(encoder, header, mb, beside, pattern)
    if isinstance(mb, Intra16x16):
        encoder.decision(64, 0)  # intra_chroma_pred_mode
        return True
    for lx, mvd in enumerate(mb.parts[0] if isinstance(mb, Inter) else ()):
        others = [each.parts[0][lx] for each in beside if isinstance(each, Inter) and each.parts[0][lx]]
        for axis, offset in enumerate((40, 47) if mvd else ()):
            total = sum(abs(other[axis]) for other in others)
            encoder.unary(
                abs(mvd[axis]), (offset + (total > 2) + (total > 32), *range(offset + 3, offset + 7)), 9, 3
            )
            if mvd[axis]:
                encoder.bypass(mvd[axis] < 0)
    _write_pattern(encoder, pattern, *(coded_block_pattern(each, 1) if each else 15 for each in beside))
    if pattern % 16 and header.pps.transform_8x8:
        encoder.decision(399 + sum(bool(each) and each.transform_8x8 for each in beside), mb.transform_8x8)
    return pattern != 0


def _write_type(encoder, header, mb, beside, pattern):
    """Tables 9-36 and 9-37, with the contexts of Table 9-39."""
    if header.type == "I":
        prefix, suffix = {}, (3 + sum(map(bool, beside)), 6, 7, 8, 9, 10)
    elif header.type == "P":
        prefix = zip((14, 15, 16), "1" if isinstance(mb, Intra16x16) else "000", strict=False)
        suffix = (17, 18, 19, 19, 20, 20)
    else:
        words = {(True, False): "100", (False, True): "101", (True, True): "110000"}
        word = words[tuple(map(bool, mb.parts[0]))] if isinstance(mb, Inter) else "111101"
        first = 27 + sum(bool(each) and not isinstance(each, Skip | Direct) for each in beside)
        contexts = (first, 30, 31 if word[1] == "1" else 32, 32, 32, 32)
        prefix = zip(contexts, "0" if isinstance(mb, Direct) else word, strict=False)
        suffix = (32, 33, 34, 34, 35, 35)
    for context, value in prefix:
        encoder.decision(context, int(value))
    if isinstance(mb, Intra16x16):
        encoder.decision(suffix[0], 1)
        encoder.terminate(0)  # not I_PCM
        encoder.decision(suffix[1], pattern % 16)
        if encoder.decision(suffix[2], pattern // 16):
            encoder.decision(suffix[3], pattern // 32)
        encoder.decision(suffix[4], 1)  # DC prediction
        encoder.decision(suffix[5], 0)


def _write_pattern(encoder, own, left, top):
    """Clause 9.3.3.1.1.4."""
    for quarter in range(4):
        a = (own if quarter & 1 else left) >> (quarter ^ 1) & 1
        b = (own if quarter & 2 else top) >> (quarter ^ 2) & 1
        encoder.decision(73 + (not a) + 2 * (not b), own >> quarter & 1)
    if encoder.decision(77 + (left >= 16) + 2 * (top >= 16), own >= 16):
        encoder.decision(81 + (left >= 32) + 2 * (top >= 32), own >= 32)


def _write_residual(encoder, header, near):
    mb, coded = near.current.mb, near.current.counts
    is_intra = isinstance(mb, Intra16x16)
    chroma_pattern, luma_pattern = divmod(coded_block_pattern(mb, 1), 16)

    def block(category, name, levels, column=0, row=0, side=4):
        """With its coded_block_flag: clause 9.3.3.1.1.9. A DC block fills its plane, of one block."""
        places = (
            near.block_at(4 * column - 1, 4 * row, side, side),
            near.block_at(4 * column, 4 * row - 1, side, side),
        )
        a, b = (other.counts.get((name, *place), False) if other else is_intra for other, *place in places)
        coded[name, column, row] = encoder.decision(85 + 4 * category + a + 2 * b, any(levels))
        _write_levels(encoder, header.is_field, category, levels)

    if is_intra:
        block(LUMA_DC, "y dc", mb.luma_dc)
    for index in (index for index in range(16) if luma_pattern >> index // 4 & 1):
        if not mb.transform_8x8:
            block(LUMA_AC if is_intra else LUMA_4X4, "y", mb.luma.get(index, ()), *block_position(index), 16)
            continue
        coded["y", *block_position(index)] = True
        if index % 4 == 0:
            parts = [[*mb.luma.get(index + part, ()), *[0] * 16][:16] for part in range(4)]
            _write_levels(
                encoder, header.is_field, LUMA_8X8, [x for each in zip(*parts, strict=True) for x in each]
            )
    for name, levels in (("cb dc", mb.cb_dc), ("cr dc", mb.cr_dc)) if chroma_pattern else ():
        block(CHROMA_DC, name, levels)
    for name, blocks in (("cb", mb.cb), ("cr", mb.cr)) if chroma_pattern == 2 else ():
        for index in range(4):
            block(CHROMA_AC, name, blocks.get(index, ()), index % 2, index // 2, 8)


def _write_levels(encoder, is_field, category, levels):
    """The significance map and the levels: clauses 7.3.5.3.3 and 9.3.3.1.3."""
    places = [place for place, level in enumerate(levels) if level]
    if category == LUMA_8X8:
        (significant, last), first_level = (436, 451) if is_field else (402, 417), 426
        steps = (tables.SIGNIFICANT_8X8_FIELD if is_field else tables.SIGNIFICANT_8X8_FRAME, tables.LAST_8X8)
    else:
        (significant, last), first_level = (277, 338) if is_field else (105, 166), 227
        steps = (range(16), range(16))
    for place in range(min(places[-1] + 1, _SIZES[category] - 1) if places else 0):
        if encoder.decision(significant + _MAP_OFFSETS[category] + steps[0][place], levels[place]):
            encoder.decision(last + _MAP_OFFSETS[category] + steps[1][place], place == places[-1])
    offset, ones, larger = first_level + _LEVEL_OFFSETS[category], 0, 0
    for level in (levels[place] for place in reversed(places)):
        contexts = (0 if larger else min(4, 1 + ones), 5 + min(4 - (category == CHROMA_DC), larger))
        encoder.unary(abs(level) - 1, [offset + each for each in contexts], 14, 0)
        encoder.bypass(level < 0)
        ones, larger = ones + (abs(level) == 1), larger + (abs(level) > 1)
