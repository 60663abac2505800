"""Picture order, reference marking and reference lists: clause 8.2."""
