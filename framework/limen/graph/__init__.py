"""Formulas, units and wiring, compiled into one vectorised g."""
