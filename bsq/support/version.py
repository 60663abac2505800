"""The version of bsq."""

__version__ = "0.1.0"
