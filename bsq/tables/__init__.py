"""Any spreadsheet as rows under a header."""
