"""Distributions and their dependence."""
