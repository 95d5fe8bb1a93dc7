"""The host among installed plugins that are broken, slow, doubled or rivals."""

import json
import shutil
import sys

import cloudpickle
import pytest

import limen
from limen.catalogue.lookup import Catalogue
from limen_registry import installed_version

STUDY = """
[variables]
load = {{ dist = "normal", mean = 40, std = 5, unit = "kN" }}
[models.bolt]
use = "{}.shear"
strength = "1000 MPa"
area = "100 mm**2"
[limit_states]
shear = "bolt - load"
[analysis]
method = "form"
"""
CAUSES = {
    "missing": "ModuleNotFoundError: No module named 'a_library_that_is_absent'",
    "oserror": "OSError: libsolver.so is gone (acme_oserror.py, line 2)",
    "exits": "SystemExit: 3",
    "syntax": "SyntaxError",
    "halfway": "the hook limen_load_models raised KeyError: 'table'",
    "future": f"needs limen>=99, and this is limen {installed_version('limen')}; install",
    "new_hook": "limen_sensors is not a hook of limen",
    "new_argument": "limen_load_models takes (context)",
}


def refusal(name):
    with pytest.raises(limen.StudyError) as caught:
        Catalogue().model(name)
    return str(caught.value)


@pytest.mark.parametrize("name", CAUSES)
def test_a_broken_plugin_is_refused_with_its_package_and_cause(installed, name):
    message = refusal(f"{name}.shear")
    assert f'"{name}" (acme-{name.replace("_", "-")} 1.2)' in message
    assert CAUSES[name] in message


def test_the_listing_gives_each_cause_and_nothing_half_registered(installed, invoke):
    printed = invoke("plugins", "--json")
    listed = {each["name"]: each for each in json.loads(printed.stdout)["plugins"]}
    text = invoke("plugins").stdout
    for name, cause in CAUSES.items():
        assert listed[name]["status"] == "broken"
        assert listed[name]["resistance_models"] == []
        assert cause in listed[name]["problems"][0]
        assert cause in text
    assert listed["good"]["resistance_models"] == ["good.shear"]
    assert listed["optional"]["status"] == "ok"
    assert "good (acme-good 1.2): Bolts, [bold]in brackets[/bold]." in text


def test_help_and_built_in_work_import_no_other_plugin(command, tmp_path):
    marker = tmp_path / "imported"
    for arguments in (["--help"], ["--version"], ["run", "--example", "stiffened-plate", "--json"]):
        done = command(*arguments, SLOW_MARKER=str(marker))
        assert done.returncode == 0, done.stderr
        assert not any(word in done.stderr for word in ("acme", "chatty", "Traceback"))
    assert not marker.exists()


def test_what_a_plugin_prints_stays_out_of_the_results(command, tmp_path):
    (tmp_path / "bolt.toml").write_text(STUDY.format("chatty"))
    done = command("run", "bolt.toml", "--json")
    report = json.loads(done.stdout)
    assert report["results"][0]["beta"] == pytest.approx(4)
    assert report["versions"]["acme-chatty"] == "1.2"
    assert "acme-good" not in report["versions"]
    assert "hello from chatty" in done.stderr


def test_a_study_that_needs_a_plugin_that_exits_is_refused(command, tmp_path):
    (tmp_path / "bolt.toml").write_text(STUDY.format("exits"))
    done = command("run", "bolt.toml")
    assert done.returncode == 2
    assert "acme-exits" in done.stderr
    assert "SystemExit" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_name_that_two_packages_claim_has_no_winner(installed):
    assert "acme-twin-a 1.2 and acme-twin-b 1.2 each claim" in refusal("twin.shear")
    built_in = refusal("gusset.fatigue_resistance")
    assert f"acme-usurper 1.2 and limen {installed_version('limen')}" in built_in


def test_switching_a_package_off_settles_a_clash(installed, monkeypatch):
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", "Acme_Twin.A, acme-usurper")
    assert Catalogue().model("twin.shear").item(10, 10) == 50
    assert Catalogue().model("gusset.fatigue_resistance").distribution == "limen"


def test_a_star_leaves_only_the_built_in_plugins(installed, monkeypatch):
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", "*")
    assert "switched off" in refusal("good.shear")
    assert Catalogue().model("gusset.fatigue_resistance").distribution == "limen"


def test_a_plugin_that_is_off_is_not_imported_and_a_typo_warns(installed, invoke, monkeypatch):
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", "exits,god")
    printed = invoke("plugins")
    assert "SystemExit" not in printed.stdout
    assert "off: it is switched off" in printed.stdout
    assert 'names "god", which is not installed; did you mean "good"?' in printed.stderr


def test_a_package_that_is_on_the_path_twice_counts_once(installed):
    assert [each.status for each in Catalogue().listing() if each.name == "good"] == ["ok"]


def test_the_order_of_the_path_changes_nothing(sites, invoke, monkeypatch, tmp_path):
    (tmp_path / "bolt.toml").write_text(STUDY.format("other"))
    seen, plain = [], list(sys.path)
    for order in (sites, sites[::-1]):
        monkeypatch.setattr(sys, "path", [*map(str, order), *plain])
        seen.append((invoke("plugins", "--json").stdout, limen.load("bolt.toml").run().to_json()))
    assert seen[0] == seen[1]
    assert "acme-other" in seen[0][0]


@pytest.mark.parametrize("damage", [b"[limen]\nno equals sign", b"[limen]\n\xff\xfe = x"])
def test_damaged_metadata_harms_only_its_own_package(sites, tmp_path, monkeypatch, damage):
    site = shutil.copytree(sites[1], tmp_path / "site")
    (site / "acme_other-1.2.dist-info" / "entry_points.txt").write_bytes(damage)
    monkeypatch.syspath_prepend(site)
    assert Catalogue().model("good.shear").version == "1.2"
    (damaged,) = [each for each in Catalogue().listing() if each.distribution == "acme-other"]
    assert "entry_points.txt cannot be read" in damaged.problems[0]


def test_a_plugin_installed_while_python_runs_is_found(sites, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    assert 'no plugin "other"' in refusal("other.shear")
    shutil.copytree(sites[1], tmp_path, dirs_exist_ok=True)
    assert Catalogue().model("other.shear").distribution == "acme-other"


def test_a_catalogue_can_be_sent_to_a_worker(installed):
    import acme_other

    copy = cloudpickle.loads(cloudpickle.dumps(Catalogue({"mine": acme_other, "good": None})))
    assert copy.model("mine.shear").item(10, 10) == 40
    with pytest.raises(limen.StudyError, match="switched off"):
        copy.model("good.shear")


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("goood.shear", 'did you mean "good"?'),
        ("good.sheer", 'did you mean "good.shear"?'),
        ("good", "which is <plugin>.<model>; expected one of good.shear"),
        ("methods.form", "not a model"),
    ],
)
def test_an_unknown_name_gets_the_nearest(installed, name, advice):
    assert advice in refusal(name)
