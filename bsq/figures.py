"""From a window's totals to its figures. Every command that gives a figure goes through `Judge`."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

from .errors import BsqError
from .models.files import ModelError
from .models.five_weights import FEATURE_NAMES, FiveWeights, strength_features
from .models.ranges import outside
from .parsers.pictures.records import Format
from .windows import Totals

DEFAULT_MODEL = "paper"


def named_values(window: dict[str, Any]) -> dict[str, float]:
    """What a model's `ranges` can speak of: a window's features and its picture size."""
    size = {name: window[name] for name in ("width", "height") if window.get(name)}
    return dict(zip(FEATURE_NAMES, window["bs"] or (), strict=False)) | size


@dataclass(frozen=True)
class Judge:
    """A model, and what the user said of the stream."""

    model: FiveWeights
    fps: float | None = None

    @classmethod
    def load(cls, model: str | PathLike[str] | None = None, fps: float | None = None) -> "Judge":
        if fps is not None and not 0 < fps < float("inf"):
            raise ValueError("fps must be a positive number")
        try:
            return cls(FiveWeights.load(DEFAULT_MODEL if model is None else model), fps)
        except ModelError as error:
            raise BsqError(str(error)) from None

    def figures(self, totals: Totals) -> dict[str, Any]:
        """A window as docs/formats.md describes it."""
        features = strength_features(totals.strengths)
        rate, _ = totals.frame_rate(self.fps)
        vqm = self.model.vqm(features) if features else None
        scale = self.model.scale
        window = {
            "first_frame": totals.first_frame,
            "frames": totals.frames,
            "lost_frames": (totals.lost_fields + 1) // 2,
            "width": totals.format.width,
            "height": totals.format.height,
            "frame_rate": rate,
            "seconds": totals.fields / 2 / rate if rate else None,
            "kbit_per_second": totals.slice_bytes * 16 * rate / totals.read_fields / 1000
            if rate and totals.mbs
            else None,
            "qp_mean": totals.qp_sum / totals.mbs if totals.mbs else None,
            "bs": features,
            "vqm": vqm,
            "vqm_reason": None if features else "no P or B picture" if totals.mbs else "no readable picture",
            "mos": scale.from_vqm(vqm) if scale and vqm is not None else None,
            "damaged_share": totals.damaged_fields / totals.fields if totals.fields else 0.0,
        }
        return window | {"outside_range": outside(self.model.ranges, named_values(window))}

    def range_notice(self, window: dict[str, Any], subject: str = "this stream") -> str | None:
        """Why a window that `figures` gave is unlike the model's training clips, if it is."""
        if not window["outside_range"]:
            return None
        values, ranges = named_values(window), self.model.ranges
        causes = ", ".join(
            f"{name} is {values[name]:.4g} (seen: {ranges[name][0]:.4g} to {ranges[name][1]:.4g})"
            for name in window["outside_range"]
        )
        return f"{subject} lies outside what the model ({self.model.name}) was trained on: {causes}"

    def notices(self, formats: list[Format]) -> list[str]:
        """What the reader should know before trusting the figures of a stream with these formats."""
        setting = self.model.setting
        for video in formats:
            if setting and (video.width, video.height, video.profile) != (
                setting.width,
                setting.height,
                setting.profile,
            ):
                return [
                    f"the VQM weights ({self.model.name}) were not fitted for this stream: they are for"
                    f" {setting.width}x{setting.height} {setting.profile}, and it is"
                    f" {video.width}x{video.height} {video.profile}"
                ]
        return []
