"""Whether a channel has a signal."""

# A demuxer holds pictures back, and gives them all up at once when its connection times out.
_PROOF_PICTURES, _PROOF_SECONDS = 20, 1.0


class SignalDetector:
    """Silent after `patience` seconds without a picture; back only after many, or after a second of them."""

    def __init__(self, patience: float, now: float) -> None:
        self.patience = patience
        self.since = now  # when the last silence ended
        self.until_buffered = now  # when a player would run out of the segments that came
        self._heard = now
        self._proofs = 0
        self._first_proof = self._last_proof = now

    def is_silent(self, now: float) -> bool:
        return now - max(self._heard, self.until_buffered) >= self.patience

    def heard(self, now: float) -> None:
        if self.is_silent(now):
            if not self._proofs or now - self._last_proof >= self.patience:
                self._proofs, self._first_proof = 0, now
            self._proofs, self._last_proof = self._proofs + 1, now
            if self._proofs < _PROOF_PICTURES and now - self._first_proof < _PROOF_SECONDS:
                return
            self.since = now
        self._heard, self._proofs = now, 0

    def buffered(self, until: float, now: float) -> None:
        if not self.is_silent(now):
            self.until_buffered = max(self.until_buffered, until)
