"""Not a method: how the sampling methods find failure regions and their design points."""
