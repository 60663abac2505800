"""What bsq raises. A wrong argument is a ValueError or TypeError, as anywhere."""


class BsqError(Exception):
    """An input, table or model cannot be used. The message names it and the cause, in one line."""


class NotH264Error(BsqError):
    """The input is something else: no video, or another codec."""
