"""Reads [dependence], and joins the random variables into one distribution."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

from limen.catalogue.lookup import Found
from limen.contract.errors import StudyError
from limen.graph.models.preparing import Remark
from limen.graph.quantities import Quantities
from limen.graph.variables.correlations import correlated_pairs, linked_axes
from limen.graph.wiring import Definitions
from limen.probability.blocks import Correlated, Coupled
from limen.probability.joint import Joint, joint
from limen.study.scopes import full_name, scope_of
from limen.study.tables import gathered, under, unknown_keys
from limen.study.values import as_quantity, axes_of, one_value, owner_of, shown

_ROUNDING = 1e-8  # a correlation that moves less than this is not worth a warning


def joint_of(definitions: Definitions, quantities: Quantities) -> tuple[Joint, list[Found]]:
    """The joint distribution, and the copulas that it uses."""
    variables, mistakes = quantities.variables, list[str]()
    pairs = correlated_pairs(definitions.correlation, quantities, mistakes)
    linked = {name: "[correlation]" for pair in pairs for name in pair}
    copulas = {}
    for name, table in definitions.dependence.items():
        try:
            copulas.update(
                _copula(quantities.wiring.key_of("dependence", name), table, linked, quantities)
            )
        except StudyError as error:
            mistakes += error.mistakes
    named = (name for name in quantities.wiring.nodes if name in variables)
    marginals = {axis: law for name in named for axis, law in variables[name].axes(name).items()}
    conditionals = {
        axis: each.conditional
        for name, each in variables.items()
        if each.conditional and not each.field
        for axis in axes_of(name, each.size)
    }
    try:
        law = joint(marginals, pairs, list(copulas), conditionals)
    except StudyError as error:
        raise StudyError(*mistakes, *error.mistakes) from None
    if mistakes:
        raise StudyError(*mistakes)
    for block in law.blocks:
        if isinstance(block, Correlated) and block.adjusted > _ROUNDING:
            text = (
                f"correlation: the matrix of {block.names[0]} and the variables linked to it is "
                f"just short of a valid one, so its entries moved by up to {block.adjusted:.1g}"
            )
            quantities.remarks.extend(Remark(owner_of(name), text) for name in block.names)
    return law, list(copulas.values())


def _copula(
    key: str, table: Any, linked: dict[str, str], quantities: Quantities
) -> dict[Coupled, Found]:
    """`linked` says where each variable is linked already, and takes this copula's."""
    if not (isinstance(table, Mapping) and isinstance(table.get("copula"), str)):
        raise StudyError(f'{key}: expected a table with copula = "gumbel", of = ["a", "b"] and tau')
    resources = quantities.resources.within(scope_of(table["copula"]))
    try:
        found = resources.catalogue.find("copula", table["copula"])
    except StudyError as error:
        raise StudyError(*under(f"{key}.copula", error)) from error.__cause__
    written = table.get("of")
    if (
        not isinstance(written, list | tuple)
        or len(written) < 2
        or not all(isinstance(n, str) for n in written)
    ):
        raise StudyError(f'{key}.of: expected two or more random variables, as in ["wind", "wave"]')
    names = tuple(quantities.wiring.source(full_name(each)) for each in written)
    options = found.item.options
    mistakes = unknown_keys(table, ("copula", "of", *options), key)
    groups = linked_axes(f"{key}.of", names, quantities, mistakes)
    for name in (name for group in groups for name in group):
        if linked.get(name) == key and names.count(name) == 1:
            raise StudyError(
                f'{key}.of: "{name}" is one variable; a copula cannot join it to a vector'
            )
        if linked.get(name) == key:
            mistakes.append(f'{key}.of: "{name}" is listed twice')
        elif name in linked:
            once = "a variable is in one copula at most, and then in no correlation"
            mistakes.append(f'{key}.of: "{name}" is in {linked[name]} too; {once}')
        linked[name] = key
    numbers = {
        k: gathered(mistakes, f"{key}.{k}", _number, table[k]) for k in options if k in table
    }
    needed = (each for each in options if options[each] is inspect.Parameter.empty)
    if mistakes := mistakes + [
        f"{key}.{each}: it is missing" for each in needed if each not in table
    ]:
        raise StudyError(*mistakes)
    try:
        forward, backward = found.item(len(names), **numbers)
    except StudyError as error:
        raise StudyError(*under(key, error, ("of", *options))) from None
    except Exception as error:
        fault = "refuses it" if isinstance(error, ValueError) else f"raised {type(error).__name__}"
        raise StudyError(f"{key}: the copula {found.name} {fault}: {error}") from error
    if found.name != "gaussian":
        order = f"{key}: FORM's β depends on the variables' order, which is {', '.join(names)}"
        quantities.remarks.extend(Remark(owner_of(name), order, is_note=True) for name in names)
    return {Coupled(group, key, forward, backward): found for group in groups}


def _number(raw: Any) -> float:
    quantity = as_quantity(raw)
    if quantity is None or quantity[1]:
        raise StudyError(f"found {shown(raw)}; expected a plain number")
    return float(one_value(quantity[0]))
