"""`compare`: two inputs through the meters, and the result as a document."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

from ..errors import UsageError
from ..inputs.decoding import VideoSource
from ..support.parallel import Progress, available_cores
from .alignment_check import AlignmentCheck
from .catalogue import METRICS, Settings, choose, start_meter
from .frame import MATRICES
from .matching import Matcher
from .metrics.meter import Series
from .pairing import Pairing
from .video import Video

SCHEMA = 1


def compare(
    reference: VideoSource | None,
    distorted: VideoSource,
    metrics: str | Iterable[str] | None = None,
    *,
    offset: int = 0,
    by_time: bool = False,
    frames: int | None = None,
    full_range: bool | None = None,
    matrix: str | None = None,
    settings: Settings | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """The metrics of two inputs, per frame and pooled: what `bsq compare --format json` prints.

    An input is a path, URL, bytes, binary file or RawVideo. With None for the reference, only metrics that
    need none can run. The keywords are the command's options. Raises BsqError for an unusable input.
    """
    request = Request(
        metrics=metrics,
        offset=offset,
        by_time=by_time,
        frames=frames,
        full_range=full_range,
        matrix=matrix,
        settings=settings or Settings(),
        threads=threads,
    )
    comparison = measure(reference, distorted, request)
    return comparison.head() | {"frames": list(comparison.rows())}


@dataclass(frozen=True)
class Request:
    """All that `compare` is told besides its inputs."""

    metrics: str | Iterable[str] | None = None
    offset: int = 0
    by_time: bool = False
    frames: int | None = None
    full_range: bool | None = None
    matrix: str | None = None
    settings: Settings = Settings()  # noqa: RUF009
    threads: int | None = None

    def __post_init__(self) -> None:
        if any(count is not None and count < 1 for count in (self.frames, self.threads)):
            raise UsageError("frames and threads are 1 or more")
        if self.matrix not in (None, *MATRICES):
            raise UsageError(f"the matrix is one of {', '.join(MATRICES)}, not {self.matrix}")


@dataclass(frozen=True)
class Comparison:
    request: Request
    reference: dict[str, Any] | None
    distorted: dict[str, Any]
    count: int
    series: dict[str, Series]
    notices: list[str]

    def head(self) -> dict[str, Any]:
        """The document without its frames."""
        pooled = {name: series.pooled for name, series in self.series.items()}
        return {
            "schema": SCHEMA,
            "reference": self.reference,
            "distorted": self.distorted,
            "offset": self.request.offset,
            "by_time": self.request.by_time,
            "settings": asdict(self.request.settings),
            "summary": {name: finite(value) for name, value in pooled.items()},
            "higher_is_better": {name: METRICS[name].higher_is_better for name in pooled},
            "null_reasons": {name: why for name, value in pooled.items() if (why := why_null(name, value))},
            "notices": self.notices,
        }

    def rows(self) -> Iterator[dict[str, float | None]]:
        for number in range(self.count):
            figures = {name: finite(series.frames[number]) for name, series in self.series.items()}
            yield {"frame": number, **figures}


def measure(
    reference: VideoSource | None,
    distorted: VideoSource,
    request: Request,
    progress: Progress | None = None,
    names: tuple[str | None, str | None] = (None, None),
) -> Comparison:
    """`names` are what notices call the two inputs, in place of their own."""
    metrics = choose(request.metrics, has_reference=reference is not None)
    if reference is None and (request.offset or request.by_time):
        raise UsageError("--offset and --by-time need a reference")
    with ExitStack() as stack:
        original = None if reference is None else Video(reference, stack, names[0])
        video = Video(distorted, stack, names[1])
        pairing = original and Pairing(original, video, request.offset, request.by_time)
        matcher = Matcher(original or video, video, request.full_range, request.matrix)
        alignment = AlignmentCheck()
        threads = request.threads or available_cores()
        meters = [
            stack.enter_context(closing(start_meter(kind, request.settings, threads)))
            for kind in dict.fromkeys(metric.meter for metric in metrics)
        ]
        count = 0
        for first, second in islice(pairing or ((each, each) for each in video.frames), request.frames):
            pair = matcher.pair(first.picture, second.picture)
            alignment.add(pair)
            for meter in meters:
                meter.add(pair)
            count += 1
            if progress:
                progress(count, count / request.frames if request.frames else video.reader.share_read())
        found = {name: series for meter in meters for name, series in meter.finish().items()}
        notices = video.notices
        if original and pairing:
            notices = original.notices + notices + matcher.notices + pairing.notices
            notices += alignment.notices(request.offset)
        return Comparison(
            request=request,
            reference=original.describe(matcher.assumed) if original else None,
            distorted=video.describe(matcher.assumed),
            count=count,
            series={metric.name: found[metric.name] for metric in metrics},
            notices=list(dict.fromkeys(notices)),
        )


def why_null(name: str, value: float) -> str | None:
    """Why a pooled figure is no number; None if it is one."""
    if math.isfinite(value):
        return None
    if math.isnan(value):
        return f"undefined: {METRICS[name].undefined_when}"
    is_best = (value > 0) == METRICS[name].higher_is_better
    return "infinite: it finds no error" if is_best else "infinite: the reference is black"


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
