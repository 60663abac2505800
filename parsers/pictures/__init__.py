"""NAL units to finished picture records, in order, on any number of threads."""
