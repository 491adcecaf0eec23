"""One change between two runs, and the rough weight by which the changes of a step are put in order."""

from typing import NamedTuple

from rework_env.advice.comparison.words import LEAST_DAYS
from rework_env.model.result import Result

FIRST = float("inf")  # the weight of a change to the whole project
LAST = -1.0  # and of a remark that only gives the setting
_LEAST_CRITICALITY = 0.02  # so that, of the work that is never critical, the greater change still comes first


class Change(NamedTuple):
    """One thing that is different.

    Attributes:
        id: The id of the activity, the group or the event. None for a change to the project or to the run.
        name: Its name, or what the change is about.
        what: How it has changed, as a phrase.
        weight: Roughly the days by which it may move the finish. It is not simulated, and is never shown.
        money: The same for the cost of the work.
    """

    id: str | None
    name: str
    what: str
    weight: float = 0.0
    money: float = 0.0


def ranked(changes: list[Change], days_moved: float) -> list[Change]:
    """The weightiest first. In a step that does not move the finish, that goes by their money."""
    if abs(days_moved) < LEAST_DAYS:
        return sorted(changes, key=lambda change: (change.weight != FIRST, -abs(change.money), -change.weight))
    return sorted(changes, key=lambda change: (-change.weight, -abs(change.money)))


class Weights:
    """Weighs changes by what the two runs say of their activities and events."""

    def __init__(self, old: Result, new: Result) -> None:
        self._old = old
        self._new = new

    def of_activity(self, key: str, days: float) -> float:
        """So many days, times how often the activity was critical. A run without odds does not say, and all count."""
        known = [result.criticality[key] for result in (self._old, self._new) if key in result.criticality]
        criticality = max(*known, _LEAST_CRITICALITY) if known else 1
        return abs(days) * criticality

    def of_event(self, key: str) -> float:
        """How far the days that an event adds on average have moved."""
        return abs(self._new.event_days.get(key, 0) - self._old.event_days.get(key, 0))
