import dataclasses

import numpy as np
import pytest

import limen


def doubling(levels, leaf):
    model = limen.model(defaults={"x": leaf})(lambda x: x)
    for _ in range(levels):
        model = limen.model(defaults={"a": model, "b": model})(lambda a, b: (a + b) / 2)
    return model


def test_defaults_that_double_are_refused(refusal):
    models = {"m": limen.use(doubling(28, limen.Normal(mean=1, std=0.1)))}
    assert "models.m: its defaults" in refusal(models=models, limit_states={"g": "m"})


def test_a_name_of_the_study_replaces_defaults_that_double():
    x = limen.Normal(mean=3, std=1)
    study = limen.Study(
        variables={"a": x, "b": "a"}, models={"m": doubling(28, 1)}, limit_states={"g": "m"}
    )
    assert study.run("form")[0].beta == pytest.approx(3)


@dataclasses.dataclass
class Record:
    stress: np.ndarray


def test_options_that_print_alike_are_prepared_apart(tmp_path):
    calm, storm = Record(np.ones(5000)), Record(1.0 + 2 * (np.arange(5000) == 2500))
    assert betas(calm, storm, lambda record: record.stress.max()) == pytest.approx([23, 1])
    (path := tmp_path / "peaks.csv").write_text("a,b\n0.9,2.9\n1,3\n1.1,3.1\n0.9,2.9\n1.1,3.1\n")
    calm, storm = ({"dist": "normal", "data": str(path), "column": each} for each in "ab")
    assert betas(calm, storm, lambda record: record.moments()[0]) == pytest.approx([23, 1])


def betas(calm, storm, peak):
    effect = limen.model(prepare={"peak": peak})(lambda x, *, peak: peak * x)
    study = limen.Study(
        variables={"x": limen.Normal(mean=1, std=0.1)},
        models={"e": limen.use(effect, record=calm), "f": limen.use(effect, record=storm)},
        limit_states={"calm": "3.3 - e", "storm": "3.3 - f"},
    )
    return [each.beta for each in study.run("form")]


@pytest.mark.parametrize("kind", [{"scalar": True}, {}])
@pytest.mark.parametrize("method", ["form", "auto"])
def test_an_exception_matters_only_where_it_is_likely(kind, method):
    def run(lowest):
        @limen.model(**kind)
        def tabled(x):
            if np.any(x < lowest):
                raise IndexError("off the table")
            return x

        variables = {"x": limen.Normal(mean=0, std=1)}
        study = limen.Study(variables=variables, models={"m": tabled}, limit_states={"g": "2 - m"})
        return study.run(method)[0]

    assert (run(-5.5).status, run(-5.5).beta) == ("ok", pytest.approx(2, abs=0.03))
    if method == "auto":
        result = run(-1)
        assert result.status == "failed" and "IndexError: off the table" in result.warnings[0]


@pytest.mark.parametrize("kind", [{"scalar": True}, {}])
def test_no_later_function_makes_a_number_of_an_exception(kind):
    @limen.model(**kind)
    def tabled(x):
        if np.any(x < -1):
            raise IndexError("off the table")
        return x

    study = limen.Study(
        variables={"x": limen.Normal(mean=0, std=1), "y": "exp(m)"},
        models={"m": tabled},
        limit_states={"g": lambda y: np.where(y > 7, -1.0, 1.0)},
    )
    result = study.run("monte_carlo", samples=2000)[0]
    assert result.status == "failed" and "IndexError" in result.warnings[0]
