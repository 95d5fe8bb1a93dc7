"""Results as flat rows: for pandas, and for a spreadsheet."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import limen
from limen_plugins.reports.formatting import plain
from limen_plugins.reports.text import printable

_PLAIN = ("beta", "pf", "pf_interval", "target_beta", "meets_target", "reference_period")
_NESTED = ("pf_bounds", "annual", "crossing")
_NAMED = ("at_mean", "design_point", "importance", "direction")
_ORDER = (
    *("limit_state", "case", "sweep", "solved", *_PLAIN, "prior_beta", *_NESTED),
    *("status", "method", "calls", "warnings", "notes", "partial_factors", *_NAMED),
)
# Where a comma does not divide cells, a spreadsheet starts one after a semicolon or a tab too.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[=+\-@＝＋－＠])|^(?=[\t\r])")

Key = tuple[str, ...]


def flat_rows(results: limen.Results) -> list[dict[str, Any]]:
    keys, rows = _table(results)
    names = [".".join(key) for key in keys]
    return [dict(zip(names, map(row.get, keys), strict=True)) for row in rows]


def csv_text(results: limen.Results) -> str:
    keys, rows = _table(results)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_cell(_heading(key, results.units)) for key in keys)
    writer.writerows(map(_cell, map(row.get, keys)) for row in rows)
    return text.getvalue()


def _table(results: limen.Results) -> tuple[list[Key], list[dict[Key, Any]]]:
    """Every key that any result has, with those of one field together; and the rows."""
    rows = [dict(_flat(result)) for result in results] or list(_analysis_rows(results))
    keys: dict[Key, Any] = {}
    for row in rows:
        keys |= row
    return sorted(keys, key=lambda key: _ORDER.index(key[0]) if results else 0), rows


def _analysis_rows(results: limen.Results) -> Iterator[dict[Key, Any]]:
    """What a study without limit states has to show."""
    for name, rows in results.analyses.items():
        for row in rows:
            yield {key: _swept(each) for key, each in _opened((), {"analysis": name, **row})}


def _flat(result: limen.Result) -> Iterator[tuple[Key, Any]]:
    for field in _ORDER:
        value = getattr(result, field)
        if field in ("warnings", "notes"):
            yield (field,), " | ".join(value)
        elif field in _NAMED:
            for name, each in value.items():
                if isinstance(each, list):
                    yield from (((field, f"{name}[{n}]"), v) for n, v in enumerate(each, 1))
                else:
                    yield (field, name), each
        elif field == "sweep":
            yield from (((field, name), _swept(each)) for name, each in value.items())
        elif value is not None or field not in _NESTED:
            yield from _opened((field,), value)


def _opened(key: Key, value: Any) -> Iterator[tuple[Key, Any]]:
    if isinstance(value, Mapping):
        for name, each in value.items():
            yield from _opened((*key, name), each)
    elif key in (("pf_interval",), ("pf_bounds",), ("annual", "pf_interval")):
        yield from zip([(*key, "low"), (*key, "high")], value or (None, None), strict=True)
    else:
        yield key, value


def _swept(value: Any) -> Any:
    """A sweep may run over lists and tables, which one cell holds as JSON."""
    if isinstance(value, str | int | float):
        return value
    value = plain(value)
    return value if isinstance(value, str | None) else json.dumps(value, ensure_ascii=False)


def _heading(key: Key, units: Mapping[str, str]) -> str:
    measured = key[0] in ("sweep", "solved", "at_mean", "design_point") or (
        key[0] == "partial_factors" and key[2] in ("characteristic", "design")
    )
    unit = units.get(key[1].partition("[")[0]) if measured and key[1:] else None
    return ".".join(key) + (f" [{unit}]" if unit else "")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None  # "-inf" would be taken for a formula
    # A cell in quotes may hold tabs and line ends.
    return _FORMULA.sub("'", printable(value, "\t\r\n")) if isinstance(value, str) else value
