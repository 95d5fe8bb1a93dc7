"""How much probability any method lets lie where g is NaN."""

# As a share of pf. Above it the result is `failed`. An error of 3% moves β by about 0.01, and is
# within the interval of a sampled answer at the default cov.
NEGLIGIBLE_UNDEFINED = 0.03
