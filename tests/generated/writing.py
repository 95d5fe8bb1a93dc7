"""Ways to write one study for limen. None of them changes what it means."""

import copy
import re
from types import SimpleNamespace

import numpy as np

import limen

FORCES = {"kN": 1, "N": 1e3, "MN": 1e-3, "kip": 1 / 4.4482216152605, "tf": 1 / 9.80665}
TIMES = {"year": 1, "day": 365.25, "hour": 8766}
WITH_UNIT = ("mean", "std", "scale", "shift", "lower", "upper", "measured", "error")
WAYS = {"units": 0.5, "sub_models": 0.3, "parts": 0.3, "names": 0.3, "order": 0.5}


@limen.model(defaults={"deviation": limen.Normal(mean=0, std=1)})
def bias(deviation):
    """A model's own error."""
    return np.exp(0.05 * deviation)


def capacity_in(unit):
    @limen.model(units={"material": unit}, returns=unit, defaults={"error": bias})
    def capacity(material, share, error):
        """What is left of a member's strength."""
        return material * share * error

    return SimpleNamespace(limen_resistance_models=limen.hookimpl(lambda: [capacity, bias]))


PLUGINS = {"in_units": capacity_in("kN"), "in_numbers": capacity_in("")}


def renamed(item, names):
    """Tables, a formula or a path, with whole words replaced."""
    if isinstance(item, str):
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), item)
    if isinstance(item, dict):
        return {renamed(key, names): renamed(each, names) for key, each in item.items()}
    if isinstance(item, list | tuple):
        return type(item)(renamed(each, names) for each in item)
    return item


def words(item):
    return set(re.findall(r"\w+", str(item)))


class Written:
    """A draft as a `limen.Study`. `name` gives what a name of the draft is called there."""

    def __init__(self, draft, ways, seed=0):
        self.draft, self.ways, self.rng = draft, ways, np.random.default_rng([draft.number, seed])
        self.tables, self.renamings = copy.deepcopy(draft.tables), []
        self._times(list(TIMES) if "units" in ways else ["year"])
        for way in WAYS:
            if way in ways:
                getattr(self, f"_{way}")()
        self.study = limen.Study(**self.tables, plugins=PLUGINS)

    def name(self, name):
        for names in self.renamings:
            name = renamed(name, names)
        return name

    def _rename(self, names):
        self.renamings.append(names)
        self.tables = {key: renamed(table, names) for key, table in self.tables.items()}

    def _quantity(self, number, units, scales):
        unit = self.rng.choice(units)
        return f"{number * scales[unit]!r} {unit}"

    def _times(self, units):
        tables = self.tables
        for table, keys in (("variables", self.draft.times), ("time", ["survived"])):
            for key in sorted(tables.get(table, {}).keys() & keys):
                tables[table][key] = self._quantity(tables[table][key], units, TIMES)
        if ages := tables.get("sweep", {}).get("age"):
            tables["sweep"]["age"] = [self._quantity(each, units, TIMES) for each in ages]

    def _units(self):
        for table in (self.tables["variables"], *self.tables.get("cases", {}).values()):
            for name in sorted(table.keys() & self.draft.forces):
                table[name] = self._force(table[name])
        for reading in self.tables.get("evidence", {}).values():
            for key in sorted(reading.keys() & WITH_UNIT):
                reading[key] = self._force(reading[key])

    def _force(self, item):
        if isinstance(item, str):
            return item
        if not isinstance(item, dict):
            return self._quantity(item, list(FORCES), FORCES)
        item["unit"] = unit = str(self.rng.choice(list(FORCES)))
        for key in sorted(item.keys() & WITH_UNIT):
            is_bare = not isinstance(item[key], str) and self.rng.random() < 0.5
            item[key] = item[key] * FORCES[unit] if is_bare else self._force(item[key])
        if "of" in item:
            item["of"] = list(map(self._force, item["of"]))
        return item

    def _sub_models(self):
        use = "in_units.capacity" if "units" in self.ways else "in_numbers.capacity"
        self.tables["models"], names = {}, {}
        for m in self.draft.members:
            del self.tables["variables"][f"{m}_capacity"]
            scatter = self.tables["variables"].pop(f"{m}_scatter")
            inputs = {"material": self.draft.strength[m], "share": f"{m}_remaining"}
            default = {"dist": "normal", "mean": 0, "std": 1}
            default |= {"size": self.draft.copied.get(m)} if "parts" in self.ways else {}
            if changes := {key: v for key, v in scatter.items() if v != default.get(key)}:
                inputs["error"] = {"deviation": changes}
            self.tables["models"][f"{m}_capacity"] = {"use": use, **inputs}
            names[f"{m}_scatter"] = f"{m}_capacity.error.deviation"
        self._rename(names)

    def _parts(self):
        """Each member becomes a part. What links the members stays in the study."""
        tables, parts, names = self.tables, {}, {}
        for m in self.draft.members:
            own = {
                key: {n: table.pop(n) for n in list(table) if n.startswith(f"{m}_")}
                for key, table in tables.items()
                if key in ("variables", "models", "limit_states")
            }
            defined = {name for table in own.values() for name in table}
            copies = {"copies": self.draft.copied[m]} if m in self.draft.copied else {}
            for name in defined & self.draft.vectors & own["variables"].keys() if copies else ():
                del own["variables"][name]["size"]
            for key in () if copies else tables.keys() & {"evidence", "correlation", "dependence"}:
                own[key] = {
                    name: tables[key].pop(name)
                    for name, each in list(tables[key].items())
                    if self._names_in([name, each]) <= defined
                }
            shared = self._with_inputs(words(own) & tables["variables"].keys())
            if yearly := [each for each in self.draft.yearly if each in shared]:
                shared = self._with_inputs({*shared, "age"})
            if "age" in shared:
                own["time"] = tables["time"] | {"each_year": yearly}
            own["variables"] |= {name: tables["variables"][name] for name in shared}
            inside = {name: name[2:] for name in defined}
            study = limen.Study(**renamed(own, inside), plugins=PLUGINS)
            parts[m] = limen.part(study, shared=shared, **copies)
            names |= {name: f"{m}.{name[2:]}" for name in defined}
        self._rename(names)
        self.tables["parts"] = parts

    def _names_in(self, item):
        return words(item) & self.draft.variables.keys()

    def _with_inputs(self, names):
        more = self._names_in([self.tables["variables"][each] for each in names])
        return sorted(names) if more <= names else self._with_inputs(names | more)

    def _names(self):
        """Among them are words that limen has meanings for."""
        if "parts" not in self.ways:
            new = ["gamma", "sum", "β", "荷重", "size", "Q_k", "parts", "N1"]
            old = ["load", "wind", "age", "t", "a_strength", "a_size", "a_fails", "whole"]
            self._rename(dict(zip(old, self.rng.permutation(new).tolist(), strict=True)))

    def _order(self):
        for key in self.tables.keys() & {"variables", "limit_states", "evidence", "parts"}:
            items = list(self.tables[key].items())
            order = np.random.default_rng(self.draft.number).permutation(len(items))
            self.tables[key] = dict(items[n] for n in order)


def ways_for(draft):
    rng = np.random.default_rng([draft.number, 99])
    return [way for way, chance in WAYS.items() if rng.random() < chance]
