"""The outcome of one check, and how a check is run so that a plugin cannot end the others."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Literal

import attrs

from limen.contract.errors import ModelError, StudyError
from limen_registry import describe


class Broken(Exception):
    """The property does not hold, for this reason."""


class Skipped(Exception):
    """The property cannot be checked, for this reason."""


@attrs.frozen
class Verdict:
    subject: str
    rule: str
    outcome: Literal["passed", "FAILED", "skipped"] = "passed"
    reason: str = ""
    error: BaseException | None = None

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    def __str__(self) -> str:
        return f"{self.subject}: {self.rule}: {self.reason}"


def judge(subject: str, rule: str, check: Callable[[], object]) -> Verdict:
    try:
        with contextlib.redirect_stdout(sys.stderr):
            check()
    except Skipped as reason:
        return Verdict(subject, rule, "skipped", str(reason))
    except Broken as reason:
        return Verdict(subject, rule, "FAILED", str(reason), reason.__cause__)
    except (StudyError, ModelError) as error:
        return Verdict(subject, rule, "FAILED", str(error), error)
    except (Exception, SystemExit) as error:
        return Verdict(subject, rule, "FAILED", f"it raised {describe(error)}", error)
    return Verdict(subject, rule)


def refute(mistakes: Iterable[str]) -> None:
    if found := list(mistakes):
        raise Broken("\n".join(found))


def require(verdicts: Iterable[Verdict]) -> None:
    __tracebackhide__ = True
    unmet = [verdict for verdict in verdicts if not verdict.passed]
    if failed := [verdict for verdict in unmet if verdict.outcome == "FAILED"]:
        cause = next((verdict.error for verdict in failed if verdict.error), None)
        raise AssertionError("\n".join(map(str, failed))) from cause
    for verdict in unmet:
        warnings.warn(f"not checked: {verdict}", stacklevel=3)
