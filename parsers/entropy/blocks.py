"""The categories of residual blocks: ctxBlockCat, Table 9-42."""

import numpy as np

LUMA_DC, LUMA_AC, LUMA_4X4, CHROMA_DC, CHROMA_AC, LUMA_8X8 = range(6)
# Categories 6 to 13 are the Cb and Cr blocks of 4:4:4. The DC block of 4:2:2 shares category 3 in the
# standard, but has a size and a significance map of its own.
CHROMA_DC_422 = 14

# By colour plane: DC, AC and 4x4 follow each other from the first; and the 8x8 category.
FIRST_OF_PLANE = np.array([LUMA_DC, 6, 10], np.uint8)
LARGE_OF_PLANE = np.array([LUMA_8X8, 9, 13], np.uint8)

# maxNumCoeff
SIZES = np.array([16, 15, 16, 4, 15, 64, 16, 15, 16, 64, 16, 15, 16, 64, 8], np.uint8)

# Places in a block's scan are marked in a word. Only those below this one need be told apart.
LAST_MARKED = 15
# By the luma categories: the places with waves of about 16 samples or longer, and of about 8 or longer.
LOW_PLACES = np.array([(1 << places) - 1 for places in (16, 0, 1, 0, 0, 3)], np.uint16)
LOW_AND_MIDDLE_PLACES = np.array([(1 << places) - 1 for places in (16, 2, 3, 0, 0, 10)], np.uint16)
