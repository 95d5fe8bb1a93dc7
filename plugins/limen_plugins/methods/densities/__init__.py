"""Not a method: the densities that importance sampling draws from, and how they are fitted."""
