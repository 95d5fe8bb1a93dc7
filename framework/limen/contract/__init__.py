"""What a plugin and the host promise each other."""
