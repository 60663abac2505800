"""What every layer needs: safe output files, parallel jobs, text and signals."""
