"""A project with the risks and faster modes of a risk sheet."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted
from rework_env.formats.files import StrPath, naming
from rework_env.formats.notes import Notes
from rework_env.formats.risks.entries import FASTER, Amount, Entry, RiskSheet, read_risk_sheet
from rework_env.formats.tables.numbers import known_id
from rework_env.formats.tasks.ticks import ticks_for
from rework_env.model.parts import AT_END, Activity, Mode
from rework_env.model.project import Project
from rework_env.model.spread import Spread
from rework_env.model.timeline import Resolution

Given = dict[str, tuple[Any, Entry]]
"""By role, the value that holds for an activity, and the row that it is from."""


def with_risks(project: Project, path: StrPath) -> Project:
    notes = Notes()
    with naming(path):
        sheet = read_risk_sheet(path, project, notes)
        entries = matching_entries(project, sheet, notes)
        parents = {group.id: group.group for group in project.groups}
        given = [_given(activity, entries, parents) for activity in project.activities]
        in_days = (value.value for own in given for value, _ in _durations(own) if not value.is_share)
        ticks = math.lcm(project.ticks_per_day, ticks_for(in_days, project.resolution.day_minutes))
        started = {row.id for row in project.status.activities} if project.status else set()
        merger = _Merger(replace(project.resolution, ticks_per_day=ticks), entries, started, notes)
        activities = [merger.merged(activity, own) for activity, own in zip(project.activities, given, strict=True)]
        correlation = project.correlation if sheet.correlation is None else sheet.correlation
        events = [*({each.id: each for each in (*project.events, *sheet.events.events)}).values()]
        activities = [_sending_back(project, *each, notes) for each in zip(activities, given, strict=True)]
        try:
            project = replace(
                project, activities=activities, ticks_per_day=ticks, correlation=correlation, events=events
            )
        except ActivityError as error:
            own = given[error.activity]
            places = [own[role][1].place for role in ("sends_back", *own) if role in own]
            raise ProjectError(": ".join([*places[:1], str(error)])) from None
    notes.tell(path)
    return project


def matching_entries(project: Project, sheet: RiskSheet, notes: Notes) -> dict[str, Entry]:
    """The rows for the project's ids. Those that have come, gone or changed their name are named."""
    names = {each.id: each.name for each in project.groups} | {each.id: each.name for each in project.activities}
    for key, entry in sheet.entries.items():
        if key not in names:
            notes.leave_out("these ids have gone from the project, so their rows were not used", key)
        elif entry.values and entry.name and names[key].strip() not in (entry.name, ""):
            notes.assume("these ids now have another name; if tasks were renumbered, their risks are misplaced", key)
    if sheet.entries and (new := [each.id for each in project.activities if each.id not in sheet.entries]):
        notes.assume("these activities are new to the sheet, and have only the risks of their groups", *new)
    return {key: entry for key, entry in sheet.entries.items() if key in names}


def _given(activity: Activity, entries: Mapping[str, Entry], parents: Mapping[str, str | None]) -> Given:
    """The nearest row that has a value goes first."""
    lineage, given = [activity.id, activity.group], Given()
    while lineage[-1] is not None:
        lineage.append(parents[lineage[-1]])
    for entry in (entries[key] for key in reversed(lineage) if key and key in entries):
        given |= {role: (value, entry) for role, value in entry.values.items()}
    return given


def _sending_back(project: Project, activity: Activity, given: Given, notes: Notes) -> Activity:
    """Unless the sheet says otherwise, it is then judged at its end."""
    if "sends_back" not in given or not activity.modes[0].duration:
        return activity
    text, ids = given["sends_back"][0], project.index | project.members
    pieces = [text] if known_id(text, ids) in ids else re.split(r"[;\n]" if re.search(r"[;\n]", text) else ",", text)
    if not activity.risks:
        notes.leave_out("these activities have no chance of rework, so they send nothing back", activity.id)
    keys = [known_id(piece.strip(), ids) for piece in pieces if piece.strip()]
    return replace(activity, sends_back=keys, judged=activity.judged if "judged" in given else AT_END)


def _durations(given: Given) -> Iterator[tuple[Amount, Entry]]:
    return (given[role] for role in ("optimistic", "pessimistic", *FASTER) if role in given)


class _Merger:
    def __init__(self, resolution: Resolution, entries: Mapping[str, Entry], started: set[str], notes: Notes) -> None:
        self.resolution = resolution
        self.entries = entries
        self.started = started
        self.notes = notes

    def merged(self, activity: Activity, given: Given) -> Activity:
        changes: dict[str, Any] = {role: given[role][0] for role in ("rework", "judged", "redo") if role in given}
        if activity.modes[0].duration == 0:
            own = self.entries.get(activity.id)
            if own and own.values:
                self.notes.leave_out("a milestone has no work, so its risks were not used", activity.id)
            return activity
        if "optimistic" in given or "pessimistic" in given:
            changes["spread"] = self._spread(activity, given)
        faster = [mode for role in FASTER if role in given and (mode := self._faster_mode(activity, given, role))]
        return replace(activity, modes=[*activity.modes, *faster], **changes)

    def _spread(self, activity: Activity, given: Given) -> Spread | None:
        low, high = (self._factor(activity, given, role) for role in ("optimistic", "pessimistic"))
        try:
            return Spread("triangular", low, high) if low < high else None
        except ProjectError as error:
            raise ProjectError(f"{given['pessimistic'][1].place}: {error}") from None

    def _factor(self, activity: Activity, given: Given, role: str) -> float:
        """Days hold as they are, unless the duration has since moved past them; then they move with it."""
        if role not in given:
            return 1.0
        (amount, entry), duration = given[role], activity.modes[0].duration
        own_row = entry is self.entries.get(activity.id)
        written_for = entry.duration if own_row and entry.duration else duration

        def fits(factor: float) -> bool:
            return factor >= 1 - 1e-3 if role == "pessimistic" else factor <= 1 + 1e-3

        now, then = amount.of(duration) / duration, amount.of(written_for) / written_for
        if not fits(now) and not fits(then):
            if not own_row and not amount.is_share:
                self.notes.leave_out("a group's days do not fit these durations; a percentage would", activity.id)
                return 1.0
            relation = "below" if role == "pessimistic" else "above"
            what = f"the {'worst' if role == 'pessimistic' else 'best' if role == 'optimistic' else role} duration"
            raise ProjectError(
                f"{entry.place}: {what} is {relation} the duration of {quoted(activity.id)}, {duration:g} days"
            )
        if not fits(now) and activity.id not in self.started:
            self.notes.assume("these durations have changed, so their estimates were scaled with them", activity.id)
        factor = then if fits(then) and (not fits(now) or activity.id in self.started) else now
        return max(factor, 1) if role == "pessimistic" else min(factor, 1)

    def _faster_mode(self, activity: Activity, given: Given, role: str) -> Mode | None:
        usual = activity.modes[0]
        ticks = max(1, self.resolution.ticks(self._factor(activity, given, role) * usual.duration, activity.calendar))
        days = self.resolution.days(ticks, activity.calendar)
        if days >= usual.duration or activity.id in self.started:
            return None
        extra = given[f"{role}_cost"][0]
        if extra.is_share and extra.value and not usual.cost:
            self.notes.assume(
                "these activities cost nothing, so a percentage makes their faster modes free", activity.id
            )
        return Mode(days, usual.cost + extra.of(usual.cost), usual.demands)
