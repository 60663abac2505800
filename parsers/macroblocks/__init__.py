"""Slice data and the macroblock layer: clauses 7.3.4 and 7.3.5. Compiled."""
