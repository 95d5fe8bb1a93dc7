"""What a script holds: a study, and its results."""
