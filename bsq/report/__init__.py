"""`bsq analyze --report`: one self-contained HTML page. See docs/report.md."""
