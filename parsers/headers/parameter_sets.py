"""The parameter sets that a stream has sent so far."""

from ..errors import BitstreamError
from .pps import Pps, pic_parameter_set
from .reader import SyntaxReader, Trace
from .sps import Sps, seq_parameter_set

_LONGEST_SET = 1 << 16  # bytes; an explicit slice group map of the largest picture fits


class ParameterSets:
    """A PPS is parsed when a slice first uses it: its syntax depends on an SPS that may come later."""

    def __init__(self) -> None:
        self.sequences: dict[int, Sps] = {}
        self._sps_bytes: dict[int, bytes] = {}
        self._pps_bytes: dict[int, bytes] = {}
        self._parsed: dict[int, Pps] = {}

    def add_sps(self, rbsp: bytes, trace: Trace | None = None) -> Sps:
        rbsp = rbsp[:_LONGEST_SET]
        sps = seq_parameter_set(SyntaxReader(rbsp, trace))
        if self._sps_bytes.get(sps.id) != rbsp:
            self._sps_bytes[sps.id], self.sequences[sps.id] = rbsp, sps
            self._parsed.clear()
        return self.sequences[sps.id]

    def add_pps(self, rbsp: bytes) -> None:
        pps_id = SyntaxReader(rbsp).ue("pic_parameter_set_id", 255)
        rbsp = rbsp[:_LONGEST_SET]
        if self._pps_bytes.get(pps_id) != rbsp:
            self._pps_bytes[pps_id] = rbsp
            self._parsed.pop(pps_id, None)

    def rbsps(self, pps: Pps) -> tuple[bytes, bytes]:
        """Of its SPS and of itself."""
        return self._sps_bytes[pps.sps.id], self._pps_bytes[pps.id]

    def pps(self, pps_id: int) -> Pps:
        if pps_id not in self._parsed:
            if pps_id not in self._pps_bytes:
                raise BitstreamError(f"picture parameter set {pps_id} is missing")
            try:
                self._parsed[pps_id] = pic_parameter_set(
                    SyntaxReader(self._pps_bytes[pps_id]), self.sequences
                )
            except BitstreamError as error:
                raise BitstreamError(f"picture parameter set {pps_id}: {error}") from None
        return self._parsed[pps_id]
