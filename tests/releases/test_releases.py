"""What each release offered and stored still works.

A release's folder is its record, and is never changed: `surface.txt` lists its public names,
`studies` holds study files with the results that it gave, and `stored` holds users' scripts with
the caches that they left.
"""

import inspect
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import limen
import limen.testing
from limen.cli.main import app

HERE = Path(__file__).parent
# In beta. A method that samples may draw other points in a later release.
TOLERANCES = {"form": 0.003, "sorm": 0.01, "mean_value": 0.001}
SAMPLED_TOLERANCE = 0.08


def recorded(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def is_offered(line, plugins):
    """A line is `limen run --flag`, `<kind> <name>`, or `limen.Name.member(argument)`."""
    first, *words = line.split()
    if first == "limen":
        printed = CliRunner().invoke(app, [*words[:-1], "--help"]).stdout
        return words[-1] in re.findall(r"--[a-z-]+", printed)
    if words:
        return any(words[0] in getattr(plugin, first) for plugin in plugins)
    path, _, argument = line.removesuffix(")").partition("(")
    found = limen
    for name in path.split(".")[1:]:
        if not hasattr(found, name) and inspect.isclass(found):
            return not argument and any(name in inspect.get_annotations(c) for c in found.__mro__)
        found = getattr(found, name)
    return not argument or argument in inspect.signature(found).parameters


@recorded("surface.txt")
def test_every_public_name_is_still_offered(path):
    plugins = limen.plugins()
    assert [line for line in path.read_text().splitlines() if not is_offered(line, plugins)] == []


@recorded("studies/*.toml")
def test_a_study_gives_the_results_that_it_gave(path):
    old = json.loads(path.with_suffix(".json").read_text("utf-8"))
    new = json.loads(limen.load(path).run().to_json())
    assert old.keys() <= new.keys()
    for was, now in zip(old["results"], new["results"], strict=True):
        assert was.keys() <= now.keys()
        assert all(now[key] == was[key] for key in ("limit_state", "case", "sweep"))
        assert now["status"] == "ok" or was["status"] != "ok", now["warnings"]
        if was["beta"] is not None:
            tolerance = TOLERANCES.get(was["method"], SAMPLED_TOLERANCE)
            assert now["beta"] == pytest.approx(was["beta"], abs=tolerance)
        for field in ("solved", "at_mean"):
            numbers = {key: value for key, value in was[field].items() if isinstance(value, float)}
            expected = pytest.approx(numbers, rel=0.02 if was["solved"] else 1e-6)
            assert {key: now[field].get(key) for key in numbers} == expected


@recorded("stored/*.py")
def test_a_script_still_runs_and_finds_its_cache(path, tmp_path):
    if path.stem == "python_models" and sys.version_info[:2] != (3, 11):
        pytest.skip("a key holds the model's bytecode, and these were stored by Python 3.11")
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    done = subprocess.run([sys.executable, path.name], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
