"""A module per command, holding the function of its name. Heavy imports wait until it runs."""
