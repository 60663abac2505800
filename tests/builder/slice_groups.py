"""Slice groups: their syntax, and the pseudo-code of clause 8.2.2 line by line."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class SliceGroups:
    map_type: int
    count: int = 2
    run_lengths: tuple = ()
    rectangles: tuple = ()  # (top_left, bottom_right) of each group but the last
    direction: int = 0
    change_rate: int = 1
    ids: tuple = ()

    def write(self, bits):
        bits.unsigned(self.count - 1, self.map_type)
        if self.map_type == 0:
            bits.unsigned(*(length - 1 for length in self.run_lengths))
        elif self.map_type == 2:
            bits.unsigned(*(corner for corners in self.rectangles for corner in corners))
        elif self.map_type in (3, 4, 5):
            bits.flag(self.direction)
            bits.unsigned(self.change_rate - 1)
        elif self.map_type == 6:
            bits.unsigned(len(self.ids) - 1)
            for group in self.ids:
                bits.fixed(math.ceil(math.log2(self.count)), group)

    def unit_map(self, width, height, cycle):
        """mapUnitToSliceGroupMap"""
        size = width * height
        in_group0 = min(cycle * self.change_rate, size)
        upper_left = size - in_group0 if self.direction else in_group0
        by_turn = [self.direction if k < upper_left else 1 - self.direction for k in range(size)]
        match self.map_type:
            case 0:
                runs = [group for group, length in enumerate(self.run_lengths) for _ in range(length)]
                return [runs[i % len(runs)] for i in range(size)]
            case 1:
                return [(i % width + (i // width * self.count) // 2) % self.count for i in range(size)]
            case 2:
                return self._foreground(width, height)
            case 3:
                return self._box_out(width, height, in_group0)
            case 4:
                return by_turn
            case 5:
                return [by_turn[j * height + i] for i in range(height) for j in range(width)]
        return list(self.ids)

    def _foreground(self, width, height):
        units = [self.count - 1] * (width * height)
        for group in range(self.count - 2, -1, -1):
            top_left, bottom_right = self.rectangles[group]
            for y in range(top_left // width, bottom_right // width + 1):
                for x in range(top_left % width, bottom_right % width + 1):
                    units[y * width + x] = group
        return units

    def _box_out(self, width, height, in_group0):
        units, flag = [1] * (width * height), self.direction
        left = right = x = (width - flag) // 2
        top = bottom = y = (height - flag) // 2
        x_dir, y_dir = flag - 1, flag
        k = 0
        while k < in_group0:
            k += units[y * width + x]
            units[y * width + x] = 0
            if x_dir == -1 and x == left:
                x = left = max(left - 1, 0)
                x_dir, y_dir = 0, 2 * flag - 1
            elif x_dir == 1 and x == right:
                x = right = min(right + 1, width - 1)
                x_dir, y_dir = 0, 1 - 2 * flag
            elif y_dir == -1 and y == top:
                y = top = max(top - 1, 0)
                x_dir, y_dir = 1 - 2 * flag, 0
            elif y_dir == 1 and y == bottom:
                y = bottom = min(bottom + 1, height - 1)
                x_dir, y_dir = 2 * flag - 1, 0
            else:
                x, y = x + x_dir, y + y_dir
        return units


def group_of_each_macroblock(header):
    """MbToSliceGroupMap: clause 8.2.2.8."""
    sps, groups, width = header.sps, header.pps.slice_groups, header.sps.width
    if groups is None:
        return [0] * header.picture_mbs
    units = groups.unit_map(width, sps.map_rows, header.change_cycle)
    if not sps.interlaced or header.is_field:
        return units
    if header.mbaff:
        return [units[i // 2] for i in range(header.picture_mbs)]
    return [units[i // (2 * width) * width + i % width] for i in range(header.picture_mbs)]


def slice_addresses(header):
    """The slice's first macroblock, and all that NextMbAddress reaches from it."""
    groups, first = group_of_each_macroblock(header), header.first_mb * (1 + header.mbaff)
    return [address for address in range(first, len(groups)) if groups[address] == groups[first]]
