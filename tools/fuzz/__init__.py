"""The mutation fuzzer: `python -m tools.fuzz --help`."""
