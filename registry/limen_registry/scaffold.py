"""Writes a new plugin package from the template."""

import re
import shutil
from pathlib import Path
from string import Template

import attrs

from limen_registry.discovery import HOST, canonical, installed_version, scan
from limen_registry.loading import PluginError

TEMPLATE = Path(__file__).parent / "template"
LONGEST_NAME = 40
HOST_PACKAGES = ("limen_plugins", "limen_registry")


@attrs.frozen
class Scaffold:
    """A package that has been written."""

    plugin: str
    folder: Path
    files: tuple[Path, ...]


def write_plugin(name: str, parent: Path) -> Scaffold:
    """Write the package into the new folder `parent/name`. Nothing is ever overwritten."""
    plugin = re.sub(rf"^{HOST}[-_]", "", name)
    distribution = canonical(f"{HOST}-{plugin}")
    package = distribution.replace("-", "_")
    _check_name(name, plugin, package)
    release = (installed_version(HOST) or "0").partition("+")[0]
    words = {"plugin": plugin, "distribution": distribution, "package": package, "host": release}
    texts = {
        _target(source, plugin, package): Template(source.read_text("utf-8")).substitute(words)
        for source in sorted(TEMPLATE.rglob("*.in"))
    }
    folder = parent / name
    try:
        folder.mkdir()
    except FileExistsError:
        raise PluginError(f"{folder} exists already; choose another name, or move it") from None
    except OSError as error:
        raise PluginError(f"{folder} cannot be made: {error.strerror}") from error
    try:
        for path, text in texts.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, "utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise PluginError(f"{folder} cannot be written: {error.strerror}") from error
    return Scaffold(plugin, folder, tuple(texts))


def _check_name(name: str, plugin: str, package: str) -> None:
    if len(plugin) > LONGEST_NAME or not re.fullmatch(r"[A-Za-z]([-_]?[A-Za-z0-9])*", plugin):
        raise PluginError(
            f'"{name}" cannot name a plugin; start with a letter and use up to {LONGEST_NAME} '
            'ASCII letters, digits and single "_" or "-" between them, as in "steel_bolts"'
        )
    if canonical(plugin) == HOST or package in HOST_PACKAGES:
        raise PluginError(f'{HOST} itself uses the name "{name}"; choose another')
    for entry in scan():
        if canonical(entry.name) == canonical(plugin):
            raise PluginError(
                f'{entry.distribution} {entry.version} already has a plugin called "{entry.name}"; '
                "choose another name"
            )


def _target(source: Path, plugin: str, package: str) -> Path:
    """The template's files end in .in, so that no tool takes them for the host's own source."""
    names = {"package": package, "study.toml": f"{plugin}.toml", "gitignore": ".gitignore"}
    parts = source.relative_to(TEMPLATE).with_suffix("").parts
    return Path(*(names.get(part, part) for part in parts))
