"""How many of a picture's luma levels there are of each size, by the block and the place that they lie in."""

import numpy as np

from ..native.layout import record_type

KINDS = 5  # of block: the DC and the AC blocks of Intra 16x16, intra 4x4, intra 8x8, and inter
INTRA_8X8, INTER = 3, 4
# Where each class starts.
FULLNESSES = (1, 2, 3, 5, 9)  # levels in the block
BANDS = (0, 1, 3, 6, 15)  # places in its scan
MAGNITUDES = (1, 2, 3, 4)

BLOCK_CLASSES, LEVEL_CLASSES = KINDS * len(FULLNESSES), len(BANDS) * len(MAGNITUDES)
LEVEL_COUNTS = record_type([("counts", np.int32, (BLOCK_CLASSES, LEVEL_CLASSES))])
