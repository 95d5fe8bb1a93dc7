"""A study's inputs as tables: what a checker needs to repeat the run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx

from limen_plugins.reports.formatting import figure, unit_text
from limen_plugins.reports.nodes import Node, part_of
from limen_plugins.reports.page.origins import leaves, origin
from limen_plugins.reports.page.points import Point, Points
from limen_plugins.reports.page.tables import Table, table

_PARAMETER_DIGITS = 8
# What a checker without the manual could not know.
_MEANINGS = {
    "cov": "cov is std / mean.",
    "bias": "bias is mean / value.",
    "log_mean": "log_mean and log_std are the mean and std of the natural logarithm.",
    "gumbel": "gumbel is the distribution of largest values.",
    "weibull": "weibull has F(x) = 1 − exp(−(x / scale)^shape).",
    "largest_of": "largest_of n: the largest of n independent values with these parameters.",
    "smallest_of": "smallest_of n: the smallest of n independent values with these parameters.",
    "lower": "lower and upper are bounds, which cut off a distribution that reaches further.",
    "size": "size n: a vector of n variables.",
    "kernel": "A field's underlying normal values, a distance d apart, have the correlation "
    "exp(−d / length) if it is exponential, or exp(−(d / length)²) if it is gaussian.",
    "shift": "shift is the variable's lower end.",
}
_COPULA_KEYS = "tau is Kendall's rank correlation, and theta the copula's own parameter."
_TIME_KEYS = (
    'pf is that of failure in any year up to the age in "variable", given survival to "survived". '
    'A variable in "each_year" is drawn anew each year. The annual pf is that of the last year, '
    "given survival until then."
)
# The study's other tables, as they were written: the key, the title, and the headings.
_TABLES = (
    ("parts", "Parts", "key|value"),
    ("sweep", "Sweep", "name|values"),
    *((key, key.capitalize(), "key|value") for key in ("solve", "calibrate")),
    *((key, f"Analysis: {key}", "key|value") for key in ("outputs", "sobol")),
    ("analyses", "Analyses", "key|value"),
)


def quantities(points: Points) -> Iterator[Table]:
    """As in one result. Where others differ, the range over all of them stands beside it."""
    units = points.results.units

    def random(point: Point, name: str, node: Node) -> Sequence[str]:
        numbers = {key: figure(each, _PARAMETER_DIGITS) for key, each in node["parameters"].items()}
        stated = {
            key: numbers.get(key) or points.cell(each)
            for key, each in {**node["parameters"], **node["table"]}.items()
            if key not in ("dist", "unit", "characteristic")
        }
        stated |= {"size": f"{node['size']:,}"} if node["size"] else {}
        graph = point.compiled.graph
        parents = [n for n in nx.ancestors(graph, name) if graph.nodes[n]["kind"] == "random"]
        given = f", given {', '.join(sorted(parents))}" * bool(parents)
        return (
            node["distribution"] + ", fitted" * bool(node["fit"]) + given,
            ", ".join(f"{key} {text}" for key, text in stated.items()),
            *("" if parents else figure(node[key]) for key in ("mean", "std", "characteristic")),
            unit_text(units.get(name, "")),
        )

    def constant(point: Point, name: str, node: Node) -> Sequence[str]:
        return points.cell(point.at_mean.get(name)), unit_text(units.get(name, ""))

    used = {w for *_, n in points.nodes("random") for w in (n["distribution"], *n["parameters"])}
    used |= {w for *_, n in points.nodes("random") if n["size"] for w in ("size", *n["table"])}
    remark = " ".join(text for word, text in _MEANINGS.items() if word in used)
    headings = "distribution|parameters|>mean|>std|>characteristic|unit|>means in the study"
    yield from _by_part(points, "random", "Random variables", headings, random, remark)
    yield from _by_part(
        points, "constant", "Constants", ">value|unit|>values in the study", constant
    )


def _by_part(
    points: Points,
    kind: str,
    title: str,
    headings: str,
    cells: Callable[[Point, str, Node], Sequence[str]],
    remark: str = "",
) -> Iterator[Table]:
    """Another case adds a row only for a new name, or for a source or note not yet shown."""
    rows: dict[str, list[Sequence[str]]] = {}
    seen: set[tuple[str, str]] = set()
    for point, name, node in points.nodes(kind):
        owner = point.compiled.graph.nodes.get(name.rpartition(".")[0], {})
        texts = {(name, each) for each in ("", node["source"], node["note"])}
        if kind == "constant" and name in owner.get("inputs", {}).values() and len(texts) == 1:
            continue  # it is in its model's own table
        if not texts <= seen:
            seen |= texts
            where = f" ({point.variant})" * (point is not points.main)
            row = name + where, *cells(point, name, node), points.varies(name)
            rows.setdefault(part_of(name, point.compiled), []).append(
                (*row, origin(points, point, name))
            )
    for number, part in enumerate(sorted(rows, key=bool)):
        named = title + f" of {part}" * bool(part)
        yield table(named, f"name|{headings}|from", rows[part], remark * (not number))


def variations(points: Points) -> Iterator[Table]:
    """The tables that are laid over the quantities, as they were written."""
    study = points.results.study
    assert study

    def pairs(section: Mapping[Any, Any]) -> list[tuple[str, str]]:
        return [(path, points.cell(value)) for path, value in leaves(section)]

    run = points.main.compiled.graph.graph
    linked = ((" and ".join(pair), points.cell(each)) for pair, each in run["correlation"].items())
    yield table("Correlation", "pair|>Pearson's coefficient", linked)
    yield table("Dependence", "key|value", pairs(run["dependence"]), _COPULA_KEYS)
    yield table("Time", "key|value", pairs(run["time"]), _TIME_KEYS)
    yield table("Set for this run", "name|value", ((k, points.cell(v)) for k, v in run["settings"]))
    yield table(
        "Cases",
        "case|what it changes",
        (
            (str(name), "; ".join(map(" = ".join, pairs(changes))) or "nothing")
            for name, changes in study.cases.items()
        ),
    )
    for key, title, headings in _TABLES:
        yield table(title, headings, pairs(getattr(study, key)))
