"""The most that a stream may ask for, so that no header can take the machine's memory."""

# Level 6.2 (Table A-1 and clause A.3.1): MaxFS, sqrt(8 * MaxFS) and MaxDpbMbs.
MAX_PICTURE_MBS = 139_264
MAX_SIDE_MBS = 1_055
MAX_REFERENCE_MBS = 696_320

HIGHEST_QP = 51  # clause 7.4.3

MAX_NAL_BYTES = 64 << 20
MAX_PICTURE_BYTES = 192 << 20
MAX_SLICES = 32_768
