"""What a plugin author's strict mypy sees."""

import os
import re
import subprocess
import sys
from pathlib import Path

import limen
from limen_registry.scaffold import write_plugin

MISUSE = """\
import limen
import limen.testing
from limen_bolts.methods import crude
from limen_bolts.resistance import shear

shear(800.0, 157.0, bias=1.0, planes=2)
shear(800.0, 157.0, bias=1.0, planes="two")  # arg-type
shear(800.0, bias=1.0)  # call-arg
text: str = shear(800.0, 157.0, 1.0)  # assignment
crude(3)  # arg-type
limen.Estimate(probability=0.1)  # call-arg
limen.Lognormall  # attr-defined
limen.testing.check_plugin(3)  # arg-type
"""


def test_the_template_is_clean_and_misuse_of_a_model_is_caught(tmp_path, pytestconfig):
    folder = write_plugin("bolts", tmp_path).folder
    (folder / "misuse.py").write_text(MISUSE)
    cache = pytestconfig.rootpath / ".mypy_cache" / "plugin-author"
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", f"--cache-dir={cache}", "."],
        cwd=folder,
        env={**os.environ, "MYPYPATH": "src"},
        capture_output=True,
        text=True,
    )
    found = re.findall(r"^(\S+):(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.MULTILINE)
    expected = [
        ("misuse.py", str(number), line.partition("# ")[2])
        for number, line in enumerate(MISUSE.splitlines(), 1)
        if "#" in line
    ]
    assert found == expected, done.stdout + done.stderr


def test_a_type_checker_sees_the_names_that_a_script_gets():
    source = Path(limen.__file__).read_text("utf-8")
    imports = re.findall(r"from (limen\S+) import (\w+) as \2", source)
    assert sorted(name for _, name in imports) == limen.__all__
    assert all(getattr(limen, name) is vars(sys.modules[home])[name] for home, name in imports)
