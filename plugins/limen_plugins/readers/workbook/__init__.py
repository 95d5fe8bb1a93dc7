"""Spreadsheets: xlsx, and the older formats that calamine reads."""
