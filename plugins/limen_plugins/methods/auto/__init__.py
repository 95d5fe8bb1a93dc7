"""The default method: it searches for every failure region, then samples them."""
