"""A stream, picture by picture."""

from dataclasses import replace

from tests.support.streams import annex_b

from .header import Header
from .macroblocks import Intra16x16, Skip
from .parameter_sets import Pps, Sps
from .slice_data import slice_units
from .slice_groups import slice_addresses


class Stream:
    """Options are the fields of `Header`; frame_num and poc count on by themselves unless given.

        stream = Stream(Sps(width=2)).idr().picture("P", [l0(0, 0), l0(4, 0)])
        bsq.pictures(bytes(stream))

    Without macroblocks, a slice is filled with Intra16x16 or Skip.
    """

    def __init__(self, sps=None, pps=None):
        self.sps, self.pps = sps or Sps(), pps or Pps()
        self.units = [self.sps.unit(), self.pps.unit()]
        self.header = None  # of the current picture's first slice
        self._next_frame_num = self._next_poc = 0

    def __bytes__(self):
        return annex_b(self.units)

    def idr(self, macroblocks=None, kind="I", **options):
        self._next_frame_num = self._next_poc = 0
        return self.picture(kind, macroblocks, idr_pic_id=len(self.units), **options)

    def picture(self, kind, macroblocks=None, **options):
        """Begin a frame or a field with its first slice."""
        options = {"pps": self.pps, "frame_num": self._next_frame_num, "poc": self._next_poc} | options
        self.header = header = Header(self.sps, type=kind, **options)
        self._next_poc = max(self._next_poc, header.poc + (1 if header.is_field else 2))
        if (5,) in (header.mmco or ()):
            self._next_frame_num, self._next_poc = 1, 2
        else:
            self._next_frame_num = (header.frame_num + header.reference) % 2**self.sps.frame_num_bits
        return self.slice(macroblocks)

    def second_field(self, kind, macroblocks=None, **options):
        first = self.header
        inherited = {
            "structure": "top" if first.structure == "bottom" else "bottom",
            "frame_num": first.frame_num,
            "poc": first.poc + 1,
            "reference": first.reference,
        }
        return self.picture(kind, macroblocks, **inherited | options)

    def slice(self, macroblocks=None, **changes):
        """Another slice of the current picture, with a header like that of the first."""
        header = replace(self.header, **changes)
        filler = Skip() if header.list_count else Intra16x16()
        self.units += slice_units(header, macroblocks or [filler] * len(slice_addresses(header)))
        return self
