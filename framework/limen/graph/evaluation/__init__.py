"""The tape, and the ways to run it: on points, on one branch, and on intervals."""
