"""Subset simulation. `auto` uses its runs too."""
