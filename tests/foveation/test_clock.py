from fractions import Fraction

import pytest

from bsq.foveation.clock import Clock


@pytest.mark.parametrize(
    ("given", "stamped", "mended"),
    [
        ([-40, 0, 100, 5000], [-40, 0, 100, 5000], 0),
        ([None, None, 100, None], [0, 40, 100, 140], 0),
        ([0, 40, 40, 120], [0, 40, 41, 120], 1),
        ([1000, 1040, 0, 60], [1000, 1040, 1080, 1140], 1),
    ],
    ids=["sound", "missing", "repeated", "joined"],
)
def test_timestamps_rise(given, stamped, mended):
    clock = Clock(Fraction(1, 1000), Fraction(0))
    assert [clock.stamp(time, 40) for time in given] == stamped
    assert clock.mended == mended
