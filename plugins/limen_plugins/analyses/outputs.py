"""[outputs]: the mean, standard deviation and fractiles of a study's quantities."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import limen

from .mistakes import is_number, shown
from .samples import blocks, name_mistakes, samples_mistakes
from .trials import Array

_AIM = 0.005  # a statistic's standard error, as a share of the quantity's std
_WORST = 0.05  # likewise: past this, the default number of samples gives a doubtful answer
_MOST_SAMPLES, _MOST_NUMBERS = 2**22, 2**25
_LEAST_BEYOND = 10  # samples past a fractile, without which its error is not known
_FRACTILES = (0.05, 0.95)


def _check(
    compiled: limen.Compiled,
    names: Sequence[str] | str,
    fractiles: Sequence[float] = _FRACTILES,
    samples: int | None = None,
) -> None:
    mistakes = [m for name in _listed(names) for m in name_mistakes(compiled, "names", name)]
    if not names:
        mistakes.append('names: it is empty; list some quantities, such as ["stress"]')
    mistakes += [
        f"fractiles: found {shown(each)}; expected a probability between 0 and 1, such as 0.95"
        for each in fractiles
        if not (is_number(each) and 0 < each < 1)
    ]
    if mistakes := [*mistakes, *samples_mistakes(compiled, samples)]:
        raise limen.StudyError(*mistakes)


@limen.analysis(check=_check)
def outputs(
    compiled: limen.Compiled,
    *,
    names: Sequence[str] | str,
    fractiles: Sequence[float] = _FRACTILES,
    samples: int | None = None,
) -> limen.Section:
    """The mean, standard deviation and fractiles of some quantities, given the evidence."""
    kept: dict[str, list[Array]] = {}
    count, next_look = 0, 1
    for block in blocks(compiled, 0, samples or _MOST_SAMPLES):
        for name, values in _elements(block, _listed(names)):
            kept.setdefault(name, []).append(values)
        count += len(values)
        if samples is None and count >= next_look:
            next_look = count * 3 // 2  # so that sorting costs little more than once
            worst = max(_worst(_statistics(np.hstack(each), fractiles)) for each in kept.values())
            if worst <= _AIM or next_look * len(kept) > _MOST_NUMBERS:
                break
    rows, doubts, notes = list[dict[str, Any]](), list[str](), list[str]()
    for name, parts in kept.items():
        values = np.hstack(parts)
        found = _statistics(values, fractiles)
        rows += [
            {"name": name, "statistic": key, "value": value, "error": error}
            for key, (value, error) in found.items()
        ]
        if lost := np.count_nonzero(~np.isfinite(values)):
            doubts.append(f"{name} is not a finite number at {lost:,} of {count:,} samples")
        elif not np.isfinite(worst := _worst(found)):
            doubts.append(f"{name}: {count:,} samples are too few for a fractile so far out")
        elif samples is None and worst > _AIM:
            said = f"{name}: after {count:,} samples an error is still {worst:.1%} of its std"
            (doubts if worst > _WORST else notes).append(said)
    status: Any = "doubtful" if doubts else "ok"
    return limen.Section(title="Outputs", rows=rows, status=status, warnings=[*doubts, *notes])


def _listed(names: Sequence[str] | str) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _elements(block: dict[str, Array], names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    for name in dict.fromkeys(names):
        if block[name].ndim == 1:
            yield name, block[name]
        else:
            yield from ((f"{name}[{n}]", each.copy()) for n, each in enumerate(block[name].T, 1))


def _statistics(values: Array, fractiles: Sequence[float]) -> dict[Any, tuple[float, float]]:
    """Each with its standard error. NaN stands for one that is not known."""
    count = len(values)
    with np.errstate(all="ignore"):
        mean = values[0] + (values - values[0]).mean()  # exact for a constant
        squares = (values - mean) ** 2
        std = np.sqrt(squares.sum() / (count - 1))
        found: dict[Any, tuple[float, float]] = {
            "mean": (mean, std / np.sqrt(count)),
            "std": (std, squares.std() / np.sqrt(count) / (2 * std) if std else 0.0),
        }
        for p in fractiles:
            # The share of samples below a fractile is binomial. This spans two of its stds.
            reach = 2 * np.sqrt(p * (1 - p) / count)
            low, value, high = np.quantile(values, np.clip([p - reach, p, p + reach], 0, 1))
            is_known = min(p, 1 - p) * count >= _LEAST_BEYOND or not std
            found[p] = (value, (high - low) / 4) if is_known else (np.nan, np.nan)
    return found


def _worst(statistics: dict[Any, tuple[float, float]]) -> float:
    """The greatest error, as a share of the std. More samples cannot mend an undefined one."""
    if not 0 < (std := statistics["std"][0]) < np.inf:
        return 0.0
    return float(np.nan_to_num([error for _, error in statistics.values()], nan=np.inf).max() / std)
