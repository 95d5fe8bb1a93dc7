import subprocess
import sys
import textwrap
import time

import psutil
import pytest

import limen


@pytest.fixture
def study():
    """R - S, with β = 2 exactly, where R passes through a model if one is given."""

    def made(model=None, options=None, **tables):
        return limen.Study(
            variables={"R": limen.Normal(mean=10, std=1.2), "S": limen.Normal(mean=6, std=1.6)},
            models={"m": limen.use(model, **(options or {}))} if model else {},
            **{"limit_states": {"g": "m - S" if model else "R - S"}, **tables},
        )

    return made


@pytest.fixture
def until():
    def waited(condition):
        end = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < end, "it never happened"
            time.sleep(0.01)

    return waited


@pytest.fixture
def gone():
    def has_ended(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return has_ended


@pytest.fixture
def python(tmp_path):
    """Starts Python in the test's folder, on a script or on arguments, as a terminal would."""
    started = []

    def start(*arguments, script=None):
        if script:
            (tmp_path / "script.py").write_text(textwrap.dedent(script))
        process = subprocess.Popen(
            [sys.executable, *(["script.py"] if script else []), *map(str, arguments)],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()
