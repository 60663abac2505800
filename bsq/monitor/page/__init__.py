"""The page at `/`. It needs nothing but the probe that serves it."""
