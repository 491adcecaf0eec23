"""Adding the features of the wider model to a project."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from rework_env.generator.draws import Dice
from rework_env.model.calendar import OFFICE_HOURS, WEEKDAYS, Calendar
from rework_env.model.critical_path import early_dates
from rework_env.model.parts import AT_END, Activity, Group, Link, Mode, as_link
from rework_env.model.project import Project
from rework_env.model.spread import Spread

_START = datetime(2027, 1, 4)
_WEEKS = {
    "Five days": dict.fromkeys(WEEKDAYS[:5], OFFICE_HOURS),
    "Six days": dict.fromkeys(WEEKDAYS[:6], OFFICE_HOURS),
    "Every day": dict.fromkeys(WEEKDAYS, OFFICE_HOURS),
    "Four long days": dict.fromkeys(WEEKDAYS[:4], "07:00-17:00"),
}
# The lag of each type of link, in shares of the predecessor's shortest duration:
_LAGS = ("FS", -0.4, 0.4), ("SS", 0.2, 0.9), ("FF", 0.0, 0.6), ("FS", 0.0, 0.5), ("SS", 0.0, 0.5), ("SF", 0.8, 1.5)


def widened(project: Project, range_of: Callable[[str], tuple[int, int]], dice: Dice) -> Project:
    """The due date grows in proportion to the critical path."""
    ticks, calendars, groups = (dice.whole(*range_of(name)) for name in ("ticks_per_day", "calendars", "groups"))
    names = ("lag_share", "date_share", "fraction_share", "inspection_share", "spread_share", "correlation")
    drawn = {name: dice.real(*range_of(name)) for name in names}
    count, groups = len(project.activities), min(groups, len(project.activities)) * (not project.groups)
    widener = _Widener(project, dice, math.lcm(ticks, project.ticks_per_day), drawn)
    new_calendars = [] if project.calendars else [_calendar(name, dice) for name in list(_WEEKS)[:calendars]]
    activities = []
    for index in range(count):
        activity = widener.activity(index)
        changes: dict[str, Any] = {"group": f"Group {index * groups // count + 1}"} if groups else {}
        if activity.risks and range_of("redo") != (1, 1):
            changes["redo"] = round(dice.real(*range_of("redo")), 2)
        if len(new_calendars) > 1 and activity.calendar is None and dice.chance(0.5):
            changes["calendar"] = new_calendars[dice.whole(1, calendars - 1)].name
        activities.append(replace(activity, **changes))
    wider = replace(
        project,
        activities=activities,
        ticks_per_day=widener.ticks_per_day,
        correlation=round(drawn["correlation"], 2) or project.correlation,
        groups=project.groups or [Group(f"Group {number + 1}") for number in range(groups)],
        calendars=project.calendars or new_calendars,
        start_date=project.start_date or (_START if new_calendars else None),
    )
    before, after = (max(_early_days(each)[1]) for each in (project, wider))
    return replace(wider, due_date=round(project.due_date * max(1, (after + 1) / (before + 1))))


def _calendar(name: str, dice: Dice) -> Calendar:
    holidays = {_START.date() + timedelta(dice.whole(1, 730)): "" for _ in range(16)}
    return Calendar(name, _WEEKS[name], holidays)


def _shortest(activity: Activity) -> float:
    return min(mode.duration for mode in activity.modes)


def _early_days(project: Project) -> list[list[float]]:
    ticks = [project.resolution.ticks(_shortest(each), each.calendar) for each in project.activities]
    return [list(map(project.timeline.day_of, instants)) for instants in early_dates(project, ticks)]


class _Widener:
    def __init__(self, project: Project, dice: Dice, ticks_per_day: int, shares: dict[str, float]) -> None:
        self.project = project
        self.dice = dice
        self.ticks_per_day = ticks_per_day
        self.shares = shares
        self.starts, self.finishes = _early_days(project)

    def activity(self, index: int) -> Activity:
        activity, dice = self.project.activities[index], self.dice
        changes: dict[str, Any] = {
            "modes": [self._mode(mode, activity) for mode in activity.modes],
            "predecessors": [self._link(link, activity) for link in activity.predecessors],
        }
        if dice.chance(self.shares["date_share"]):
            changes["not_before"] = self._on_a_tick(self.starts[index] * dice.real(1, 2) + dice.real(1, 5))
        if dice.chance(self.shares["date_share"]):
            changes["deadline"] = self._on_a_tick(self.finishes[index] * dice.real(1.5, 3))
        if dice.chance(self.shares["inspection_share"]) and activity.risks:
            changes["judged"] = AT_END
        if dice.chance(self.shares["spread_share"]) and _shortest(activity) > 0:
            law = ("triangular", "pert", "uniform")[dice.whole(0, 2)]
            low = dice.whole(6, 9)
            high = dice.whole(12, 18)
            changes["spread"] = Spread(law, low / 10, high / 10)
        return replace(activity, **changes)

    def _mode(self, mode: Mode, activity: Activity) -> Mode:
        part = self.dice.whole(0, self.ticks_per_day - 1) if mode.duration and activity.calendar is None else 0
        demands = {
            name: units - self.dice.whole(1, 3) / 4
            if self.dice.chance(self.shares["fraction_share"]) and units >= 1
            else units
            for name, units in mode.demands.items()
        }
        return Mode(mode.duration + part / self.ticks_per_day, mode.cost, demands)

    def _link(self, link: str | Link, activity: Activity) -> str | Link:
        key = as_link(link).id
        if not self.dice.chance(self.shares["lag_share"]) or key not in self.project.index or activity.calendar:
            return link
        kind, low, high = _LAGS[self.dice.whole(0, len(_LAGS) - 1)]
        days = _shortest(self.project.activities[self.project.index[key]]) * self.dice.real(low, high)
        return Link(key, kind, self._on_a_tick(days))

    def _on_a_tick(self, days: float) -> float:
        return round(days * self.ticks_per_day) / self.ticks_per_day
