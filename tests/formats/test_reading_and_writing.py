"""Bytes, text and paths: limits, encodings, and what is refused before anything is written."""

import os
import warnings

import pytest

from rework_env import ProjectError
from rework_env.formats import files


def decoded(data):
    """The text, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return files.decode_text(data, "a"), [str(warning.message) for warning in caught]


@pytest.mark.parametrize(("cause", "message"), [("row 2: wrong", "a, row 2: wrong"), ("wrong", "a: wrong")])
def test_a_refusal_gets_the_files_name(cause, message):
    with pytest.raises(ProjectError, match=f"^{message}$"), files.naming("a"):
        raise ProjectError(cause)


def test_a_warning_points_to_the_code_that_gives_it():
    with pytest.warns(UserWarning, match="a: odd") as caught:
        files.warn("a", "odd")
    assert caught[0].filename == __file__


def test_a_file_may_be_as_long_as_its_limit(tmp_path):
    (tmp_path / "a").write_bytes(bytes(2**21))
    assert len(files.read_bytes(tmp_path / "a", most=2**21)) == 2**21
    (tmp_path / "a").write_bytes(bytes(2**21 + 1))
    with pytest.raises(ProjectError, match=r"^the file is past the limit of 2 MB$"):
        files.read_bytes(tmp_path / "a", most=2**21)


@pytest.mark.parametrize(("name", "cause"), [("missing", "No such file or directory"), ("a\0", "embedded null")])
def test_why_a_file_cannot_be_read(tmp_path, name, cause):
    with pytest.raises(ProjectError, match=f"^cannot be read: {cause}"):
        files.read_bytes(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-16", "utf-32"])
@pytest.mark.parametrize("text", ["a", "ab", "abc현장", "현ab", "ab一cd"])
def test_wide_text_is_known_by_its_mark_or_by_more_than_a_quarter_of_zero_bytes(text, encoding):
    assert decoded(text.encode(encoding)) == (text, [])


def test_text_that_is_padded_with_a_quarter_of_zero_bytes_is_not_wide():
    assert decoded(b"abcdef\0\0") == ("abcdef", [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("가", "cp949"),
        ("가나다라마바사아자똠", "cp949"),  # nine in ten are syllables in everyday use
        ("가 ① ②", "cp949"),
        ("Größe", "cp1252"),
        ("CAFÉ", "cp1252"),
        ("café Éa", "cp1252"),
        ("aBÉ", "cp1252"),
        ("Acme®", "cp1252"),
        ("£", "cp1252"),
    ],
)
def test_korean_and_western_text_are_told_by_plain_signs(monkeypatch, text, encoding):
    monkeypatch.setattr("charset_normalizer.from_bytes", None)
    assert decoded(text.encode(encoding))[0] == text


@pytest.mark.parametrize(
    "data",
    ["éèà".encode("cp1252"), "aÉ".encode("cp1252"), "가나다라마바사아똠".encode("cp949"), "漢字".encode("cp949")],
)
def test_other_text_is_left_to_the_detector_and_refused_if_that_cannot_tell(monkeypatch, data):
    from charset_normalizer import CharsetMatches

    monkeypatch.setattr("charset_normalizer.from_bytes", lambda *_, **__: CharsetMatches())
    with pytest.raises(ProjectError, match=r"^line 2: not UTF-8, and its encoding cannot be told"):
        decoded(b"ID\n" + data)


def test_a_guess_is_shown_with_the_first_word_that_it_bears_on():
    _, [warning] = decoded(f"plain bé{'x' * 40}".encode("cp1252"))
    assert warning == f"a: not Unicode, so read as cp1252 ('bé{'x' * 28}'); if that is wrong, give --encoding"


def test_missing_folders_are_made_by_writing_and_not_by_the_check(tmp_path):
    path = tmp_path / "a" / "b" / "c.csv"
    files.check_writable(path)
    assert list(tmp_path.iterdir()) == []
    files.write_bytes(path, b"x")
    files.check_writable(path)
    assert [(each, each.read_bytes()) for each in path.parent.iterdir()] == [(path, b"x")]


@pytest.mark.parametrize(("name", "cause"), [(".", "it is a folder"), ("a/b/c.csv", "a is a file, and not a folder")])
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name, cause):
    (tmp_path / "a").touch()
    with pytest.raises(ProjectError, match=f"cannot be written: {cause}$"):
        files.check_writable(tmp_path / name)


@pytest.mark.parametrize(
    ("outputs", "role"), [(["in"], "an input"), (["link"], "an input"), (["new", None, "new"], "another output")]
)
def test_an_output_never_replaces_an_input_or_another_output(tmp_path, monkeypatch, outputs, role):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").touch()
    os.link("in", "link")
    files.refuse_to_replace(["new", "other"], ["in", None])
    with pytest.raises(ProjectError, match=f"this is also {role}, and would be overwritten"):
        files.refuse_to_replace(outputs, ["in"])
