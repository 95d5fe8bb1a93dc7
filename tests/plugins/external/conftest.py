import tempfile

import pytest

import limen


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    """Where the runs' folders are made."""
    (folder := tmp_path / "runs").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def scripted(tmp_path):
    """A study of y - S, whose solver is a shell script that is filled in as a template."""

    def made(script="echo y = {{x}}", y=None, **table):
        (tmp_path / "solve.sh").write_bytes(
            script if isinstance(script, bytes) else script.encode()
        )
        model = {
            "use": "external.solver",
            "command": ["sh", "solve.sh"],
            "template": "solve.sh",
            "inputs": {"x": "mm"},
            "outputs": {"y": {"pattern": r"^y = (\S+)", "unit": "mm", **(y or {})}},
            "x": "10 mm",
        }
        return limen.Study(
            variables={"S": limen.Normal(mean=6, std=1.6, unit="mm")},
            models={"m": {**model, **table}},
            limit_states={"g": "m.y - S"},
            folder=tmp_path,
        )

    return made
