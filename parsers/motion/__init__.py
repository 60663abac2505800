"""Motion vectors and reference pictures of every block: clause 8.4.1. Compiled."""
