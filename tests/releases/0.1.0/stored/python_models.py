"""Expensive models that use limen's own names. `python_models.sqlite` must make every call needless."""

import io
from collections import Counter
from pathlib import Path

import limen
from limen import Distribution, Normal, Note, StudyError, convert, read_table, use
from own import section

recording = not Path("python_models.sqlite").exists()
calls, counts, log = [], Counter(), io.StringIO()
FAMILIES = [limen.Normal, limen.Lognormal, limen.Gumbel, limen.Weibull, limen.Frechet, limen.Gamma]
LAWS = [
    *(family(mean=1, std=0.25) for family in FAMILIES),
    limen.Exponential(mean=1),
    limen.Uniform(lower=0, upper=2),
    limen.Beta(lower=0, upper=2, mean=1, std=0.25),
    limen.GEV(location=1, scale=0.25, shape=0.125),
    limen.Normal(mean=1, std=0.25, lower=0),
    limen.Gumbel(location=1, scale=0.25, largest_of=50),
    limen.Normal(mean="1 kN", std="0.25 kN"),
]


def with_names(x):
    calls.append(x)
    assert Distribution and Normal and Note and StudyError and read_table and use
    return convert("1000 N", None, "kN") * limen.convert("1 m", None, "m") * x


def with_option(x, *, law):
    calls.append(x)
    return x


def with_module(x):
    calls.append(x)
    counts["calls"] += 1
    log.write("called")
    return section.resistance(x)


def with_import(x):
    calls.append(x)
    import math
    from own.geometry import AREA

    return math.fabs(AREA) * x


models = [use(limen.model(expensive=True)(each)) for each in (with_names, with_module, with_import)]
models += [use(limen.model(expensive=True)(with_option), law=law) for law in LAWS[:-1]]
models += [use(limen.model(expensive=True, units={"law": "kN"})(with_option), law=LAWS[-1])]
for model in models:
    study = limen.Study(variables={"x": Normal(mean=10, std=1)}, models={"m": model}, limit_states={"g": "13 - m"})
    assert round(study.run("mean_value", cache="python_models.sqlite")[0].beta, 3) == 3
    assert recording or not calls, f"the stored cache was not used for {model}"
