"""Runs the kernels over one coded picture. A thread has one worker."""

from typing import NamedTuple

import numpy as np

from ..framing import nal
from ..headers.slice_header import I_SLICE, SI_SLICE, SP_SLICE
from ..macroblocks.scan import picture_order, slice_order
from ..macroblocks.slice_data import CABAC_PADDING_BITS, parse_slice_data
from ..measures.picture_stats import PICTURE_STATS, PictureStats, count_picture
from ..measures.strengths import MAP_COLUMNS
from ..native.compiler import Array, aligned_zeros
from ..records import macroblock
from ..records.faults import CAUSES
from ..records.neighbours import describe_absent
from ..records.slice_state import STATE, SliceSetup, SliceTally
from .coded import CodedPicture, CodedSlice
from .results import Problem

NO_MAPS = np.zeros((0, MAP_COLUMNS), np.uint32)

_NEVER = 1 << 62  # a serial number that no macroblock reaches
_PADDING = bytes(16)
_CHROMA_SAMPLES = (0, 128, 256, 512)  # of a macroblock, by ChromaArrayType
_PARTITION_NAMES = {nal.PARTITION_B: "B_SLICE", nal.PARTITION_C: "C"}
_FILTER_KINDS = (0, macroblock.FILTER_OFF, macroblock.FILTER_IN_SLICE)


class Counts(NamedTuple):
    stats: PictureStats
    tally: SliceTally
    problems: list[Problem]
    maps: Array
    has_spare_bytes: bool  # after the picture's last macroblock


class Worker:
    def __init__(self) -> None:
        self._state = aligned_zeros(1, STATE)
        self._record = self._state[0]
        describe_absent(self._record.absent)
        # Views, because NumPy's access by field name costs more than the copy.
        self._setup = self._state.view(np.int64)[: len(SliceSetup._fields)]
        self._tally = self._state["tally"].view(np.int64)
        self._progress = [memoryview(self._state[name]) for name in ("end", "position", "spare")]
        self._rbsp = memoryview(self._record.rbsp)
        self._lists = [memoryview(entries) for entries in self._record.lists]
        self._list0_index = memoryview(self._record.list0_index)
        self._distance_scales = self._record.distance_scales
        self._total = np.zeros_like(self._tally)
        self._stats = np.zeros(1, PICTURE_STATS)
        self._stats_sums = self._stats.view(np.int64)

    def count(self, coded: CodedPicture, with_maps: bool) -> Counts:
        header, storage = coded.header, coded.placement.frame.storage
        mbs, order = storage.mbs, picture_order(header)
        total = self._total
        total.fill(0)
        problems: list[Problem] = []
        has_spare_bytes = False
        # Colour planes 1 and 2 are parsed only to find their damage.
        planes = [mbs, *(np.zeros_like(mbs) for _ in range(2 * header.pps.sps.separate_colour_planes))]
        for piece in coded.slices:
            plane = piece.header.colour_plane
            if fault := self._parse(piece, planes[plane], storage.first_serial):
                first_mb = piece.header.first_mb << header.mbaff
                cause = f"slice data: {CAUSES[fault]}, after {self._record.parsed} macroblocks"
                problems.append(
                    Problem(
                        picture=coded.index,
                        offset=piece.offset,
                        macroblock=first_mb,
                        cause=cause + _absent_partitions(piece),
                    )
                )
                continue
            has_spare_bytes |= self._unread_bits() > CABAC_PADDING_BITS
            if plane == 0:
                total += self._tally
        for other in planes[1:]:
            mbs["slice"][order[other["slice"][order >> 1] == 0] >> 1] = 0
        maps = np.zeros((len(mbs), MAP_COLUMNS), np.uint32) if with_maps else NO_MAPS
        self._stats_sums.fill(0)
        count_picture(
            self._stats, maps, order, mbs, header.pps.sps.width_mbs + 1, header.mbaff, storage.first_serial
        )
        stats = PictureStats(*self._stats_sums.tolist())
        if stats.mbs < len(order) and not problems:
            first_lost = int(np.argmax(mbs["slice"][order >> 1] < storage.first_serial))
            cause = f"slices are missing: {len(order) - stats.mbs} of {len(order)} macroblocks"
            problems.append(
                Problem(
                    picture=coded.index, offset=coded.slices[0].offset, macroblock=first_lost, cause=cause
                )
            )
        return Counts(
            stats=stats,
            tally=SliceTally(*total.tolist()),
            problems=problems,
            maps=maps,
            has_spare_bytes=has_spare_bytes,
        )

    def _unread_bits(self) -> int:
        end, position, spare = self._progress
        return int(end[0] - position[0] + spare[0])

    def _parse(self, piece: CodedSlice, mbs: Array, first_serial: int) -> int:
        header, prediction = piece.header, piece.prediction
        pps, sps = header.pps, header.pps.sps
        for target, numbers in zip(self._lists, prediction.lists, strict=False):
            target[: len(numbers)] = numbers
        self._list0_index[: len(prediction.list0_index)] = prediction.list0_index
        for row, scales in enumerate(prediction.distance_scales):
            self._distance_scales[row, : len(scales)] = scales
        colocated = prediction.colocated.storage if prediction.colocated else None
        self._tally.fill(0)
        list0_size, list1_size = (*header.list_sizes, 0, 0)[:2]
        position, end, intra_position, intra_end, inter_position, inter_end = self._load(piece)
        self._setup[:] = SliceSetup(
            serial=piece.serial,
            first_serial=first_serial,
            stride=sps.width_mbs + 1,
            slice_type=header.slice_type,
            kind=_FILTER_KINDS[header.deblocking_idc]
            | macroblock.SWITCHING * (header.slice_type in (SP_SLICE, SI_SLICE))
            | macroblock.CONSTRAINED_INTRA * pps.constrained_intra_pred,
            qp=header.qp,
            cabac=pps.cabac,
            context_table=0 if header.slice_type in (I_SLICE, SI_SLICE) else 1 + header.cabac_init_idc,
            field_picture=header.field_picture,
            mbaff=header.mbaff,
            interlaced=not sps.frame_mbs_only,
            chroma_array_type=sps.chroma_array_type,
            qp_offset=6 * (sps.bit_depth_luma - 8),
            pcm_bits=256 * sps.bit_depth_luma + _CHROMA_SAMPLES[sps.chroma_array_type] * sps.bit_depth_chroma,
            transform_8x8_mode=pps.transform_8x8_mode,
            direct_8x8_inference=sps.direct_8x8_inference,
            spatial_direct=header.spatial_direct,
            list0_size=list0_size,
            list1_size=list1_size,
            partitioned=header.slice_id is not None,
            old_x264=piece.old_x264,
            position=position,
            end=end,
            intra_position=intra_position,
            intra_end=intra_end,
            inter_position=inter_position,
            inter_end=inter_end,
            colocated_serial=colocated.first_serial if colocated else _NEVER,
            colocated_fields=prediction.colocated is not None and prediction.colocated.coded_as_fields,
            colocated_parity=prediction.colocated_parity,
            colocated_short_term=prediction.colocated_short_term,
        )
        return parse_slice_data(self._state, slice_order(header), mbs, colocated.mbs if colocated else mbs)

    def _load(self, piece: CodedSlice) -> list[int]:
        """Copy in the slice's data; returns where each of its three partitions starts and ends."""
        parts = [(piece.rbsp, piece.header.data_position)]
        if piece.header.slice_id is not None:
            parts += [piece.partitions.get(kind, (b"", 0)) for kind in (nal.PARTITION_B, nal.PARTITION_C)]
        bounds, start = [], 0
        for rbsp, position in parts:
            end = start + len(rbsp)
            self._rbsp[start:end] = rbsp
            self._rbsp[end : end + len(_PADDING)] = _PADDING
            bounds += [8 * start + position, 8 * start + nal.stop_bit(rbsp)]
            start = end + len(_PADDING)
        return bounds + [0] * (6 - len(bounds))


def _absent_partitions(piece: CodedSlice) -> str:
    """A likely cause of a fault, but none by itself: a slice need not have both."""
    absent = [name for kind, name in _PARTITION_NAMES.items() if kind not in piece.partitions]
    is_partitioned = piece.header.slice_id is not None
    return f" (it has no partition {' or '.join(absent)})" if is_partitioned and absent else ""
