"""A run: cases and sweeps as batches, the calls of the method, and the results."""
