"""A correlation matrix with labels, such as a DataFrame of pandas, as a table of pairs."""

import itertools
from typing import Any

import numpy as np

from limen.contract.errors import StudyError

_ROUNDING = 1e-9


def pairs_in(table: Any) -> Any:
    """Anything without labelled rows and columns stays as it is."""
    if not (hasattr(table, "columns") and hasattr(table, "index")):
        return table
    rows, names = list(table.index), list(table.columns)
    if (
        len(set(rows)) < len(rows)
        or sorted(map(str, rows)) != sorted(map(str, names))
        or not all(isinstance(name, str) for name in names)
    ):
        raise StudyError(
            "correlation: label the rows and the columns with the same variables' names"
        )
    try:
        matrix = np.asarray(table, dtype=float)[[rows.index(name) for name in names]]
    except (TypeError, ValueError) as error:
        raise StudyError(f"correlation: expected a matrix of numbers ({error})") from None
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)  # one triangle may be left empty
    for row in np.flatnonzero(np.abs(matrix.diagonal() - 1) > _ROUNDING):
        found = f"found {matrix[row, row]:g} for {names[row]} with itself"
        raise StudyError(f"correlation: {found}; expected 1. Is this a covariance matrix?")
    for a, b in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        both = f"{matrix[a, b]:g} and {matrix[b, a]:g} for {names[a]} and {names[b]}"
        raise StudyError(f"correlation: the matrix is not symmetric: it has both {both}")
    places = itertools.combinations(range(len(names)), 2)
    return {(names[a], names[b]): float(matrix[a, b]) for a, b in places}
