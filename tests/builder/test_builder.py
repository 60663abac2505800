"""FFmpeg finds in a built stream what the builder was asked to put there."""

from random import Random

import numpy as np
import pytest

from . import Inter, Intra16x16, IntraNxN, Pcm, Pps, Skip, Split, Sps, Stream, ffmpeg, l0
from .assorted import random_blocks, random_levels, random_macroblocks
from .residual import block_position

# Table 8-13: the place in a 4x4 block, row by row, of each level.
ZIG_ZAG = [0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15]


def as_block(levels):
    block = np.zeros(16, int)
    block[ZIG_ZAG[: len(levels)]] = levels
    return block.reshape(4, 4)


def test_pcm_samples_come_back():
    (frame,) = ffmpeg.decode(bytes(Stream(Sps(width=3)).idr([Pcm(0), Pcm(3), Pcm(200)], deblocking_idc=1)))
    assert ffmpeg.samples(frame)[0, ::16].tolist() == [0, 3, 200]


def test_qp_follows_the_deltas():
    macroblocks = [Intra16x16(qp_delta=5), Skip(), l0(luma={0: [1]}, qp_delta=-20), IntraNxN()]
    stream = Stream(Sps(width=4)).idr().picture("P", macroblocks, qp=30)
    assert ffmpeg.qps(ffmpeg.decode(bytes(stream))[1]).tolist() == [[35, 35, 15, 15]]


@pytest.mark.parametrize("chroma_format", [1, 3])
def test_levels_come_back_as_samples_without_a_transform(chroma_format):
    """Clause 8.5.12.1: with the transform bypassed, each level is added to one sample."""
    random, grey = Random(chroma_format), 8000
    sps = Sps(6, 4, profile=244, chroma_format=chroma_format, luma_depth=14, chroma_depth=14, lossless=True)
    macroblocks = [l0(luma=random_blocks(random, 16, 16, 5000)) for _ in range(24)]
    for mb in macroblocks:
        if chroma_format == 3:
            mb.cr = random_blocks(random, 16, 16, 50)
        else:
            mb.cr, mb.cr_dc = random_blocks(random, 4, 15, 50), random_levels(random, 4)
    stream = Stream(sps).idr([Pcm(grey)] * 24).picture("P", macroblocks, qp=-36, deblocking_idc=1)
    frame = ffmpeg.decode(bytes(stream))[1]
    for address, mb in enumerate(macroblocks):
        cr = mb.cr if chroma_format == 3 else {i: [mb.cr_dc[i], *mb.cr.get(i, [])] for i in range(4)}
        for plane, blocks, side in ((0, mb.luma, 4), (2, cr, 4 if chroma_format == 3 else 2)):
            found = ffmpeg.samples(frame, plane) - grey
            for index in range(side * side):
                column, row = block_position(index)
                x, y = 4 * (address % 6 * side + column), 4 * (address // 6 * side + row)
                assert np.array_equal(found[y : y + 4, x : x + 4], as_block(blocks.get(index, [])))


@pytest.mark.parametrize("coding", ["progressive", "mbaff"])
@pytest.mark.parametrize("kind", ["P", "B"])
def test_vectors_come_back(kind, coding):
    mbaff = coding == "mbaff"
    macroblocks = random_macroblocks(Random(1), 96, kind, mbaff)
    stream = Stream(Sps(8, 12, coding), Pps(transform_8x8=True)).idr().picture("P")
    stream.picture(kind, macroblocks, sizes=(2, 2))
    found = {part[:3]: part for part in ffmpeg.partitions(ffmpeg.decode(bytes(stream))[2])}
    checked = 0
    for address, mb in enumerate(macroblocks):
        row, column = (address // 16 * 2 + address % 2, address // 2 % 8) if mbaff else divmod(address, 8)
        for index, part in enumerate(mb.parts if isinstance(mb, Inter) else ()):
            y, x = (index, 0) if mb.shape == "16x8" else divmod(index, 2)
            for lx, vector in enumerate(part.parts[0] if isinstance(part, Split) else part):
                if vector:
                    assert found[lx, 16 * column + 8 * x, 16 * row + 8 * y].vector(mb.field) == vector[:2]
                    checked += 1
    assert checked > 100
