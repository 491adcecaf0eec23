"""Checking the parts of a project one at a time, and bringing each into one form.

Each `clean_` function returns its argument in that form, or raises `ProjectError`. Lists become tuples, whole days and
amounts become ints, costs become floats, and a demand of 0 is dropped, so that equal projects compare equal.
`what` is how a message names the value.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

from rework_env.errors import ActivityError, ProjectError, quoted, require_choice, suggestion
from rework_env.model import limits
from rework_env.model.calendar import ELAPSED, Calendar
from rework_env.model.parts import (
    AT_END,
    DURING,
    LINK_TYPES,
    Activity,
    CapacityChange,
    Group,
    Link,
    Mode,
    Part,
    Resource,
    When,
)
from rework_env.model.spread import Spread
from rework_env.model.timeline import Resolution


@dataclass(frozen=True)
class Scope:
    """What an activity may refer to."""

    resources: Mapping[str, Resource] = field(default_factory=dict)
    resolution: Resolution = field(default_factory=Resolution)
    calendars: Collection[str] = ()
    dated: bool = False  # the project has a start date


def clean_text(what: str, value: object, required: bool = True) -> str:
    """Text that can be written to a file. If it is `required`, it must not be blank."""
    if not isinstance(value, str):
        raise ProjectError(f"{what} must be text, not {quoted(value)}")
    if required and not value.strip():
        raise ProjectError(f"{what} is empty")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ProjectError(f"{what} holds half of a Unicode surrogate pair: {quoted(value)}")
    return value


def clean_datetime(what: str, value: object, ending: bool = False) -> datetime:
    """A bare date means the start of that day or, if something must end by it, its end."""
    if not isinstance(value, date):
        raise ProjectError(f"{what} must be a date, not {quoted(value)}")
    if not 1000 <= value.year <= limits.MAX_YEAR:
        raise ProjectError(f"{what} is {value}, outside the years 1000 to {limits.MAX_YEAR}")
    if isinstance(value, datetime):
        return value.replace(second=0, microsecond=0, tzinfo=None)
    return datetime.combine(value, time(23, 59) if ending else time())


def clean_resources(resources: Sequence[Resource]) -> tuple[Resource, ...]:
    """Check the names and capacities. Changes over time need a `Scope`, and are left to `clean_availability`."""
    limits.check_count("resources", len(resources), limits.MAX_RESOURCES)
    clean: dict[str, Resource] = {}
    for resource in resources:
        name = clean_text("a resource's name", resource.name)
        if name in clean:
            raise ProjectError(f"duplicate resource {quoted(name)}")
        capacity = limits.amount(f"the capacity of {quoted(name)}", resource.capacity)
        clean[name] = replace(resource, capacity=capacity, renewable=bool(resource.renewable))
    return tuple(clean.values())


def clean_availability(resource: Resource, scope: Scope) -> Resource:
    """Check how a resource changes over time, and put its changes in order."""
    if resource.changes == () and resource.available_until is None:
        return resource
    try:
        if not isinstance(resource.changes, Sequence):
            raise ProjectError(f"its changes must be a list, not {quoted(resource.changes)}")
        limits.check_count("changes", len(resource.changes), limits.MAX_CHANGES)
        changes = [_clean_change(change, scope) for change in resource.changes]
        if changes and not resource.renewable:
            raise ProjectError("a budget holds for the whole project, and cannot change")
        if len({isinstance(change.day, datetime) for change in changes}) > 1:
            raise ProjectError("its changes must all have dates, or all day numbers")
        changes.sort(key=lambda change: change.day)
        for earlier, later in pairwise(changes):
            if earlier.day == later.day:
                raise ProjectError(f"its capacity changes twice on {when_text(later.day)}")
        until = _clean_when("'available_until'", resource.available_until, scope, ending=True)
    except ProjectError as error:
        raise ProjectError(f"resource {quoted(resource.name)}: {error}") from None
    return replace(resource, changes=tuple(changes), available_until=until)


def _clean_change(change: object, scope: Scope) -> CapacityChange:
    """A change may also be given as a pair, or as a mapping."""
    if isinstance(change, Mapping) and set(change) == {"day", "capacity"}:
        change = CapacityChange(**change)
    elif isinstance(change, tuple | list) and len(change) == 2:
        change = CapacityChange(*change)
    day = _clean_when("the day of a change", getattr(change, "day", None), scope, ending=False)
    if not isinstance(change, CapacityChange) or day is None:
        raise ProjectError(f"a change is a day and a capacity, not {quoted(change)}")
    return CapacityChange(day, limits.amount(f"its capacity from {when_text(day)}", change.capacity))


def when_text(when: When) -> str:
    """A day or a date, as a message shows it."""
    return f"{when:%Y-%m-%d}" if isinstance(when, datetime) else f"day {when:g}"


def clean_calendars(calendars: Sequence[Calendar]) -> tuple[Calendar, ...]:
    """Check that their names differ. A `Calendar` checks its own hours."""
    limits.check_count("calendars", len(calendars), limits.MAX_CALENDARS)
    names = {ELAPSED}
    for calendar in calendars:
        if not isinstance(calendar, Calendar):
            raise ProjectError(f"a calendar must be a Calendar, not {quoted(calendar)}")
        if clean_text("a calendar's name", calendar.name) in names:
            raise ProjectError(f"the calendar name {quoted(calendar.name)} is taken")
        names.add(calendar.name)
    return tuple(calendars)


def clean_group(group: Group, scope: Scope) -> Group:
    """Check a group on its own. `links.py` checks what it refers to."""
    try:
        clean_text("its id", group.id)
        clean_text("its name", group.name, required=False)
        if group.group is not None:
            clean_text("its group", group.group)
        return replace(group, predecessors=_clean_links(group.predecessors, scope, None))
    except ProjectError as error:
        raise ProjectError(f"group {quoted(group.id)}: {error}") from None


def clean_activity(position: int, activity: Activity, scope: Scope) -> Activity:
    """Check an activity on its own. The error holds its `position` and the mode at fault, for a file's reader."""
    modes: list[Mode] = []
    place = ""
    try:
        clean_text("its id", activity.id)
        clean_text("its name", activity.name, required=False)
        if not activity.modes:
            raise ProjectError("it has no modes")
        limits.check_count("modes", len(activity.modes), limits.MAX_MODES)
        limits.check_count("rework probabilities", len(activity.rework), limits.MAX_ATTEMPTS)
        rework = tuple(limits.probability("a rework probability", chance) for chance in activity.rework)
        extensions = _clean_extensions(activity, scope)
        predecessors = _clean_links(activity.predecessors, scope, activity.calendar)
        for number, mode in enumerate(activity.modes, start=1):
            place = f", mode {number}"
            modes.append(clean_mode(mode, scope, activity.calendar))
        place = ""
        parts = _clean_parts(activity, modes[0], scope) if activity.parts else ()
    except ProjectError as error:
        raise ActivityError(f"activity {quoted(activity.id)}{place}: {error}", position, len(modes)) from None
    return replace(activity, modes=tuple(modes), predecessors=predecessors, rework=rework, parts=parts, **extensions)


def _clean_parts(activity: Activity, first_mode: Mode, scope: Scope) -> tuple[Part, ...]:
    limits.check_count("parts", len(activity.parts), limits.MAX_PARTS)
    parts = []
    for number, part in enumerate(activity.parts, start=1):
        try:
            parts.append(_clean_part(part, activity, scope))
        except ProjectError as error:
            raise ProjectError(f"part {number}: {error}") from None
    if parts[0].gap:
        raise ProjectError("its first part can have no gap before it")
    total = sum(part.duration for part in parts)
    adds_up = activity.side_by_side or abs(total - first_mode.duration) <= 1e-6
    if not first_mode.duration or not adds_up:
        raise ProjectError(f"its parts take {total:g} days, but its duration is {first_mode.duration:g}")
    return tuple(parts)


def _clean_part(part: Part, activity: Activity, scope: Scope) -> Part:
    if not isinstance(part, Part):
        raise ProjectError(f"it must be a Part, not {quoted(part)}")
    if part.calendar is not None and not activity.side_by_side:
        raise ProjectError("only parts that go side by side have calendars of their own")
    _check_calendar(part.calendar, scope)
    calendar = part.calendar or activity.calendar
    work = clean_mode(Mode(part.duration, 0, part.demands), scope, calendar)
    if not work.duration:
        raise ProjectError("its duration must be above 0")
    for name in work.demands:
        if not scope.resources[name].renewable:
            raise ProjectError(f"{quoted(name)} is a budget, on which only a mode can draw")
    gap = limits.real_number("the gap", part.gap, limits.MAX_DURATION)
    gap = scope.resolution.checked("the gap", gap, calendar)
    return Part(work.duration, work.demands, gap, part.calendar)


def clean_mode(mode: Mode, scope: Scope, calendar: str | None = None) -> Mode:
    """Check a mode whose duration counts on this calendar."""
    if _is_plainly_valid(mode, scope) and calendar is None:
        return Mode(mode.duration, float(mode.cost), dict(mode.demands), fixed_cost=float(mode.fixed_cost))
    demands = {}
    for name, demand in mode.demands.items():
        if name not in scope.resources:
            raise ProjectError(f"unknown resource {quoted(name)}; {suggestion(str(name), scope.resources)}")
        units = limits.amount(f"the demand for {name}", demand)
        if units:
            demands[name] = units
    days = limits.real_number("the duration in days", mode.duration, limits.MAX_DURATION)
    duration = scope.resolution.checked("the duration", days, calendar)
    cost = limits.real_number("the cost", mode.cost, limits.MAX_MONEY)
    fixed_cost = limits.real_number("the fixed cost", mode.fixed_cost, limits.MAX_MONEY)
    return Mode(duration, cost, demands, fixed_cost=fixed_cost)


def _is_plainly_valid(mode: Mode, scope: Scope) -> bool:
    """A quick test for the usual case, whole numbers within their limits, that builds no messages."""
    for name, units in mode.demands.items():
        if not (type(units) is int and 0 < units <= limits.MAX_CAPACITY and name in scope.resources):
            return False
    for money in mode.cost, mode.fixed_cost:
        if not (type(money) in (int, float) and 0 <= money <= limits.MAX_MONEY):
            return False
    return type(mode.duration) is int and 0 <= mode.duration <= limits.MAX_DURATION


def _clean_extensions(activity: Activity, scope: Scope) -> dict[str, Any]:
    """Check the fields that the paper's model lacks, and give those whose form may change."""
    require_choice("'judged'", activity.judged, (DURING, AT_END))
    _check_calendar(activity.calendar, scope)
    if activity.spread is not None and not isinstance(activity.spread, Spread):
        raise ProjectError(f"its spread must be a Spread, not {quoted(activity.spread)}")
    if activity.group is not None:
        clean_text("its group", activity.group)
    if isinstance(activity.sends_back, str):
        raise ProjectError("what it sends back must be a list of ids, not one text")
    if activity.sends_back and activity.judged != AT_END:
        raise ProjectError("only an activity that is judged at its end can send other work back")
    return {
        "sends_back": tuple(dict.fromkeys(clean_text("what it sends back", key) for key in activity.sends_back)),
        "redo": limits.probability("'redo'", activity.redo),
        "not_before": _clean_when("'not_before'", activity.not_before, scope, ending=False),
        "deadline": _clean_when("'deadline'", activity.deadline, scope, ending=True),
    }


def _clean_when(what: str, when: object, scope: Scope, ending: bool) -> When | None:
    if when is None:
        return None
    if not isinstance(when, date):
        return scope.resolution.checked(what, limits.real_number(what, when, limits.MAX_DAY))
    if not scope.dated:
        raise ProjectError(f"{what} is a date, but the project has no start date")
    return clean_datetime(what, when, ending)


def _clean_links(predecessors: Sequence[str | Link], scope: Scope, calendar: str | None) -> tuple[str | Link, ...]:
    if isinstance(predecessors, str):
        raise ProjectError("its predecessors must be a list of ids, not one text")
    return tuple(dict.fromkeys(_clean_link(link, scope, calendar) for link in predecessors))


def _clean_link(link: str | Link, scope: Scope, successors_calendar: str | None) -> str | Link:
    """A plain link is just its id."""
    if not isinstance(link, Link):
        return clean_text("a predecessor", link)
    clean_text("a predecessor", link.id)
    what = f"the lag from {quoted(link.id)}"
    require_choice("link type", link.type, LINK_TYPES)
    _check_calendar(link.calendar, scope)
    days = limits.signed_number(what, link.lag, limits.MAX_DURATION)
    lag = scope.resolution.checked(what, days, link.calendar or successors_calendar)
    if not lag and link.type == "FS":
        return link.id
    needs_calendar = lag and link.calendar != successors_calendar
    return Link(link.id, link.type, lag, link.calendar if needs_calendar else None)


def _check_calendar(name: str | None, scope: Scope) -> None:
    if name is not None:
        require_choice("calendar", name, [*scope.calendars, ELAPSED])
