"""What foveation raises beside BsqError."""


class ArgumentError(ValueError):
    """A wrong argument. Its own class lets the command tell wrong usage from a ValueError of FFmpeg's."""
