"""The Predecessors cell: ids, perhaps with link types, perhaps mangled by a spreadsheet."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Sequence
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.numbers import as_text, is_blank, is_date, known_id

_LINK = re.compile(r"(?P<id>.+?) ?(?P<type>FS|SS|FF|SF)? ?(?P<lag>[+-] ?\d[\d.,]* ?[a-z%]*)?", re.IGNORECASE)
_LINK_NAMES = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d{1,2}[-. ]+(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz]).*", re.I
)
_AS_TEXT = "format the column as text and type the list again"


def read_predecessors(cell: Any, ids: Collection[str]) -> list[str]:
    """The ids in a cell. Unknown ones are left for the project to refuse."""
    text = as_text(cell)
    if isinstance(cell, float) and text in ids and all(part in ids for part in text.split(".")) and "." in text:
        raise ProjectError(f"the number {text} could be one activity, or a list of two; {_AS_TEXT}")
    if text in ids:
        return [text]
    if is_blank(cell):
        return []
    if is_date(cell) or _DATE.fullmatch(text[:40]):
        raise ProjectError(f"{quoted(text)} is a date, probably a list that the spreadsheet converted; {_AS_TEXT}")
    if re.fullmatch(r"\d+\.\d*[1-9]\d*", text[:40]):
        raise ProjectError(f"{text} is a decimal number, probably a list that the spreadsheet converted; {_AS_TEXT}")
    return [key for entry in _entries(text) for key in _ids_in(entry, ids)]


def _entries(text: str) -> list[str]:
    if '"' in text:  # ids that hold separators are quoted, as in CSV
        try:
            return next(csv.reader([text], skipinitialspace=True))
        except csv.Error:
            raise ProjectError(f"{quoted(text)} is not a list of activities") from None
    return [entry.strip() for entry in re.split(r"[,;\n，、]", text) if entry.strip()]


def _ids_in(entry: str, ids: Collection[str]) -> list[str]:
    if entry in ids or len(entry) > 200 or not (link := _LINK.fullmatch(entry)):
        return [entry]
    if all(word in ids for word in entry.split()):
        return entry.split()
    key = known_id(link["id"], ids)
    if key not in ids:
        return [entry]
    if kind := _LINK_NAMES.get((link["type"] or "").upper()):
        raise ProjectError(f"{quoted(entry)} is a {kind} link; only finish-to-start links are supported")
    if re.search(r"[1-9]", link["lag"] or ""):
        raise ProjectError(f"{quoted(entry)} has a lag, which is not supported; add an activity for the wait")
    return [key]


def write_predecessors(keys: Sequence[str], ids: Collection[str]) -> str:
    """Joined by "; ", which no spreadsheet takes for a number or a date."""
    plain = "; ".join(keys)
    if len(keys) < 2 or (plain not in ids and not any(re.search(r'[,;\n，、"]', key) for key in keys)):
        return plain
    return ", ".join('"' + key.replace('"', '""') + '"' for key in keys)
