"""Recipes and benchmarks. Run them from the project's root: `python -m tools.NAME`."""
