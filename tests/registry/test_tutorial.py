"""Follows the plugin tutorial, word for word, in a new virtual environment."""

import math
import os
import re
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]
TUTORIAL = (REPOSITORY / "docs" / "plugin-tutorial.md").read_text("utf-8")
STEP = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)
OWN = ("PYTHONPATH", "PIP_", "LIMEN_")  # settings that a new user does not have
ACTIVATE = ". .venv/bin/activate"

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="the tutorial's commands are a POSIX shell's"),
    pytest.mark.xdist_group("tutorial"),
]


def shell(line, folder):
    environment = {
        **{name: value for name, value in os.environ.items() if not name.startswith(OWN)},
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as "build isolation: off"
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    }
    script = f"{ACTIVATE} && {line}" if (folder / ".venv").exists() else line
    done = subprocess.run(
        ["sh", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{line}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def lend_libraries(folder):
    """In place of a download, the new environment sees this one's numpy and the rest."""
    (site,) = folder.glob(".venv/lib/python*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    pytest_script = folder / ".venv" / "bin" / "pytest"
    pytest_script.write_text('#!/bin/sh\nexec python -m pytest "$@"\n')
    pytest_script.chmod(0o755)


def patch(file, diff):
    text, lines = file.read_text(), diff.splitlines()
    for old, new in zip(lines[::2], lines[1::2], strict=True):
        assert old[1:] in text
        text = text.replace(old[1:], new[1:])
    file.write_text(text)


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The reader's folder, and what each command printed."""
    folder, printed = tmp_path_factory.mktemp("tutorial"), {}
    (folder / "limen").symlink_to(REPOSITORY)
    for lead, language, block in STEP.findall(TUTORIAL):
        if language == "sh":
            for line in block.splitlines():
                printed[line] = shell(line, folder)
                if line == ACTIVATE:
                    lend_libraries(folder)
            continue
        file = folder / re.findall(r"`([^`]+)`", lead)[-1]
        patch(file, block) if language == "diff" else file.write_text(block)
    return folder, printed


def test_the_plugin_is_checked_and_tested(followed):
    folder, printed = followed
    assert "model bolts.bearing" in printed["limen plugin check bolts"]
    assert printed["limen plugin check bolts"].endswith(" passed, 0 failed\n")
    assert "3 passed" in printed["pytest bolts"]
    assert "/.venv/" in shell("python -c 'import limen; print(limen.__file__)'", folder)


def test_the_printed_beta_is_the_closed_form(followed):
    variances = math.log(1 + 0.1**2), math.log(1 + 0.2**2)
    ratio = 2.5 * (40 / 48) * 430 * 16 * 10 * 1.2 / 80_000
    beta = (math.log(ratio) - variances[0] / 2 + variances[1] / 2) / math.sqrt(sum(variances))
    assert f"β = {beta:.2f}" in TUTORIAL
    assert f"{beta:.2f}" in followed[1]["limen run joint.toml --method form"]


def test_the_wheel_holds_the_example_and_the_types(followed):
    (wheel,) = followed[0].glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {"limen_bolts/examples/bolts.toml", "limen_bolts/py.typed"} <= {*archive.namelist()}
