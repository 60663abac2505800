"""Which macroblock holds a sample beside or above the current one: clause 6.4.12."""

from dataclasses import dataclass, field

from .macroblocks import Macroblock


@dataclass
class Written:
    """What later blocks need to know of a macroblock."""

    mb: Macroblock
    counts: dict = field(default_factory=dict)  # TotalCoeff by (plane, column, row)
    motion: dict = field(default_factory=dict)  # Vector by (list, column, row)


class Neighbourhood:
    """The macroblocks of one slice so far. Those of other slices are not available."""

    def __init__(self, header):
        self._header = header
        self._written = {}
        self._address = self.current = None

    def begin(self, address, mb):
        self._address = address
        self._written[address] = self.current = Written(mb)

    def block_at(self, x, y, width=16, height=16):
        """The macroblock, or None, and the column and row of the 4x4 block at sample (x, y)."""
        if x >= width and y >= 0:
            return None, 0, 0
        if self._header.mbaff:
            address, y = self._in_pairs(x // width, y, height)
        else:
            address = self._step(self._address, x // width, y // height)
        return self._written.get(address), x % width // 4, y % height // 4

    def _step(self, place, right, down):
        width = self._header.sps.width
        return place + right + down * width if 0 <= place % width + right < width else -1

    def _in_pairs(self, right, y, height):
        """Table 6-4 comes to this: find the line of the frame, then the macroblock that holds it."""
        pair, bottom = divmod(self._address, 2)
        down, line = divmod(2 * y + bottom if self.current.mb.field else y + height * bottom, 2 * height)
        top = 2 * self._step(pair, right, down)
        if top in self._written and self._written[top].mb.field:
            return top + line % 2, line // 2
        return top + line // height, line % height
