"""slice_header(): clause 7.3.3."""

import math
from dataclasses import dataclass

from .parameter_sets import Pps, Sps

SLICE_TYPES = ("P", "B", "I", "SP", "SI")


@dataclass(frozen=True)
class Header:
    sps: Sps
    pps: Pps
    type: str
    frame_num: int
    poc: int  # of type 0; only its low bits are written
    idr_pic_id: int | None = None  # None: no IDR picture
    reference: bool = True
    structure: str = "frame"  # or "top", "bottom"
    first_mb: int = 0
    delta_poc: int = 0  # of type 1
    delta_poc_bottom: int = 0
    redundant_pic_cnt: int = 0
    spatial_direct: bool = True
    sizes: tuple = (1, 1)  # of the lists
    reorder_l0: tuple = ()  # (modification_of_pic_nums_idc, its argument)...
    reorder_l1: tuple = ()
    long_term: bool = False  # of an IDR picture
    mmco: tuple | None = None  # (operation, its arguments...)...; None: sliding window
    qp: int = 26
    deblocking_idc: int = 0
    change_cycle: int = 0
    slice_id: int | None = None  # None: no data partitions

    @property
    def is_idr(self):
        return self.idr_pic_id is not None

    @property
    def is_field(self):
        return self.structure != "frame"

    @property
    def mbaff(self):
        return self.sps.coding == "mbaff" and not self.is_field

    @property
    def picture_mbs(self):
        return self.sps.width * self.sps.height // (1 + self.is_field)

    @property
    def list_count(self):
        return {"P": 1, "SP": 1, "B": 2}.get(self.type, 0)

    def write(self, bits):
        bits.unsigned(self.first_mb, SLICE_TYPES.index(self.type), self.pps.id)
        bits.fixed(self.sps.frame_num_bits, self.frame_num)
        if self.sps.interlaced and bits.flag(self.is_field):
            bits.flag(self.structure == "bottom")
        if self.is_idr:
            bits.unsigned(self.idr_pic_id)
        self._write_picture_order(bits)
        if self.pps.redundant_pictures:
            bits.unsigned(self.redundant_pic_cnt)
        if self.type == "B":
            bits.flag(self.spatial_direct)
        if self.list_count:
            self._write_lists(bits)
        if self.reference:
            self._write_marking(bits)
        self._write_coding_parameters(bits)
        if self.slice_id is not None:
            bits.unsigned(self.slice_id)

    def _write_picture_order(self, bits):
        sps = self.sps
        if sps.poc_type == 0:
            bits.fixed(sps.poc_lsb_bits, self.poc % 2**sps.poc_lsb_bits)
        elif sps.poc_type == 1 and not sps.delta_poc_always_zero:
            bits.signed(self.delta_poc)
        else:
            return
        if not self.is_field:
            bits.signed(self.delta_poc_bottom)

    def _write_lists(self, bits):
        sizes = self.sizes[: self.list_count]
        if bits.flag(max(sizes) > 1):
            bits.unsigned(*(size - 1 for size in sizes))
        for steps in (self.reorder_l0, self.reorder_l1)[: self.list_count]:
            if bits.flag(steps):
                bits.unsigned(*(value for step in steps for value in step), 3)

    def _write_marking(self, bits):
        if self.is_idr:
            bits.flag(False)  # no_output_of_prior_pics_flag
            bits.flag(self.long_term)
        elif bits.flag(self.mmco is not None):
            bits.unsigned(*(value for step in self.mmco for value in step), 0)

    def _write_coding_parameters(self, bits):
        if self.pps.cabac and self.list_count:
            bits.unsigned(0)  # cabac_init_idc
        bits.signed(self.qp - 26)
        if self.type == "SP":
            bits.flag(False)  # sp_for_switch_flag
        if self.type in ("SP", "SI"):
            bits.signed(3)  # slice_qs_delta
        bits.unsigned(self.deblocking_idc)
        if self.deblocking_idc != 1:
            bits.signed(0, 0)  # the filter's offsets
        groups = self.pps.slice_groups
        if groups and groups.map_type in (3, 4, 5):
            units = self.sps.width * self.sps.map_rows
            bits.fixed(math.ceil(math.log2(units / groups.change_rate + 1)), self.change_cycle)
