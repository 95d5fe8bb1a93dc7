"""A stranger's reader, wherever a study or `limen.read_table` takes a file."""

import types

import numpy as np
import pytest

import limen

VALUES = [291.0, 305.0, 284.0, 299.0, 310.0, 288.0]


@limen.reader(recognises=lambda head: True)
def logger(path, *, gain=1.0):
    """Raw doubles."""
    for part in np.split(np.fromfile(path) * gain, 2):
        yield limen.Columns(values={"fy": part}, units={"fy": "MPa"}, warnings=["low battery"])


@limen.model(files=["file"], returns="MPa")
def largest(factor, *, file):
    """Reads its file at every call."""
    return factor * limen.read_table(file, ["fy"], format="acme.logger").numbers("fy").max()


def acme(reader=logger):
    plugin = types.ModuleType("acme")
    plugin.limen_readers = limen.hookimpl(lambda: [reader])
    plugin.limen_load_models = limen.hookimpl(lambda: [largest])
    return {"acme": plugin}


@pytest.fixture
def file(tmp_path):
    np.array(VALUES).tofile(tmp_path / "run.bin")
    return str(tmp_path / "run.bin")


def fit(file, reader=logger, unit="MPa", **read):
    fy = {"dist": "normal", "data": file, "column": "fy", "unit": unit, "read": read}
    study = limen.Study(variables={"fy": fy}, limit_states={"g": "fy"}, plugins=acme(reader))
    return study.run(method="form")[0]


def test_a_fit_gets_its_numbers_options_and_warnings(file):
    result = fit(file, format="acme.logger", gain=2, missing=[610])
    assert result.at_mean["fy"] == pytest.approx(2 * (sum(VALUES) - 305) / 5)
    assert "low battery" in " ".join(result.warnings)
    assert "leaves out 1 of 6 rows" in " ".join(result.warnings)


def test_models_find_the_reader_of_their_study(file):
    load = {"use": "fatigue.measured_history", "file": file, "column": "fy", "unit": "MPa"}
    load |= {"cutoff": "0 MPa", "duration": "1 day", "read": {"format": "acme.logger"}}
    peak = {"use": "acme.largest", "file": file, "factor": limen.Normal(mean=1, std=0.1)}
    study = limen.Study(
        models={"load": load, "peak": peak},
        limit_states={"g": "(372 MPa) - peak + 0 * load.equivalent_range"},
        plugins=acme(),
    )
    result = study.run(method="form")[0]
    assert result.beta == pytest.approx(2, abs=1e-4)
    assert result.at_mean["load.cycle_rate"] == 2  # four half cycles, between five turns


@pytest.mark.parametrize(
    ("read", "message"),
    [
        ({}, "found a zero byte"),  # it recognises every file, yet is used only by name
        ({"format": "acme.loger"}, 'did you mean "acme.logger"'),
        ({"format": "acme.logger", "gian": 2}, r'read\.gian: .*did you mean "gain"'),
        ({"format": "acme.logger", "unit": "ksi"}, '"MPa", but the study as "ksi"'),
    ],
)
def test_a_mistake_in_the_study(file, read, message):
    with pytest.raises(limen.StudyError, match=message):
        fit(file, **read)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: {"fy": [1]}, "expected limen.Columns"),
        (lambda: limen.Columns(values={"fy": [1, 2], "t": [1]}), "of one length"),
        (lambda: limen.Columns(values={"fy": [[1, 2]]}), "expected flat columns"),
        (lambda: limen.Columns(values={"fy": [[1, 2], 3]}), "no array"),
        (lambda: limen.Columns(values={"fy": ["high"]}), 'value 3 of "fy": found "high"'),
        (lambda: limen.Columns(values={"fy": [1j]}), "expected a number"),
        (lambda: limen.Columns(values={"fy": np.ma.masked_all(1)}), 'found "nan"'),
        (lambda: limen.Columns(values={"t": [1]}), 'lacks the column "fy"'),
        (lambda: limen.Columns(values={"fy": [1]}, units={"fy": "ksi"}), 'changes from "MPa"'),
        (lambda: limen.Columns(values={"fy": [1]}, units={"Fy": "ksi"}), 'for "Fy"'),
    ],
)
def test_a_reader_that_misbehaves_is_named(file, second, message):
    @limen.reader
    def faulty(path):
        yield limen.Columns(values={"fy": [1.0, 2.0]}, units={"fy": "MPa"})
        yield second()

    with pytest.raises(limen.StudyError, match=rf"acme\.faulty.*{message}"):
        fit(file, faulty, format="acme.faulty")


def test_without_the_built_in_readers(file, monkeypatch):
    monkeypatch.setenv("LIMEN_DISABLE_PLUGINS", "limen.readers")
    study = limen.Study(variables={"R": limen.Normal(mean=3, std=1)}, limit_states={"g": "R"})
    assert study.run(method="form")[0].beta == pytest.approx(3)
    assert fit(file, format="acme.logger").at_mean["fy"] == pytest.approx(np.mean(VALUES))
    with pytest.raises(limen.StudyError, match=r'"limen\.readers".*switched off'):
        fit(file)


def test_a_header_block_keeps_its_unit_and_a_code_in_text_is_missing(file):
    @limen.reader
    def cells(path):
        yield limen.Columns(values={}, units={"fy": "MPa"})
        yield limen.Columns(values={"fy": ["1", "2", "3", "-9999.00"]})

    assert fit(file, cells, format="acme.cells", missing=[-9999]).at_mean["fy"] == pytest.approx(2)
    with pytest.raises(limen.StudyError, match='as "MPa", but the study as "ksi"'):
        fit(file, cells, unit="ksi", format="acme.cells", missing=[-9999])


def test_digits_around_an_underscore_are_no_number(file):
    @limen.reader
    def labels(path):
        yield limen.Columns(values={"fy": ["1_0", "2", "3"]})

    with pytest.raises(limen.StudyError, match='found "1_0"; expected a number'):
        fit(file, labels, format="acme.labels")
