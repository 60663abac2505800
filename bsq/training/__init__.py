"""From a lab's table of scores to a fitted model, and to a verdict on any model. Internal to bsq."""
