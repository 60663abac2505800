import math

import numpy as np
import pytest
from scipy import fft

from bsq.foveation import jnd_thresholds, suppress

FULL_HD = jnd_thresholds(1080, 3)
RANDOM = np.random.default_rng(0)


def spectra(plane):
    blocks = plane.reshape(plane.shape[0] // 8, 8, -1, 8).swapaxes(1, 2)
    return fft.dctn(blocks.astype(float), axes=(2, 3), norm="ortho")


def test_the_known_thresholds_of_full_hd_at_three_heights():
    assert round(FULL_HD[0, 0, 1], 3) == 1.554
    assert round(FULL_HD[0, 1, 1], 3) == 2.180
    assert round(FULL_HD[0, 0, 7], 2) == 29.99


@pytest.mark.parametrize(("lines", "distance"), [(1080, 3), (288, 6), (2160, 1.5)])
def test_every_threshold_follows_the_formula(lines, distance):
    theta = math.degrees(2 * math.atan(1 / (2 * distance * lines)))
    phi = [math.sqrt(1 / 8)] + [math.sqrt(2 / 8)] * 7
    for (e, i, j), value in np.ndenumerate(jnd_thresholds(lines, distance)):
        w = math.hypot(i, j) / (16 * theta)
        psi = math.asin(2 * i * j / (i * i + j * j)) if i and j else 0
        t = (
            0.25
            / (phi[i] * phi[j])
            * math.exp(0.18 * w)
            / (1.33 + 0.11 * w)
            / (0.6 + 0.4 * math.cos(psi) ** 2)
        )
        assert value == pytest.approx(t * math.exp(0.106 * w * e / 2.3), rel=1e-12)


def test_thresholds_stay_finite_from_afar():
    assert np.isfinite(jnd_thresholds(4320, 1000)).all()


@pytest.mark.parametrize("distance", [0, -1, math.nan, math.inf])
def test_a_distance_is_positive(distance):
    with pytest.raises(ValueError, match="positive"):
        jnd_thresholds(1080, distance)


def test_coefficients_above_their_threshold_stay_and_the_others_go():
    luma = RANDOM.uniform(0, 255, (32, 48))
    degrees = RANDOM.integers(0, 4, (4, 6))
    thresholds = FULL_HD * RANDOM.uniform(0.5, 2, FULL_HD.shape)  # so that rows and columns differ
    before, after = spectra(luma), spectra(suppress(luma, degrees, thresholds))
    is_above = np.abs(before) > thresholds[degrees]
    assert 0.1 < is_above.mean() < 0.9
    np.testing.assert_allclose(after[is_above], before[is_above], atol=1e-9)
    np.testing.assert_allclose(after[~is_above], 0, atol=1e-9)


@pytest.mark.parametrize(("factor", "stays"), [(0.999, False), (1, False), (1.001, True), (-1.001, True)])
def test_a_coefficient_must_exceed_its_threshold(factor, stays):
    spectrum = np.zeros((8, 8))
    spectrum[0, 0], spectrum[2, 3] = 1000, factor * FULL_HD[2, 2, 3]
    after = spectra(suppress(fft.idctn(spectrum, norm="ortho"), np.array([[2]]), FULL_HD))
    assert after[0, 0, 2, 3] == pytest.approx(spectrum[2, 3] if stays else 0, abs=1e-9)


def test_the_dc_coefficient_survives_any_threshold():
    luma = RANDOM.uniform(0, 0.1, (16, 16))
    after = suppress(luma, np.full((2, 2), 3), np.full((4, 8, 8), np.inf))
    means = luma.reshape(2, 8, 2, 8).mean(axis=(1, 3))
    np.testing.assert_allclose(after, means.repeat(8, 0).repeat(8, 1), atol=1e-12)


@pytest.mark.parametrize("shape", [(1, 1), (8, 8), (13, 21)])
def test_thresholds_of_zero_change_nothing_at_any_size(shape):
    luma = RANDOM.integers(0, 256, shape, np.uint8)
    degrees = np.full([math.ceil(side / 8) for side in shape], 3)
    after = suppress(luma, degrees, 0 * FULL_HD)
    assert after.dtype == np.uint8
    assert np.array_equal(after, luma)


def test_ringing_is_clipped_and_the_argument_is_left_alone():
    luma = np.tile(np.array([0] * 4 + [255] * 4, np.uint8), (8, 1))
    exact = suppress(luma.astype(float), np.array([[3]]), FULL_HD)
    assert exact.min() < -1
    assert np.array_equal(suppress(luma, np.array([[3]]), FULL_HD), exact.round().clip(0, 255))
    assert set(luma.ravel()) == {0, 255}


def test_ten_bits_lose_the_same_detail_as_eight():
    luma, degrees = RANDOM.uniform(0, 255, (16, 16)), np.array([[0, 1], [2, 3]])
    np.testing.assert_allclose(suppress(4 * luma, degrees, FULL_HD, 10), 4 * suppress(luma, degrees, FULL_HD))


@pytest.mark.parametrize(
    ("luma", "degrees", "thresholds", "cause"),
    [
        (np.zeros((8, 8, 3)), [[0]], FULL_HD, "rows and columns"),
        (np.full((8, 8), 1000, np.uint16), [[0]], FULL_HD, "set `bits`"),
        (np.zeros((8, 9)), [[0]], FULL_HD, r"has \(1, 2\) blocks"),
        (np.zeros((8, 8)), [[-1]], FULL_HD, "0 to 3"),
        (np.zeros((8, 8)), [[0]], FULL_HD[0], "shape"),
        (np.zeros((8, 8)), [[0]], FULL_HD * np.nan, "at least 0"),
    ],
)
def test_wrong_arguments_are_named(luma, degrees, thresholds, cause):
    with pytest.raises(ValueError, match=cause):
        suppress(luma, np.array(degrees), thresholds)
