"""How long a player shows held and damaged pictures, by how stale they are."""

from collections.abc import Sequence

import numpy as np

from ..models.score import HELD, SMEARED, STALENESS_STEPS, UNSEEN
from ..parsers.pictures.results import PictureResult

_DAMAGE_EXPONENT = 0.75  # a small damaged area costs more than its share
_STALEST = 2 ** (STALENESS_STEPS - 1)  # frames; the steps are octaves
_OCTAVES = np.log2(np.arange(1, _STALEST + 1))
# [n - 1, step]: a picture that is stale by n frames counts towards the two nearest steps.
_SHARES = np.maximum(1 - np.abs(_OCTAVES[:, None] - np.arange(STALENESS_STEPS)), 0)


def stale_fields(results: Sequence[PictureResult]) -> dict[str, float]:
    """The fields at each step of HELD and SMEARED, and those in which nothing was ever shown."""
    damaged = [result for result in results if result.damaged_fields]
    if not damaged:
        return {}
    held, smeared, unseen = np.zeros(STALENESS_STEPS), np.zeros(STALENESS_STEPS), 0.0
    for result in damaged:
        fields = result.fields * (result.damaged_fields / result.fields) ** _DAMAGE_EXPONENT
        if np.isinf(result.stale_frames):
            unseen += fields
        elif result.picture:
            smeared += fields * _SHARES[min(round(result.stale_frames), _STALEST) - 1]
        else:
            held += fields * _mean_shares(int(result.stale_frames), (result.fields + 1) // 2)
    return {**dict(zip(HELD, held, strict=True)), **dict(zip(SMEARED, smeared, strict=True)), UNSEEN: unseen}


def _mean_shares(stale_before: int, frames: int) -> np.ndarray:
    """Of a hold, which grows staler with every frame."""
    rising = _SHARES[stale_before : stale_before + frames]
    return np.asarray((rising.sum(axis=0) + (frames - len(rising)) * _SHARES[-1]) / frames)
