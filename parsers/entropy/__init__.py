"""Bits to syntax elements, CAVLC and CABAC: clause 9. Compiled."""
