"""Random studies that combine limen's features, as plain tables that the simulator can read.

A study has up to four members, `a` to `d`, under common loads. A member's names start with its
letter. To add a feature, write a function under `@feature` that changes the draft. If it uses a new
key, teach the simulator that key too.
"""

import copy
import math
from collections import defaultdict

import numpy as np
from scipy import special

from .simulator import Simulator

FEATURES = []
PILOT_LIVES = 4000


class Draft:
    """`tables` has no units: `forces` and `times` say which names would have one."""

    def __init__(self, number):
        self.number, self.rng = number, np.random.default_rng(number)
        self.tables = defaultdict(dict)
        self.variables, self.states = self.tables["variables"], self.tables["limit_states"]
        self.members = "abcd"[: self.pick(1, 1, 2, 2, 3, 4)]
        self.forces, self.times, self.features = set(), {"age", "one_year"}, []
        self.loads, self.dependent = ["load"], set()
        # Formulas that the features build up, for each member.
        self.remaining = dict.fromkeys(self.members, "1")
        self.effect = dict.fromkeys(self.members, "load")
        self.strength = {m: f"{m}_strength" for m in self.members}
        self.ages, self.vectors, self.copied = [1], set(), {}

    def with_tables(self, tables, ages):
        other = copy.copy(self)
        other.tables, other.ages = tables, ages
        return other

    @property
    def methods(self):
        has_evidence = "evidence" in self.tables or "survived" in self.features
        return ["auto"] if has_evidence else ["auto", "form"]

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some(self, items, least=1):
        count = self.rng.integers(least, len(items) + 1)
        return [items[n] for n in sorted(self.rng.choice(len(items), count, replace=False))]

    def between(self, low, high):
        return float(f"{self.rng.uniform(low, high):.3g}")

    def chance(self, probability):
        return self.rng.random() < probability

    def force(self, name, definition):
        self.variables[name] = definition
        self.forces.add(name)
        return name

    def plain(self, name, definition):
        self.variables[name] = definition
        return name

    def weaken(self, member, factor):
        self.remaining[member] = f"{self.remaining[member]} * ({factor})".removeprefix("1 * ")

    @property
    def yearly(self):
        return self.tables.get("time", {}).get("each_year", [])

    def single(self, name):
        return f"mean({name})" if name in self.vectors else name

    def free(self, names):
        """Those that may still join a correlation or a copula."""
        return [
            name
            for name in names
            if name not in self.dependent | self.vectors
            and self.variables[name]["dist"] != "mixture"
            and not any(isinstance(v, str) for k, v in self.variables[name].items() if k != "dist")
        ]

    def linkable(self):
        """Variables that may depend on each other: all yearly, or all lasting."""
        lasting = [f"{m}_strength" for m in self.members]
        lasting += [each for each in self.loads if each not in self.yearly]
        return self.free(self.yearly if len(self.yearly) > 1 and self.chance(0.6) else lasting)


def feature(chance, needs=None):
    """The function may return False, where the draft has no place for it."""

    def listed(function):
        FEATURES.append((function, chance, needs))
        return function

    return listed


def generated(number):
    draft = Draft(number)
    for function, chance, needs in FEATURES:
        # Numbers of its own, so that a new feature changes no study that lacks it.
        draft.rng = np.random.default_rng([number, *function.__name__.encode()])
        is_wanted = draft.chance(chance) and needs in (None, *draft.features)
        if is_wanted and function(draft) is not False and chance < 1:
            draft.features.append(function.__name__)
    draft.tables = dict(draft.tables)
    return draft


def moments(dist, mean, std, **more):
    return {"dist": dist, "mean": mean, "std": std, **more}


def a_load(d):
    return d.pick(
        moments(d.pick("gumbel", "gumbel", "normal", "lognormal"), 50, d.between(4, 14)),
        moments("gumbel", 50, d.between(4, 14)),
        {"dist": "weibull", "shape": d.between(2, 5), "scale": 55},
        {"dist": "frechet", "shape": d.between(6, 14), "scale": 45},
    )


@feature(1)
def members(d):
    d.force("load", a_load(d))
    for m in d.members:
        spread = d.between(4, 18)
        strength = d.pick(
            moments("lognormal", 100, spread),
            moments(d.pick("normal", "normal", "gamma"), 100, spread),
            {"dist": "weibull", "shape": round(120 / spread, 1), "scale": 105},
            {"dist": "uniform", "lower": 100 - 2 * spread, "upper": 100 + 2 * spread},
        )
        d.force(f"{m}_strength", strength)
        d.plain(f"{m}_scatter", moments("normal", 0, 1))


@feature(0.45)
def second_load(d):
    d.loads.append(d.force("wind", a_load(d)))
    for m in d.some(d.members):
        share = d.between(0.3, 1)
        d.effect[m] = d.pick(f"load + {share} * wind", "sqrt(load**2 + wind**2)", "wind")
    if not any("load" in each for each in d.effect.values()):
        d.effect["a"] = "max(load, wind)"


@feature(0.12)
def shifted(d):
    d.variables["a_strength"] = moments("lognormal", 100, 12, shift=d.between(30, 70))
    if d.chance(0.5):
        d.variables["load"] = {"dist": "weibull", "shape": 1.5, "scale": 20, "shift": 30}


@feature(0.1)
def truncated(d):
    d.variables[f"{d.pick(*d.members)}_strength"] = moments("normal", 100, 15, lower=70)


@feature(0.15)
def conditional(d):
    """The parameter lasts for life, and is common to the members."""
    if d.chance(0.5):
        d.force("climate", moments("lognormal", 50, d.between(3, 8)))
        d.variables["load"] = moments("gumbel", "climate", d.pick(7, "0.15 * climate"))
    else:
        d.force("batch", moments("lognormal", 100, d.between(4, 10)))
        for m in d.some(d.members):
            d.variables[f"{m}_strength"] = moments("lognormal", "batch", d.between(4, 10))


@feature(0.12)
def mixed(d):
    """A load that is often absent."""
    absent, name = d.pick(0.5, 0.9, 0.98), d.loads[-1]
    of = [0, moments("gumbel", 60, d.between(8, 16))]
    d.variables[name] = {"dist": "mixture", "of": of, "weights": [absent, round(1 - absent, 2)]}


@feature(0.15)
def discrete(d):
    m = d.pick(*d.members)
    count = d.pick({"dist": "binomial", "n": 12, "p": 0.08}, {"dist": "poisson", "mean": 0.7})
    d.weaken(m, f"1 - {d.plain(f'{m}_broken', count)} / 14")


@feature(0.35)
def switches(d):
    for m in d.some(d.members):
        flaw, effect = d.plain(f"{m}_flaw", moments("normal", 0, 1)), d.effect[m]
        factors = [
            f"where({flaw} > {d.between(1.5, 3.2)}, {d.between(0.4, 0.8)}, 1)",
            f"min(1, {d.between(1, 1.4)} + {d.between(0.1, 0.2)} * {flaw})",
            f"1 - {d.between(0.05, 0.12)} * abs({flaw})",
            f"1 - 0.1 * floor(abs({flaw}))",
            f"1 - 0.3 * ({flaw} > 1) * ({m}_scatter < 0)",
        ]
        d.weaken(m, d.pick(*factors))
        if "wind" in d.loads and d.chance(0.4):
            d.effect[m] = f"max({effect}, {d.between(0.8, 1.5)} * wind)"


@feature(0.2)
def two_sides(d):
    m = d.pick(*d.members)
    d.effect[m] = f"abs({d.effect[m]} - {d.force(f'{m}_prestress', d.between(45, 75))})"


@feature(0.15)
def window(d):
    """Resonance: a load in a narrow range does more harm than a larger one."""
    m = d.pick(*d.members)
    peak, width = d.force(f"{m}_peak", d.between(55, 85)), d.force(f"{m}_width", d.between(0.5, 4))
    gain = d.pick(
        f"1 + 1 / (1 + ((load - {peak}) / {width})**2)",
        f"where(abs(load - {peak}) < {width}, 1.7, 1)",
    )
    d.effect[m] = f"({d.effect[m]}) * ({gain})"


@feature(0.55)
def time(d):
    d.ages = [d.pick(5, 10, 20, 30, 50)]
    d.variables.update(age=d.ages[0], one_year=1, t="age / one_year")
    d.tables["time"]["variable"] = "age"
    for m in d.some(d.members):
        mean = d.between(0.1, 0.4) / d.ages[0]
        rate = d.plain(f"{m}_rate", moments(d.pick("lognormal", "gamma"), mean, 0.3 * mean))
        d.weaken(
            m, d.pick(f"1 - {rate} * t", f"exp(-{rate} * t)", f"1 / (1 + (2 * {rate} * t)**2)")
        )


@feature(0.25, needs="time")
def repair(d):
    year = int(d.ages[0] * d.between(0.3, 0.8))
    since = d.pick(f"where(t > {year}, t - {year}, t)", f"(t - {year + 1} * floor(t / {year + 1}))")
    for m in d.members:
        d.remaining[m] = d.remaining[m].replace("* t", f"* {since}")


@feature(0.25, needs="time")
def non_monotone(d):
    m, oldest = d.pick(*d.members), d.ages[0]
    if d.chance(0.4):
        when = d.plain(f"{m}_when", {"dist": "uniform", "lower": 0, "upper": oldest})
        d.weaken(m, f"1 - 0.3 * exp(-((t - {when}) / {d.between(0.7, 3)})**2)")
    else:
        hardening, cycle = f"1 - 0.4 * exp(-t / {oldest / 5})", f"1 + 0.1 * sin(t * {9 / oldest})"
        d.weaken(m, d.pick(hardening, cycle))


@feature(0.6, needs="time")
def yearly_load(d):
    d.tables["time"]["each_year"] = [d.pick(*d.loads)]


@feature(0.6, needs="yearly_load")
def several_yearly_loads(d):
    d.tables["time"]["each_year"] = d.loads
    return len(d.loads) > 1


@feature(0.15, needs="time")
def growing_load(d):
    if d.variables["load"].get("mean") != 50:
        return False
    growth = {"mean": f"{d.force('usual', 50)} * (1 + {d.between(0.1, 0.3) / d.ages[0]:.3g} * t)"}
    d.variables["load"] |= growth if "load" in d.yearly else d.pick(growth, {"largest_of": "t"})


@feature(0.3, needs="time")
def survived(d):
    d.tables["time"]["survived"] = int(d.ages[0] * d.between(0.2, 0.6))


@feature(0.5, needs="time")
def ages(d):
    first = d.tables["time"].get("survived", 0) + 1
    d.ages = sorted({*d.ages, *map(int, d.rng.integers(first, d.ages[0], d.pick(1, 2, 3)))})


@feature(0.15, needs="time")
def fractional_ages(d):
    d.ages = [age + d.pick(0.25, 0.5, 0.75) for age in d.ages]
    d.variables["age"] = d.ages[-1]


def elements(d, member, **keys):
    name = f"{member}_strength"
    d.variables[name] = d.variables[name] | keys
    d.vectors.add(name)
    d.strength[member] = d.pick(name, name, f"min({name})", f"mean({name})")


@feature(0.12)
def vector(d):
    elements(d, "a", size=d.pick(3, 7, 20))


@feature(0.1)
def field(d):
    if f"{d.members[-1]}_strength" in d.vectors:
        return False
    over = d.plain(f"{d.members[-1]}_x", np.linspace(0, 10, d.pick(6, 11, 21)).tolist())
    kernel = d.pick("exponential", "gaussian")
    elements(d, d.members[-1], over=over, kernel=kernel, length=d.between(1, 6))


@feature(0.12)
def copies(d):
    """Written flat, each of the member's own random variables is a vector."""
    m, size = d.pick(*d.members), d.pick(2, 4, 8)
    if f"{m}_strength" in d.vectors:
        return False
    d.copied[m] = size
    for name, each in d.variables.items():
        if name.startswith(f"{m}_") and isinstance(each, dict):
            d.variables[name] = each | {"size": size}
            d.vectors.add(name)


@feature(0.3)
def correlation(d):
    names = d.linkable()
    if len(names) < 2:
        return False
    first, second = d.rng.choice(names, 2, replace=False).tolist()
    d.tables["correlation"][first, second] = d.between(-0.5, 0.8)
    d.dependent |= {first, second}


@feature(0.25)
def copula(d):
    names = d.linkable()
    if len(names) < 2:
        return False
    table = {"copula": d.pick("gaussian", "student", "gumbel", "clayton"), "of": d.some(names, 2)}
    table |= {"tau": d.between(0.1, 0.6)} | ({"df": 4} if table["copula"] == "student" else {})
    d.tables["dependence"]["joint"] = table
    d.dependent |= set(table["of"])


@feature(1)
def margins(d):
    for m in d.members:
        d.plain(f"{m}_size", 1)
        d.plain(f"{m}_remaining", d.remaining[m] if d.remaining[m] != "1" else 1)
        d.force(f"{m}_capacity", f"{d.strength[m]} * {m}_remaining * exp(0.05 * {m}_scatter)")
        effect, resistance = d.force(f"{m}_effect", d.effect[m]), f"{m}_size * {m}_capacity"
        d.states[f"{m}_fails"] = d.pick(
            f"{resistance} - {effect}",
            f"{resistance} - {effect}",
            f"1 - {effect} / ({resistance})",
            f"({resistance})**3 - {effect}**3",
        )
    ordered(d.variables)


def ordered(variables):
    """The simulator reads from the top, so a name must come after those that it uses."""
    first = ("age", "one_year", "t", "usual", "climate", "batch")
    for name in [name for name in variables if name not in first]:
        variables[name] = variables.pop(name)


@feature(1)
def sizes(d):
    """From a small pilot sample, so that a member's pf is about 0.001 to 0.2."""
    simulator = Simulator(dict(d.tables), d.number)
    p, worst = simulator.uniforms(simulator.random, PILOT_LIVES), dict.fromkeys(d.members, 0.01)
    first = simulator.year(p, {}, d.ages[-1])
    for age in range(1, math.ceil(d.ages[-1]) + 1):
        names = simulator.year(p, first, age)
        for m in d.members:
            ratio = names[f"{m}_effect"] / np.maximum(names[f"{m}_capacity"], 1)
            worst[m] = np.maximum(worst[m], np.atleast_2d(ratio).max(axis=0))
    d.beta = d.between(1, 3.1)
    for m in d.members:
        loaded = np.mean(worst[m] > 0.1)
        share = max(special.ndtr(d.beta + d.between(-0.2, 0.2)), 1 - loaded / 3)
        d.variables[f"{m}_size"] = float(f"{np.quantile(worst[m], share):.3g}")


@feature(0.8)
def system(d):
    def of(parts):
        k = d.pick(1, 1, len(parts), min(2, len(parts)))
        return {1: {"series": parts}, len(parts): {"parallel": parts}}.get(k, {"k": k, "of": parts})

    if len(d.members) == 1:
        return False
    states = list(d.states)
    if len(states) > 2 and d.chance(0.6):  # nested, and the two sides may share members
        d.states["group"] = of(d.some(states, 2))
        d.states["whole"] = of(["group", of(d.some(states, 2))])
    else:
        d.states["whole"] = of(states)


@feature(0.5)
def k_elements(d):
    whole = [m for m in d.members if d.strength[m] in d.vectors]
    if not whole:
        return False
    d.states["several"] = {"k": 2, "elements": f"{whole[0]}_fails"}


@feature(0.25)
def observed(d):
    m, other = d.pick(*d.members), d.pick(*d.members)
    strength, scatter = d.single(f"{m}_strength"), d.single(f"{other}_scatter")
    level = d.force("proof_load", d.between(78, 100))
    seen = [
        f"{m}_strength > {0.8 if strength != f'{m}_strength' else 1} * {level}",
        f"{strength} * exp(0.05 * {scatter}) > {level}",
        f"{strength} < 1.2 * {level}",
        f"{strength} > {level} or {scatter} > 1",
    ]
    d.tables["evidence"]["proof"] = {"observed": d.pick(*seen)}


@feature(0.2)
def measured(d):
    one, other = (d.single(f"{d.pick(*d.members)}_strength") for _ in range(2))
    of = d.pick(one, f"({one} + {other} * exp(0.05 * {d.single('a_scatter')})) / 2")
    reading = {"of": of, "measured": d.between(88, 104), "error": d.between(2, 8)}
    d.tables["evidence"]["core"] = reading


@feature(1)
def age_sweep(d):
    if len(d.ages) > 1:
        d.tables["sweep"]["age"] = d.ages


@feature(0.6, needs="ages")
def crossings(d):
    d.tables["analysis"]["target_beta"] = round(d.beta + d.between(0, 0.5), 2)
    d.tables["time"]["annual_target_beta"] = round(min(d.beta + d.between(0.3, 1), 3.5), 2)


@feature(0.15)
def sweep(d):
    """Eight points or more start from one another."""
    count = 2 if "time" in d.tables else d.pick(2, 3, 9)
    name = f"{d.members[-1]}_size"
    values = d.variables[name] * np.linspace(0.85, 1.05, count)
    if d.chance(0.4):
        name, values = f"{d.members[-1]}_scatter.std", np.linspace(0.5, 3, count)
    d.tables["sweep"][name] = values.round(4).tolist()


@feature(0.15)
def cases(d):
    change = d.pick({"a_scatter.mean": -2}, {"a_strength": moments("gumbel", 95, 12)})
    change = {"a_scatter.mean": -2} if "a_strength" in d.vectors else change
    d.tables["cases"].update(built={}, found=change)


@feature(0.15)
def solve(d):
    if "sweep" in d.tables:
        return False
    is_series = "a_fails" in d.states.get("whole", {}).get("series", ())
    size, state = d.variables["a_size"], d.pick("a_fails", "whole" if is_series else "a_fails")
    # The other members of a series system limit its β.
    beta = d.between(1.5, 3) if state == "a_fails" else round(d.beta - 1, 2)
    between = [round(0.2 * size, 4), round(6 * size, 4)]
    d.tables["solve"].update(vary="a_size", beta=beta, between=between, limit_state=state)
