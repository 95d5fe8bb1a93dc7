"""How work reaches threads, processes and clusters, and how its results are kept."""
