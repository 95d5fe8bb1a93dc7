"""Prints the CPU seconds and the pf of `auto` over ten ages, with a yearly load.

It uses only what the first release has, so that this can run it too.
"""

import time

import limen

study = limen.Study(
    variables={
        "life": "50 year",
        "initial": limen.Lognormal(mean=32, cov=0.08, unit="kN"),
        "rate": limen.Lognormal(mean=0.005, cov=0.3, unit="1/year"),
        "load": limen.Gumbel(location=10, scale=1.5, unit="kN"),
    },
    limit_states={"overload": "initial * exp(-rate * life) - load"},
    time={"variable": "life", "each_year": "load"},
)
study.extend(time=None).run()  # so that no import is timed
start = time.process_time()
results = study.extend(sweep={"life": {"from": "5 year", "to": "50 year", "count": 10}}).run()
print(time.process_time() - start, *(each.pf for each in results))
