"""The speed benchmark: its streams and its timing."""
