"""A project with the risks and faster modes of a risk sheet.

Each activity takes each value from its own row or, failing that, from its nearest group's. Best and worst durations
become a triangular spread, and a faster duration becomes one more mode. A *role* is what a column holds, such as
"rework".
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rework_env.errors import ActivityError, ProjectError, quoted
from rework_env.formats.files import StrPath, naming
from rework_env.formats.notes import Notes
from rework_env.formats.risks.activity_rows import DURATIONS, FASTER, Amount, Entry
from rework_env.formats.risks.events import events_of
from rework_env.formats.risks.reading import read_risk_sheet
from rework_env.formats.tasks.ticks import ticks_for
from rework_env.model.parts import AT_END, Activity, Mode
from rework_env.model.project import Project
from rework_env.model.spread import Spread

_ROUNDING = 1e-3  # of a factor: the sheet shows durations rounded
_ESTIMATES = {"optimistic": "best", "pessimistic": "worst", "faster": "faster", "fastest": "fastest"}


class _Cell(NamedTuple):
    """A value that holds for an activity, and the row that it is from: its own, or a group's."""

    value: Any
    entry: Entry


Given = dict[str, _Cell]
"""All that holds for one activity, by role."""


def with_risks(project: Project, unique_ids: Mapping[str, str], path: StrPath) -> Project:
    """Merge a risk sheet or a register into a project. `unique_ids` are the lasting ids of its tasks."""
    notes = Notes()
    with naming(path):
        sheet = read_risk_sheet(path, project, unique_ids, notes)
        # An event of the sheet takes the place of one that the project has under the same id.
        events = {event.id: event for event in project.events}
        events |= {event.id: event for event in events_of(sheet.risks, sheet.meanings, project, notes)}

        parents = {group.id: group.group for group in project.groups}
        given = [_given(activity, sheet.entries, parents) for activity in project.activities]
        ticks_per_day = _ticks_per_day(project, given)
        merger = _Merger(project, ticks_per_day, sheet.entries, notes)
        try:
            merged = replace(
                project,
                activities=list(map(merger.merged, project.activities, given)),
                ticks_per_day=ticks_per_day,
                correlation=project.correlation if sheet.correlation is None else sheet.correlation,
                events=list(events.values()),
            )
        except ActivityError as error:
            cells = given[error.activity]
            cause = cells.get("sends_back") or next(iter(cells.values()), None)
            raise ProjectError(f"{cause.entry.place}: {error}" if cause else str(error)) from None
    notes.tell(path)
    return merged


def _given(activity: Activity, entries: Mapping[str, Entry], parents: Mapping[str, str | None]) -> Given:
    """For each role, take the value of the nearest row that has one: the activity's, its group's, and so on up."""
    given: Given = {}
    task_id: str | None = activity.id
    parent = activity.group
    while task_id is not None:
        if entry := entries.get(task_id):
            for role, value in entry.values.items():
                given.setdefault(role, _Cell(value, entry))
        task_id = parent
        parent = None if parent is None else parents[parent]
    return given


def _ticks_per_day(project: Project, given: Sequence[Given]) -> int:
    """Return a resolution that holds both the project's durations and the sheet's."""
    amounts: list[Amount] = [cells[role].value for cells in given for role in DURATIONS if role in cells]
    days = (amount.value for amount in amounts if not amount.is_share)
    return math.lcm(project.ticks_per_day, ticks_for(days, project.resolution.day_minutes))


class _Merger:
    """Gives each activity what the sheet says of it."""

    def __init__(self, project: Project, ticks_per_day: int, entries: Mapping[str, Entry], notes: Notes) -> None:
        self.resolution = replace(project.resolution, ticks_per_day=ticks_per_day)
        self.started = {row.id for row in project.status.activities} if project.status else set()
        self.entries = entries
        self.notes = notes

    def merged(self, activity: Activity, given: Given) -> Activity:
        if activity.modes[0].duration == 0:
            entry = self.entries.get(activity.id)
            if entry and entry.values:
                self.notes.leave_out("a milestone has no work, so its risks were not used", activity.id)
            return activity

        changes: dict[str, Any] = {role: given[role].value for role in ("rework", "judged", "redo") if role in given}
        if "optimistic" in given or "pessimistic" in given:
            changes["spread"] = self._spread(activity, given)
        faster = [self._faster_mode(activity, given, role) for role in FASTER if role in given]
        activity = replace(activity, modes=[*activity.modes, *filter(None, faster)], **changes)
        return self._sending_back(activity, given)

    def _sending_back(self, activity: Activity, given: Given) -> Activity:
        """A review that sends work back is judged at its end, unless the sheet says otherwise."""
        if "sends_back" not in given or not given["sends_back"].value:
            return activity
        if not activity.risks:
            self.notes.leave_out("these activities have no chance of rework, so they send nothing back", activity.id)
        judged = activity.judged if "judged" in given else AT_END
        return replace(activity, sends_back=given["sends_back"].value, judged=judged)

    def _spread(self, activity: Activity, given: Given) -> Spread | None:
        low = self._factor(activity, given, "optimistic")
        high = self._factor(activity, given, "pessimistic")
        try:
            return Spread("triangular", low, high) if low < high else None
        except ProjectError as error:
            raise ProjectError(f"{given['pessimistic'].entry.place}: {error}") from None

    def _factor(self, activity: Activity, given: Given, role: str) -> float:
        """Return an estimate as a multiple of the activity's duration.

        Days hold as they are while they still fit: a worst case of 15 days stays so when the duration goes from 10 to
        12. Once the duration has moved past them, or the work has started, they keep their old ratio to it.
        """
        if role not in given:
            return 1.0
        amount, entry = given[role]
        is_worst = role == "pessimistic"
        is_own_row = entry is self.entries.get(activity.id)
        duration = activity.modes[0].duration
        written_for = entry.duration if is_own_row and entry.duration else duration
        ratio_now = amount.of(duration) / duration
        ratio_then = amount.of(written_for) / written_for

        def fits(factor: float) -> bool:
            return factor >= 1 - _ROUNDING if is_worst else factor <= 1 + _ROUNDING

        has_started = activity.id in self.started
        if fits(ratio_then) and (has_started or not fits(ratio_now)):
            factor = ratio_then
            if not has_started:
                self.notes.assume("these durations have changed, so their estimates were scaled with them", activity.id)
        elif fits(ratio_now):
            factor = ratio_now
        elif not is_own_row and not amount.is_share:
            self.notes.leave_out("a group's days do not fit these durations; a percentage would", activity.id)
            factor = 1.0
        else:
            fault = f"the {_ESTIMATES[role]} duration is {'below' if is_worst else 'above'}"
            raise ProjectError(f"{entry.place}: {fault} the duration of {quoted(activity.id)}, {duration:g} days")
        return max(factor, 1) if is_worst else min(factor, 1)

    def _faster_mode(self, activity: Activity, given: Given, role: str) -> Mode | None:
        """Return None where the mode would save no time, or the work has started and its mode is settled."""
        usual = activity.modes[0]
        exact_days = self._factor(activity, given, role) * usual.duration
        ticks = max(1, self.resolution.ticks(exact_days, activity.calendar))
        days = self.resolution.days(ticks, activity.calendar)
        if days >= usual.duration or activity.id in self.started:
            return None
        extra = given[f"{role}_cost"].value
        if extra.is_share and extra.value and not usual.total_cost:
            message = "these activities cost nothing, so a percentage makes their faster modes free"
            self.notes.assume(message, activity.id)
        return replace(usual, duration=days, cost=usual.cost + extra.of(usual.total_cost))
