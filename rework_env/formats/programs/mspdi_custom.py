"""The custom fields in which the MS Project XML that we write keeps what that program has no field for.

A file declares each custom field once, with the alias that users see as its column's heading. Tasks refer to it by
MS Project's own number for it.
"""

from typing import Any, NamedTuple

from rework_env.formats.programs.mspdi_elements import Fields

_FIRST_DATE_FIELD = 188743945  # Date1; Date2 to Date10 follow it
DATE_FIELDS = 10


class CustomField(NamedTuple):
    """One of MS Project's custom fields for tasks.

    Attributes:
        id: MS Project's number for it.
        name: MS Project's name for it.
        alias: Our name for it.
    """

    id: int
    name: str
    alias: str

    def declaration(self) -> Fields:
        """Return its entry among the project's ExtendedAttributes."""
        return [("ExtendedAttribute", [("FieldID", self.id), ("FieldName", self.name), ("Alias", self.alias)])]

    def holding(self, value: Any) -> Fields:
        """Return a task's entry with this value, or no entry for None."""
        if value is None:
            return []
        return [("ExtendedAttribute", [("FieldID", self.id), ("Value", value)])]


ACTIVITY_ID = CustomField(188743731, "Text1", "Activity ID")  # as MS Project numbers tasks itself
CRITICALITY = CustomField(188743767, "Number1", "Criticality %")
# MS Project works out what is paid by the day from its resources' rates, which a project does not have. So all of a
# task's cost is written as its FixedCost, and this field says how much of that is paid by the day.
PAID_BY_THE_DAY = CustomField(188743786, "Cost1", "Cost paid by the day")


def date_field(position: int, alias: str) -> CustomField:
    """Return Date1 for position 0, and so on. Finish1 would not do, as saving an interim plan overwrites it."""
    return CustomField(_FIRST_DATE_FIELD + position, f"Date{position + 1}", alias)
