"""Resistance models, one plugin for each member."""
