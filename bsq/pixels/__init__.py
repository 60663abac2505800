"""Metrics on decoded pictures. Only what `__all__` lists is public: see docs/pixel-metrics.md.

A metric's function takes arrays on a scale of 0 to 255: luma (height, width) or RGB (height, width, 3).
`METRICS[name]` says whether higher is better and whether it needs a reference.
"""

from .catalogue import METRICS, Metric, Settings
from .comparison import compare
from .metrics.blocking import blockiness
from .metrics.blurring import blur
from .metrics.difference import chebyshev, mse, psnr, snr
from .metrics.edges import epsnr, epsnr_vqm
from .metrics.filters import ssim, vmaf
from .metrics.gabor import gpsnr
from .metrics.gradient import sgqm
from .metrics.noticeable import jnd
from .opening import RawVideo

__all__ = [
    "METRICS",
    "Metric",
    "RawVideo",
    "Settings",
    "blockiness",
    "blur",
    "chebyshev",
    "compare",
    "epsnr",
    "epsnr_vqm",
    "gpsnr",
    "jnd",
    "mse",
    "psnr",
    "sgqm",
    "snr",
    "ssim",
    "vmaf",
]
