"""Formulas: parsed, checked for units, and recorded on the tape."""
