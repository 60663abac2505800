"""From a stream's pictures to its result: windows, features, scoring and batches."""
