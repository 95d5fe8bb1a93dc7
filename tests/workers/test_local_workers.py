import math
import multiprocessing
import os
import signal
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import limen
from limen.workers import workers

SWEEP = {"S.mean": [5.0, 5.5, 6.0, 6.5, 7.0, 7.5]}


@pytest.fixture(scope="module")
def process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@limen.model(expensive=True)
def dear(R):
    return R + 0.01 * math.sin(R)


def recording(folder, **declared):
    """A model that leaves a file for each process that runs it."""

    @limen.model(**declared)
    def marked(R):
        (folder / str(os.getpid())).touch()
        return R

    return marked


def others(folder):
    return {int(each.name) for each in folder.iterdir()} - {os.getpid()}


@pytest.mark.parametrize(
    ("model", "tables", "method", "options"),
    [
        (None, {"limit_states": {"g": lambda R, S: R - S}}, "monte_carlo", {"cov": 0.01}),
        (None, {"sweep": SWEEP}, "monte_carlo", {"samples": 70_000}),
        (None, {"sweep": {"S.mean": [4.0, 5.0]}}, "auto", {}),
        (None, {"evidence": {"proof": {"observed": "R > 9"}}}, "monte_carlo", {"cov": 0.02}),
        (dear, {"sweep": SWEEP}, "form", {}),
        (dear, {"sweep": {"S.mean": [8.0, 9.0]}}, "monte_carlo", {"samples": 150}),
    ],
    ids=["blocks", "cases", "auto", "evidence", "evaluations", "cases of evaluations"],
)
def test_results_and_calls_do_not_depend_on_the_workers(
    study, process_pool, model, tables, method, options
):
    run = study(model, **tables).run
    alone = run(method, **options)
    assert {each.status for each in alone} == {"ok"}
    with ThreadPoolExecutor(3) as threads:
        ways = [{"executor": threads}, {"executor": process_pool}]
        for way in ways + ([] if model and method == "form" else [{"workers": 3}]):
            assert run(method, **way, **options).to_json() == alone.to_json(), way


def test_an_executor_gets_the_blocks_and_is_left_open(study, process_pool, tmp_path):
    (result,) = study(recording(tmp_path)).run("monte_carlo", samples=10**5, executor=process_pool)
    assert result.pf_interval[0] < 0.02275 < result.pf_interval[1]
    assert others(tmp_path)
    assert process_pool.submit(abs, -1).result() == 1


def test_a_scalar_model_runs_in_processes_that_end_with_the_run(study, tmp_path, gone):
    run = study(recording(tmp_path, scalar=True)).run
    assert (
        run("monte_carlo", samples=5000, workers=2).to_json()
        == run("monte_carlo", samples=5000).to_json()
    )
    assert others(tmp_path) and all(map(gone, others(tmp_path)))


def test_long_sweeps_move_to_processes(study, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_TO_JUDGE_CASES", 0)
    monkeypatch.setattr(workers, "_TO_START_PROCESSES", 0)
    run = study(recording(tmp_path), sweep=SWEEP).run
    assert run("subset", workers=2).to_json() == run("subset").to_json()
    assert others(tmp_path)


def test_a_scalar_models_batch_is_split(study, process_pool, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_TO_SEND", 0)

    @limen.method
    def batch(problem):
        g = problem.g(problem.rng.standard_normal((3000, 2)))
        return limen.Estimate(pf=float((g <= 0).mean()), details={"g": g.tolist()})

    run = study(recording(tmp_path, scalar=True)).run
    assert run(batch, executor=process_pool).to_json() == run(batch).to_json()
    assert others(tmp_path)


def test_more_workers_than_a_block_has_samples_are_all_used(study):
    crowd = threading.Barrier(128, timeout=60)

    @limen.model(expensive=True)
    def meeting(R):
        if R != 10:
            crowd.wait()
        return R

    with ThreadPoolExecutor(128) as threads:
        (result,) = study(meeting).run("monte_carlo", samples=128, executor=threads)
    (alone,) = study(limen.model(expensive=True)(lambda R: R)).run("monte_carlo", samples=128)
    assert (result.pf, result.calls) == (alone.pf, 128)


def test_the_analyses_of_an_expensive_model_run_side_by_side(study):
    both = threading.Barrier(2, timeout=60)

    @limen.method
    def meeting(problem):
        both.wait()
        return limen.Estimate(beta=float(problem.g([0.0, 0.0])[0]))

    with ThreadPoolExecutor(2) as threads:
        results = study(dear, sweep={"S.mean": [5.0, 6.0]}).run(meeting, executor=threads)
    assert [each.beta for each in results] == pytest.approx([dear(10) - 5, dear(10) - 6])


def test_work_that_cannot_be_sent_stays_here_unless_that_defeats_the_workers(study):
    lock = threading.Lock()

    def locked(R):
        with lock:
            return R

    run = study(limen.model(scalar=True)(locked)).run
    assert run("monte_carlo", samples=5000, workers=2)[0].calls == 5000
    with pytest.raises(limen.StudyError, match=r"cannot be sent to another process.*lock"):
        study(limen.model(expensive=True)(locked)).run("form", workers=2)


class Awkward(Exception):
    def __init__(self, a, b):
        super().__init__(f"{a} and {b}")


@pytest.mark.parametrize("expensive", [False, True])
def test_a_models_error_reads_the_same_from_another_process(study, process_pool, expensive):
    @limen.model(scalar=True, expensive=expensive)
    def brittle(R):
        if R < 9:
            raise Awkward("cracked", "gone")
        return R

    run = study(brittle).run
    (here,), (there,) = (run("monte_carlo", executor=each) for each in (None, process_pool))
    assert there.status == "failed" and "Awkward: cracked and gone" in there.warnings[0]
    assert (there.warnings, there.calls) == (here.warnings, here.calls)
    assert "in brittle" in "".join(traceback.format_exception(there.error))


def test_an_error_in_a_block_that_is_never_taken_is_not_raised(study):
    def task(problem, item):
        return 1 / item

    @limen.method
    def early(problem):
        return limen.Estimate(pf=next(problem.map(task, [4, 0, 0, 0])))

    assert study().run(early, workers=2)[0].pf == 0.25


def test_a_killed_process_is_replaced(study, tmp_path):
    @limen.model(expensive=True)
    def unlucky(R):
        if R != 10 and not (tmp_path / "once").exists():
            (tmp_path / "once").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return R

    assert study(unlucky).run("form", workers=2)[0].beta == pytest.approx(2)
    assert (tmp_path / "once").exists()


def test_a_model_that_kills_every_process_is_named(study):
    @limen.model(expensive=True)
    def fatal(R):
        os._exit(7)

    with pytest.raises(limen.StudyError, match=r"lost in models.m \(at R = 10\).*exit status 7"):
        study(fatal).run("form", workers=2)


def test_a_broken_executor_is_not_blamed_on_the_method_nor_hidden_by_it(study):
    @limen.method
    def forgiving(problem):
        try:
            return limen.Estimate(pf=sum(problem.map(lambda problem, item: os._exit(1), [0])))
        except Exception:
            return limen.Estimate(pf=0.0)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.raises(limen.StudyError, match=r"executor: work was lost.*BrokenProcessPool"):
            study().run(forgiving, executor=pool)
        with pytest.raises(limen.StudyError, match="executor: work was lost"):
            study().run("monte_carlo", executor=pool)


def test_what_is_no_executor_is_refused(study):
    with pytest.raises(limen.StudyError, match=r"expected a concurrent\.futures executor"):
        study().run(executor=4)
    with ThreadPoolExecutor(1) as pool, pytest.raises(limen.StudyError, match="not both"):
        study().run(executor=pool, scheduler="unused")


def test_a_script_needs_no_guard_and_its_models_may_print(python):
    script = """
        import limen
        print("started")
        FACTOR = 2

        @limen.model(expensive=True)
        def twice(R):
            print("solving")
            return FACTOR * R

        study = limen.Study(
            variables={"R": limen.Normal(mean=5, std=1)},
            models={"m": limen.use(twice)},
            limit_states={"g": lambda m: m - 4},
        )
        print(round(study.run("form", workers=2)[0].beta, 6))
    """
    printed, complaints = python(script=script).communicate()
    assert printed.split() == ["started", "3.0"], complaints
    assert set(complaints.split()) == {"solving"}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_a_run_that_is_stopped(python, tmp_path, until, gone, how):
    script = """
        import os, pathlib, subprocess, limen

        @limen.model(expensive=True)
        def stuck(R):
            child = subprocess.Popen(["sleep", "600"])
            pathlib.Path("new").write_text(f"{os.getpid()} {child.pid}")
            os.rename("new", "pids")
            child.wait()

        try:
            limen.Study(
                variables={"R": limen.Normal(mean=5, std=1)},
                models={"m": limen.use(stuck)},
                limit_states={"g": "m"},
            ).run("form", workers=2)
        except KeyboardInterrupt:
            print("interrupted")
    """
    process = python(script=script)
    until((tmp_path / "pids").exists)
    os.killpg(process.pid, how)
    assert process.communicate(timeout=60) == ("interrupted\n" * (how == signal.SIGINT), "")
    until(lambda: all(map(gone, (tmp_path / "pids").read_text().split())))


def test_threads_end_with_an_interrupted_run(study, until):
    def task(problem, item):
        if item:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while True:
            time.sleep(0.01)

    @limen.method
    def endless(problem):
        return next(problem.map(task, [0, 1]))

    with pytest.raises(KeyboardInterrupt):
        study().run(endless, workers=2)
    until(lambda: "limen-worker" not in {each.name for each in threading.enumerate()})
