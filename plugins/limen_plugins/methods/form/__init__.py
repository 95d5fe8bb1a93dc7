"""The first-order reliability method."""
