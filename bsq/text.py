"""Keeps names that come from outside as plain text, wherever they are shown."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def printable(text: str) -> str:
    """With control characters, and bytes that were not text, spelled out."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def spreadsheet_safe(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would see a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) and text != "-" else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
