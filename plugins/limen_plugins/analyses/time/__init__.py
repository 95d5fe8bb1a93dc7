"""[time]: failure in any year up to an age, each year's own share, and when a target is lost."""
