"""The fields that a reader knows. Any other that a file sets is named, so that nothing is dropped in silence."""

import re
from collections.abc import Iterable, Mapping

from rework_env.formats.notes import Notes
from rework_env.formats.programs.records import Record

# The ways in which programs write "nothing": empty, zero, no reference, no, or no time.
_NO_VALUE = re.compile(r"|-?0*[.,]?0*|-1|N|NA|false|PT0H0M0S", re.IGNORECASE)


class Fields:
    """The known fields of one kind of record.

    Args:
        kind: What a message calls such records.
        used: The names of the fields that the reader uses, separated by spaces.
        no_bearing: The fields that cannot change a schedule.
        usual: Fields that are not used either, each with the value at which that makes no difference.
    """

    def __init__(self, kind: str, used: str, no_bearing: str, usual: Mapping[str, str] | None = None) -> None:
        self._kind = kind
        self._known = {*used.split(), *no_bearing.split()}
        self._usual = usual or {}

    def __contains__(self, name: str) -> bool:
        return name in self._known

    def name_the_others(self, records: Iterable[Record], notes: Notes) -> None:
        """Note each field that is not known, and that has a value in one of the records."""
        for record in records:
            for name in sorted(record.fields.keys() - self._known):
                if self._says_something(name, record.text(name)):
                    spelled = record.spelling.get(name, name)
                    notes.leave_out(f"the field {spelled[:60]} of {self._kind} was not used", record.place)

    def _says_something(self, name: str, value: str) -> bool:
        if name in self._usual:
            return value not in ("", self._usual[name])
        return not _NO_VALUE.fullmatch(value)
