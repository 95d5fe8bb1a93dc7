import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from limen.cli.main import main

STUDY = """\
title = "Tie"
[variables]
R = { dist = "normal", mean = 20, std = 3, unit = "kN" }
荷重 = "8 kN"  # a name in any script needs no quotes
[limit_states]
yielding = "R - 荷重"
[analysis]
method = "form"
target_beta = 3.8
"""


@pytest.fixture
def limen(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("tie.toml").write_text(STUDY, encoding="utf-8")

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["limen", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return command


def test_the_table(limen):
    status, out, err = limen("run", "tie.toml")
    assert (status, err) == (0, "")
    assert "yielding met 4.00 3.8 3.17e-05 R 100%" in " ".join(out.split())


def test_settings_and_json(limen):
    settings = ["--set", "荷重=11000 N", "--set", "R.cov=0.1", "--set", "analysis.target_beta=5"]
    status, out, _ = limen("run", "tie.toml", "--json", "--seed", "7", *settings)
    document = json.loads(out)
    (result,) = document["results"]
    assert (status, document["seed"], result["meets_target"]) == (0, 7, False)
    assert (result["beta"], result["at_mean"]["荷重"]) == (pytest.approx(4.5), 11)


def test_a_doubtful_result_is_printed_and_exits_with_1(limen):
    arguments = ["--method", "monte_carlo", "--set", "analysis.samples=100"]
    status, out, err = limen("run", "tie.toml", *arguments)
    assert status == 1
    assert "< 2.95e-02" in out
    assert "doubtful [1" in out
    assert err.startswith("warning: [1] ")


@pytest.mark.parametrize("command", ["run", "check", "graph"])
def test_a_refusal_names_the_file_and_every_mistake(limen, command):
    text = STUDY.replace("[analysis]", "[analisys]").replace("std", "sdt")
    Path("bad.toml").write_text(text, encoding="utf-8")
    status, out, err = limen(command, "bad.toml")
    assert (status, out) == (2, "")
    assert err.splitlines() == [
        'error: bad.toml: variables.R.sdt: normal has no such key; did you mean "std"?',
        'error: bad.toml: analisys: unknown key; did you mean "analysis"?',
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["tie.tom"], 'did you mean "tie.toml"'),
        (["."], "folder"),
        ([], "name a study file"),
        (["--example", "guset"], 'did you mean "gusset"'),
        (["tie.toml", "--set", "R"], "NAME=VALUE"),
        (["tie.toml", "--set", "Q=1"], 'the study has no "Q"'),
        (["tie.toml", "--method", "from"], 'did you mean "form"'),
        (["tie.toml", "--seed", "-1"], "analysis.seed"),
        (["tie.toml", "--workers", "0"], "analysis.workers"),
        (["tie.toml", "--csv", "missing/out.csv"], "its folder does not exist"),
        (["tie.toml", "--report", "tie.toml"], "an input of the study"),
        (["tie.toml", "--report", "a", "--csv", "a"], "the file of --report too"),
    ],
)
def test_bad_arguments(limen, arguments, said):
    status, out, err = limen("run", *arguments)
    assert (status, out) == (2, "")
    assert said in err


def test_a_refused_run_leaves_an_existing_file_whole(limen):
    Path("out.csv").write_text("before")
    assert limen("run", "tie.toml", "--csv", "out.csv", "--set", "R.std=-1")[0] == 2
    assert sorted(each.name for each in Path().iterdir()) == ["out.csv", "tie.toml"]
    assert Path("out.csv").read_text() == "before"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_study_as_editors_save_it(limen, encoding, line_end):
    Path("saved.toml").write_bytes(STUDY.replace("\n", line_end).encode(encoding))
    assert limen("run", "saved.toml") == limen("run", "tie.toml")


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("a = “8 m”", "straight quotes"),
        ("a = 8 m", "in quotes"),
        ("a = 0,5", "with a point"),
        ('a = "C:\\data\\x.csv"', "write a path"),
    ],
)
def test_broken_toml_gets_its_line_and_a_hint(limen, line, hint):
    Path("bad.toml").write_text(f"[variables]\n{line}\n", encoding="utf-8")
    status, _, err = limen("run", "bad.toml")
    assert status == 2
    assert "line 2" in err
    assert hint in err


def test_a_users_text_stays_text(limen):
    name = '[bold]a\\u001b[2J\\"]-->x<b>'
    text = STUDY.replace("yielding", f'"{name}"').replace('"Tie"', f'"{name}"')
    Path("tie.toml").write_text(text, encoding="utf-8")
    assert limen("run", "tie.toml")[1].count('[bold]a\\x1b[2J"]-->x<b>') == 2
    chart = limen("graph", "tie.toml", "--mermaid")[1]
    assert (chart.count("-->"), chart.count('"'), "<b>" in chart) == (2, 6, False)


def test_the_tree(limen):
    assert limen("graph", "tie.toml")[1].splitlines() == [
        "limit state yielding: R - 荷重",
        "├── R: normal, mean 20, std 3 [kN]",
        "└── 荷重: 8 kN",
    ]


def test_an_example_is_copied_with_its_data_and_overwrites_nothing(limen):
    assert "gusset-history" in limen("example")[1]
    assert limen("example", "gusset-history")[0] == 0
    assert "156.37" in limen("run", "gusset-history.toml")[1]
    Path("stress-history.csv").write_text("mine")
    assert limen("example", "gusset-history")[0] == 2
    assert Path("stress-history.csv").read_text() == "mine"


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "limen", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_a_command_imports_only_what_it_needs():
    assert "numpy" not in imported_by("--help")
    modules = imported_by("run", "--example", "gusset")
    assert "numpy" in modules
    assert not {"scipy.stats", "matplotlib", "limen_plugins.loads.fatigue"} & modules


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_long_run_shows_progress_and_stops_cleanly(limen):
    command = [sys.executable, "-m", "limen", "run", "tie.toml", "--method", "monte_carlo"]
    command += ["--set", "analysis.samples=1e12", "--csv", "out.csv"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stderr.readline().startswith("working for")
        finally:
            process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "interrupted: no results were written\n"
    assert process.returncode == 130
    assert not Path("out.csv").exists()
