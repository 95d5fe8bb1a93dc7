"""Every shipped example gives the same results as a part, from a saved file, and from its JSON."""

import shutil

import pytest

import limen

EXAMPLES = sorted(name for plugin in limen.plugins() for name in plugin.examples)
# Sampling is repeatable at any precision, so a coarse one shows a difference just as well.
COARSE = {"auto": {"cov": 0.2, "max_calls": 9_000}}


def numbers(results):
    return [
        (
            each.status,
            each.beta,
            each.prior_beta,
            each.target_beta,
            each.reference_period,
            each.annual,
        )
        for each in results
    ]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_the_same_in_every_form(name, tmp_path):
    study = limen.example(name)
    if name == "external-beam" and not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed")
    case, *others = [*study.cases] or [None]
    alone = study.extend(sweep=None, solve=None, calibrate=None, cases=dict.fromkeys(others))
    method = study.analysis.get("method", "auto")
    options = {
        k: v for k, v in study.analysis.items() if k not in ("target_beta", "reference_period")
    }
    options |= {"allow_commands": True, "cache": tmp_path / "cache"} | COARSE.get(method, {})
    results = alone.run(**options)
    assert len(results) and all(each.beta is not None for each in results)
    assert limen.Results.from_json(results.to_json()) == results

    (tmp_path / "saved.toml").write_text(alone.to_toml(tmp_path), encoding="utf-8")
    assert numbers(limen.load(tmp_path / "saved.toml").run(**options)) == numbers(results)

    whole = limen.Study(parts={"p": limen.part(study, case=case)})
    if study.time:
        age = study.time["variable"]
        whole = limen.Study(
            variables={"age": study.variables[age]},
            parts={"p": limen.part(study, case=case, shared={age: "age"})},
            time={"variable": "age", "survived": study.time.get("survived", "0 year")},
        )
    assert numbers(whole.run(**options)) == numbers(results)
