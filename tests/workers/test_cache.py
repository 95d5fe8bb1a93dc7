import contextlib
import functools
import importlib
import json
import math
import os
import sqlite3
import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import limen
from limen.api.running import Request, run


def query(path, text):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute(text).fetchall()


def counted(**declared):
    calls = []

    @limen.model(expensive=True, **declared)
    def scaled(R, *, factor=1.0):
        calls.append(R)
        return factor * R

    return scaled, calls


def test_a_second_run_evaluates_nothing_and_answers_alike(study, tmp_path):
    model, calls = counted()
    first = study(model).run("form", cache=tmp_path / "c")
    assert calls and first[0].beta == pytest.approx(2)
    calls.clear()
    assert study(model).run("form", cache=tmp_path / "c").to_json() == first.to_json()
    assert not calls


@pytest.mark.parametrize("threads", [0, 3])
def test_no_point_is_evaluated_twice_in_a_run(study, threads):
    model, calls = counted()
    shared = study(model, limit_states={"a": "m - S", "b": "m - S - 1"}, sweep={"S.mean": [7, 8]})
    with ThreadPoolExecutor(3) as pool:
        results = shared.run("monte_carlo", samples=100, executor=pool if threads else None)
    assert [each.calls for each in results] == [100] * 4
    assert len(calls) == len(set(calls)) == 101  # with the mean


def test_options_and_versions_are_part_of_the_key(study, tmp_path):
    def beta(version, factor):
        model, calls = counted(version=version)
        (result,) = study(model, {"factor": factor}).run("form", cache=tmp_path / "c")
        return pytest.approx(result.beta), bool(calls)

    assert beta("1", 1.0) == (2, True)
    assert beta("1", 2.0) == (14 / math.hypot(2.4, 1.6), True)
    assert beta("1", 1.0) == (2, False)
    assert beta("2", 1.0) == (2, True)


SOURCE = """
import functools
import numpy as np
SCALE = 1.0
TABLE = {"a": 1.0}
ARRAY = np.ones(5000)
class Part:
    size = 1.0
    def __init__(self): self.own = 1.0
    def gain(self): return 1.0 * self.size * self.own
part = Part()
@functools.cache
def helper(): return 1.0
def outer(closed):
    def model(R, *, option=1.0):
        return 1.0 * R * SCALE * TABLE["a"] * ARRAY[2500] * part.gain() * helper() * closed * option
    return model
model = outer(1.0)
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SCALE = 1.0", "SCALE = 2.0"),
        ('"a": 1.0', '"a": 2.0'),
        ("np.ones(5000)", "np.ones(5000); ARRAY[2500] = 2"),
        ("size = 1.0", "size = 2.0"),
        ("own = 1.0", "own = 2.0"),
        ("1.0 * self", "2.0 * self"),
        ("helper(): return 1.0", "helper(): return 2.0"),
        ("option=1.0", "option=2.0"),
        ("1.0 * R", "2.0 * R"),
        ("outer(1.0)", "outer(2.0)"),
    ],
)
def test_a_scripts_model_is_keyed_by_its_code_and_all_that_it_reads(study, tmp_path, old, new):
    def at_mean(source):
        exec(source, names := {"__name__": "__main__"})
        model = limen.model(expensive=True)(names["model"])
        return study(model).run("mean_value", cache=tmp_path / "c")[0].at_mean["m"]

    assert at_mean(SOURCE) == 10
    assert at_mean("# a remark\n" + SOURCE) == 10
    assert query(tmp_path / "c", "SELECT count(DISTINCT model) FROM evaluations") == [(1,)]
    assert at_mean(SOURCE.replace(old, new)) == 20


def test_a_module_that_the_model_imports_is_part_of_the_key(study, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    @limen.model(expensive=True)
    def importing(R):
        import my_frame

        return my_frame.GAIN * R

    for gain in (1, 20):
        (tmp_path / "my_frame.py").write_text(f"GAIN = {gain}")
        (result,) = study(importing).run("mean_value", cache=tmp_path / "c")
        del sys.modules["my_frame"]
        assert result.at_mean["m"] == 10 * gain


def test_a_plugin_installed_again_at_the_same_version_starts_afresh(python, tmp_path):
    (info := tmp_path / "limen_again-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: limen-again\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[limen]\nagain = limen_again\n")
    script = """
        import os, site, limen
        site.USER_SITE = os.getcwd()  # so that the plugin counts as installed
        model = limen.use("again.scaled", R=limen.Normal(mean=10, std=1))
        study = limen.Study(models={"m": model}, limit_states={"g": "m - 8"})
        print(study.run("mean_value", cache="c")[0].at_mean["m"])
    """
    for gain in (1, 20):
        (tmp_path / "limen_again.py").write_text(
            f"import limen\n@limen.model(expensive=True)\ndef scaled(R): return {gain} * R\n"
            "@limen.hookimpl\ndef limen_load_models(): return [scaled]"
        )
        printed, complaints = python(script=script).communicate(timeout=60)
        assert printed == f"{10.0 * gain}\n", complaints


def test_what_a_script_sets_in_its_module_is_part_of_the_key(study, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "my_settings", settings := types.ModuleType("my_settings"))
    model = limen.model(expensive=True)(lambda R: settings.GAIN * R)
    for gain in (1, 2):
        settings.GAIN = gain
        assert study(model).run("mean_value", cache=tmp_path / "c")[0].at_mean["m"] == 10 * gain


def test_a_file_counts_by_its_contents_and_not_its_place(study, tmp_path):
    calls = []

    @limen.model(expensive=True, files=["file"])
    def reading(R, *, file):
        calls.append(R)
        return R * float(file.read_text())

    def at_mean(folder, text):
        (tmp_path / folder).mkdir(exist_ok=True)
        (path := tmp_path / folder / "gain.txt").write_text(text)
        calls.clear()
        (result,) = study(reading, {"file": path}).run("mean_value", cache=tmp_path / "c")
        return result.at_mean["m"], bool(calls)

    assert [at_mean("a", "1"), at_mean("a", "2"), at_mean("b", "2")] == [
        (10, True),
        (20, True),
        (20, False),
    ]


def test_the_seed_is_part_of_the_key_where_preparing_draws_numbers(study, tmp_path):
    @limen.model(expensive=True, prepare={"shift": lambda rng: rng.random()})
    def shifted(R, *, shift):
        return R + shift

    for seed in (0, 1):
        cached, plain = (
            study(shifted).run("mean_value", seed=seed, cache=each)
            for each in (tmp_path / "c", None)
        )
        assert cached.to_json() == plain.to_json()


def test_an_option_that_cannot_be_seen_into_is_refused_only_with_a_file(study, tmp_path):
    @limen.model(expensive=True)
    def handled(R, *, handle):
        return R

    opaque = study(handled, {"handle": threading.Lock()})
    assert opaque.run("form")[0].beta == pytest.approx(2)
    with pytest.raises(limen.StudyError, match=r"whether models\.m has changed"):
        opaque.run("form", cache=tmp_path / "c")


def test_a_failure_is_tried_once_in_a_run_and_again_in_the_next(study, tmp_path):
    calls = []

    @limen.model(expensive=True)
    def licensed(R):
        calls.append(R)
        if R < 9 and not (tmp_path / "licence").exists():
            raise OSError("no licence")
        return R

    sweep = study(licensed, sweep={"S.mean": [5.0, 6.0]})
    assert {each.status for each in sweep.run("form", cache=tmp_path / "c")} == {"failed"}
    assert len(calls) == len(set(calls))
    (tmp_path / "licence").touch()
    assert [e.beta for e in sweep.run("form", cache=tmp_path / "c")] == pytest.approx([2.5, 2])


def test_values_come_back_to_the_bit(study, tmp_path):
    @limen.model(expensive=True, returns={"a": "", "b": "", "c": ""})
    def odd(R):
        return {"a": np.nextafter(R, 11), "b": math.inf, "c": math.nan}

    odds = study(odd, limit_states={"g": "m.a - S"})
    first, second = (odds.run("form", cache=tmp_path / "c") for _ in range(2))
    assert second[0].at_mean["m.a"] == np.nextafter(10, 11)
    assert first.to_json() == second.to_json()


def test_evaluations_are_shown(study):
    shown = []
    model, calls = counted()
    request = Request({"method": "form"}, progress=lambda *each: shown.append(each))
    run(study(model), request)
    assert ("evaluations", len(calls), None) in shown


KILLED = """
    import os, sys, time, limen

    @limen.model(expensive=True)
    def slow(R):
        with open("started", "a") as log:
            log.write(f"{R!r}\\n")
        started = open("started").read().split()
        if os.path.exists("stall") and (started.index(repr(R)) == 3 or len(started) > 20):
            time.sleep(600)
        return R

    results = limen.Study(
        variables={"R": limen.Normal(mean=1, std=1)},
        models={"m": limen.use(slow)},
        limit_states={"g": "m"},
    ).run("monte_carlo", samples=40, workers=int(sys.argv[1]), cache="c")
    print(results.to_json())
"""


def test_a_run_that_is_killed_resumes_with_nothing_lost(python, tmp_path, until):
    """One worker sticks at an early point while the other goes on, so they end out of order."""
    log = tmp_path / "started"
    (tmp_path / "stall").touch()
    process = python(2, script=KILLED)
    until(lambda: log.exists() and len(log.read_text().split()) == 21)
    process.kill()
    process.communicate()
    before = log.read_text().split()
    kept = query(tmp_path / "c", "SELECT count(*) FROM evaluations")
    assert kept == [(19,)]
    log.unlink()
    (tmp_path / "stall").unlink()
    (resumed,) = json.loads(python(1, script=KILLED).communicate()[0])["results"]
    after = log.read_text().split()
    assert set(before) & set(after) == {before[3], before[20]} and len(after) == 41 - 19
    plain = limen.Study(variables={"R": limen.Normal(mean=1, std=1)}, limit_states={"g": "R"})
    assert (resumed["pf"], resumed["calls"]) == (plain.run("monte_carlo", samples=40)[0].pf, 40)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "is not a limen cache"),
        ("CREATE TABLE evaluations (model, inputs, outputs)", "is not a limen cache"),
        ("PRAGMA application_id = 1818848622; PRAGMA user_version = 2", "has format 2.*upgrade"),
        ("PRAGMA application_id = 1818848622; PRAGMA user_version = 1", "cannot be used"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_whole(study, tmp_path, script, message):
    path = tmp_path / "c"
    if script:
        with contextlib.closing(sqlite3.connect(path)) as db:
            db.executescript(script)
    else:
        path.write_text("my notes")
    before = path.read_bytes()
    with pytest.raises(limen.StudyError, match=message):
        study(counted()[0]).run("form", cache=path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_place_that_can_hold_no_cache_is_refused(study, tmp_path):
    for path, message in [(tmp_path, "not a file"), (tmp_path / "no" / "c", "no folder")]:
        with pytest.raises(limen.StudyError, match=message):
            study().run("form", cache=path)


FORMAT_1 = """
PRAGMA application_id = 1818848622;
PRAGMA user_version = 1;
CREATE TABLE evaluations (
    model TEXT NOT NULL, inputs BLOB NOT NULL, outputs BLOB NOT NULL, PRIMARY KEY (model, inputs)
) WITHOUT ROWID;
INSERT INTO evaluations VALUES (
    'external.solver 5076374f9d0d3686c35753ab44b70548', x'0000000000002440', x'0000000000004540'
);
"""


def test_a_cache_of_the_first_format_is_still_read(study, tmp_path):
    """It says that x = 10 gives 42, for a solver that is not here. Never change this file."""
    with contextlib.closing(sqlite3.connect(tmp_path / "c")) as db:
        db.executescript(FORMAT_1)
    (tmp_path / "deck.txt").write_bytes(b"{{x}}\n")
    table = {
        "command": ["./retired-solver"],
        "template": tmp_path / "deck.txt",
        "inputs": {"x": "mm"},
        "outputs": {"y": {"pattern": "y = (.*)", "unit": ""}},
        "x": "10 mm",
    }
    old = study("external.solver", table, limit_states={"g": "m.y - S"})
    assert old.run("form", cache=tmp_path / "c", allow_commands=True)[0].at_mean["m.y"] == 42


def at_means(study, model, changes, tmp_path, **keywords):
    """The model's value after each change, with one cache throughout."""
    found = []
    for change in changes:
        change()
        results = study(model).run("mean_value", cache=tmp_path / "c", **keywords)
        found.append(results[0].at_mean["m"])
    return found


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """Writes the user's modules, which are then imported afresh."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "my_package").mkdir()

    def write(**sources):
        for name in [name for name in sys.modules if name.startswith("my_")]:
            del sys.modules[name]
        for name, source in sources.items():
            (tmp_path / f"{name.replace('__', '/')}.py").write_text(source)
        importlib.invalidate_caches()

    yield write
    write()


@pytest.mark.parametrize(
    "body",
    [
        "from my_section import gain; return gain() * R",
        "from my_package import size; return size.GAIN * R",
        "from my_package.late import gain; return gain() * R",
        "return getattr(my_section, 'GAIN') * R",
        "return importlib.import_module('my_package.' + 'size').GAIN * R",
    ],
)
def test_a_module_that_is_reached_through_others_counts(study, tmp_path, modules, body):
    modules(
        my_section="from my_package.size import GAIN\ndef gain(): return GAIN",
        my_package__late="def gain():\n    from . import size\n    return size.GAIN",
    )
    for gain in (1, 20, 1):
        modules(my_package__size=f"GAIN = {gain}")
        head = "import importlib" + ", my_section" * ("getattr" in body)
        exec(f"{head}\ndef model(R): {body}", names := {"__name__": "__main__"})
        model = limen.model(expensive=True)(names["model"])
        assert study(model).run("mean_value", cache=tmp_path / "c")[0].at_mean["m"] == 10 * gain


def test_what_a_script_sets_in_a_module_that_the_model_imports_counts(study, tmp_path, modules):
    modules(my_section="GAIN = 1\ndef gain(): return GAIN")
    section = importlib.import_module("my_section")

    @limen.model(expensive=True)
    def importing(R):
        from my_section import gain

        return gain() * R

    changes = [{}, {"GAIN": 2}, {"gain": lambda: 3}]
    steps = [functools.partial(vars(section).update, each) for each in changes]
    assert at_means(study, importing, steps, tmp_path) == [10, 20, 30]


class Deck:
    def write(self, into):
        into.append(self.gain)


def test_an_object_that_the_model_only_writes_out_counts(study, tmp_path):
    deck = Deck()
    decks, job = {"a": deck}, types.SimpleNamespace(deck=deck)

    def plain(R):
        deck.write(lines := [])
        return lines[0] * R

    def in_a_table(R):
        decks["a"].write(lines := [])
        return lines[0] * R

    def in_an_object(R):
        job.deck.write(lines := [])
        return lines[0] * R

    steps = [functools.partial(setattr, deck, "gain", gain) for gain in (1, 2)]
    for function in (plain, in_a_table, in_an_object):
        assert at_means(study, limen.model(expensive=True)(function), steps, tmp_path) == [10, 20]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_file_that_the_model_reads_counts_and_one_that_it_writes_does_not(
    study, tmp_path, workers
):
    data, scratch, log = (tmp_path / name for name in ("gain.txt", "scratch.txt", "log.txt"))

    @limen.model(expensive=True)
    def reading(R):
        with log.open("a") as file:
            file.write(".")
        scratch.write_text(repr(R))
        scratch.read_text()
        return R * float(np.loadtxt(data))

    steps = [functools.partial(data.write_text, gain) for gain in "1212"]
    assert at_means(study, reading, steps[:2], tmp_path, workers=workers) == [10, 20]
    log.unlink()
    assert at_means(study, reading, steps[2:], tmp_path, workers=workers) == [10, 20]
    assert not log.exists()


def test_a_file_that_prepare_reads_counts_though_it_is_not_declared(study, tmp_path):
    @limen.model(expensive=True, prepare={"gain": lambda source: float(np.loadtxt(source))})
    def prepared(R, *, gain):
        return gain * R

    for gain in (1, 2):
        (path := tmp_path / "gain.txt").write_text(str(gain))
        results = study(prepared, {"source": str(path)}).run("mean_value", cache=tmp_path / "c")
        assert results[0].at_mean["m"] == 10 * gain


def test_what_a_solvers_script_imports_or_is_given_by_path_counts(study, tmp_path):
    script = "import sys, sizes; print(sizes.GAIN * len(open(sys.argv[1]).read()))"
    (tmp_path / "solve.py").write_text(script)
    table = {
        "command": [sys.executable, "-B", f"{tmp_path}/solve.py", f"{tmp_path}/mesh", "{{x}}"],
        "inputs": {"x": ""},
        "outputs": {"y": {"pattern": r"(\S+)", "unit": ""}},
        "x": 1,
    }
    solved = study("external.solver", table, limit_states={"g": "m.y - S"})
    for gain, mesh in [(1, "."), (2, "."), (2, "...")]:
        (tmp_path / "sizes.py").write_text(f"GAIN = {gain}")
        (tmp_path / "mesh").write_text(mesh)
        (result,) = solved.run("mean_value", cache=tmp_path / "c", allow_commands=True)
        assert result.at_mean["m.y"] == gain * len(mesh)


def test_the_cache_says_what_it_cannot_see(study, tmp_path):
    with contextlib.closing(sqlite3.connect(":memory:", check_same_thread=False)) as sections:

        @limen.model(expensive=True)
        def hidden(R):
            return R * sections.execute("SELECT 1").fetchone()[0] * int(os.getenv("GAIN", "1"))

        first, second = study(hidden).run("mean_value", cache=tmp_path / "c").notices
        assert "for models.m, it cannot see the environment variables" in first
        assert "what its Connection holds" in second
        assert not study(hidden).run("mean_value").notices
    assert not study(counted()[0]).run("mean_value", cache=tmp_path / "c").notices


def test_a_changed_reader_changes_the_key(study, tmp_path):
    (tmp_path / "gain.bin").write_bytes(b"1")

    def gain(file, read=None):
        return float(limen.read_table(file, ["gain"], **read).numbers("gain")[0])

    @limen.model(expensive=True, files=["file"], prepare={"factor": gain})
    def amplified(R, *, factor):
        return factor * R

    def acme(scale):
        @limen.reader
        def logger(path):
            yield limen.Columns(values={"gain": [scale]})

        return types.SimpleNamespace(limen_readers=limen.hookimpl(lambda: [logger]))

    members = {}
    for name, scale in {"a": 1.0, "b": 2.0}.items():
        options = {"file": tmp_path / "gain.bin", "read": {"format": "acme.logger"}}
        members[name] = study(amplified, options).extend(plugins={"acme": acme(scale)})
        results = members[name].run("mean_value", cache=tmp_path / "c")
        assert results[0].at_mean["m"] == scale * results[0].at_mean["R"]
        assert not results.notices
    at_mean = limen.Study(parts=members).compile().at_mean
    assert at_mean["b.m"] == 2 * at_mean["a.m"]
