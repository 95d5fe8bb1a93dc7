"""Random variables, from their tables to one joint distribution."""
