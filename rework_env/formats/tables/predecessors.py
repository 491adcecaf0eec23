"""The Predecessors cell: ids, perhaps with link types and lags, perhaps mangled by a spreadsheet."""

import csv
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.durations import Durations
from rework_env.formats.tables.numbers import as_text, is_blank, is_date, known_id
from rework_env.formats.tables.words import LINK_WORDS
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import Link, as_link

_TYPE = "|".join(LINK_WORDS)
_LAG = r"(?P<sign>[+-]) ?(?P<lag>[.,]?\d.*?)(?: on (?P<calendar>.+))?"
# What may follow an id: in MS Project `SS+2 days`, in P6 `: SS 2`, in GanttProject `-SS=P2D`.
_TAILS = [
    re.compile(pattern, re.IGNORECASE | re.DOTALL)
    for pattern in (
        rf" ?\(?(?P<type>{_TYPE})? ?(?:{_LAG})?\)?",
        rf":? (?P<type>{_TYPE}) (?P<sign>[+-]?)(?P<lag>\d.*)|: ?(?P<bare>{_TYPE})",
        rf"-(?P<type>{_TYPE})(?:[=>]P(?P<sign>-?)(?P<lag>\d+D))?",
    )
]
_LAG_WITH_COMMA = re.compile(r"([+-] ?\d+),(\d+ ?(?!(?i:" + _TYPE + r")\b)[^\W\d_])")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d{1,2}[-. ]+(jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz]).*", re.I
)
_NONE = {"start", "nil", "na", "--", "---", "없음", "keine", "aucun", "aucune", "ninguna", "ninguno"}
_AS_TEXT = "format the column as text and type the list again"
_LONGEST_ENTRY = 300


@dataclass
class LinkReader:
    ids: Collection[str]
    durations: Durations
    duration_of: Callable[[str], float]  # for a lag in percent
    aliases: Mapping[str, str] = field(default_factory=dict)  # a task's name or number, for its id

    def read(self, cell: Any) -> list[Link]:
        """Unknown ids are left for the project to refuse."""
        text, ids = as_text(cell), self.ids
        if isinstance(cell, float) and text in ids and all(part in ids for part in text.split(".")) and "." in text:
            raise ProjectError(f"the number {text} could be one activity, or a list of two; {_AS_TEXT}")
        if text in ids or text in self.aliases:
            return [Link(self._id(text) or text)]
        if is_blank(cell) or text.casefold() in _NONE:
            return []
        if is_date(cell) or _DATE.fullmatch(text[:40]):
            raise ProjectError(f"{quoted(text)} is a date, probably a list that the spreadsheet converted; {_AS_TEXT}")
        if re.fullmatch(r"\d+\.\d*[1-9]\d*", text[:40]):
            raise ProjectError(
                f"{text} is a decimal number, probably a list that the spreadsheet converted; {_AS_TEXT}"
            )
        if text.endswith(("...", "…")) and self._id(text) is None:
            raise ProjectError("MS Project has cut this list short; save the project as XML, and open that")
        return [link for entry in _entries(text) for link in self._links_in(entry)]

    def _id(self, text: str) -> str | None:
        key = known_id(text, self.ids)
        return key if key in self.ids else self.aliases.get(text)

    def _links_in(self, entry: str) -> list[Link]:
        if (key := self._id(entry)) or len(entry) > _LONGEST_ENTRY:
            return [Link(key or entry)]
        words = [word for word in entry.split() if word in self.ids or word not in ("and", "&")]
        if all(word in self.ids for word in words):
            return [Link(word) for word in words]
        for cut in range(len(entry) - 1, 0, -1):
            if not entry[cut].isdigit() and (key := self._id(entry[:cut])):
                for tail in filter(None, (pattern.fullmatch(entry, cut) for pattern in _TAILS)):
                    if entry[cut] == "-" and tail["lag"] and tail["lag"].isdigit() and not tail["type"]:
                        raise ProjectError(
                            f"{quoted(entry)} could be a range or a lead; list the ids, or add FS and a unit"
                        )
                    return [self._link(key, tail.groupdict())]
        return [Link(entry)]

    def _link(self, key: str, parts: Mapping[str, str | None]) -> Link:
        kind, lag = LINK_WORDS[(parts["type"] or parts.get("bare") or "FS").upper()], (parts["lag"] or "0").strip()
        sign = -1 if parts["sign"] == "-" else 1
        if percent := re.fullmatch(r"([\d.,]+) ?e?%\??", lag):
            return Link(key, kind, sign * self.durations.numbers.plain(percent[1]) / 100 * self.duration_of(key))
        length = self.durations.read(lag)
        return Link(key, kind, sign * length.days, ELAPSED if length.elapsed else parts.get("calendar"))


def _entries(text: str) -> list[str]:
    if '"' in text:  # ids that hold separators are quoted, as in CSV
        try:
            return next(csv.reader([text], skipinitialspace=True))
        except csv.Error:
            raise ProjectError(f"{quoted(text)} is not a list of activities") from None
    text = _LAG_WITH_COMMA.sub("\\1\0\\2", text)
    return [entry.strip().replace("\0", ",") for entry in re.split(r"[,;\n，、]", text) if entry.strip()]


def write_predecessors(links: Sequence[str | Link], ids: Collection[str]) -> str:
    """Joined by "; ", which no spreadsheet takes for a number or a date."""
    entries = [_entry(as_link(link)) for link in links]
    plain = "; ".join(entries)
    is_one_id = len(links) == 1 and isinstance(links[0], str)
    if is_one_id or (plain not in ids and not any(re.search(r'[,;\n，、"]', entry) for entry in entries)):
        return plain
    return ", ".join('"' + entry.replace('"', '""') + '"' for entry in entries)


def _entry(link: Link) -> str:
    if link.lag == 0:
        return link.id if link.type == "FS" else f"{link.id} {link.type}"
    unit = " edays" if link.calendar == ELAPSED else f" days on {link.calendar}" if link.calendar else " days"
    return f"{link.id} {link.type}{'-' if link.lag < 0 else '+'}{unambiguous(abs(link.lag))}{unit}"


def unambiguous(number: float) -> str:
    """1.234 could be read as 1234; 1.2340 cannot."""
    return re.sub(r"^([1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(float(number))).removesuffix(".0")
