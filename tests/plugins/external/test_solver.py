import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import limen

RANDOM = limen.Normal(mean=1, std=0.12, unit="cm")


def run(study, method="mean_value", **options):
    return study.run(method, allow_commands=True, **options)[0]


def refusal(study):
    with pytest.raises(limen.StudyError) as caught:
        run(study)
    return str(caught.value)


def until(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.01)


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_form_converges_on_seven_digits_in_the_solvers_units(scripted, runs):
    study = scripted("printf 'y = %.6E' {{x}}", x=RANDOM)
    result = run(study, "form", workers=2)
    assert (result.status, result.beta) == ("ok", pytest.approx(2, abs=1e-4))
    assert not list(runs.iterdir())


def test_nothing_runs_without_permission_nor_in_a_check(scripted, tmp_path):
    study = scripted(f"touch {tmp_path}/ran; echo y = {{{{x}}}}")
    with pytest.raises(limen.StudyError, match="--allow-commands"):
        study.run()
    assert study.check() == []
    assert not (tmp_path / "ran").exists()


def test_no_shell_reads_the_command(scripted, tmp_path):
    study = scripted(command=["echo", "y = {{x}}", f"; touch {tmp_path}/ran"], template=[])
    assert run(study).at_mean["m.y"] == 10
    assert not (tmp_path / "ran").exists()


def test_files_are_copied_unfilled_and_a_template_keeps_its_bytes(scripted, tmp_path):
    (tmp_path / "go").write_text(f"#!/bin/sh\n# {{{{x}}}}\ncp * {tmp_path}/seen; echo y = 3 > out")
    (tmp_path / "go").chmod(0o700)
    (tmp_path / "seen").mkdir()
    study = scripted(b"\xb5 {{x}}\r\n", {"file": "out"}, command=["./go"], files=["go"])
    assert run(study).at_mean["m.y"] == 3
    assert (tmp_path / "seen" / "solve.sh").read_bytes() == b"\xb5 10.0\r\n"
    assert (tmp_path / "seen" / "go").read_bytes() == (tmp_path / "go").read_bytes()


@pytest.mark.parametrize(
    ("script", "table", "message"),
    [
        ("echo y = {{x}}; exit 3", {}, "exit status 3"),
        ("echo y = {{x}}; echo singular >&2; exit 1", {}, 'last that it printed was "singular"'),
        ("echo y = {{x}}; kill -9 $$", {}, "killed by signal 9"),
        ("echo z = {{x}}", {}, "matches nothing in what it printed"),
        ("echo y = NaN {{x}}", {}, 'y is "NaN"'),
        ("echo y = {{x}}; echo y = 2", {}, "matches 2 times"),
        ("echo y = {{x}}", {"y": {"file": "out"}}, "it wrote no out"),
        ("echo y = {{x}}; echo diverged", {"fails_on": "diverg.*"}, 'it printed "diverged"'),
        ("{{x}}", {"command": ["./absent"]}, "could not be started"),
        ("{{x:d}}", {"x": "2.5 mm"}, "takes a whole number"),
    ],
)
def test_a_run_with_no_answer_is_reported_with_its_folder(scripted, runs, script, table, message):
    text = refusal(scripted(script, **table))
    (folder,) = runs.iterdir()
    assert message in text and str(folder) in text


@pytest.mark.parametrize("method", ["form", "monte_carlo", "auto"])
def test_a_crash_at_a_weak_sample_is_never_counted_as_safe(scripted, runs, method):
    study = scripted("case {{x}} in 1?.*) echo y = {{x}};; *) exit 1;; esac", x=RANDOM)
    result = run(study, method, workers=2)
    assert (result.status, result.pf) == ("failed", None)
    assert "exit status 1" in result.warnings[0] and str(runs) in result.warnings[0]


def test_a_hung_run_is_stopped_with_all_that_it_started(scripted, runs):
    text = refusal(scripted("echo y = {{x}}; sleep 600 & echo $! > pid; wait", timeout="1 s"))
    (folder,) = runs.iterdir()
    assert "stopped at its timeout, after 1 s" in text and str(folder) in text
    until(lambda: gone((folder / "pid").read_text()))


def test_the_cache_outlasts_a_new_timeout_but_not_a_new_template_or_version(scripted, tmp_path):
    def runs_so_far(remark="", **table):
        script = f"echo >> {tmp_path}/log; echo y = {{{{x}}}} {remark}"
        run(scripted(script, **table), cache=tmp_path / "c")
        return len((tmp_path / "log").read_text())

    counts = [runs_so_far(), runs_so_far(timeout="2 h"), runs_so_far("#"), runs_so_far(version="2")]
    assert counts == [1, 1, 2, 3]


@pytest.mark.parametrize("name", ["mine.sh", "mine"])
def test_a_script_named_by_its_full_path_is_part_of_the_key(scripted, tmp_path, name):
    script, log = tmp_path / name, tmp_path / "log"

    def beta_and_runs(answer):
        script.write_text(f"#!/bin/sh\necho >> $1; echo y = {answer}")
        script.chmod(0o600 if script.suffix else 0o700)
        study = scripted(command=["sh", str(script), str(log)])
        (result,) = study.run("form", allow_commands=True, cache=tmp_path / "c")
        return round(result.beta, 3), len(log.read_text())

    assert [beta_and_runs(each) for each in (10, 10, 14)] == [(2.5, 1), (2.5, 1), (5, 2)]


def test_a_template_in_utf16_is_refused_by_that_name(scripted):
    assert "solve.sh is in UTF-16" in refusal(scripted("echo y = {{x}}".encode("utf-16")))


STUCK = """
[variables]
x = { dist = "normal", mean = 3, std = 1 }
[models.m]
use = "external.solver"
command = ["sh", "-c", "sleep 600 & echo $$ $! > new; mv new $0; wait", "PIDS", "{{x}}"]
inputs = { x = "" }
outputs.y = { pattern = '(.+)', unit = "" }
[limit_states]
g = "m.y"
"""


@pytest.mark.parametrize(("how", "workers"), [(signal.SIGINT, "2"), (signal.SIGKILL, "1")])
def test_no_solver_outlives_limen(tmp_path, runs, how, workers):
    pids = tmp_path / "pids"
    (tmp_path / "s.toml").write_text(STUCK.replace("PIDS", str(pids)))
    command = [sys.executable, "-m", "limen", "run", tmp_path / "s.toml", "--allow-commands"]
    with subprocess.Popen(
        [*command, "--workers", workers], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            until(pids.exists)
        finally:
            os.killpg(process.pid, how)
        complaints = process.communicate(timeout=60)[1]
    until(lambda: all(map(gone, pids.read_text().split())))
    if how == signal.SIGINT:
        assert process.returncode == 130 and "Traceback" not in complaints
        assert not list(runs.iterdir())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"script": "\n{{x}} {{xx}}"}, "line 2: found {{xx}}; that is not one of `inputs`; did"),
        ({"script": "{{x}} {{2 * x}}"}, "expected {{name}}"),
        ({"script": "{{x}} {{x}"}, "expected {{name}}"),
        ({"script": "{{x:6}}"}, "would round the value too much"),
        ({"script": "echo y = 1"}, "the solver would never see it"),
        ({"command": "sh solve.sh"}, "expected a list of words"),
        ({"command": ["sh", 2]}, "expected a list of words"),
        ({"template": "absent.inp"}, "absent.inp"),
        ({"files": ["solve.sh"]}, "two files called"),
        ({"inputs": {"x": "10 mm"}}, "expected the solver's unit"),
        ({"inputs": {"x": "kg"}}, "kg"),
        ({"inputs": {"timeout": "s"}}, "cannot be the name of an input"),
        ({"timeout": "-1 s"}, "above zero"),
        ({"timeout": 60}, "has no unit"),
        ({"fails_on": "*ERROR"}, "not a regular expression"),
        ({"outputs": {}}, "outputs"),
        ({"outputs": {"y": {"pattern": "(.)"}}}, "unit: it is missing"),
        ({"outputs": {"y": "mm"}}, "expected a table"),
        ({"y": {"pattern": "y"}}, "it has 0 groups"),
        ({"y": {"pick": "mean"}}, "expected one of first"),
        ({"y": {"fiel": "out"}}, "no such key"),
        ({"y": {"file": "../out"}}, "within the run's folder"),
        ({"y": {"file": "/out"}}, "within the run's folder"),
        ({"y": {"file": "solve.sh"}}, "an old result could pass for a new one"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(scripted, runs, table, message):
    assert message in refusal(scripted(**table))
    assert not list(runs.iterdir())
