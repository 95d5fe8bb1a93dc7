"""Not a plugin: numerical routines that several plugins share."""
