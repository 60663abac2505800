"""Every metric by name: which way it points, what it needs, and which meter measures it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from .metrics import noticeable
from .metrics.blocking import BlockinessMeter
from .metrics.blurring import BlurMeter
from .metrics.difference import DifferenceMeter
from .metrics.edges import EdgeMeter
from .metrics.filters import SsimMeter, VmafMeter
from .metrics.gabor import GaborMeter
from .metrics.gradient import GradientMeter
from .metrics.meter import Meter


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The metrics' options: each is the keyword of that name in its metric's function."""

    gpsnr_as_printed: bool = False
    jnd_segment: int = noticeable.SEGMENT
    jnd_threshold: float = noticeable.THRESHOLD
    jnd_visibility: float = noticeable.VISIBILITY
    sgqm_halve: bool = False

    def __post_init__(self) -> None:
        noticeable.check_options(self.jnd_segment, self.jnd_threshold, self.jnd_visibility)


@dataclass(frozen=True)
class Metric:
    name: str
    meter: type[Meter] = field(repr=False)
    higher_is_better: bool
    unit: str = ""
    needs_reference: bool = True
    undefined_when: str = field(default="", repr=False)


_NO_EDGES = "the reference has no edges"
_ALL = (
    Metric("mse", DifferenceMeter, higher_is_better=False),
    Metric("psnr", DifferenceMeter, higher_is_better=True, unit="dB"),
    Metric("snr", DifferenceMeter, higher_is_better=True, unit="dB"),
    Metric("chebyshev", DifferenceMeter, higher_is_better=False),
    Metric("ssim", SsimMeter, higher_is_better=True, undefined_when="the picture is under 8x8"),
    Metric("vmaf", VmafMeter, higher_is_better=True, undefined_when="the picture is under 64x64"),
    Metric("epsnr", EdgeMeter, higher_is_better=True, unit="dB", undefined_when=_NO_EDGES),
    Metric("epsnr_vqm", EdgeMeter, higher_is_better=False, undefined_when=_NO_EDGES),
    Metric(
        "blockiness",
        BlockinessMeter,
        higher_is_better=False,
        needs_reference=False,
        undefined_when="the picture has under 512 pixels in whole blocks",
    ),
    Metric(
        "blur",
        BlurMeter,
        higher_is_better=False,
        unit="px",
        needs_reference=False,
        undefined_when="the picture has no vertical edges",
    ),
    Metric(
        "gpsnr", GaborMeter, higher_is_better=True, unit="dB", undefined_when="the picture is under 48x48"
    ),
    Metric("jnd", noticeable.JndMeter, higher_is_better=False, unit="%"),
    Metric("sgqm", GradientMeter, higher_is_better=False, undefined_when="the picture is too small to halve"),
)
METRICS: Mapping[str, Metric] = MappingProxyType({metric.name: metric for metric in _ALL})


def choose(names: str | Iterable[str] | None, has_reference: bool = True) -> list[Metric]:
    """From names, or one string of them with commas between; None or `all` gives all that can run."""
    listed = ["all"] if names is None else names.split(",") if isinstance(names, str) else names
    wanted = list(dict.fromkeys(name.strip().lower() for name in listed if name.strip()))
    if wanted == ["all"]:
        return [metric for metric in _ALL if has_reference or not metric.needs_reference]
    unknown = [name for name in wanted if name not in METRICS]
    if unknown or not wanted:
        problem = f"no metric is called {', '.join(unknown)}" if unknown else "no metric is named"
        raise ValueError(f"{problem}; give all, or some of {', '.join(METRICS)}")
    if not has_reference and (needy := [name for name in wanted if METRICS[name].needs_reference]):
        raise ValueError(f"a reference is needed for {', '.join(needy)}")
    return [METRICS[name] for name in wanted]


def start_meter(kind: type[Meter], settings: Settings, threads: int) -> Meter:
    with_options: dict[type[Meter], Callable[[], Meter]] = {
        VmafMeter: lambda: VmafMeter(threads),
        GaborMeter: lambda: GaborMeter(settings.gpsnr_as_printed),
        GradientMeter: lambda: GradientMeter(settings.sgqm_halve),
        noticeable.JndMeter: lambda: noticeable.JndMeter(
            settings.jnd_segment, settings.jnd_threshold, settings.jnd_visibility
        ),
    }
    return with_options.get(kind, kind)()
