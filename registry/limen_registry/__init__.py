"""Finds plugins by entry point, and knows nothing of what they provide."""

from limen_registry.discovery import Entry, canonical, installed_version, scan
from limen_registry.loading import PluginError, collect, contained, describe, load

__all__ = [
    "Entry",
    "PluginError",
    "canonical",
    "collect",
    "contained",
    "describe",
    "installed_version",
    "load",
    "scan",
]
