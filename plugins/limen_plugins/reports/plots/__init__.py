"""Plots of results, drawn on matplotlib axes."""
