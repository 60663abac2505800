"""A module per method: a meter that takes a sequence, and a function that takes one picture or pair."""
