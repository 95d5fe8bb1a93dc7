"""Models: their inputs, options and preparation, and how they are called."""
