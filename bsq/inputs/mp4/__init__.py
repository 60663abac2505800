"""MP4 (ISO/IEC 14496-12): what its header says of the tracks, and the samples of its fragments."""
