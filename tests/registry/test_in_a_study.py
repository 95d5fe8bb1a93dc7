"""What a stranger's models and distributions meet in a study."""

import math

import pytest
from scipy import stats

import limen


@limen.model(units={"depth": "mm"}, returns="kN")
def fragile(depth):
    if (depth < 90).any():
        raise KeyError("no such section")
    return depth


@limen.model(scalar=True)
def stepped(size):
    return math.log(size) if size > 1 else size - 1


@limen.distribution(unit_powers={"scale": 1})
def rayleigh(scale):
    return stats.rayleigh(scale=scale)


class Mine:
    @limen.hookimpl
    def limen_resistance_models(self):
        return [fragile, stepped]

    @limen.hookimpl
    def limen_distributions(self):
        return [rayleigh]


def run(**parts):
    return limen.Study(**parts, plugins={"mine": Mine()}).run("form")[0]


def fragile_beam(depth):
    beam = limen.use("mine.fragile", depth=limen.Normal(mean=depth, std=1, unit="cm"))
    return run(models={"beam": beam}, limit_states={"g": "beam - (50 kN)"})


def test_an_exception_in_a_tail_fails_the_result_and_keeps_its_cause():
    result = fragile_beam(10)
    assert (result.status, result.pf) == ("failed", None)
    for part in ('plugin "mine"', "models.beam", "KeyError", "depth = "):
        assert part in result.warnings[0]
    assert isinstance(result.error.__cause__, KeyError)


def test_an_exception_at_the_means_is_a_refusal():
    with pytest.raises(limen.StudyError, match=r'models\.beam.*plugin "mine".*depth = 80 mm'):
        fragile_beam(8)


def test_the_traceback_is_there_on_request(command, tmp_path):
    (tmp_path / "beam.toml").write_text(
        '[models.beam]\nuse = "fragile.beam"\ndepth = { dist = "normal", mean = 100, std = 10 }\n'
        '[limit_states]\ng = "beam - 50"\n[analysis]\nmethod = "form"'
    )
    plain, traced = command("run", "beam.toml"), command("run", "beam.toml", "--traceback")
    assert plain.returncode == traced.returncode == 1
    assert 'plugin "fragile"' in plain.stdout + plain.stderr
    assert "Traceback" not in plain.stdout + plain.stderr
    assert 'acme_fragile.py", line' in traced.stderr


def test_a_scalar_function_is_a_model():
    rod = limen.use("mine.stepped", size=limen.Lognormal(log_mean=2, log_std=0.5))
    assert run(models={"rod": rod}, limit_states={"g": "rod - 0.5"}).beta == pytest.approx(3, 1e-4)


def test_a_plugin_adds_a_distribution():
    wave = {"dist": "mine.rayleigh", "scale": "150 cm", "unit": "m"}
    result = run(variables={"wave": wave}, limit_states={"g": "(6 m) - wave"})
    assert result.pf == pytest.approx(math.exp(-((6 / 1.5) ** 2) / 2), rel=1e-3)
