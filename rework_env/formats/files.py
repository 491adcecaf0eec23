"""Reading a file however it was saved, and writing one without ever leaving half of it."""

import codecs
import contextlib
import hashlib
import itertools
import os
import re
import secrets
import shutil
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from rework_env.errors import ProjectError, ProjectWarning
from rework_env.model.limits import MAX_FILE_BYTES

StrPath = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp949", "cp932", "gb18030", "cp950", "cp1251", "cp1250", "cp1253", "cp1254", "mac_roman"]
_MEGABYTE = 2**20
_SAMPLE_BYTES = 1_000_000  # of a file, from which to guess its code page
_SAMPLE_WORDS = 2000  # from which an encoding is guessed
_UTF16_SAMPLE_BYTES = 2000  # from which UTF-16 without a byte order mark is recognised
_COMMON_KOREAN_SHARE = 0.9  # of the letters; text in another code page decodes to rarer syllables
_LETTERS_IN_A_DRAFTS_NAME = 40  # a name has 255 bytes, and a letter up to 4

_digests: ContextVar[dict[str, str] | None] = ContextVar("digests", default=None)


@contextlib.contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Put the file's name in front of any refusal, and keep the workbook library's remarks from the user."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except ProjectError as error:
        joint = ", " if re.match(r"(line|row|cell|sheet) ", str(error)) else ": "
        raise ProjectError(f"{path}{joint}{error}") from None


def warn(path: StrPath, message: str, kind: type[ProjectWarning] = ProjectWarning) -> None:
    """Warn of something in a file, with its name in front."""
    warnings.warn(f"{path}: {message}", kind, stacklevel=2)


@contextlib.contextmanager
def recorded_digests() -> Iterator[dict[str, str]]:
    """Give a dict that gains, by path, the SHA-256 of each file that is read meanwhile. A pipe cannot be read again."""
    digests: dict[str, str] = {}
    token = _digests.set(digests)
    try:
        yield digests
    finally:
        _digests.reset(token)


def read_bytes(path: StrPath, most: int = MAX_FILE_BYTES) -> bytes:
    """A file of at most so many bytes. The name "-" is standard input."""
    try:
        if str(path) == "-":
            data = _read_past(sys.stdin.buffer, most)
        else:
            with Path(path).open("rb") as file:
                data = _read_past(file, most)
    except (OSError, ValueError) as error:
        raise ProjectError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > most:
        raise ProjectError(f"the file is past the limit of {most // _MEGABYTE} MB")
    digests = _digests.get()
    if digests is not None:
        digests[str(path)] = hashlib.sha256(data).hexdigest()
    return data


def _read_past(file: BinaryIO, most: int) -> bytes:
    """To its end, or a little past the limit. One `read` of the limit would reserve that much memory."""
    blocks = iter(lambda: file.read(_MEGABYTE), b"")
    return b"".join(itertools.islice(blocks, most // _MEGABYTE + 1))


def decode_text(data: bytes, path: StrPath, encoding: str | None = None) -> str:
    """Text with "\\n" line ends. An encoding that the file does not settle is guessed, with a warning."""
    encoding = encoding or _unicode_encoding(data)
    if encoding is None:
        encoding = _code_page(data)
        words = data[:_SAMPLE_BYTES].decode(encoding, "ignore").split()
        example = next((word for word in words if not word.isascii()), "")
        warn(path, f"not Unicode, so read as {encoding} ({example[:30]!r}); if that is wrong, give --encoding")
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ProjectError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = _line_after(data[: getattr(error, "start", 0)].decode(encoding, "ignore"))
        raise ProjectError(f"line {line}: not valid {encoding} text") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # byte-order marks, and DOS's end-of-file mark
    if "\0" in text:
        line = _line_after(text[: text.index("\0")])
        raise ProjectError(f"line {line}: holds a zero byte, so this is not a text file, or a damaged one")
    if not text.strip():
        raise ProjectError("the file is empty")
    return _with_plain_line_ends(text)


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _line_after(text: str) -> int:
    """The number of the line on which this much of a file ends."""
    return _with_plain_line_ends(text).count("\n") + 1


def _unicode_encoding(data: bytes) -> str | None:
    """None if the file is in no form of Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_UTF16_SAMPLE_BYTES]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte of Latin text is 0
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def _code_page(data: bytes) -> str:
    """The likeliest of `_CODE_PAGES`."""
    from charset_normalizer import from_bytes

    # Only words with high bytes tell code pages apart; digits and commas would drown them.
    words = [word for word in re.split(rb"[\x00-\x2f;]+", data[:_SAMPLE_BYTES]) if not word.isascii()]
    sample = b" ".join(words[:_SAMPLE_WORDS])
    # A detector has too little to go on in a few names, but the two commonest cases have plain signs.
    for encoding, looks_right in ("cp949", _is_korean), ("cp1252", _is_western):
        with contextlib.suppress(UnicodeDecodeError):
            if looks_right(sample.decode(encoding)):
                return encoding
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        text = data.decode("utf-8", "replace")
        line = _line_after(text[: text.find("\ufffd")])
        raise ProjectError(
            f"line {line}: not UTF-8, and its encoding cannot be told; save as UTF-8, or give --encoding"
        )
    return best.encoding


def _is_korean(text: str) -> bool:
    # EUC-KR has the syllables in everyday use, at two bytes each.
    wide = [letter for letter in text if not letter.isascii()]
    common = sum("가" <= letter <= "힣" and len(letter.encode("euc-kr")) == 2 for letter in wide)
    return common > 0 and common >= _COMMON_KOREAN_SHARE * sum(letter.isalpha() for letter in wide)


def _is_western(text: str) -> bool:
    """Accents come alone or in pairs, and signs and capitals do not stand inside lower-case words."""
    for run in re.finditer(r"[^\x00-\x7f]+", text.replace("\xa0", " ")):
        first = run[0][0]
        is_inside_a_word = text[run.start() - 1 : run.start()].islower()
        is_sign_or_capital = unicodedata.category(first) in ("Lu", "Po", "So", "Sk") and first not in "…®™°"
        if len(run[0]) > 2 or (is_inside_a_word and is_sign_or_capital):
            return False
    return True


@contextlib.contextmanager
def writing(path: StrPath) -> Iterator[None]:
    """Turn a failure of the system into a refusal that names the file. A full disk's error names none by itself."""
    try:
        yield
    except OSError as error:
        raise ProjectError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextlib.contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole. Missing folders are made."""
    with writing(path):
        if _is_stream(path):
            with Path(path).open("wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = _draft_of(target)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def write_bytes(path: StrPath, data: bytes) -> None:
    """Write a whole file with `atomic_write`."""
    with atomic_write(path) as file:
        file.write(data)


def check_writable(path: StrPath) -> None:
    """Refuse now, and not after the work, a file that could not be written. Nothing is left behind.

    It tries, because permissions do not tell of a disk that is full, or of Windows' access lists.
    """
    with writing(path):
        if _is_stream(path):
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise OSError("it is a folder")
        # Missing folders will be made, so it is the nearest one that exists that must be writable.
        nearest = next((folder for folder in target.parents if folder.exists()), target.parent)
        if nearest.is_file():
            raise OSError(f"{nearest.name} is a file, and not a folder")
        trial = _draft_of(nearest / target.name)
        try:
            trial.write_bytes(b"?")
        finally:
            trial.unlink(missing_ok=True)


def _is_stream(path: StrPath) -> bool:
    """A device or a pipe, which cannot be replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:_LETTERS_IN_A_DRAFTS_NAME]}.{secrets.token_hex(4)}.part")


def refuse_to_replace(outputs: Iterable[StrPath | None], inputs: Iterable[StrPath | None]) -> None:
    """An output never replaces an input, or another output, under any of its names."""
    taken = [(Path(path), "an input") for path in inputs if path is not None and os.path.exists(path)]
    for output in (Path(path) for path in outputs if path is not None):
        for other, role in taken:
            if _is_same_file(output, other):
                raise ProjectError(f"{output}: this is also {role}, and would be overwritten; choose another name")
        taken.append((output, "another output"))


def _is_same_file(one: Path, other: Path) -> bool:
    if one.resolve() == other.resolve():
        return True
    return one.exists() and other.exists() and one.samefile(other)  # a hard link, or a name in other capitals
