"""Not a method: what the sampling methods share, from the event to the estimate."""
