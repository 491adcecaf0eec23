"""So that nothing is dropped in silence: a reader declares the fields that it knows, and any other is named."""

import re
from collections.abc import Iterable, Mapping

from rework_env.formats.notes import Notes
from rework_env.formats.programs.records import Record

_NO_VALUE = re.compile(r"|-?0*[.,]?0*|-1|N|NA|false|PT0H0M0S", re.IGNORECASE)


class Fields:
    """Of one kind of record. A field in `usual` is not used either, but says nothing while it has that value."""

    def __init__(self, kind: str, used: str, no_bearing: str, usual: Mapping[str, str] | None = None) -> None:
        self._kind, self._known, self._usual = kind, {*used.split(), *no_bearing.split()}, usual or {}

    def __contains__(self, name: str) -> bool:
        return name in self._known

    def name_the_others(self, records: Iterable[Record], notes: Notes) -> None:
        for record in records:
            for name in sorted(record.fields.keys() - self._known):
                if self._says_something(name, record.text(name)):
                    notes.leave_out(f"the field {name[:60]} of {self._kind} was not used", record.place)

    def _says_something(self, name: str, value: str) -> bool:
        if name in self._usual:
            return value not in ("", self._usual[name])
        return not _NO_VALUE.fullmatch(value)
