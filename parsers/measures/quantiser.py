"""The quantiser's step at each QP."""

import numpy as np

LOWEST_QP = -36
STEPS = 2 ** ((np.arange(128) + LOWEST_QP - 4) / 6)  # [qp - LOWEST_QP]; QP 4 has step 1
