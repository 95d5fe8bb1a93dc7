"""Proved bounds on pf, by interval arithmetic over boxes. `auto` uses them too."""
