"""`limen show`, `limen plugin new` and `limen plugin check`."""

import tomllib

import pytest

import limen


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_show_gives_inputs_units_range_and_source(invoke):
    lines = rows(invoke("show", "stiffened_plate.ultimate_strength").stdout)
    assert "slenderness - the model slenderness 0.42 to 1.74" in lines
    assert "width_to_thickness - required" in lines
    assert "yield_stress kgf/cm**2 required" in lines
    assert "scatter - normal(mean=0, std=0.058)" in lines
    assert "Returns: kgf/cm**2" in lines
    assert any(line.startswith("Source: ") and "Kanai" in line for line in lines)


def test_show_takes_a_method_or_a_plugin(invoke):
    assert "search true" in rows(invoke("show", "form").stdout)
    assert "gusset.fatigue_resistance" in invoke("show", "gusset").stdout


def test_show_prints_a_plugins_text_as_it_is(installed, invoke):
    printed = invoke("show", "good.shear").stdout
    assert "Shear resistance of [red]one bolt." in printed
    assert "Source: a [/test]" in printed


@pytest.mark.parametrize(
    ("name", "nearest"),
    [
        ("fatigue_resistance", "gusset.fatigue_resistance"),
        ("gusset.fatigue_resistence", "gusset.fatigue_resistance"),
        ("guset", "gusset"),
        ("monte-carlo", "monte_carlo"),
    ],
)
def test_show_suggests_the_nearest_name(invoke, name, nearest):
    with pytest.raises(limen.StudyError, match=f'did you mean "{nearest}"'):
        invoke("show", name)


@pytest.mark.parametrize(
    ("name", "plugin", "package"),
    [
        ("Steel-Bolts", "Steel-Bolts", "limen_steel_bolts"),
        ("limen-timber", "timber", "limen_timber"),
        ("class", "class", "limen_class"),
    ],
)
def test_new_makes_a_package_name_from_any_good_name(invoke, tmp_path, name, plugin, package):
    invoke("plugin", "new", name)
    project = tomllib.loads((tmp_path / name / "pyproject.toml").read_text())["project"]
    assert project["entry-points"]["limen"] == {plugin: package}
    assert (tmp_path / name / "src" / package / "examples" / f"{plugin}.toml").is_file()


@pytest.mark.parametrize(
    "name",
    ["", "a b", "a.b", "../up", "9lives", "ボルト", "a_", "x" * 300, "limen", "plugins", "Gusset"],
)
def test_new_refuses_a_bad_name_and_writes_nothing(invoke, tmp_path, name):
    with pytest.raises(limen.StudyError, match=r"name|choose another"):
        invoke("plugin", "new", name)
    assert not list(tmp_path.iterdir())


def test_new_overwrites_nothing(invoke, tmp_path):
    (tmp_path / "bolts").mkdir()
    (tmp_path / "bolts" / "README.md").write_text("mine")
    with pytest.raises(limen.StudyError, match="exists already"):
        invoke("plugin", "new", "bolts")
    assert [each.read_text() for each in (tmp_path / "bolts").iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["good", "acme-good"])
def test_check_passes_a_good_plugin(installed, invoke, name):
    printed = invoke("plugin", "check", name)
    assert printed.exit_code == 0
    assert "passed batch equals single samples" in rows(printed.stdout)


def test_check_fails_a_broken_plugin_with_a_traceback_on_request(installed, invoke):
    printed = invoke("plugin", "check", "oserror")
    assert printed.exit_code == 1
    assert "FAILED  registration" in printed.stdout
    assert "libsolver.so is gone" in printed.stdout
    assert "Traceback" not in printed.output
    assert 'acme_oserror.py", line 2' in invoke("plugin", "check", "oserror", "--traceback").stderr


def test_check_refuses_a_plugin_that_is_not_installed(invoke):
    with pytest.raises(limen.StudyError, match="pip install -e"):
        invoke("plugin", "check", "absent")
