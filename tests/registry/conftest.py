"""Plugin packages, good and bad, built into wheels and installed by pip."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

GOOD = '''
"""Bolts, [bold]in brackets[/bold]."""
from pathlib import Path
import limen

@limen.model(units={"strength": "MPa", "area": "mm**2"}, returns="N", source="a [/test]")
def shear(strength, area):
    """Shear resistance of [red]one bolt."""
    return 0.6 * strength * area

@limen.hookimpl
def limen_resistance_models():
    return [shear]
'''
LATER_HOOK = "\n@limen.hookimpl\ndef limen_load_models({}):\n    {}\n"
SLOW = """
import os, pathlib, time
if marker := os.environ.get("SLOW_MARKER"):
    pathlib.Path(marker).touch()
    time.sleep(3)
"""
FRAGILE = """
import limen

@limen.model()
def beam(depth):
    assert (depth > 90).all()
    return depth

@limen.hookimpl
def limen_resistance_models():
    return [beam]
"""

# distribution: (plugin name, source, requirement)
CROWD = {
    "good": ("good", GOOD, "limen>=0.1"),
    "chatty": ("chatty", GOOD + "print('hello from chatty')", "limen"),
    "slow": ("slow", GOOD + SLOW, "limen"),
    "fragile": ("fragile", FRAGILE, "limen"),
    "missing": ("missing", "import a_library_that_is_absent", "limen"),
    "oserror": ("oserror", "\nraise OSError('libsolver.so is gone')", "limen"),
    "exits": ("exits", "import sys\nsys.exit(3)", "limen"),
    "syntax": ("syntax", "def (", "limen"),
    "halfway": ("halfway", GOOD + LATER_HOOK.format("", "raise KeyError('table')"), "limen"),
    "future": ("future", "raise SystemExit('must not be imported')", "limen>=99"),
    "optional": ("optional", GOOD, "limen>=99; python_version < '3'"),
    "new-hook": ("new_hook", GOOD + "@limen.hookimpl\ndef limen_sensors():\n    pass", "limen"),
    "new-argument": ("new_argument", GOOD + LATER_HOOK.format("context", "return []"), "limen"),
    "twin-a": ("twin", GOOD, "limen"),
    "usurper": ("gusset", GOOD, "limen"),
}
ELSEWHERE = {
    "good": CROWD["good"],
    "twin-b": ("twin", GOOD.replace("0.6", "0.5"), "limen"),
    "other": ("other", GOOD.replace("0.6", "0.4"), "limen"),
}


def install(packages, folder):
    for name, (plugin, source, requirement) in packages.items():
        root, module = folder / name, f"acme_{name.replace('-', '_')}"
        root.mkdir()
        (root / f"{module}.py").write_text(source)
        project = f"""
            [project]
            name = "acme-{name}"
            version = "1.2"
            dependencies = ["{requirement}"]
            entry-points.limen.{plugin} = "{module}"
            [tool.hatch.build.targets.wheel]
            only-include = ["{module}.py"]
        """
        (root / "pyproject.toml").write_text(textwrap.dedent(project))
        list(WheelBuilder(str(root)).build(directory=str(folder), versions=["standard"]))
    site = folder / "site"
    pip = [sys.executable, "-m", "pip", "--isolated", "--disable-pip-version-check", "install"]
    options = ["--no-index", "--no-deps", "--no-compile", "--target", site]
    subprocess.run([*pip, *options, *folder.glob("*.whl")], check=True, capture_output=True)
    return site


@pytest.fixture(scope="session")
def sites(tmp_path_factory):
    return [install(each, tmp_path_factory.mktemp("plugins")) for each in (CROWD, ELSEWHERE)]


@pytest.fixture
def installed(sites, monkeypatch):
    """The packages are on this process's path."""
    monkeypatch.delenv("LIMEN_DISABLE_PLUGINS", raising=False)
    for site in reversed(sites):
        monkeypatch.syspath_prepend(site)


@pytest.fixture
def command(sites, tmp_path):
    """Runs the real `limen` program with the packages on its path."""

    def run(*arguments, path=sites, **environment):
        return subprocess.run(
            [Path(sys.executable).with_name("limen"), *arguments],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path)), **environment},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )

    return run


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """Runs a plugin command in this process, where a refusal is a `StudyError`."""
    from typer.testing import CliRunner

    from limen.cli.main import app

    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)
