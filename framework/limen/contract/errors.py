"""How limen refuses, and how it words a refusal."""

import contextlib
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches


class StudyError(ValueError):
    """limen refuses the input, because it has mistakes."""

    mistakes: tuple[str, ...]
    """A sentence for each mistake that was found."""

    def __init__(self, *mistakes: str) -> None:
        self.mistakes = tuple(dict.fromkeys(mistakes))
        super().__init__(*self.mistakes)

    def __str__(self) -> str:
        return "\n".join(self.mistakes)


class UndefinedError(ArithmeticError):
    """g is not a number where it matters. The host turns this into a failed result."""


class ModelError(RuntimeError):
    """A model raised an exception, which is this one's cause."""


class Raised(str):
    """The text of a `ModelError`, as the reason why g is undefined at a point."""

    error: ModelError


@contextlib.contextmanager
def at_key(key: str, keys: Collection[str] = ()) -> Iterator[None]:
    """Puts a study's key before each mistake that is raised within.

    A mistake continues the key's path if it starts with one of `keys`, or the key ends in a dot.
    """
    try:
        yield
    except StudyError as error:
        if not key:
            raise
        placed = (_placed(each, key, keys) for each in error.mistakes)
        raise StudyError(*placed) from error.__cause__


def _placed(mistake: str, key: str, keys: Collection[str]) -> str:
    if key.endswith("."):
        return key + mistake
    return f"{key}.{mistake}" if mistake.partition(":")[0] in keys else f"{key}: {mistake}"


@contextlib.contextmanager
def collecting(mistakes: list[str], key: str = "", keys: Collection[str] = ()) -> Iterator[None]:
    """As `at_key`, but adds the mistakes to a list, so that the user sees them all at once."""
    try:
        with at_key(key, keys):
            yield
    except StudyError as error:
        mistakes += error.mistakes


def suggestion(name: str, known: Iterable[str]) -> str:
    """Text to end a message about an unknown name with, such as `; did you mean "mean"?`.

    If no known name is near, it lists some of them.
    """
    names = sorted(known)
    by_folded = {each.casefold(): each for each in names}
    if nearest := get_close_matches(name.casefold()[:100], by_folded, n=1):
        return f'; did you mean "{by_folded[nearest[0]]}"?'
    if not names:
        return ""
    return f"; expected one of {', '.join(names[:15])}" + (", ..." if len(names) > 15 else "")
