import gzip

import pytest

from sosjax.errors import InputError
from sosjax.text import read_text

TEXT = 'label = "Šidák é"\nruns = 5\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_files_read_alike(tmp_path, encoding, ending):
    (tmp_path / "f").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"), [(TEXT, "cp1252"), ("a,Дифференциальная эволюция\n", "cp1251")]
)
def test_a_code_page_is_guessed_aloud(tmp_path, text, encoding):
    (tmp_path / "f").write_bytes(text.encode(encoding))
    with pytest.warns(UserWarning, match=f"read as {encoding}"):
        assert read_text(tmp_path / "f") == text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\0\0\1\2\3\4\5\6\7\x08", "not a text file"),
        (gzip.compress(b"a,b\n" * 99, mtime=0)[:-9], "cut-off"),
        ("éàüöñ\n".encode() + b"\xe9", "row 2"),
    ],
)
def test_damaged_files_are_refused(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f")
