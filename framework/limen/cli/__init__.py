"""The `limen` command."""
