import math
import subprocess
import sys
import time
from statistics import NormalDist

import pytest

import limen

CDF = NormalDist().cdf
GIRDER = """
title = "Girder"
[variables]
fy = { dist = "normal", mean = 200, std = 20, unit = "kN" }
traffic = { dist = "normal", mean = 100, std = 15, unit = "kN" }
loss = "0 kN"
[limit_states]
bending = "fy - loss - traffic"
[cases]
corroded = { loss = "20 kN", fy.mean = 190 }
"""


def normal(mean, std, **more):
    return {"dist": "normal", "mean": mean, "std": std, **more}


def betas(study, method="form"):
    return {each.limit_state: each.beta for each in study.run(method)}


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    return written


@pytest.fixture
def girder(write):
    return write("girders/girder.toml", GIRDER)


def test_a_bridge_equals_the_same_study_written_flat(write, girder):
    text = """
    [variables]
    traffic = { dist = "normal", mean = 110, std = 10, unit = "kN" }
    [parts.north]
    study = "girders/girder.toml"
    case = "corroded"
    set = { "fy.mean" = 210 }
    shared = ["traffic"]
    [parts.south]
    study = "girders/girder.toml"
    shared = { traffic = "0.8 * traffic" }
    [limit_states]
    bridge = { series = ["north.bending", "south.bending"] }
    """
    flat = limen.Study(
        variables={"a": normal(210, 20), "b": normal(200, 20), "t": normal(110, 10)},
        limit_states={"n": "a - 20 - t", "s": "b - 0.8 * t", "both": {"series": ["n", "s"]}},
    )
    study = limen.load(write("bridge.toml", text))
    found = betas(study)
    assert list(found) == ["north.bending", "south.bending", "bridge"]
    assert list(found.values()) == pytest.approx(list(betas(flat).values()), abs=1e-3)
    assert found["north.bending"] == pytest.approx(80 / math.hypot(20, 10))
    nodes = study.compile().graph.nodes
    assert [nodes[n]["part"] for n in ("north.fy", "south.bending", "bridge")] == [
        "north",
        "south",
        None,
    ]


@limen.model()
def scaled(R, factor=1.0, *, power: float = 1):
    return (R * factor) ** power


@limen.model(defaults={"inner": limen.use(scaled, R="2 * R")})
def halved(inner):
    return inner / 2


def test_nothing_is_matched_by_spelling():
    member = limen.Study(
        variables={"R": normal(10, 1), "f": lambda R, S=0: R + S, "c": "pi"},
        models={"m": scaled, "h": halved},
        limit_states={"g": "m + h + f - 21 * c / 3.141592653589793", "all": lambda **v: v["R"] - 8},
    )
    names = {"R": normal(100, 1), "factor": 3, "power": 2, "S": 50, "pi": 3}
    found = betas(limen.Study(variables=names, parts={"a": member}))
    assert found == pytest.approx({"a.g": 3, "a.all": 2})
    with pytest.raises(limen.StudyError, match='needs the input "R"'):
        limen.Study(models={"m": scaled}, limit_states={"g": "m"}, parts={"a": member}).check()


def test_cases_and_sweeps_reach_nested_parts_in_the_studys_own_names(girder):
    deck = limen.Study(
        variables={"x": "10 kN"},
        parts={"g": limen.part(girder, shared={"loss": "x"})},
        cases={"worn": {"g.fy.mean": 185}},
    )
    study = limen.Study(
        variables={"x": "50 kN"},
        parts={"deck": limen.part(deck, case="worn")},
        cases={"a": {}, "b": {"deck.g.loss": "x", "deck.g.bending.target_beta": 1}},
        sweep={"deck.g.traffic.mean": [100, 75]},
    )
    results = study.run("form")
    assert [each.beta for each in results] == pytest.approx([3, 4, 1.4, 2.4])
    assert [each.target_beta for each in results] == [None, None, 1, 1]


def test_a_part_keeps_its_folder_and_its_plugins(write):
    class Plugin:
        def __init__(self, factor):
            self.model = limen.model(files=["path"], prepare={"k": lambda path: path.read_text()})(
                self._function(factor)
            )

        def _function(self, factor):
            def load(*, k):
                return factor * float(k)

            return load

        @limen.hookimpl
        def limen_load_models(self):
            return [self.model]

    text = """
    variables.R = { dist = "normal", data = "r.csv", column = "r" }
    models.S = { use = "own.load", path = "s.txt" }
    limit_states.g = "R - S"
    """
    parts = {}
    for name, mean, factor in (("a", 10, 1), ("b", 20, 2)):
        write(f"{name}/r.csv", "r\n" + "\n".join(str(mean + d) for d in (-1, 1) * 10))
        write(f"{name}/s.txt", str(6 + factor))
        parts[name] = limen.load(write(f"{name}/m.toml", text), plugins={"own": Plugin(factor)})
    assert betas(limen.Study(parts=parts)) == pytest.approx({"a.g": 3, "b.g": 4})


def test_correlations_follow_shared_names():
    member = limen.Study(
        variables={"R": normal(10, 1), "S": normal(5, 1)},
        correlation={("R", "S"): 0.5},
        limit_states={"g": "R - S"},
    )
    parts = {"a": member, "b": limen.part(member, shared={"S": "load"})}
    parts["c"] = limen.part(member, set={"correlation.S.R": -1 / 8})
    study = limen.Study(variables={"load": normal(7, 1)}, parts=parts)
    assert betas(study) == pytest.approx({"a.g": 5, "b.g": 3, "c.g": 5 / 1.5})
    changed = study.set({"correlation.a.S.a.R": 0})
    assert betas(changed)["a.g"] == pytest.approx(5 / math.sqrt(2))
    with pytest.raises(limen.StudyError, match="already"):
        study.extend(correlation={("load", "b.R"): 0.2}).check()


def test_a_models_default_can_be_shared():
    noisy = limen.model(defaults={"e": limen.Normal(mean=0, std=1)})(lambda e: 3 + e)
    member = limen.Study(models={"m": noisy}, limit_states={"g": "m"})
    study = limen.Study(
        variables={"e": normal(0, 1)},
        parts=dict.fromkeys("ab", limen.part(member, shared={"m.e": "e"})),
        limit_states={"sum": "a.m + b.m"},
    )
    assert betas(study)["sum"] == pytest.approx(3)
    twice = member.extend(models={"n": noisy}).run("form")[0]
    assert "m.e and n.e are independent copies" in twice.notes[0]
    apart = study.extend(parts=dict.fromkeys("ab", member), variables={"e": None}).run("form")
    assert [len(each.notes) for each in apart] == [0, 0, 1]
    assert "a.m.e and b.m.e are independent" in apart[2].notes[0]
    assert 'shared = { "m.e" = ' in apart[2].notes[0]


def test_a_replaced_name_keeps_its_unit():
    member = limen.Study(
        variables={"R": normal(10, 1, unit="kN"), "S": "2 * (1 kN)"},
        limit_states={"g": lambda R, S: R - S},
    )
    parts = {"a": limen.part(member, set={"S": "7000 N"}), "b": limen.part(member, shared=["S"])}
    study = limen.Study(variables={"S": "6000 N"}, parts=parts)
    assert betas(study) == pytest.approx({"a.g": 3, "b.g": 4})


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"shared": ["trafic"]}, 'shared.trafic: the part has no variable or model "trafic"; did'),
        ({"shared": {"traffic": "5 m"}}, "parts.a.shared.traffic: found m; expected kN"),
        ({"shared": {"traffic": 5}}, "parts.a.shared.traffic: 5 has no unit"),
        ({"shared": ["traffic"]}, 'parts.a.shared.traffic: unknown name "traffic"'),
        ({"shared": "traffic"}, "parts.a.shared: found"),
        ({"shared": {"fy.mean": 1}}, "only a whole name"),
        ({"shared": {"loss": "1 kN"}, "set": {"loss": "2 kN"}}, "parts.a.set.loss: it is shared"),
        ({"set": {"los": "1 kN"}}, 'parts.a.set.los: the part has no "los"; did you mean "loss"'),
        ({"set": {"fy.std": -1}}, "girder.toml: variables.fy.std"),
        ({"set": {"loss": "x"}}, 'girder.toml: variables.loss: unknown name "a.x"'),
        ({"set": 3}, "parts.a.set: found 3"),
        ({"case": "coroded"}, 'parts.a.case: the part has no case "coroded"; did'),
        ({"cas": "corroded"}, "parts.a.cas: unknown key"),
        ({"example": "gusset"}, "either study"),
        ({"study": "absent.toml"}, "absent.toml"),
        ({"study": 3}, "parts.a: found 3"),
    ],
)
def test_mistakes(refusal, girder, entry, said):
    assert said in refusal(variables={"x": "1 kN"}, parts={"a": {"study": girder, **entry}})


def test_a_circle_is_shown_as_its_path(write):
    write("sub/b.toml", 'parts.a.study = "../a.toml"')
    with pytest.raises(limen.StudyError, match=r"a\.toml → .*b\.toml → .*a\.toml"):
        limen.load(write("a.toml", 'parts.b.study = "sub/b.toml"')).check()


@pytest.mark.parametrize(("names", "levels", "said"), [("a", 30, "20 deep"), ("ab", 18, "5,000")])
def test_nesting_past_the_limits_is_refused(write, names, levels, said):
    path = write("0.toml", GIRDER)
    for level in range(levels):
        text = "\n".join(f'parts.{name}.study = "{level}.toml"' for name in names)
        path = write(f"{level + 1}.toml", text)
    with pytest.raises(limen.StudyError, match=said):
        limen.load(path).check()


def test_the_time_to_build_grows_in_proportion(girder):
    def seconds(count):
        parts = {f"p{n}": limen.part(girder, shared=["traffic"]) for n in range(count)}
        study = limen.Study(variables={"traffic": normal(100, 15, unit="kN")}, parts=parts)
        start = time.process_time()
        study.check()
        return time.process_time() - start

    assert min(seconds(400), seconds(400)) < 20 * min(seconds(50), seconds(50))


def test_a_part_keeps_its_target_and_period_and_loses_the_rest_with_a_notice(girder):
    analysis = {"target_beta": 4.2, "reference_period": "life", "method": "monte_carlo"}
    strict = limen.load(girder).extend(
        variables={"life": "1 year"}, analysis=analysis, sweep={"fy.mean": [1, 2]}
    )
    results = limen.Study(
        parts={"a": strict, "b": limen.part(girder)},
        limit_states={"both": {"series": ["a.bending", "b.bending"]}},
        analysis={"target_beta": 3, "reference_period": "50 year"},
    ).run("form")
    assert [(each.target_beta, each.reference_period) for each in results] == [
        (4.2, "1 year"),
        (3, "50 year"),
        (3, "50 year"),
    ]
    assert not results[0].warnings
    first, _, last = results.notices
    assert first.startswith("parts.a:") and first.endswith("[sweep], analysis.method, its cases")
    assert "1 and 50 years" in last


MEMBER = limen.Study(variables={"R": normal(3, 1)}, limit_states={"g": "R"})
TESTED = MEMBER.extend(evidence={"core": {"of": "R", "measured": 4, "error": 1}})


@pytest.mark.parametrize(
    "link",
    [
        {"correlation": {"a.R.b.R": 0.6}},
        {"dependence": {"d": {"copula": "gaussian", "of": ["a.R", "b.R"], "theta": 0.6}}},
    ],
)
def test_evidence_bears_only_on_what_it_is_linked_to(link):
    study = limen.Study(parts={"a": TESTED, "b": MEMBER, "c": MEMBER}, **link)
    # Two normal variables, given a normal reading of the first.
    exact = [3.5 / math.sqrt(0.5), 3.3 / math.sqrt(1 - 0.6**2 / 2), 3]
    results = study.run()
    assert [each.beta for each in results] == pytest.approx(exact, abs=0.05)
    assert results[2].prior_beta is None
    assert [each.status for each in study.run("form")] == ["failed", "failed", "ok"]
    with pytest.raises(limen.StudyError, match="cannot take evidence"):
        study.extend(parts={"c": None}).run("form")


def test_evidence_links_through_other_evidence():
    evidence = {"sum": {"observed": "a.R + b.R > 5"}}
    study = limen.Study(parts={"a": TESTED, "b": MEMBER}, evidence=evidence)
    assert [each.name for each in study.compile().problem("b.g").evidence] == ["a.core", "sum"]


def test_a_part_keeps_its_copula():
    member = limen.Study(
        variables={"R": normal(10, 1), "S": normal(5, 1)},
        dependence={"d": {"copula": "gaussian", "of": ["R", "S"], "theta": 0.5}},
        limit_states={"g": "R - S"},
    )
    parts = {"a": member, "b": limen.part(member, shared={"S": "R"})}
    study = limen.Study(variables={"R": normal(7, 1)}, parts=parts)
    assert betas(study) == pytest.approx({"a.g": 5, "b.g": 3}, abs=1e-3)


AGEING = limen.Study(
    variables={"life": "5 year", "S": normal(0, 1)},
    limit_states={"g": "3.5 - life / (20 year) - S"},
    time={"variable": "life", "each_year": "S", "annual_target_beta": 4},
)


def aged(part, **time):
    variables = {"age": "10 year", "load": normal(0, 1)}
    return limen.Study(variables=variables, parts={"a": part}, time={"variable": "age", **time})


@pytest.mark.parametrize(
    "study",
    [
        aged(limen.part(AGEING, shared={"life": "age"})),
        aged(limen.part(AGEING, shared={"life": "age", "S": "load"}), each_year="load"),
        aged(limen.part(aged(limen.part(AGEING, shared={"life": "age"})), shared=["age"])),
    ],
)
def test_a_yearly_variable_stays_yearly(study):
    (result,) = study.run()
    exact = 1 - math.prod(CDF(3.5 - year / 20) for year in range(1, 11))
    assert result.pf == pytest.approx(exact, rel=0.06)
    assert (result.annual["target_beta"], result.reference_period) == (4, "10 year")


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (limen.Study(parts={"a": AGEING}), "must have \\[time\\] too"),
        (aged(AGEING), 'shared = { life = "age" }'),
        (aged(limen.part(AGEING, shared={"life": "50 year"})), "share its age"),
        (aged(limen.part(AGEING, shared={"life": "age"}), survived="2 year"), "time.survived"),
        (aged(limen.part(AGEING, shared={"life": "age", "S": "load"})), "in the part, but not"),
        (
            aged(limen.part(MEMBER, shared={"R": "3 + load"}), each_year="load"),
            "in this study, but not",
        ),
    ],
)
def test_time_is_never_dropped(study, said):
    with pytest.raises(limen.StudyError, match=said):
        study.check()


def test_a_study_cannot_put_a_name_into_a_part(refusal):
    assert "variables.a.x: it would be a part's" in refusal(
        variables={"a.x": 1}, parts={"a": MEMBER}
    )


def test_systems_that_share_their_members_are_wired_once():
    states = {"a0": "R", "b0": "R - 1"}
    for n in range(40):
        members = [f"a{n}", f"b{n}"]
        states |= {f"a{n + 1}": {"series": members}, f"b{n + 1}": {"parallel": members}}
    compiled = limen.Study(parts={"p": MEMBER.extend(limit_states=states)}).compile()
    assert (compiled.evaluate({"p.R": [0.5, 2]})["p.a40"] <= 0).tolist() == [True, False]


def test_the_commands_show_a_part_as_a_group(write, girder, monkeypatch):
    text = 'variables.loss = "1 kN"\nparts.a = { study = "girders/girder.toml", shared = ["loss"] }'
    monkeypatch.chdir(write("bridge.toml", text).parent)

    def printed(*words):
        command = [sys.executable, "-m", "limen", *words, "bridge.toml"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    assert "part a: girders/girder.toml, sharing loss" in printed("check")
    assert printed("graph").startswith("part a: Girder\n    limit state a.bending")


def test_a_case_that_changes_a_shared_name_gets_a_notice():
    member = limen.Study(
        variables={"S": normal(4, 1)}, limit_states={"g": "9 - S"}, cases={"heavy": {"S.mean": 6}}
    )
    part = limen.part(member, case="heavy", shared=["S"])
    results = limen.Study(variables={"S": normal(5, 1)}, parts={"a": part}).run("form")
    assert results[0].beta == pytest.approx(4)
    assert "cases.heavy.S.mean (it is shared)" in results.notices[0]
