"""Damaged streams give the same result for any number of threads."""

from random import Random

import pytest

import bsq
from tests.support.streams import annex_b, encode, nal_units


@pytest.mark.parametrize(
    "params", ["direct=temporal", "direct=spatial:cabac=0", "direct=temporal:interlaced=1"]
)
def test_threads_change_nothing(params, monkeypatch):
    monkeypatch.setattr("bsq.parsers.pictures.storage.LEAST_MBS_FOR_THREADS", 0)
    units = nal_units(encode(40, f"keyint=30:b-adapt=0:slices=3:{params}"))
    for seed in range(4):
        random = Random(seed)
        harmed = [random.choices([unit, b"", unit[: len(unit) // 2]], [8, 1, 1])[0] for unit in units[6:]]
        stream = annex_b(units[:6] + harmed)
        one, *more = (
            (list(bsq.pictures(stream, threads=threads)), bsq.analyze(stream, threads=threads))
            for threads in (1, 2, 5)
        )
        assert one[1]["problem_count"] > 5
        assert more == [one, one]
