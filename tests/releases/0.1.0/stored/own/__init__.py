"""Modules of the user who wrote python_models.py."""
