"""The parser's reading of a stream. Only this file knows how the parser stores what it has read."""

import bsq
from bsq.parsers.framing.nal import NalUnit
from bsq.parsers.macroblocks.scan import slice_order
from bsq.parsers.pictures.scheduler import Job, Scheduler
from bsq.parsers.pictures.sequencer import Sequencer
from bsq.parsers.records.macroblock import BORDER_ROWS, FIELD
from bsq.parsers.records.motion_word import INDEX_SHIFT, motion_at, vector_x, vector_y
from tests.support.streams import nal_units

from .macroblocks import Vector


def clean_pictures(stream):
    """The records of a stream in which the parser must find no damage."""
    result = bsq.analyze(bytes(stream))
    assert result["problems"] == []
    assert result["summary"]["damaged_share"] == 0
    return list(bsq.pictures(bytes(stream)))


def _coded_pictures(stream):
    sequencer = Sequencer()
    units = map(NalUnit, nal_units(bytes(stream)))
    return [coded for unit in units for coded in sequencer.push(unit)] + sequencer.finish()


def final_lists(stream):
    """The reference lists of the last slice, such as "2 0" or "2t 0b".

    Frames are numbered in decoding order. A dash is an entry without a picture that was sent.
    """
    pictures = _coded_pictures(stream)
    firsts = [coded for coded in pictures if not coded.placement.second_field]
    names = {coded.placement.frame.slot: number for number, coded in enumerate(firsts)}
    last = pictures[-1].slices[-1]
    parities = "tb" if last.header.field_picture else ["", ""]
    return [
        " ".join(f"{names[n // 2]}{parities[n % 2]}" if n // 2 in names else "-" for n in numbers)
        for numbers in last.prediction.lists
    ]


def slice_positions(stream):
    """For each slice, the (row of the frame, column) of every macroblock that it could run on to."""
    return [
        [
            (place // 2 // stride - BORDER_ROWS, place // 2 % stride - 1)
            for place in slice_order(piece.header).tolist()
        ]
        for coded in _coded_pictures(stream)
        for stride in [coded.header.pps.sps.width_mbs + 1]
        for piece in coded.slices
    ]


class StoredFrame:
    """Macroblocks go by their row in the frame, where those of top fields are the even ones."""

    def __init__(self, coded):
        self._storage = coded.placement.frame.storage
        self._stride = coded.header.pps.sps.width_mbs + 1

    def _record(self, row, column):
        return self._storage.mbs[(row + BORDER_ROWS) * self._stride + column + 1]

    def qp(self, row, column):
        return int(self._record(row, column).qp)

    def is_field(self, row, column):
        return bool(self._record(row, column).kind & FIELD)

    def motion(self, row, column, x=0, y=0):
        """The Vector, or None, in each list of the 4x4 block at (x, y)."""
        words = [int(motion_at(self._record(row, column), lx, x, y)) for lx in (0, 1)]
        return tuple(
            Vector(vector_x(word), vector_y(word), word >> INDEX_SHIFT) if word >= 0 else None
            for word in words
        )


def stored_frames(stream):
    """One for each picture, in decoding order."""
    pictures, scheduler = _coded_pictures(stream), Scheduler(threads=1)
    for coded in pictures:
        scheduler.submit(Job(coded))
    assert not any(job.counts.problems for job in scheduler.collect(everything=True))
    return [StoredFrame(coded) for coded in pictures]
