import json
import re
import types
from pathlib import Path

import jsonschema
import pytest
from typer.testing import CliRunner

import limen
from limen.api.schema import study_schema
from limen.catalogue.lookup import Catalogue
from limen.cli.main import app
from limen.study.reading import parse_toml

ROOT = Path(__file__).parents[2]
SOUND = """
variables.R = { dist = "normal", mean = 9, std = 1 }
variables.S = { dist = "normal", mean = 3, std = 1 }
limit_states.g = "R - S"
"""
FIELD = """
variables.x = { from = "0 m", to = "2 m", count = 3 }
variables.f = { dist = "normal", mean = 1, std = 1, """
WELD = 'models.weld = { use = "gusset.fatigue_resistance", attachment_length = "100 mm"'


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(CliRunner().invoke(app, ["schema"]).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def studies():
    for folder in ("plugins", "docs", "tests/releases"):
        for path in sorted((ROOT / folder).rglob("*.toml")):
            if path.name != "pyproject.toml" and "limen-frame" not in path.parts:
                yield path.name, path.read_text("utf-8")
    for page in sorted((ROOT / "docs").rglob("*.md")):
        if "plugin" not in page.name:  # whose plugins are not installed
            for text in re.findall(
                r"^```toml\n(# \S+\.toml\n.*?)^```", page.read_text("utf-8"), re.M | re.S
            ):
                yield page.name, text


def test_every_shipped_study_is_valid(validator):
    found = list(studies())
    assert len(found) > 60
    assert [name for name, text in found if not validator.is_valid(parse_toml(text))] == []


def opened(line, folder):
    (folder / "study.toml").write_text(SOUND + line, encoding="utf-8")
    return limen.load(folder / "study.toml")


@pytest.mark.parametrize(
    "line",
    [
        'variables.x = { dist = "scipy.rice", b = 1 }',
        'variables.x = { dist = "normal", data = [1, 2, 4, 5], source = "tests" }',
        'variables.x = { dist = "mixture", of = [0, "R"], weights = [0.5, 0.5] }',
        'variables.x = { dist = "normal", mean = "R", cov = "10 %", lower = 0 }',
        'variables.x = { formula = "8 m", source = "drawing 4" }',
        WELD + ", scatter.std = 0.5 }",
        WELD + ', "scatter.std" = 0.5 }',
        WELD + ', scatter = { dist = "uniform", lower = -1, upper = 1 } }',
        'limit_states.s = { k = 1, of = ["g", { series = ["g"] }], target_beta = 3 }',
        'dependence.d = { copula = "student", of = ["R", "S"], tau = 0.3, df = 4 }',
        "sweep.R.mean = [8, 9]",
        'variables.x = ["1 m", "2 m"]',
        'variables.x = { dist = "normal", mean = [1, 2], std = 1, size = 2 }',
        FIELD + 'over = "x", kernel = "gaussian", length = "1 m" }',
        'variables.x = [1, 2]\nlimit_states.v = "R-x"\nlimit_states.s = { k = 2, elements = "v" }',
        'parts.a = { example = "gusset", copies = 3 }',
        "analysis = { cov = 0.1, max_calls = 1e6 }",
        'analysis = { method = "form", search = false }',
        "project.date = 2026-03-01",
        'parts.a = { example = "gusset", case = "G1" }',
    ],
)
def test_what_limen_accepts_is_valid(validator, tmp_path, line):
    opened(line, tmp_path).check()
    validator.validate(parse_toml(SOUND + line))


@pytest.mark.parametrize(
    "line",
    [
        "titel = 'a'",
        "format = 2",
        "variables.x = true",
        "variables.x = { mean = 1, std = 1 }",
        'variables.x = { dist = "normol", mean = 1, std = 1 }',
        'variables.x = { dist = "normal", mean = 1 }',
        'variables.x = { dist = "normal", mean = 1, std = 1, cov = 1 }',
        'variables.x = { dist = "normal", mean = 1, std = 1, shape = 1 }',
        'variables.x = { dist = "normal", mean = 1, std = 1, unit = 5 }',
        'variables.x = { formula = "R", units = "m" }',
        'models.weld.use = "gusset.fatigue"',
        WELD + ", length = 3 }",
        WELD + ', scatter = { dist = "normal", men = 0, std = 1 } }',
        'models.a = { use = "stiffened_plate.allowable_stress", code = "jshb-2000" }',
        "limit_states.s = true",
        "variables.x = { from = 0, to = 1 }",
        FIELD + 'over = "x", kernel = "gauss", length = "1 m" }',
        'parts.a = { example = "gusset", copies = 0 }',
        'limit_states.s = { serie = ["g"] }',
        'limit_states.s = { series = "g" }',
        'limit_states.s = { of = ["g"] }',
        "correlation.R.S = 1.5",
        'dependence.d = { copula = "student", of = ["R", "S"], tau = 0.3 }',
        'evidence.e = { of = "R", measured = 9 }',
        'sweep."R.mean" = 9',
        'sweep."R.mean" = { from = 8, to = 9, steps = 3 }',
        'analysis.method = "from"',
        "analysis.seed = -1",
        'analysis.target_beta = "high"',
        "analysis.samples = 100",
        'analysis = { method = "form", search = "no" }',
        'solve = { vary = "R.mean", beta = 3, range = [1, 20] }',
        'solve = { vary = "R.mean", beta = "high", between = [1, 20] }',
        "sobol.samples = 1000",
        "analyses.acme.exceedance.level = 1",
        'parts.a = { case = "G1" }',
        'parts.a = { example = "gusset", share = ["R"] }',
        'project.title = "a"',
    ],
)
def test_what_limen_refuses_is_invalid(validator, tmp_path, line):
    with pytest.raises(limen.StudyError):
        opened(line, tmp_path).check()
    assert not validator.is_valid(parse_toml(SOUND + line))


def test_a_third_partys_items_are_described():
    @limen.model(units={"area": "mm**2"})
    def shear(area, *, planes: int = 1):
        """A bolt in shear."""

    @limen.analysis
    def exceedance(compiled, *, of: str):
        """How often."""

    plugin = types.SimpleNamespace(
        limen_resistance_models=limen.hookimpl(lambda: [shear]),
        limen_analyses=limen.hookimpl(lambda: [exceedance]),
    )
    schema = study_schema(Catalogue({"acme": plugin}))
    is_valid = jsonschema.Draft7Validator(schema).is_valid
    assert "A bolt in shear." in json.dumps(schema)
    assert is_valid({"models": {"a": {"use": "acme.shear", "area": "1 mm**2", "planes": 2}}})
    assert not is_valid({"models": {"a": {"use": "acme.shear", "planes": 1.5}}})
    assert is_valid({"analyses": {"acme": {"exceedance": {"of": "R"}}}})
    assert not is_valid({"analyses": {"acme": {"exceedance": {}}}})
