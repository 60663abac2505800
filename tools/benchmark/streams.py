"""Make the benchmark's streams: python -m tools.benchmark.streams SOURCES FOLDER [NAME...]

Each is raw Annex B, 1,500 frames at 30 frames/s. To save encoding time, one closed run of 300 frames
(50 from each of six camera clips, two passes to reach the bitrate) is encoded and its bytes are repeated
five times.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tools import footage
from tools.footage import Frame, Size
from tools.fuzz.streams import remux

CLIPS = (
    "dog_walk_720p.mp4",
    "street_tree_1080p.264",
    "blocks_720p.mp4",
    "dog_indoor_1080p.mp4",
    "cactus_flower_720p.264",
    "cockatoo_720p.mp4",
)
FRAMES_PER_CLIP = 50
REPEATS = 5
FRAMES = len(CLIPS) * FRAMES_PER_CLIP * REPEATS
FPS = 30
CONTAINERS = {".mp4": "mp4", ".ts": "mpegts"}


@dataclass(frozen=True)
class Stream:
    description: str
    size: Size
    kbit_per_second: int
    # On top of x264's preset medium.
    options: dict[str, str] = field(default_factory=dict)
    interlaced: bool = False


FULL_HD = Size(1920, 1080)
STREAMS = {
    "1080p": Stream("1080p High, 6 Mbit/s", FULL_HD, 6_000),
    "720p-cavlc": Stream("720p Baseline CAVLC, 3 Mbit/s", Size(1280, 720), 3_000, {"profile": "baseline"}),
    "1080i-mbaff": Stream("1080i MBAFF, 8 Mbit/s", FULL_HD, 8_000, {"x264-params": "bff=1"}, interlaced=True),
    "1080p-40m": Stream("1080p High, 40 Mbit/s", FULL_HD, 40_000),
    "2160p": Stream("2160p High, 20 Mbit/s", Size(3840, 2160), 20_000),
    "1080p-17-slices": Stream("1080p High, 17 slices, 6 Mbit/s", FULL_HD, 6_000, {"slices": "17"}),
    "360p": Stream("360p High, 600 kbit/s", Size(640, 360), 600),
    "qcif": Stream("QCIF Baseline, 128 kbit/s", Size(176, 144), 128, {"profile": "baseline"}),
}


def ensure(name: str, sources: Path, folder: Path) -> Path:
    """The path of the stream `name` in `folder`, made from the clips in `sources` unless it is there."""
    path = folder / f"{name}.264"
    if not path.exists():
        run = _encode_run(STREAMS[name], sources)
        with footage.written_atomically(path) as scratch:
            scratch.write_bytes(run * REPEATS)
    return path


def packed(path: Path, suffix: str) -> Path:
    """The stream that `ensure` gave, in a container beside it."""
    target = path.with_suffix(suffix)
    if not target.exists():
        with footage.written_atomically(target) as scratch:
            scratch.write_bytes(remux(path.read_bytes(), CONTAINERS[suffix], size=STREAMS[path.stem].size))
    return target


def _frames(stream: Stream, sources: Path) -> Iterator[Frame]:
    count = FRAMES_PER_CLIP * (2 if stream.interlaced else 1)
    for clip in CLIPS:
        played = footage.forth_and_back(list(footage.read_frames(sources / clip, count=count)), count)
        scaled = footage.scale(played, stream.size)
        yield from footage.interlace(scaled) if stream.interlaced else scaled


def _encode_run(stream: Stream, sources: Path) -> bytes:
    options = {"b": f"{stream.kbit_per_second}k", **stream.options}
    return footage.encode_in_two_passes(lambda: _frames(stream, sources), stream.size, options, FPS)


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the benchmark's streams.")
    parser.add_argument("sources", type=Path, help="folder of source clips")
    parser.add_argument("folder", type=Path, help="where the streams go")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(STREAMS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(STREAMS):
        parser.error(f"no such stream: {', '.join(sorted(unknown))}")
    for name in arguments.names or STREAMS:
        path = ensure(name, arguments.sources, arguments.folder)
        print(f"{path}: {path.stat().st_size * 8 * FPS / FRAMES / 1e6:.2f} Mbit/s", flush=True)


if __name__ == "__main__":
    main()
