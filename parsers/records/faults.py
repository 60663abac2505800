"""What can be wrong with slice data. A kernel keeps the number, and `CAUSES` has the words."""

from ..native.compiler import inline
from ..native.layout import Record

CAUSES = ["none"]


def _fault(cause: str) -> int:
    CAUSES.append(cause)
    return len(CAUSES) - 1


CUT_SHORT = _fault("the data ends inside a macroblock")
BAD_ALIGNMENT = _fault("the arithmetic code does not start as it must")
BAD_MB_TYPE = _fault("mb_type is out of range")
BAD_SUB_MB_TYPE = _fault("sub_mb_type is out of range")
BAD_CHROMA_MODE = _fault("intra_chroma_pred_mode is out of range")
BAD_REF_IDX = _fault("ref_idx is beyond the reference list")
BAD_MVD = _fault("mvd is out of range")
BAD_PATTERN = _fault("coded_block_pattern is out of range")
BAD_QP_DELTA = _fault("mb_qp_delta is out of range")
BAD_COEFFICIENTS = _fault("a residual block is invalid")
BAD_CODE = _fault("an Exp-Golomb code is too long")
PAST_PICTURE = _fault("the slice runs past the end of the picture")
OVERLAP = _fault("the slice runs into another slice")
DATA_LEFT = _fault("the slice ends before its data does")
PARTITION_CUT = _fault("data partition B or C is missing or cut")


@inline
def fail(s: Record, fault: int) -> int:
    """Keep the slice's first fault. Returns 0, a safe value for any syntax element."""
    if not s.fault:
        s.fault = fault
    return 0
