"""Paths, URLs, bytes and files, opened as a sequence of NAL units."""
