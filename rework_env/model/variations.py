"""The same project with a spread on its durations, without its resources, or with some responses taken."""

import functools
import math
from collections.abc import Callable, Collection
from dataclasses import replace

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model.events import Event
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.spread import Spread
from rework_env.model.status import Status

# The distributions of the stochastic RCPSP benchmark (docs/results.md), for a duration of d days. Each has a mean of d.
_BENCHMARK: dict[str, Callable[[float], Spread]] = {
    "U1": lambda d: Spread("uniform", 1 - 1 / math.sqrt(d), 1 + 1 / math.sqrt(d)),
    "U2": lambda d: Spread("uniform", 0, 2),
    "Exp": lambda d: Spread("exponential"),
    "B1": lambda d: Spread("beta", 0.5, 2, d / 2 - 1 / 3, d - 2 / 3),
    "B2": lambda d: Spread("beta", 0.5, 2, 1 / 6, 1 / 3),
}
_BENCHMARK_TICKS = 100  # a day; its durations are continuous, and rounding to whole days would bias them
BENCHMARK_SPREADS = tuple(_BENCHMARK)

# Fitted to finished projects by benchmarks/backtest.py.
TYPICAL = "typical"
TYPICAL_SPREAD = Spread("skewed", 0.8, 1.9)
TYPICAL_CORRELATION = 0.8


def varied(project: Project, spread: str | Spread | None, correlation: float | None, ignore_resources: bool) -> Project:
    """Apply the arguments of these names that `load_project` takes. None leaves the project as it is."""
    if ignore_resources:
        project = without_resources(project)
    if spread is not None:
        project = with_spread(project, spread)
    if correlation is not None:
        project = replace(project, correlation=correlation)
    return project


def with_spread(project: Project, spread: str | Spread) -> Project:
    """Give a spread to each activity that has work and none of its own."""
    name = str(spread).casefold()
    for known_name, spread_for in _BENCHMARK.items():
        if known_name.casefold() == name:
            ticks_per_day = math.lcm(project.ticks_per_day, _BENCHMARK_TICKS)
            return replace(project, activities=_spread_out(project, spread_for), ticks_per_day=ticks_per_day)

    common_spread = _parsed(spread)
    correlation = project.correlation or (TYPICAL_CORRELATION if name == TYPICAL else 0.0)
    return replace(project, activities=_spread_out(project, lambda _: common_spread), correlation=correlation)


def _spread_out(project: Project, spread_for: Callable[[float], Spread]) -> list[Activity]:
    """The activities, with the spread for their longest duration wherever they need one."""
    spread_for = functools.cache(spread_for)
    activities = []
    for activity in project.activities:
        longest = max(mode.duration for mode in activity.modes)
        if activity.spread is None and longest > 0:
            activity = replace(activity, spread=spread_for(max(longest, 1)))  # U1 and B1 need a day at least
        activities.append(activity)
    return activities


def _parsed(spread: str | Spread) -> Spread:
    """A spread that is the same for all durations: "typical", or the factors of a triangle, such as "0.8:1.5"."""
    if isinstance(spread, Spread):
        return spread
    if str(spread).casefold() == TYPICAL:
        return TYPICAL_SPREAD
    try:
        low, high = map(float, str(spread).split(":"))
    except ValueError:
        names = ", ".join([TYPICAL, *_BENCHMARK])
        raise ProjectError(f"unknown spread {quoted(spread)}; give {names}, or factors such as 0.8:1.5") from None
    return Spread("triangular", low, high)


def with_responses(project: Project, event_ids: Collection[str], status: Status | None = None) -> Project:
    """Take the responses to some events. One that has been taken before stays so, and is still paid only once.

    Args:
        project: The project, with its events.
        event_ids: The ids of the events to respond to.
        status: What has happened so far. By default that is the project's own.

    Returns:
        The project with those responses marked as taken.

    Raises:
        ProjectError: If an event is unknown or has no response, or the status has already settled it.
    """
    if not event_ids:
        return project
    status = status or project.status or Status(0)
    events = {event.id: event for event in project.events}
    for event_id in event_ids:
        try:
            events[event_id] = _responded_to(project, event_id, status)
        except ProjectError as error:
            raise ProjectError(f"cannot respond to {quoted(event_id)}: {error}") from None
    return replace(project, events=list(events.values()))


def _responded_to(project: Project, event_id: str, status: Status) -> Event:
    if not project.events:
        raise ProjectError("the project has no risk events; give a risk sheet with --risks")
    event = next((event for event in project.events if event.id == event_id), None)
    if event is None:
        advice = suggestion(str(event_id), [event.id for event in project.events])
        raise ProjectError(f"no event in use has this id; {advice}")
    if event.response is None:
        raise ProjectError("it has no response; give one in the risk sheet, under Response chance, days or factor")
    if event.id in status.events and not event.response.taken:
        outcome = "has happened" if status.events[event.id] else "can no longer happen"
        advice = "if its response was taken before that, put yes under Response taken in the risk sheet"
        raise ProjectError(f"the status says that it {outcome}; {advice}")
    return replace(event, response=replace(event.response, taken=True))


def without_resources(project: Project) -> Project:
    """The project with no resources or budgets, so that the links alone set its dates."""
    activities = [_without_demands(activity) for activity in project.activities]
    return replace(project, activities=activities, resources=())


def _without_demands(activity: Activity) -> Activity:
    """Its parts stay only if they still bear on its dates."""
    keeps_parts = activity.side_by_side or any(part.gap for part in activity.parts)
    parts = [replace(part, demands={}) for part in activity.parts if keeps_parts]
    return replace(activity, modes=[replace(mode, demands={}) for mode in activity.modes], parts=parts)
