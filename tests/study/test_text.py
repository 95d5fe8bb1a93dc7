import pytest

import limen
from limen.study.text import read_text

TEXT = 'title = "Träger 応力"\nµ = 1\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_any_unicode_file_reads_the_same(tmp_path, encoding, mark, end):
    (path := tmp_path / "a.toml").write_bytes((mark + TEXT.replace("\n", end)).encode(encoding))
    assert read_text(path) == TEXT


def test_a_legacy_code_page_is_refused_at_its_line(tmp_path):
    (path := tmp_path / "a.toml").write_bytes("a = 1\r\nb = 'ä'".encode("cp1252"))
    with pytest.raises(limen.StudyError, match=r"line 2: the byte 0xE4 .* save the file as UTF-8"):
        read_text(path)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "girder.toml").touch()
    with pytest.raises(limen.StudyError, match=r'no such file; did you mean "girder\.toml"'):
        read_text(tmp_path / "gider.toml")
    with pytest.raises(limen.StudyError, match="it is a folder"):
        read_text(tmp_path)
