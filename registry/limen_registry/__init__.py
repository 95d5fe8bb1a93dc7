"""Finds plugins by entry point, and knows nothing of what they provide."""
