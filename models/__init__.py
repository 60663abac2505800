"""Features to figures: model files, the shipped weights, fitting and its statistics. Internal to bsq."""
