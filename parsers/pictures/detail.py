"""A picture's macroblocks, copied out of the buffers that later pictures reuse."""

from typing import NamedTuple

import numpy as np

from ..headers.sps import Sps
from ..macroblocks.scan import picture_order
from ..native.compiler import Array
from .coded import CodedPicture


class PictureDetail(NamedTuple):
    """Each array is [row, column]; a field has only its own rows, and an MBAFF pair lies in two."""

    sps: Sps
    records: Array  # MACROBLOCK; where `lost`, they hold leftovers
    edge_masks: Array  # [row, column, MAP_COLUMNS]
    lost: Array


def copy_detail(coded: CodedPicture, edge_masks: Array) -> PictureDetail:
    sps, storage = coded.header.pps.sps, coded.placement.frame.storage
    places = np.sort(picture_order(coded.header) >> 1).reshape(-1, sps.width_mbs)
    records = storage.mbs[places]
    return PictureDetail(sps, records, edge_masks[places], records["slice"] < storage.first_serial)
