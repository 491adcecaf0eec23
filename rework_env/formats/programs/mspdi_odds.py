"""Each task's P-dates and criticality, as custom fields of MS Project XML."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from rework_env.formats.programs.mspdi_custom import CRITICALITY, DATE_FIELDS, date_field
from rework_env.formats.programs.mspdi_elements import Fields
from rework_env.model.calendar import DAY_MINUTES
from rework_env.model.timeline import Timeline

WHOLE_PROJECT = ""  # the key of the project's own summary row
USUAL_PERCENTILES = (50, 80)  # these come first, so that a saved view finds them in the same fields each month
_END_OF_A_DAY_OFF = 17 * 60  # minutes from midnight


class TaskOdds(NamedTuple):
    """What the simulations say of one task.

    Attributes:
        finishes: By percentile, from 0 to 100, when it has finished: an instant of the project's timeline, or a date.
        criticality: The share of the simulations in which it is critical.
    """

    finishes: Mapping[float, int | date | None]
    criticality: float | None = None


class OddsFields:
    """Writes the odds of the tasks that have any.

    Args:
        odds: By the id of an activity or a group, or by `WHOLE_PROJECT`.
        timeline: The one whose instants they are in.
    """

    def __init__(self, odds: Mapping[str, TaskOdds], timeline: Timeline) -> None:
        self._odds = odds
        self._timeline = timeline
        percentiles = {percentile for task in odds.values() for percentile in task.finishes}
        in_order = sorted(percentiles, key=lambda percentile: (percentile not in USUAL_PERCENTILES, percentile))
        self._date_fields = {
            percentile: date_field(position, f"P{percentile:g} finish")
            for position, percentile in enumerate(in_order[:DATE_FIELDS])
        }

    def declarations(self) -> Fields:
        """Return the entries of the fields in use, for the project's ExtendedAttributes."""
        in_use = list(self._date_fields.values())
        if any(task.criticality is not None for task in self._odds.values()):
            in_use.append(CRITICALITY)
        return [entry for field in in_use for entry in field.declaration()]

    def of_task(self, task_id: str) -> Fields:
        """Return a task's entries."""
        task = self._odds.get(task_id)
        if task is None:
            return []
        entries: Fields = []
        for percentile, field in self._date_fields.items():
            entries += field.holding(self._moment(task.finishes.get(percentile)))
        if task.criticality is not None:
            entries += CRITICALITY.holding(round(100 * task.criticality, 1))
        return entries

    def _moment(self, finish: int | date | None) -> datetime | None:
        """A bare date stands for the end of that day's work, which must still be on that date."""
        if finish is None or isinstance(finish, datetime):
            return finish
        if not isinstance(finish, date):
            return self._timeline.end_at(finish)
        shifts = self._timeline.calendars[0].shifts_on(finish)
        end = max((end for _, end in shifts), default=_END_OF_A_DAY_OFF)
        return datetime.combine(finish, time()) + timedelta(minutes=min(end, DAY_MINUTES - 1))
