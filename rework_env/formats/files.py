"""Reading a file however it was saved, and writing one without ever leaving half of it."""

import codecs
import contextlib
import itertools
import os
import re
import secrets
import shutil
import sys
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from rework_env.errors import ProjectError, ProjectWarning
from rework_env.model.limits import MAX_FILE_BYTES

StrPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp949", "cp932", "gb18030", "cp950", "cp1251", "cp1250", "cp1253", "cp1254", "mac_roman"]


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
    warnings.warn(f"{path}: {message}", kind, stacklevel=2)


def read_bytes(path: StrPath, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if str(path) == "-" else Path(path).open("rb") as file:
            data = b"".join(itertools.islice(iter(lambda: file.read(2**20), b""), most // 2**20 + 1))
    except (OSError, ValueError) as error:
        raise ProjectError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > most:
        raise ProjectError(f"the file is past the limit of {most // 2**20} MB")
    return data


def decode_text(data: bytes, path: StrPath, encoding: str | None = None) -> str:
    """Text with "\\n" line ends. An encoding that the file does not settle is guessed, with a warning."""
    encoding = encoding or _unicode_encoding(data)
    if encoding is None:
        encoding = _code_page(data)
        example = next((word for word in data[:1_000_000].decode(encoding, "ignore").split() if not word.isascii()), "")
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
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark: every other byte of Latin text is 0
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else None
    return "utf-8"


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only words with high bytes tell code pages apart; digits and commas would drown them.
    words = [word for word in re.split(rb"[\x00-\x2f;]+", data[:1_000_000]) if not word.isascii()][:2000]
    sample = b" ".join(words)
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
    return common > 0 and common >= 0.9 * sum(letter.isalpha() for letter in wide)


def _is_western(text: str) -> bool:
    """Accents come alone or in pairs, and signs and capitals do not stand inside lower-case words."""
    for run in re.finditer(r"[^\x00-\x7f]+", text.replace("\xa0", " ")):
        inside = text[run.start() - 1 : run.start()].islower()
        odd = unicodedata.category(run[0][0]) in ("Lu", "Po", "So", "Sk") and run[0][0] not in "…®™°"
        if len(run[0]) > 2 or (inside and odd):
            return False
    return True


@contextlib.contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    # A name has 255 bytes, and a letter up to 4.
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file() and not target.is_dir():  # a device or a pipe
            with Path(path).open("wb") as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ProjectError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_bytes(path: StrPath, data: bytes) -> None:
    with atomic_write(path) as file:
        file.write(data)


def refuse_to_replace(outputs: Iterable[StrPath | None], inputs: Iterable[StrPath | None]) -> None:
    """An output never replaces an input, or another output, under any of its names."""
    taken = [(Path(path), "an input") for path in inputs if path is not None and os.path.exists(path)]
    for output in (Path(path) for path in outputs if path is not None):
        for other, role in taken:
            if output.resolve() == other.resolve() or (output.exists() and other.exists() and output.samefile(other)):
                raise ProjectError(f"{output}: this is also {role}, and would be overwritten; choose another name")
        taken.append((output, "another output"))
