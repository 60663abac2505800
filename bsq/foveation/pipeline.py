"""Decode, filter and write a video, a frame at a time."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from ..errors import BsqError
from ..support.files import STANDARD_STREAM, PathName, replacing
from ..support.parallel import Progress
from ..support.signals import remembering_interruptions
from .destinations import codec_for
from .encoding import Encoding
from .filtering import FrameFilter, Snapshot
from .job import Job
from .output_format import OutputFormat
from .source import Source
from .thresholds import DEFAULT_DISTANCE, checked_thresholds
from .writers import Writer, open_output


@dataclass(frozen=True)
class Outcome:
    frames: int
    seconds: float
    size: int | None  # of the output in bytes, unless it is standard output
    eccentricity_shares: list[float] | None  # of the blocks at 0 to 3 degrees; None for a plain encode
    thresholds: NDArray[np.float64]  # before `strength` scaled them
    notices: list[str]  # what could not be kept as it was


def foveate(
    source: PathName,
    output: PathName,
    *,
    codec: str | None = None,
    qp: int | None = None,
    crf: float | None = None,
    intra: bool = False,
    preset: str = "medium",
    strength: float = 1.0,
    distance: float | None = None,
    thresholds: NDArray[np.floating] | None = None,
    fps: float | None = None,
    audio: bool = True,
    y4m: PathName | None = None,
    overlay: PathName | None = None,
    overlay_frame: int = 0,
    progress: Progress | None = None,
) -> Outcome:
    """Encodes `source` without the detail that goes unseen away from its salient places.

    The arguments are the options of `bsq foveate`; `thresholds` is what `read_jnd_table` returns. `progress`
    is given the number of frames done and the share of the input read. Files appear only when complete.
    """
    job = Job(
        source=os.fspath(source),
        output=os.fspath(output),
        encoding=Encoding(
            codec=codec_for(os.fspath(output), codec), qp=qp, crf=crf, intra=intra, preset=preset
        ),
        strength=strength,
        distance=distance,
        thresholds=None if thresholds is None else checked_thresholds(thresholds),
        fps=fps,
        audio=audio,
        y4m=None if y4m is None else os.fspath(y4m),
        overlay=None if overlay is None else os.fspath(overlay),
        overlay_frame=overlay_frame,
    )
    notices: list[str] = []
    with remembering_interruptions() as stop_if_interrupted, ExitStack() as stack:
        run = _Run(job, Source(job.source, fps, notices, stack), notices)
        run.write_everything(progress, stop_if_interrupted)
    return run.outcome()


class _Run:
    def __init__(self, job: Job, source: Source, notices: list[str]) -> None:
        self._job = job
        self._source = source
        self._notices = notices
        self._format = OutputFormat(source.first_frame, job.depths, notices)
        self._filter = FrameFilter(
            self._format, job.strength, job.distance or DEFAULT_DISTANCE, job.thresholds
        )
        self._snapshot: Snapshot | None = None
        self._frames = 0

    def write_everything(self, progress: Progress | None, stop_if_interrupted: Callable[[], None]) -> None:
        """No file takes its name until all are complete."""
        job = self._job
        with ExitStack() as files:
            picture = files.enter_context(replacing(job.overlay)) if job.overlay else None
            writers = {name: self._open_writer(name, files) for name in job.videos}
            writers[job.output].add_passthrough(job.audio)
            for item in self._source:
                stop_if_interrupted()
                if isinstance(item, av.Packet):
                    with self._blaming(job.output):
                        writers[job.output].carry(item)
                    continue
                with self._blaming(self._source.name, f"its {item.format.name} frames cannot be converted"):
                    frame = self._filtered(item)
                for name, writer in writers.items():
                    with self._blaming(name):
                        writer.write(frame)
                if progress:
                    progress(self._frames, self._source.share_read())
            for name, writer in writers.items():
                with self._blaming(name):
                    writer.finish()
            if picture:
                self._draw(picture)
            stop_if_interrupted()

    def outcome(self) -> Outcome:
        job, blocks = self._job, self._filter.blocks_by_eccentricity
        return Outcome(
            frames=self._frames,
            seconds=self._source.seconds,
            size=None if job.output == STANDARD_STREAM else Path(job.output).stat().st_size,
            eccentricity_shares=(blocks / blocks.sum()).tolist() if job.strength else None,
            thresholds=self._filter.thresholds,
            notices=list(dict.fromkeys(self._notices)),
        )

    def _open_writer(self, name: str, files: ExitStack) -> Writer:
        if name == STANDARD_STREAM:
            address = "pipe:1"
        else:
            address = f"file:{files.enter_context(replacing(name)).absolute()}"
        with self._blaming(name):
            output = files.enter_context(open_output(address, self._job.videos[name]))
            return Writer(output, self._source, self._format, self._job.encoding, self._notices)

    def _filtered(self, decoded: av.VideoFrame) -> av.VideoFrame:
        job, frame = self._job, self._format.fit(decoded)
        may_be_drawn = job.overlay is not None and self._frames <= job.overlay_frame
        if job.strength or may_be_drawn:
            self._filter.watch(frame)
        if may_be_drawn:
            self._snapshot = self._filter.snapshot(frame, self._frames)
        if job.strength:
            self._filter.apply(frame)
        self._frames += 1
        return frame

    def _draw(self, path: Path) -> None:
        from .overlay import draw_overlay  # Matplotlib is slow to import

        assert self._snapshot
        if self._snapshot.number < self._job.overlay_frame:
            self._notices.append(f"it has no frame {self._job.overlay_frame}; the overlay shows its last")
        pixel_aspect = float(self._source.stream.sample_aspect_ratio or 1)
        draw_overlay(path, self._snapshot, self._format.orientation, pixel_aspect)

    @contextmanager
    def _blaming(self, name: str, fault: str = "it cannot be written") -> Iterator[None]:
        """FFmpeg's errors name the hidden partial file, or nothing."""
        try:
            yield
        except av.FFmpegError as error:
            # A reader may have seen enough, as with `| head`. That is a fault only if it costs a file.
            if isinstance(error, BrokenPipeError) and self._job.outputs == [STANDARD_STREAM]:
                raise
            raise BsqError(f"{name}: {fault}: {error.strerror}") from None
