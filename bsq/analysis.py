"""`bsq.analyze` and `bsq.pictures`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from os import PathLike
from typing import Any

from .figures import Judge
from .inputs.source import Source
from .parsers.pictures.records import Format, Parsed, Picture
from .reading import Reading
from .windows import DEFAULT_WINDOW, Totals, WindowCutter

SCHEMA = 1

Result = dict[str, Any]


def pictures(source: Source, *, stream: int | None = None, threads: int | None = None) -> Iterator[Picture]:
    """The record of each coded frame or field, in decoding order.

    `source` is a path, URL, bytes or binary file. Iterating raises BsqError if no picture can be read.
    """
    return (step.picture for step in Reading(source, stream=stream, threads=threads) if step.picture)


def analyze(
    source: Source,
    *,
    window: int = DEFAULT_WINDOW,
    model: str | PathLike[str] | None = None,
    display: str | tuple[int, int] | None = None,
    fps: float | None = None,
    stream: int | None = None,
    threads: int | None = None,
) -> Result:
    """The figures of a whole input and of each `window` frames: what `bsq analyze --format json` prints.

    `source` is a path, URL, bytes or binary file. Damage is reported in the result; BsqError is raised
    if no picture can be read.
    """
    return judge_reading(
        Reading(source, stream=stream, threads=threads), Judge.load(model, fps, display), window
    )


def judge_reading(
    reading: Reading, judge: Judge, window: int, steps: Iterable[Parsed] | None = None
) -> Result:
    """A caller that wants to see the reading's `steps` too passes them on itself."""
    cutter = WindowCutter(window)
    whole: Totals | None = None
    windows: list[Result] = []
    formats: dict[Format, None] = {}
    for step in reading if steps is None else steps:
        whole = whole or Totals(step.format)
        whole.add(step)
        formats[step.format] = None
        if ended := cutter.add(step):
            windows.append(judge.figures(ended))
    last = cutter.finish()
    assert whole and last  # a reading without pictures raises
    windows.append(judge.figures(last))
    summary = judge.figures(whole, with_features=True)
    return {
        "schema": SCHEMA,
        "input": reading.name,
        "stream": _describe(reading, whole, judge),
        "model": judge.model.name,
        "scale": asdict(judge.model.scale) if judge.model.scale else None,
        "display": list(judge.display) if judge.display else None,
        "summary": summary,
        "windows": windows,
        "problems": [problem._asdict() for problem in reading.problems],
        "problem_count": reading.problem_count,
        "notices": [
            *reading.notices,
            *_change_notices(list(formats)),
            *judge.notices(list(formats)),
            *_range_notices(judge.range_notice, summary, windows),
            *_range_notices(judge.score_notice, summary, windows),
        ],
    }


def _describe(reading: Reading, whole: Totals, judge: Judge) -> Result:
    video = whole.format
    rate, origin = whole.frame_rate(judge.fps)
    return {
        "container": reading.container,
        "width": video.width,
        "height": video.height,
        "profile": video.profile,
        "level": video.level,
        "chroma": video.chroma,
        "bit_depth": video.bit_depth,
        "entropy": video.entropy,
        "interlaced": video.interlaced,
        "frame_rate": rate,
        "frame_rate_from": origin,
        "frames": whole.frames,
        "pictures": reading.pictures,
        "skipped_pictures": reading.skipped_pictures,
    }


def _range_notices(
    doubt: Callable[[Result, str], str | None], summary: Result, windows: list[Result]
) -> list[str]:
    notice = doubt(summary, "this stream")
    strays = [window for window in windows if doubt(window, "")]
    if strays and not notice:
        others = f", like {len(strays) - 1:,} more," if strays[1:] else ""
        notice = doubt(strays[0], f"the window from frame {strays[0]['first_frame']}{others}")
    return [notice] if notice else []


def _change_notices(formats: list[Format]) -> list[str]:
    kinds = list(dict.fromkeys(f"{video.width}x{video.height} {video.profile}" for video in formats))
    if len(kinds) == 1:
        return []
    listed = ", ".join(kinds[:5]) + (", ..." if kinds[5:] else "")
    return [f"the format changes ({listed}); the summary names the first"]
