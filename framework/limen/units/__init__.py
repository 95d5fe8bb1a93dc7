"""Units: what a symbol means, and how units combine and convert."""
