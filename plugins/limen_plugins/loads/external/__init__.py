"""A model made from any solver that reads a file and writes numbers."""
