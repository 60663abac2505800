"""A damaged stream as a receiver gets it: with timestamps, and told where pictures are missing."""

import json
from collections.abc import Iterator
from itertools import groupby

from bsq.parsers.framing.annexb import AnnexBSplitter
from bsq.parsers.framing.nal import Break, BreakKind, Unit
from tools.corpus.encoders import split_access_units
from tools.corpus.results import Corpus


def received_units(corpus: Corpus, name: str) -> Iterator[Unit]:
    result = json.loads(corpus.result_path(name).read_text())
    row, frames = result["row"], result["frames"]
    stream, whole = corpus.stream_path(name).read_bytes(), corpus.stream_path(row["parent"]).read_bytes()
    sizes = [
        len(unit) - lost for unit, lost in zip(split_access_units(whole), frames["lost_bytes"], strict=True)
    ]
    splitter, start = AnnexBSplitter(), 0
    for arrived, run in groupby(
        range(len(sizes)), lambda at: frames["frame_numbers"][at] in frames["received"]
    ):
        pictures = list(run)
        for index in pictures:
            yield from splitter.push(stream[start : start + sizes[index]], start, index / row["fps"])
            start += sizes[index]
        if not arrived:
            yield from splitter.finish()
            yield Break(BreakKind.LOSS, "pictures are missing", seconds=len(pictures) / row["fps"])
    yield from splitter.finish()
