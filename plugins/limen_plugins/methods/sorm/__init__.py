"""The second-order reliability method."""
