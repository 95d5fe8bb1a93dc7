"""What a graph needs from outside itself, for the length of one run."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from limen.catalogue.lookup import Catalogue
from limen.contract.errors import StudyError
from limen.study.reading import stamp
from limen.study.scopes import Scope, scope_of
from limen.study.text import read_bytes
from limen.units.unit import Unit

if TYPE_CHECKING:
    from limen.graph.models.calls import Caller

T = TypeVar("T")
Progress = Callable[[str, float, float | None], None]
Row = tuple[float, ...]


def one_by_one(caller: Caller, rows: Sequence[Row]) -> list[Row]:
    return [caller.at(row) for row in rows]


def silent(what: str, done: float, total: float | None) -> None:
    """Shows no progress."""


@attrs.frozen(eq=False)
class Resources:
    catalogue: Catalogue
    folder: Path
    seed: int = 0
    allow_commands: bool = False
    dry: bool = False
    """Expensive models and commands are not run, so what follows from them goes unchecked."""
    progress: Progress = silent
    evaluator: Callable[[Caller, Sequence[Row], int, Progress], list[Row]] | None = None
    """Spreads and caches what `evaluate` asks for. It gets the seed, which a cache's key needs."""
    units: dict[str, Unit] = attrs.Factory(dict)
    """Each name's one unit, which its first definition fixes."""
    files: dict[Path, tuple[int, int]] = attrs.Factory(dict)
    """The `stamp` of each file that was read."""
    raised: set[str] = attrs.Factory(set)
    """The keys of the functions that have raised an exception at some sample."""
    _done: dict[Hashable, Any] = attrs.Factory(dict)

    def evaluate(self, caller: Caller, rows: Sequence[Row]) -> list[Row]:
        """A scalar or expensive model's outputs for each row of inputs."""
        if self.evaluator is None:
            return one_by_one(caller, rows)
        return self.evaluator(caller, rows, self.seed, self.progress)

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """The work's result, or its refusal, from the first time that the key was met."""
        if key not in self._done:
            try:
                with self.catalogue.as_current():
                    self._done[key] = work()
            except StudyError as error:
                self._done[key] = error
        result: T = self._done[key]
        if isinstance(result, StudyError):
            raise result
        return result

    def file(self, name: str | Path) -> Path:
        """A file that a study names, relative to the study."""
        folders = scope_of(name).folders or (self.folder,)
        spellings = [str(name), str(name).replace("\\", "/")]  # it may be written on Windows
        paths = [folder / spelling for spelling in spellings for folder in folders]
        first, *others = [path for path in paths if path.exists()] or paths[-1:]
        read_bytes(first, 0)
        if other := next((each for each in others if not each.samefile(first)), None):
            raise StudyError(f'"{name}" may mean {first} or {other}; give its absolute path')
        self.files.setdefault(first.absolute(), stamp(first))
        return first.absolute()

    def within(self, scope: Scope) -> Resources:
        """With a part's own plugins. A name may mean another item there, so no work is shared."""
        if scope.catalogue is None:
            return self
        done = self._done.setdefault(scope.catalogue, {})
        return attrs.evolve(self, catalogue=scope.catalogue, done=done)
