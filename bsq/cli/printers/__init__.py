"""Everything that a command prints, for people and for programs."""
