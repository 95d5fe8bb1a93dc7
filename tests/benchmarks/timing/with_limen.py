"""limen through its public names, from the variables to the figures."""

import limen

FAMILIES = {"normal": limen.Normal, "lognormal": limen.Lognormal, "gumbel": limen.Gumbel}


def study(case, **tables):
    variables = {n: FAMILIES[f](mean=mean, std=std) for n, (f, mean, std) in case.variables.items()}
    correlation = {case.correlated[:2]: case.correlated[2]} if case.correlated else {}
    return limen.Study(
        variables=variables, correlation=correlation, limit_states={"g": case.formula}, **tables
    )


def monte_carlo(case, samples, workers=1):
    return study(case).run("monte_carlo", samples=samples, workers=workers)[0].pf


def form(case):
    return study(case).run("form")[0].beta


def sweep(case, search):
    results = study(case, sweep={f"{case.swept}.mean": case.means}).run("form", search=search)
    return [each.beta for each in results]


def subset(case, seed):
    return study(case).run("subset", cov=0.05, seed=seed)[0].pf
