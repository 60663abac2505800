"""What is counted on a parsed picture: edge strengths, statistics, inherited state. Compiled."""
