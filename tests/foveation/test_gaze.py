import numpy as np

from bsq.foveation.gaze import Gaze

GRID = (16, 16)
LEFT, RIGHT = (8, 3), (8, 12)


def scene(block, background=0.3):
    """A light spot on one of the blocks."""
    thumbnail = np.full((3, 128, 128), background, np.float32)
    row, column = (8 * each for each in block)
    thumbnail[:, row - 2 : row + 10, column - 2 : column + 10] = 1
    return thumbnail


def followed(thumbnails, seconds_apart):
    gaze, maps = Gaze(GRID), []
    for number, thumbnail in enumerate(thumbnails):
        gaze.follow(thumbnail, number * seconds_apart)
        maps.append(gaze.eccentricities)
    return np.array(maps)


def test_noise_hardly_moves_the_eccentricities():
    random = np.random.default_rng(0)
    still = random.uniform(0.2, 0.8, (3, 16, 16)).repeat(8, 1).repeat(8, 2)
    frames = [(still + random.normal(0, 0.05, still.shape)).astype(np.float32) for _ in range(12)]
    each_alone = np.concatenate([followed([frame], 0) for frame in frames])
    changes_alone = np.count_nonzero(np.diff(each_alone, axis=0))
    assert changes_alone > 100
    assert np.count_nonzero(np.diff(followed(frames, 0.04), axis=0)) < changes_alone / 10


def test_the_gaze_takes_a_moment_to_move_whatever_the_frame_rate():
    slow = followed([scene(LEFT)] + 4 * [scene(RIGHT)], 0.2)
    fast = followed([scene(LEFT)] + 16 * [scene(RIGHT)], 0.05)
    assert (fast[1][LEFT], fast[1][RIGHT]) == (0, 3)
    assert (fast[-1][LEFT], fast[-1][RIGHT]) == (slow[-1][LEFT], slow[-1][RIGHT]) == (3, 0)


def test_a_cut_moves_the_gaze_at_once():
    after_cut = scene(RIGHT, background=0.6)
    assert np.array_equal(followed([scene(LEFT), after_cut], 0.04)[1], followed([after_cut], 0)[0])
