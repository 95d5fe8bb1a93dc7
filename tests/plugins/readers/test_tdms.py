import sys

import numpy as np
import pytest

import limen

nptdms = pytest.importorskip("nptdms")
VALUES = np.random.default_rng(0).normal(800, 50, 300_000)


@pytest.fixture
def path(tmp_path):
    with nptdms.TdmsWriter(tmp_path / "run.tdms") as writer:
        writer.write_segment(
            [nptdms.ChannelObject(group, "short", np.array([1.0, np.nan])) for group in "AB"]
        )
        for part in np.split(VALUES, 3):
            channel = nptdms.ChannelObject("A", "load", part, {"unit_string": "Newtons"})
            writer.write_segment([channel])
    return tmp_path / "run.tdms"


@pytest.mark.parametrize("column", ["load", "A/load", 2])
def test_a_channel_comes_in_blocks_with_its_unit(path, column):
    table = limen.read_table(path, [column])
    pieces = list(table.pieces(column, "N"))
    assert len(pieces) > 1
    assert np.array_equal(np.concatenate(pieces), VALUES)
    with pytest.raises(limen.StudyError, match='but the study as "kN"'):
        table.numbers(column, "kN")


@pytest.mark.parametrize(
    ("columns", "read", "message"),
    [
        (["short"], {}, 'read.group = "A"'),
        (["short"], {"group": "B"}, r'value 2 .*read\.missing = \["nan"\]'),
        (["lod"], {}, 'did you mean "load"'),
        (["load", "short"], {}, "differ in length"),
    ],
)
def test_what_is_left_open_is_refused(path, columns, read, message):
    with pytest.raises(limen.StudyError, match=message):
        limen.read_table(path, columns, **read).numbers(columns[0])


def test_a_file_that_is_cut_short_warns(path):
    path.write_bytes(path.read_bytes()[:-800])
    table = limen.read_table(path, ["load"])
    assert np.array_equal(table.numbers("load"), VALUES[:-100])
    assert "less data than expected" in " ".join(table.warnings)


def test_without_the_extra_the_refusal_names_it(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(limen.StudyError, match='extra "tdms"'):
        limen.read_table(path, ["load"])
