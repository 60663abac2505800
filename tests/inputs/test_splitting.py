"""Splitting the input anywhere changes nothing."""

import functools
import io
from itertools import cycle, pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

import bsq
from bsq.parsers.framing.annexb import AnnexBSplitter
from tests.support.streams import encode, nal_units, remux

seeded = settings(derandomize=True, database=None, deadline=None)
framing_bytes = st.lists(st.sampled_from([b"\0", b"\0\0", b"\1", b"\0\0\1", b"\3", b"\x65"]), max_size=30)


class Trickle(io.RawIOBase):
    def __init__(self, data, sizes):
        self._data, self._sizes = io.BytesIO(data), cycle(sizes)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self._data.readinto(memoryview(buffer)[: next(self._sizes)])


def split(chunks):
    splitter = AnnexBSplitter()
    return [unit for chunk in chunks for unit in splitter.push(chunk)] + splitter.finish()


@functools.cache
def inputs():
    sound = encode(8, "keyint=4:slices=2", size=(64, 48))
    damaged = sound[:1500] + sound[1700:-10]
    return [sound, damaged, sound[900:], *(remux(damaged, each) for each in ("mpegts", "mp4", "matroska"))]


@functools.cache
def whole(number):
    return bsq.analyze(inputs()[number], window=3)


@settings(seeded, max_examples=200)
@given(framing_bytes.map(b"".join), st.lists(st.integers(0, 60)))
def test_units_and_their_offsets(data, cuts):
    units = split(data[start:end] for start, end in pairwise([0, *sorted(cuts), None]))
    assert units == split([data])
    assert [unit.data for unit in units] == nal_units(data)
    assert all(data.startswith(unit.data, unit.offset) for unit in units)


@settings(seeded, max_examples=60)
@given(st.integers(0, 5), st.lists(st.integers(1, 8) | st.integers(1, 2000), min_size=1))
def test_whole_result(number, sizes):
    result = bsq.analyze(Trickle(inputs()[number], sizes), window=3)
    assert {**result, "input": None} == {**whole(number), "input": None}
