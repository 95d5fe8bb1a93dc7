"""Kept only because release 0.1.0 calls `receiving.receive` by this name on a Dask worker."""
