"""The probability of a system, with a plane in place of each component."""
