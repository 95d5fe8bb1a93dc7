"""The mean-value first-order second-moment method."""
