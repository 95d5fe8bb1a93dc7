"""Looking through every plugin, from the command line and from a script."""

import json
import time

import pytest

import limen
from limen.catalogue import lookup
from limen_registry import Entry, installed_version, scan, trial_import

EMPTY = "import limen\n@limen.hookimpl\ndef limen_load_models(): return []\n"


def test_plugins_that_hang_or_end_python_are_broken_and_stop_nothing(tmp_path, monkeypatch, invoke):
    sources = {
        "asleep": "import time; time.sleep(600)",
        "holding_the_gil": "import re; re.match('(a*)*b', 'a' * 99)",
        "in_a_hook": EMPTY.replace("return []", "input()"),
        "killing": "import os; os._exit(7)",
        "working": EMPTY,
    }
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    points = "".join(f"{name} = acme_{name}\n" for name in sources)
    (info / "entry_points.txt").write_text(f"[limen]\n{points}")
    for name, source in sources.items():
        (tmp_path / f"acme_{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(trial_import, "TIME_LIMIT", 5.0)
    listed = {each.name: each for each in limen.plugins()}
    for name in ("asleep", "holding_the_gil", "in_a_hook"):
        assert listed[name].status == "broken"
        assert "did not finish in 5 s" in listed[name].problems[0]
    assert "with the status 7" in listed["killing"].problems[0]
    assert listed["working"].status == listed["gusset"].status == "ok"
    start = time.monotonic()
    with pytest.raises(limen.StudyError, match="there is no example"):
        limen.example("absent")
    with pytest.raises(limen.StudyError, match="did not finish"):
        invoke("show", "asleep")
    assert time.monotonic() - start < 5  # none is tried again


@pytest.mark.parametrize(
    ("word", "off"),
    [
        ("limen.reports", {("limen.reports", "limen")}),
        ("reports", {("reports", "limen-reports")}),
        ("limen-reports", {("reports", "limen-reports"), ("limen.reports", "acme")}),
        ("*", {("reports", "limen-reports"), ("limen.reports", "acme")}),
    ],
)
def test_a_built_in_plugin_with_a_dot_is_switched_by_its_exact_name(monkeypatch, word, off):
    (target,) = [entry.target for entry in scan() if entry.name == "combination"]
    claims = [("limen.reports", "limen"), ("reports", "limen-reports"), ("limen.reports", "acme")]
    entries = [Entry(name, package, "1", target) for name, package in claims]
    monkeypatch.setattr(lookup, "scan", lambda: entries)
    monkeypatch.setattr(lookup, "_trials", dict.fromkeys(entries, ""))
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", word)
    usual = dict(zip(claims, ("ok", "ok", "broken"), strict=True))
    found = {(each.name, each.distribution): each.status for each in limen.plugins()}
    assert found == usual | dict.fromkeys(off, "off")


def test_a_script_gets_what_the_commands_print(invoke):
    printed = json.loads(invoke("plugins", "--json").stdout)["plugins"]
    assert [vars(each) for each in limen.plugins()] == printed
    assert limen.__version__ == installed_version("limen")
    assert limen.example("gusset").limit_states.keys() == {"crack"}


def test_a_script_finds_an_item_of_any_kind(invoke):
    assert isinstance(limen.find("gusset.fatigue_resistance"), limen.Model)
    assert limen.find("form") is limen.find("methods.form", kind="method")
    assert isinstance(limen.find("gumbel"), limen.Family)
    assert "tau" in limen.find("gumbel", kind="copula").options
    assert limen.find("json").suffix == ".json"
    assert "json: a report from limen" in invoke("show", "json").stdout
    with pytest.raises(limen.StudyError, match=r'did you mean "gusset\.fatigue_resistance"'):
        limen.find("fatigue_resistance")
    with pytest.raises(limen.StudyError, match='give kind="method"'):
        limen.find("form", kind="model")
