"""`bsq.analyze` and `bsq.pictures`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

from ..errors import BsqError, naming
from ..inputs.reader import StreamReader
from ..inputs.selection import Selection
from ..inputs.source import Source, choices_in, source_name
from ..inputs.spool import Spool
from ..models.files import ModelSource
from ..parsers.pictures.results import Format, Picture, PictureResult
from ..support.files import PathName
from ..support.text import listed
from .events import EventLog, event_kinds, kinds_found
from .scorer import Scorer, with_stillness
from .stillness import CAUSES, StillnessDetector
from .stream_facts import StreamFacts
from .windows import DEFAULT_WINDOW, WindowCutter, WindowTotals

if TYPE_CHECKING:
    from .key_pictures import KeyPictures

SCHEMA = 1
_BATCH_RESULTS = 64

Result = dict[str, Any]


def pictures(
    source: Source,
    *,
    stream: int | None = None,
    threads: int | None = None,
    program: int | None = None,
    rendition: str | int | None = None,
    init: PathName | None = None,
    verify_tls: bool = False,
) -> Iterator[Picture]:
    """The record of each coded frame or field, in decoding order.

    `source` is a path, URL, bytes or binary file. Iterating raises BsqError if no picture can be read.
    """
    reader = StreamReader(
        source, selection=Selection.of(stream, program, rendition, init, verify_tls), threads=threads
    )
    return (result.picture for result in reader if result.picture)


def analyze(
    source: Source,
    *,
    window: int = DEFAULT_WINDOW,
    model: ModelSource | None = None,
    display: str | tuple[int, int] | None = None,
    fps: float | None = None,
    stream: int | None = None,
    threads: int | None = None,
    fail_on: str | Iterable[str] | None = None,
    program: int | None = None,
    rendition: str | int | None = None,
    init: PathName | None = None,
    verify_tls: bool = False,
    all: bool = False,
    pixels: bool = False,
) -> Any:
    """The figures of a whole input and of each `window` frames: what `bsq analyze --format json` prints.

    `source` is a path, URL, bytes or binary file. Damage is reported in the result; BsqError is raised
    if no picture can be read. Those kinds of event in `fail_on` that occur are listed in `failed_on`.
    With `all` there is a list, of a result or an error record for each programme or rendition.
    With `pixels`, key pictures are decoded to give `end_to_end_score` and `source_flaws`.
    """
    scorer, kinds = Scorer.load(model, fps, display), event_kinds(fail_on)
    selection, name = Selection.of(stream, program, rendition, init, verify_tls), source_name(source)

    def read(given: Source, chosen: Selection, title: str) -> Result:
        reader = StreamReader(given, selection=chosen, fps=fps, threads=threads)
        reader.name = title
        return analyze_stream(reader, scorer, window, fail_on=kinds, pixels=pixels)

    if not all:
        return read(source, selection, name)
    results = []
    with Spool() as spool:
        with naming(name):
            choices = choices_in(spool.reading(source), selection, name)
        for title, choice in choices.items():
            try:
                results.append(read(spool.reading(source), choice, title))
            except BsqError as error:
                if len(choices) == 1:
                    raise
                results.append(failure(title, error.cause))
    return results


def failure(name: str, cause: str) -> Result:
    return {"schema": SCHEMA, "input": name, "error": cause}


def analyze_stream(
    reader: StreamReader,
    scorer: Scorer,
    window: int,
    results: Iterable[PictureResult] | None = None,
    fail_on: Iterable[str] = (),
    pixels: bool = False,
) -> Result:
    """A caller that wants to see the reader's `results` too passes them on itself."""
    cutter, log, facts = WindowCutter(window), EventLog(), StreamFacts()
    stillness, key_pictures = StillnessDetector(), _key_pictures() if pixels else None
    whole: WindowTotals | None = None
    windows: list[Result] = []
    edges = [0.0]  # of the windows, on the detector's clock
    formats: dict[Format, None] = {}
    for batch in reader.batches() if results is None else _batched(results):
        if whole:
            whole.extend(batch)
        whole = whole or WindowTotals(batch)
        log.extend(batch)
        facts.extend(batch)
        formats |= dict.fromkeys({id(result.format): result.format for result in batch}.values())
        starts = stillness.extend(batch)
        for place, ended in cutter.extend(batch):
            windows.append(scorer.metrics(ended, with_features=pixels))
            edges.append(starts[place])
        if key_pictures:
            for result, start in zip(batch, starts, strict=True):
                key_pictures.add(result, start)
    last = cutter.finish()
    assert whole and last  # a reader without pictures raises
    windows.append(scorer.metrics(last, with_features=pixels))
    # Only now, since a stretch is known seconds after the window in which it began.
    spans = [*pairwise([*edges, stillness.now]), (0.0, stillness.now)]
    *windows, summary = (
        with_stillness(window, stillness.shares(*span))
        | (key_pictures.metrics(window, *span) if key_pictures else {})
        for window, span in zip([*windows, scorer.metrics(whole, with_features=True)], spans, strict=True)
    )
    for each in windows:
        each.pop("features", None)  # only the summary shows them
    for stretch in stillness.stretches():
        log.note(stretch.kind, stretch.start.result, stretch.end.result, CAUSES[stretch.kind])
    events = log.records()
    return {
        "schema": SCHEMA,
        "input": reader.name,
        "stream": _describe(reader, whole, summary["frames"], scorer) | facts.describe(summary["seconds"]),
        "model": scorer.model.name,
        "scale": asdict(scorer.model.scale) if scorer.model.scale else None,
        "vqm_footnote": scorer.setting_footnote(windows),
        "display": list(scorer.display) if scorer.display else None,
        "summary": summary,
        "windows": windows,
        "events": events,
        "failed_on": kinds_found(events, fail_on),
        "problems": [problem._asdict() for problem in reader.problems],
        "problem_count": reader.problem_count,
        "notices": [
            *reader.notices,
            *log.notices(),
            *(
                [f"there is no end-to-end score: {reason}"]
                if (reason := summary["end_to_end_reason"])
                else []
            ),
            *_change_notices(list(formats)),
            *scorer.notices(list(formats)),
            *_range_notices(scorer.range_notice, summary, windows),
            *_range_notices(scorer.score_notice, summary, windows),
        ],
    }


def _batched(results: Iterable[PictureResult]) -> Iterator[list[PictureResult]]:
    rest = iter(results)
    while batch := list(islice(rest, _BATCH_RESULTS)):
        yield batch


def _key_pictures() -> "KeyPictures":
    from .key_pictures import KeyPictures  # it imports FFmpeg, which a raw stream does not need

    return KeyPictures()


def _describe(reader: StreamReader, whole: WindowTotals, frames: int, scorer: Scorer) -> Result:
    video = whole.format
    rate, origin = whole.frame_rate(scorer.fps)
    return {
        "container": reader.container,
        "program": reader.facts.program,
        "rendition": reader.facts.rendition,
        "width": video.width,
        "height": video.height,
        "profile": video.profile,
        "level": video.level,
        "chroma": video.chroma,
        "bit_depth": video.bit_depth,
        "entropy": video.entropy,
        "interlaced": video.interlaced,
        "rotation": video.rotation,
        "pixel_aspect_ratio": "{}:{}".format(*video.pixel_aspect),
        "frame_rate": rate,
        "frame_rate_from": origin,
        "frames": frames,
        "pictures": reader.pictures,
        "skipped_pictures": reader.skipped_pictures,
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
    return [f"the format changes ({listed(kinds)}); the summary names the first"]
