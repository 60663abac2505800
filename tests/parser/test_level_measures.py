"""Where the levels lie, what a skip proves, and the step under scaling lists."""

import math

import pytest

from bsq.inputs.reader import StreamReader
from bsq.parsers.pictures.results import records_of
from tests.builder import Intra16x16, Pps, Skip, Sps, Stream
from tests.builder.macroblocks import l0
from tests.support.streams import encode


def records(stream):
    return records_of(list(StreamReader(bytes(stream), threads=1)))


@pytest.mark.parametrize("cabac", [False, True])
@pytest.mark.parametrize(
    ("levels", "low", "high"),
    [
        ([3], 9, 0),
        ([0, 2, -1], 0, 0),
        ([5, 0, 1, -2, 0, 0, 0, 1], 25, 5),
        ([-1, 1, 1, 1], 1, 1),
        ([2] * 16, 4, 52),
        ([0] * 15 + [7], 0, 49),
    ],
)
def test_the_energy_is_split_by_frequency(cabac, levels, low, high):
    stream = Stream(Sps(1, 1), Pps(cabac=cabac)).idr([Intra16x16()]).picture("P", [l0(luma={5: levels})])
    sums = records(stream)[-1]
    whole = sum(level**2 for level in levels)
    assert (sums.low_texture / sums.texture) ** 2 == pytest.approx(low / whole, abs=1e-6)
    assert (sums.high_texture / sums.texture) ** 2 == pytest.approx(high / whole, abs=1e-6)


@pytest.mark.parametrize(("skipped_at", "excess"), [(45, 25), (12, 0)])
def test_a_skip_keeps_its_references_qp_and_notes_a_coarser_one(skipped_at, excess):
    stream = Stream(Sps(1, 1)).idr([Intra16x16(luma_dc=[4])], qp=20).picture("P", [Skip()], qp=skipped_at)
    sums = records(stream)[-1]
    assert sums.inherited_qp == 20
    assert sums.textured_excess_qp / sums.texture == pytest.approx(excess)


@pytest.mark.parametrize(("vector", "counts"), [((0, 0), (0, 0)), ((4, -8), (1, 0)), ((4, -2), (1, 1))])
def test_vector_precision(vector, counts):
    sums = records(Stream(Sps(1, 1)).idr().picture("P", [l0(*vector)]))[-1]
    assert (sums.displaced_mbs, sums.fractional_mbs) == counts


@pytest.mark.parametrize("weight", [7, 16, 56])
def test_flat_scaling_lists_move_the_step(weight):
    lists = ":".join(f"cqm{side}={','.join([str(weight)] * side**2)}" for side in (4, 8))
    steps = records(encode(1, f"{lists}:psy=0:chroma-qp-offset=5"))[0]
    offset = 6 * math.log2(weight / 16)
    assert (steps.visible_offset, steps.level_offset, steps.chroma_offset) == pytest.approx(
        (offset, offset, 5)
    )


def test_the_default_lists_are_coarser_where_it_shows_than_where_the_levels_lie():
    steps = records(encode(1, "cqm=jvt"))[0]
    assert steps.level_offset < 0 < steps.visible_offset < 3
