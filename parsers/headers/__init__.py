"""Parameter sets, slice headers and SEI: clause 7.3 above the macroblock layer."""
