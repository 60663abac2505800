"""Descriptors and NAL units: clauses 7.2, 7.3.1 and 9.1."""

import re

from bitstring import BitArray, Dtype


class Bits(BitArray):
    def code(self, word):
        self.append(BitArray(bin=word))

    def fixed(self, size, value):
        """u(n)"""
        if size:
            self.append(Dtype("u", size).pack(value))

    def flag(self, value):
        """Returns the value, since the syntax so often goes on only if it is set."""
        self.fixed(1, int(bool(value)))
        return value

    def unsigned(self, *values):
        """ue(v)"""
        for value in values:
            self.append(Dtype("ue").pack(int(value)))

    def signed(self, *values):
        """se(v)"""
        for value in values:
            self.append(Dtype("se").pack(int(value)))

    def truncated(self, most, value):
        """te(v)"""
        assert 0 <= value <= most
        if most == 1:
            self.flag(not value)
        elif most:
            self.unsigned(value)

    def align(self, filler="0"):
        self.code(filler * (-len(self) % 8))


def nal_unit(unit_type, ref_idc, bits):
    """With its trailing bits and emulation prevention, without a start code."""
    rbsp = (bits + "0b1").to_bytes()
    return bytes([ref_idc << 5 | unit_type]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", rbsp)
