"""β from the sampled mean and std of g."""
