"""Not a plugin: plain functions of structural mechanics that several plugins share."""
