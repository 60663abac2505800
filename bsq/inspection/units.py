"""The fields of each NAL unit, as the parser's own header readers trace them."""

from collections import ChainMap
from dataclasses import dataclass, field

from ..parsers.errors import BitstreamError
from ..parsers.framing import nal
from ..parsers.framing.nal import InputFault, NalUnit
from ..parsers.headers.fields import FieldReader
from ..parsers.headers.header_reader import HeaderReader, partition_header
from ..parsers.headers.parameter_sets import ParameterSets
from ..parsers.headers.pps import Pps, pic_parameter_set
from ..parsers.headers.reader import SyntaxReader, Trace
from ..parsers.headers.sei_payloads import SeiMessage, read_sei
from ..parsers.headers.sps import Sps, seq_parameter_set
from ..parsers.native.layout import Record


@dataclass
class ListedUnit:
    """A NAL unit, or without `type` and `size` a place where one is missing."""

    offset: int | None
    size: int | None = None
    type: int | None = None
    picture: int | None = None  # the index of the picture that it is a slice of
    fields: Trace = field(default_factory=list)  # as far as they could be read
    messages: list[SeiMessage] = field(default_factory=list)
    # What the parser made of the fields.
    sps: Sps | None = None
    slice_header: Record = None
    error: str | None = None

    @property
    def errors(self) -> list[str]:
        return [cause for cause in (*(message.error for message in self.messages), self.error) if cause]


class UnitReader:
    """For the units of one stream, in order."""

    def __init__(self) -> None:
        self._sets = ParameterSets()
        self._headers = HeaderReader(self._sets, lists_elements=True)
        self._subset_sequences: dict[int, Sps] = {}
        self._active_pps: Pps | None = None  # of the latest slice
        self._waiting_sei: list[tuple[ListedUnit, bytes]] = []

    def read(self, source: NalUnit | InputFault) -> ListedUnit:
        """An SEI unit gets its messages only at the next slice, whose parameter set gives their syntax."""
        if isinstance(source, InputFault):
            return ListedUnit(source.offset, error=source.cause)
        unit = ListedUnit(source.offset, size=len(source.data), type=source.type)
        try:
            _nal_unit_header(FieldReader(source.data[:4], unit.fields))
            self._read_rbsp(unit, source)
        except BitstreamError as error:
            unit.error = str(error)
        return unit

    def settle_sei(self, active: Sps | None = None) -> None:
        """Read the messages that wait. Without a slice to name it, the active set is known if it is alone."""
        sequences = self._sets.sequences
        if active is None and len(sequences) == 1:
            (active,) = sequences.values()
        for unit, rbsp in self._waiting_sei:
            try:
                for message in read_sei(rbsp, sequences, active):
                    unit.messages.append(message)
            except BitstreamError as error:
                unit.error = str(error)
        self._waiting_sei.clear()

    def _read_rbsp(self, unit: ListedUnit, source: NalUnit) -> None:
        rbsp = source.rbsp()
        reader = SyntaxReader(rbsp, unit.fields)
        match source.type:
            case nal.SLICE | nal.PARTITION_A | nal.IDR_SLICE:
                self._read_slice_header(unit, rbsp)
            case nal.PARTITION_B | nal.PARTITION_C:
                if self._active_pps is None:
                    raise BitstreamError("its partition A is missing or broken")
                partition_header(reader, self._active_pps)
            case nal.SEI:
                self._waiting_sei.append((unit, rbsp))
            case nal.SPS:
                unit.sps = sps = self._sets.add_sps(rbsp, unit.fields)
                unit.error = sps.vui_fault
            case nal.SUBSET_SPS:
                unit.sps = sps = seq_parameter_set(reader)
                self._subset_sequences[sps.id], unit.error = sps, sps.vui_fault
            case nal.PPS:
                try:
                    pic_parameter_set(reader, ChainMap(self._sets.sequences, self._subset_sequences))
                finally:  # its sequence parameter set may yet come
                    self._sets.add_pps(rbsp)
            case nal.DELIMITER:
                reader.u(3, "primary_pic_type")
            case nal.SPS_EXTENSION:
                _seq_parameter_set_extension(reader)

    def _read_slice_header(self, unit: ListedUnit, rbsp: bytes) -> None:
        (header,), errors = self._headers.read([rbsp])
        unit.fields += [(element["name"], element["value"]) for element in self._headers.elements()]
        self._active_pps = None if errors else self._sets.active[header.pps.id].pps
        self.settle_sei(self._active_pps.sps if self._active_pps else None)
        if errors:
            raise errors[0]
        unit.slice_header = header


def _nal_unit_header(reader: FieldReader) -> None:
    """Clause 7.3.1."""
    is_forbidden = reader.read(forbidden_zero_bit="u1")
    kind = reader.read(nal_ref_idc="u2", nal_unit_type="u5")
    if is_forbidden:
        raise BitstreamError("forbidden_zero_bit is set")
    if kind not in (nal.PREFIX, nal.SLICE_EXTENSION):
        return
    if reader.read(svc_extension_flag="u1"):  # clause G.7.3.1.1
        reader.read(idr_flag="u1", priority_id="u6", no_inter_layer_pred_flag="u1", dependency_id="u3")
        reader.read(quality_id="u4", temporal_id="u3", use_ref_base_pic_flag="u1", discardable_flag="u1")
        reader.read(output_flag="u1", reserved_three_2bits="u2")
    else:  # clause H.7.3.1.1
        reader.read(non_idr_flag="u1", priority_id="u6", view_id="u10", temporal_id="u3")
        reader.read(anchor_pic_flag="u1", inter_view_flag="u1", reserved_one_bit="u1")


def _seq_parameter_set_extension(reader: SyntaxReader) -> None:
    """Clause 7.3.2.1.2."""
    reader.ue("seq_parameter_set_id", 31)
    if reader.ue("aux_format_idc", 3):
        bits = reader.ue("bit_depth_aux_minus8", 4) + 9
        reader.flag("alpha_incr_flag")
        reader.u(bits, "alpha_opaque_value")
        reader.u(bits, "alpha_transparent_value")
    reader.flag("additional_extension_flag")
