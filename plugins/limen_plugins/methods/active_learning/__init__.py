"""Kriging with active learning, for models that are expensive to run."""
