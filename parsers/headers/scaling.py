"""scaling_list(): clause 7.3.2.1.1.1. Only pixels depend on the lists, so they are read and not kept."""

from .reader import SyntaxReader


def skip_scaling_lists(reader: SyntaxReader, count: int, flag_name: str) -> None:
    for index in range(count):
        if reader.flag(f"{flag_name}[{index}]"):
            scale = 8
            for _ in range(16 if index < 6 else 64):
                scale = (scale + reader.se("delta_scale", -128, 127)) % 256
                if scale == 0:
                    break
