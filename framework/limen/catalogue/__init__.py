"""From a name to a plugin's item."""
