"""The dependencies between a study's names, as text and as a diagram."""
