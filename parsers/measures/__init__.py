"""What is counted on a parsed picture: edge strengths, statistics, propagation. Compiled."""
