"""Which plugins are installed, read from package metadata without importing any."""

import functools
import importlib
import re
import sys
from importlib import metadata

import attrs

HOST = "limen"
"""The entry-point group, the pluggy project and the host's distribution."""


@attrs.frozen(order=True, cache_hash=True)
class Entry:
    """One distribution's claim to a plugin name."""

    name: str
    distribution: str
    version: str
    target: str
    requires: tuple[str, ...] = ()
    damage: str = ""
    """Why its entry points cannot be read. The name is then a guess."""

    @property
    def built_in(self) -> bool:
        return self.distribution == HOST

    @property
    def module(self) -> str:
        return self.target.partition(":")[0].strip()


def canonical(distribution: str) -> str:
    """The spelling by which two distribution names are compared."""
    return re.sub(r"[-_.]+", "-", distribution).lower()


def scan(*, afresh: bool = False) -> tuple[Entry, ...]:
    """Every claim, sorted, so that the order of `sys.path` does not matter."""
    if afresh:
        importlib.invalidate_caches()
        _scan.cache_clear()
        installed_version.cache_clear()
    return _scan(tuple(sys.path))


@functools.cache
def installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


@functools.lru_cache(maxsize=1)
def _scan(path: tuple[str, ...]) -> tuple[Entry, ...]:
    # `metadata.entry_points` stops at any package's damaged file, so each is read on its own.
    found: dict[str, list[Entry]] = {}
    for distribution in metadata.distributions():
        try:
            if not _claims_a_name(distribution):
                continue
            fields = distribution.metadata
            name, version = fields["Name"], fields["Version"]
        except (OSError, ValueError, KeyError, TypeError):
            continue
        # A package that is on the path twice counts once: the copy that Python imports.
        if name and canonical(name) not in found:
            requires = tuple(fields.get_all("Requires-Dist") or ())
            found[canonical(name)] = _entries(distribution, name, version or "?", requires)
    return tuple(sorted({entry for entries in found.values() for entry in entries}))


def _claims_a_name(distribution: metadata.Distribution) -> bool:
    try:
        return f"[{HOST}]" in (distribution.read_text("entry_points.txt") or "")
    except UnicodeDecodeError as error:
        return f"[{HOST}]".encode() in error.object


def _entries(
    distribution: metadata.Distribution, name: str, version: str, requires: tuple[str, ...]
) -> list[Entry]:
    try:
        points = distribution.entry_points.select(group=HOST)
    except (ValueError, TypeError):
        guess = canonical(name).removeprefix(f"{HOST}-").replace("-", "_")
        return [Entry(guess, name, version, "", damage="its entry_points.txt cannot be read")]
    return [Entry(point.name, name, version, point.value, requires) for point in points]
