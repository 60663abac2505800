import numpy as np
import pytest

from bsq.foveation import block_eccentricities, saliency_map

CELL = 40
Y, X = np.mgrid[:CELL, :CELL] - (CELL - 1) / 2
DISC = np.hypot(X, Y) < 9


def bar(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (np.abs(X * cos + Y * sin) < 13) & (np.abs(Y * cos - X * sin) < 3)


def search_display(common, odd, place):
    """6 by 8 items on grey; an item is a shape and a colour."""
    cells = np.full((6, 8, CELL, CELL, 3), 100, np.uint8)
    for index in np.ndindex(6, 8):
        shape, colour = odd if index == place else common
        cells[index][shape] = colour
    return cells.swapaxes(1, 2).reshape(6 * CELL, 8 * CELL, 3)


# The colours of a pair have the same intensity, so that only the named feature tells the items apart.
DISPLAYS = {
    "red among green": ((DISC, (50, 200, 50)), (DISC, (200, 50, 50))),
    "green among red": ((DISC, (200, 50, 50)), (DISC, (50, 200, 50))),
    "blue among yellow": ((DISC, (140, 140, 20)), (DISC, (40, 40, 220))),
    "level among upright": ((bar(90), 230), (bar(0), 230)),
    "one diagonal among the other": ((bar(45), 230), (bar(135), 230)),
    "bright among dim": ((DISC, 140), (DISC, 250)),
    "dark among dim": ((DISC, 130), (DISC, 0)),
}


@pytest.mark.parametrize("place", [(1, 5), (4, 2), (3, 3)])
@pytest.mark.parametrize("display", DISPLAYS)
def test_the_odd_one_out_is_the_only_point_of_gaze(display, place):
    saliency = saliency_map(search_display(*DISPLAYS[display], place))
    peaks = saliency.reshape(6, CELL, 8, CELL).max(axis=(1, 3))
    assert peaks[place] == 255
    assert np.argwhere(peaks >= 196).tolist() == [list(place)]


def test_resolution_does_not_decide_what_is_salient():
    small = search_display(*DISPLAYS["level among upright"], (2, 6))
    large = small.repeat(3, axis=0).repeat(3, axis=1)
    assert np.corrcoef(saliency_map(small).ravel(), saliency_map(large)[1::3, 1::3].ravel())[0, 1] > 0.98


@pytest.mark.parametrize("colour", [0, 255, (200, 30, 77)])
def test_nothing_stands_out_of_a_flat_picture(colour):
    assert not saliency_map(np.full((90, 70, 3), colour, np.uint8)).any()


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (37, 53)])
def test_any_size_has_a_map(shape):
    saliency = saliency_map(np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8))
    assert saliency.shape == shape
    assert 0 <= saliency.min() <= saliency.max() <= 255


@pytest.mark.parametrize(
    "picture", [np.zeros((8, 8), np.uint8), np.zeros((8, 8, 3)), np.zeros((0, 8, 3), "B")]
)
def test_other_arrays_are_refused(picture):
    with pytest.raises(ValueError, match="uint8 of shape"):
        saliency_map(picture)


def test_a_block_has_the_eccentricity_of_its_mean_saliency():
    means = np.array([[0, 63.9, 64, 127.9, 128, 195.9, 196, 255]])
    assert block_eccentricities(means.repeat(8, 0).repeat(8, 1)).tolist() == [[3, 3, 2, 2, 1, 1, 0, 0]]
    half_lit = np.zeros((9, 8))
    half_lit[:4] = 255
    assert block_eccentricities(half_lit).tolist() == [[2], [3]]
