"""Descriptors and NAL units: clauses 7.2, 7.3.1 and 9.1."""

import re


class Bits:
    def __init__(self):
        self.text = ""

    def code(self, word):
        assert set(word) <= {"0", "1"}
        self.text += word

    def u(self, size, value):
        assert 0 <= value < 1 << size
        self.text += f"{value:0{size}b}" if size else ""

    def flag(self, value):
        """Returns the value, since the syntax so often goes on only if it is set."""
        self.u(1, bool(value))
        return value

    def ue(self, *values):
        for value in values:
            self.u(2 * (value + 1).bit_length() - 1, value + 1)

    def se(self, *values):
        self.ue(*(2 * value - 1 if value > 0 else -2 * value for value in values))

    def te(self, most, value):
        assert 0 <= value <= most
        if most == 1:
            self.flag(not value)
        elif most:
            self.ue(value)

    def align(self):
        self.text += "0" * (-len(self.text) % 8)


def nal_unit(unit_type, ref_idc, bits):
    """With its trailing bits and emulation prevention, without a start code."""
    text = bits.text + "1" + "0" * (-(len(bits.text) + 1) % 8)
    rbsp = int(text, 2).to_bytes(len(text) // 8)
    return bytes([ref_idc << 5 | unit_type]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", rbsp)
