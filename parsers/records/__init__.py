"""The records that the kernels share: a macroblock, its motion, its neighbours, a slice's state."""
