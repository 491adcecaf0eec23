"""A cell of links: ids, perhaps with link types and lags, perhaps mangled by a spreadsheet.

A cell such as "3SS+2 days; 7" is cut into *entries*, one for each link. An entry is an id and a *tail*, which gives the
type and the lag. Ids may hold any character, so the cut between the two is found from the ids that the table has.
"""

import csv
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rework_env.errors import ProjectError, quoted
from rework_env.formats.tables.durations import Durations
from rework_env.formats.tables.grid import Percent, WithUnit
from rework_env.formats.tables.numbers import as_text, is_blank, is_date, known_id
from rework_env.formats.tables.words import LINK_WORDS, SPELLED_LINK_TYPES, plain_word
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import Link, as_link

_TYPE = "|".join(LINK_WORDS)
_LAG = r"(?P<sign>[+-]) ?(?P<lag>~?e?[.,]?\d.*?)(?: on (?P<calendar>.+))?"
# What may follow an id: in MS Project and Smartsheet `SS+2 days`, in P6 `: SS 2`, in GanttProject `-SS=P2D`.
_TAILS = [
    re.compile(pattern, re.IGNORECASE | re.DOTALL)
    for pattern in (
        rf" ?\(?(?P<type>{_TYPE})? ?(?:{_LAG})?\)?",
        rf":? (?P<type>{_TYPE}) (?P<sign>[+-]?)(?P<lag>\d.*)|: ?(?P<bare>{_TYPE})",
        rf"-(?P<type>{_TYPE})(?:[=>]P(?P<sign>-?)(?P<lag>\d+D))?",
    )
]
_TYPE_AND_LAG = re.compile(r"(?P<type>\D+?)\s*(?P<lag>[+-]\s*~?e?[.,]?\d.*)?", re.DOTALL)  # in a column of types
_PERCENT_LAG = re.compile(r"([\d.,]+) ?e?%\??")  # such as "50%", or MS Project's elapsed and estimated "50e%?"
_LAG_WITH_COMMA = re.compile(r"([+-] ?\d+),(\d+ ?(?!(?i:" + _TYPE + r")\b)[^\W\d_])")  # "+1,5 days" is one entry
_SEPARATOR = re.compile(r"[,;\n，、]")
_MONTH = r"jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz]"
# What a spreadsheet makes of a list: "1-2-3" or "2-Jan" is a date, and "1,2" a decimal number.
_DATE = re.compile(rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{1,2}}[-. ]+({_MONTH}).*", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+\.\d*[1-9]\d*")
# Ways to say that there are no links.
_NONE = {"0", "0.0", "start", "nil", "na", "nan", "null", "[]", "--", "---"}
_NONE |= {"없음", "keine", "aucun", "aucune", "ninguna", "ninguno"}
_AS_TEXT = "format the column as text and type the list again"
_LONGEST_ENTRY = 300  # characters. Every cut of an entry is tried, so a longer one is taken as one id
_LONGEST_DATE = 40  # characters; it bounds the work of the patterns


@dataclass
class LinkReader:
    """Reads the cells that give a table's links.

    Attributes:
        ids: The ids of the table's tasks.
        durations: Reads the lags.
        duration_of: Gives a task's duration, for a lag in percent.
        aliases: The id for a task's name, or for another number of it.
        unit: The unit of a bare lag.
        has_decimal_ids: Whether the spreadsheet keeps ids such as 1.2 as numbers. Such a number is then no list.
    """

    ids: Collection[str]
    durations: Durations
    duration_of: Callable[[str], float]
    aliases: Mapping[str, str] = field(default_factory=dict)
    unit: str = "days"
    has_decimal_ids: bool = False

    def read(self, cell: Any) -> list[Link]:
        """Read a list of links. Unknown ids are left for the project to refuse.

        Raises:
            ProjectError: The spreadsheet has mangled the list.
        """
        text = as_text(cell)
        if isinstance(cell, float) and not self.has_decimal_ids and self._could_be_two_ids(text):
            raise ProjectError(f"the number {text} could be one activity, or a list of two; {_AS_TEXT}")
        if text in self.ids or text in self.aliases:
            return [Link(self._id(text) or text)]
        if is_blank(cell) or text.casefold() in _NONE:
            return []
        if is_date(cell) or _DATE.fullmatch(text[:_LONGEST_DATE]):
            raise ProjectError(f"{quoted(text)} is a date, probably a list that the spreadsheet converted; {_AS_TEXT}")
        if _DECIMAL.fullmatch(text[:_LONGEST_DATE]):
            cause = "is a decimal number, probably a list that the spreadsheet converted"
            raise ProjectError(f"{text} {cause}; {_AS_TEXT}")
        if text.endswith(("...", "…")) and self._id(text) is None:
            raise ProjectError("MS Project has cut this list short; save the project as XML, and open that")
        return [link for entry in _entries(text) for link in self._links_in(entry)]

    def with_types(self, links: list[Link], cell: Any) -> list[Link]:
        """Give links the types of a cell beside them: one for all, or one for each. A type may bring a lag: `SS+2`."""
        typed = []
        for link, (kind, lag) in zip(links, _for_each(links, link_types(cell), "types"), strict=True):
            if link.type not in ("FS", kind):
                raise ProjectError(f"the link from {quoted(link.id)} is {link.type} in its own cell, and {kind} here")
            changed = replace(link, type=kind)
            typed.append(self._with_lag(changed, lag, self.unit) if lag else changed)
        return typed

    def with_lags(self, links: list[Link], cell: Any, unit: str) -> list[Link]:
        """Give links the lags of a cell beside them: one for all, or one for each. `unit` may be "%"."""
        lags = [cell]
        if len(links) > 1 and type(cell) is str:
            lags = [lag.strip() for lag in (cell.split(";") if ";" in cell else _SEPARATOR.split(cell))]
        lagged = []
        for link, lag in zip(links, _for_each(links, lags, "lags"), strict=True):
            changed = link if lag == "" or is_blank(lag) else self._with_lag(link, lag, unit)
            if link.lag and changed.lag not in (0, link.lag):
                raise ProjectError(f"the link from {quoted(link.id)} has another lag in its own cell")
            lagged.append(link if link.lag else changed)
        return lagged

    def _could_be_two_ids(self, text: str) -> bool:
        return "." in text and text in self.ids and all(part in self.ids for part in text.split("."))

    def _id(self, text: str) -> str | None:
        key = known_id(text, self.ids)
        return key if key in self.ids else self.aliases.get(text)

    def _links_in(self, entry: str) -> list[Link]:
        """Read one entry. It gives several links only if it is ids with spaces or "and" between them."""
        key = self._id(entry)
        if key or len(entry) > _LONGEST_ENTRY:
            return [Link(key or entry)]
        words = [word for word in entry.split() if word in self.ids or word not in ("and", "&")]
        if all(word in self.ids for word in words):
            return [Link(word) for word in words]
        # The longest id with which the entry begins, and after which a type or a lag follows.
        for cut in range(len(entry) - 1, 0, -1):
            key = None if entry[cut].isdigit() else self._id(entry[:cut])
            link = key and self._link_with_tail(key, entry, cut)
            if link:
                return [link]
        return [Link(entry)]

    def _link_with_tail(self, key: str, entry: str, cut: int) -> Link | None:
        """Read the entry from `cut` on as a type and a lag. None if it is no such thing."""
        matches = (pattern.fullmatch(entry, cut) for pattern in _TAILS)
        tail = next((match for match in matches if match), None)
        if tail is None:
            return None
        parts = tail.groupdict(default="")
        if entry[cut] == "-" and parts["lag"].isdigit() and not parts["type"]:
            raise ProjectError(f"{quoted(entry)} could be a range or a lead; list the ids, or add FS and a unit")
        kind = LINK_WORDS[(parts["type"] or parts.get("bare") or "FS").upper()]
        link = Link(key, kind, 0, parts.get("calendar") or None)
        return self._with_lag(link, parts["sign"] + parts["lag"], self.unit) if parts["lag"] else link

    def _with_lag(self, link: Link, lag: Any, unit: str) -> Link:
        """Give a link a lag that is a length of time, or a share of its predecessor's duration."""
        sign, size = _signed(lag)
        written_share = _PERCENT_LAG.fullmatch(size) if type(size) is str else None
        if isinstance(size, Percent):
            share = float(size)
        elif written_share or unit == "%":
            share = self.durations.numbers.plain(written_share[1] if written_share else size) / 100
        else:
            length = self.durations.read(size, unit)
            is_elapsed = length.elapsed and length.days > 0
            return replace(link, lag=sign * length.days, calendar=ELAPSED if is_elapsed else link.calendar)
        return replace(link, lag=sign * share * self.duration_of(link.id)) if link.id in self.ids else link


def link_types(cell: Any) -> list[tuple[str, str]]:
    """Parse a cell of link types, such as `SS` or `Finish to Start; FF+2`, into each type and the text of its lag."""
    types = []
    for entry in _entries(as_text(cell)[:_LONGEST_ENTRY]):
        found = _TYPE_AND_LAG.fullmatch(entry)
        # "Finish-to-Start (FS)" says it twice.
        word = plain_word(found["type"].partition("(")[0] or found["type"]) if found else ""
        if found is None or word not in SPELLED_LINK_TYPES:
            raise ProjectError(f"{quoted(entry)} is not a type of link: FS, SS, FF or SF")
        types.append((SPELLED_LINK_TYPES[word], found["lag"] or ""))
    return types


def _for_each(links: list[Link], values: list[Any], what: str) -> list[Any]:
    if len(values) == 1:
        return values * len(links)
    if len(values) != len(links):
        raise ProjectError(f"{len(values)} {what} for {len(links)} links; give one for each, or one for all")
    return values


def _signed(lag: Any) -> tuple[int, Any]:
    """Split a lag into its sign and its size."""
    if type(lag) is str:
        sign = -1 if lag.startswith(("-", "−")) else 1
        return sign, lag.lstrip("+-−").strip()
    if not isinstance(lag, int | float) or lag >= 0:
        return 1, lag
    if isinstance(lag, WithUnit):
        return -1, f"{unambiguous(-lag)} {lag.unit}"
    if isinstance(lag, Percent):
        return -1, Percent(-lag)
    return -1, -lag


def _entries(text: str) -> list[str]:
    """Cut a list at its separators. A decimal comma in a lag is hidden from that as a null character."""
    if '"' in text:  # ids that hold separators are quoted, as in CSV
        try:
            return next(csv.reader([text], skipinitialspace=True))
        except csv.Error:
            raise ProjectError(f"{quoted(text)} is not a list of activities") from None
    guarded = _LAG_WITH_COMMA.sub("\\1\0\\2", text)
    return [entry.strip().replace("\0", ",") for entry in _SEPARATOR.split(guarded) if entry.strip()]


def write_predecessors(links: Sequence[str | Link], ids: Collection[str]) -> str:
    """Write links as one cell. They are joined by "; ", which no spreadsheet takes for a number or a date."""
    entries = [link_text(as_link(link)) for link in links]
    plain = "; ".join(entries)
    is_one_id = len(links) == 1 and isinstance(links[0], str)
    needs_quotes = plain in ids or any('"' in entry or _SEPARATOR.search(entry) for entry in entries)
    if is_one_id or not needs_quotes:
        return plain
    return ", ".join('"' + entry.replace('"', '""') + '"' for entry in entries)


def link_text(link: Link) -> str:
    """Write one link, such as `3 SS+2 days`."""
    if link.lag == 0:
        return link.id if link.type == "FS" else f"{link.id} {link.type}"
    unit = "days"
    if link.calendar:
        unit = "edays" if link.calendar == ELAPSED else f"days on {link.calendar}"
    sign = "-" if link.lag < 0 else "+"
    return f"{link.id} {link.type}{sign}{unambiguous(abs(link.lag))} {unit}"


def unambiguous(number: float) -> str:
    """Write a number so that it reads back the same: 1.234 could be read as 1234, and 1.2340 cannot."""
    return re.sub(r"^([1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(float(number))).removesuffix(".0")
