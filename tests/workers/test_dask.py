"""A real scheduler and real workers, on 127.0.0.1."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

import limen
from limen.workers import user_executors
from limen_registry import scan

distributed = pytest.importorskip("distributed")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PLUGIN = """
import limen

@limen.model(expensive=True)
def same(R):
    return R

@limen.hookimpl
def limen_resistance_models():
    return [same]
"""


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The tests share one cluster, and wear it down in the order in which they are written."""
    folder, processes = tmp_path_factory.mktemp("dask"), []
    common = [*LOCAL, "--scheduler-file", str(folder / "scheduler.json")]

    def start(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *common, *arguments]
        with (folder / "log").open("ab") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "2", "--local-directory", str(folder))
        end, address = time.monotonic() + 120, None
        while not address:
            assert time.monotonic() < end, (folder / "log").read_text()
            with contextlib.suppress(OSError, ValueError):
                address = json.loads((folder / "scheduler.json").read_text())["address"]
            time.sleep(0.05)
        with distributed.Client(address, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_blocks_and_cases_give_the_same_answer_on_a_cluster(study, dask, tmp_path):
    address, client, (_, *workers) = dask

    def marked(R, S):
        (tmp_path / str(os.getpid())).touch()
        return R - S

    for tables in ({}, {"sweep": {"S.mean": [5.0, 6.0, 7.0]}}):
        run = study(limit_states={"g": marked}, **tables).run
        alone = run("monte_carlo", cov=0.02).to_json()
        assert run("monte_carlo", cov=0.02, scheduler=address).to_json() == alone
        assert run("monte_carlo", cov=0.02, executor=client.get_executor()).to_json() == alone
    assert {str(each.pid) for each in workers} <= {each.name for each in tmp_path.iterdir()}
    with pytest.raises(limen.StudyError, match="get_executor"):
        run(executor=client)


def test_a_workers_threads_take_turns_in_a_python_solver(study, dask):
    @limen.model(expensive=True)
    def stateful(R):
        os.environ["THE_SOLVERS_STATE"] = repr(R)
        time.sleep(0.01)
        assert os.environ.pop("THE_SOLVERS_STATE") == repr(R)
        return R - 4

    (result,) = study(stateful).run("monte_carlo", samples=40, scheduler=dask[0])
    assert result.status == "ok", result.warnings


def install(folder, version):
    (info := folder / f"limen_trial-{version}.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: limen-trial\nVersion: {version}\n"
    )
    (info / "entry_points.txt").write_text("[limen]\ntrial = limen_trial\n")
    (folder / "limen_trial.py").write_text(PLUGIN)
    return str(folder)


def test_a_worker_must_have_the_same_plugin(study, dask, tmp_path, monkeypatch):
    address, client, _ = dask

    def give_workers(folder):
        client.run(lambda: sys.path.insert(0, folder))
        client.run(lambda: len(scan(afresh=True)))

    monkeypatch.syspath_prepend(install(tmp_path / "here", "1.0"))
    run = study("trial.same").run
    with pytest.raises(limen.StudyError, match=r"lacks limen-trial, and this run uses .* 1\.0"):
        run("form", scheduler=address)
    give_workers(install(tmp_path / "newer", "1.1"))
    with pytest.raises(limen.StudyError, match=r"has limen-trial 1\.1, and this run uses .* 1\.0"):
        run("form", scheduler=address)
    give_workers(install(tmp_path / "same", "1.0"))
    assert run("mean_value", scheduler=address)[0].beta == pytest.approx(2)
    (tmp_path / "here" / "limen_trial.py").write_text(PLUGIN + "# edited\n")
    with pytest.raises(limen.StudyError, match="another copy of the module limen_trial"):
        run("form", scheduler=address)
    del sys.modules["limen_trial"]


def test_a_worker_must_have_limen(study, dask):
    address, client, _ = dask
    name = "limen.workers.receiving"
    client.run(lambda: sys.modules.update({name: None}))
    try:
        with pytest.raises(limen.StudyError, match="a worker lacks limen"):
            study().run("monte_carlo", scheduler=address)
    finally:
        client.run(lambda: sys.modules.pop(name))


def test_work_from_the_first_release_is_refused_in_a_sentence(dask):
    _, client, _ = dask
    call = "__import__('limen.study.spreading.receiving', fromlist=['receive']).receive(request)"
    reply = client.submit(eval, call, {"request": b""}).result()
    assert "has a later release of limen" in reply


def test_a_worker_that_is_killed_in_mid_run_changes_nothing(study, dask, tmp_path):
    address, _, (_, victim, _) = dask
    pid = victim.pid

    @limen.model(expensive=True)
    def mortal(R):
        if os.getpid() == pid:
            (tmp_path / repr(R)).touch()
            if len(list(tmp_path.iterdir())) == 3:
                os.kill(pid, signal.SIGKILL)
        return R - 3

    run = study(mortal).run
    spread = run("monte_carlo", samples=64, scheduler=address)
    assert victim.wait(60) == -signal.SIGKILL
    assert spread.to_json() == run("monte_carlo", samples=64).to_json()


def test_a_cluster_that_loses_its_workers_and_then_its_scheduler_says_so(study, dask, monkeypatch):
    address, client, (scheduler, *workers) = dask
    client.close()
    for each in workers:
        each.kill()
    with monkeypatch.context() as patch:
        patch.setattr(user_executors, "WITHOUT_WORKERS", 0)
        with pytest.raises(limen.StudyError, match="has had no workers"):
            study().run("monte_carlo", scheduler=address)

    @limen.method
    def abandoned(problem):
        threading.Timer(0.2, scheduler.kill).start()
        return limen.Estimate(pf=sum(problem.map(lambda problem, item: 0.0, range(4))))

    monkeypatch.setattr(user_executors, "TO_CONNECT", 2.0)
    with pytest.raises(limen.StudyError, match=r"scheduler: .* no results"):
        study().run(abandoned, scheduler=address)


def test_a_scheduler_that_does_not_answer_is_refused(study, monkeypatch):
    monkeypatch.setattr(user_executors, "TO_CONNECT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(limen.StudyError, match="no Dask scheduler answers"):
            study().run(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_malformed_address_is_refused(study):
    with pytest.raises(limen.StudyError, match="missing port"):
        study().run(scheduler="")


def test_a_missing_extra_is_named(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(limen.StudyError, match=r"\.\[dask\]"):
        study().run(scheduler="unused")
