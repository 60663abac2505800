"""From the labelled corpus to the shipped score: features, fit, and the model card's figures."""
