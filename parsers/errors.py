"""What the parser raises."""


class BitstreamError(Exception):
    """The bytes break the standard. The parser reports it as damage and resumes at the next unit."""


class LimitError(BitstreamError):
    """The stream asks for more than one of the limits in `limits.py` allows."""
