"""Tiny clips as they are delivered, and ways to take parts out of them."""

import itertools
import re

import bsq
from tests.support.streams import encode
from tools.fuzz.deliveries import MANIFESTS, TS_PACKET, pieces

TINY = (48, 32)
GOP, GOPS = 10, 6


def video(params="", gop=GOP, gops=GOPS, size=TINY):
    """As MP4, which keeps the times of its B pictures."""
    return encode(gop * gops, f"keyint={gop}:{params}".rstrip(":"), size=size, layout="mp4")


def pid_of(packet):
    return int.from_bytes(packet[1:3]) & 0x1FFF


def transport_gops(data):
    """FFmpeg writes the PAT and the PMT just before a key picture, unless the one before is a key too."""
    packets = pieces(data, TS_PACKET)
    keys = [
        at
        for at, each in enumerate(packets)
        if pid_of(each) == 0x100 and each[3] & 0x20 and each[4] and each[5] & 0x40
    ]
    starts = [0, *(at - 2 * (pid_of(packets[at - 2]) == 0) for at in keys[1:]), len(packets)]
    return [b"".join(packets[start:end]) for start, end in itertools.pairwise(starts)]


def fragments(data):
    """What comes before the first moof, and then each fragment."""
    return re.split(rb"(?=....moof....mfhd)", data, flags=re.DOTALL)


def segment_names(files):
    names = (name for name in files if name.endswith((".ts", ".m4s")) and "init" not in name)
    return sorted(names, key=lambda name: (len(name), name))


def saved(files, folder):
    """Returns the path of the manifest among them."""
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return next((folder / name for name in MANIFESTS.values() if name in files), None)


def playlist(*lines, ended=True):
    """A line that is no tag is a segment of one GOP."""
    body = (line if line.startswith("#") else f"#EXTINF:{GOP / 25},\n{line}" for line in lines)
    return "\n".join(["#EXTM3U", "#EXT-X-TARGETDURATION:1", *body, *["#EXT-X-ENDLIST"] * ended, ""]).encode()


def analyzed(source, **options):
    return bsq.analyze(source, threads=1, **options)


def account(source, **options):
    """Frames, seconds, missing seconds and damaged share."""
    summary = analyzed(source, **options)["summary"]
    return summary["frames"], *(
        round(summary[key], 3) for key in ("seconds", "missing_seconds", "damaged_share")
    )


def events(source, **options):
    return [(each["kind"], each["start"], each["seconds"]) for each in analyzed(source, **options)["events"]]
