"""A project as its odds play it: on ticks that are fine enough, and with dates that may slip.

The environments never see this class, so a stored project gives them the episodes that it always did.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from rework_env.errors import ProjectError
from rework_env.model.events import Event
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.spread import Spread
from rework_env.model.timeline import Timeline

# Ticks a day. The first is so fine that a range on a one-day task is all but continuous. The second is for a project
# that is too long for it.
_FINE_ENOUGH = (96, 12)


@dataclass(frozen=True, repr=False)
class ProjectAtRisk(Project):
    """A project with what only its odds need.

    Attributes:
        judgement_ticks: The ticks in one of the project as it was given. Judgements stay on those.
        date_spread: The distribution of a factor on the time from today until a `not_before` date.
        uncertain_dates: The indices of the activities whose dates take that spread.
    """

    _: KW_ONLY
    judgement_ticks: int = 1
    date_spread: Spread | None = None
    uncertain_dates: tuple[int, ...] = ()


def with_uncertain_dates(project: Project, spread: Spread, indices: Iterable[int]) -> Project:
    """Let the `not_before` dates of these activities slip."""
    dated = tuple(index for index in indices if project.activities[index].not_before is not None)
    return _at_risk(project, date_spread=spread, uncertain_dates=dated) if dated else project


def on_fine_ticks(project: Project) -> Project:
    """The same project, on ticks so fine that rounding its sampled lengths to them does not show in the odds."""
    if not _has_fractional_lengths(project):
        return project
    for least in _FINE_ENOUGH:
        if project.ticks_per_day >= least:
            break
        factor = _refinement(project, least)
        try:
            return _at_risk(project, ticks_per_day=factor * project.ticks_per_day, judgement_ticks=factor)
        except ProjectError:  # past the limits on time
            continue
    return project


def plan_on(timeline: Timeline, plan: Schedule, made_on: Timeline) -> Schedule:
    """A plan with the starts of its pieces as instants of a finer timeline. Only their day numbers carry over."""
    if timeline is made_on:
        return plan

    def moved(instant: int) -> int:
        return timeline.instant_of(made_on.day_of(instant))

    rows = [replace(row, piece_starts=tuple(map(moved, row.piece_starts))) for row in plan.activities]
    return replace(plan, activities=tuple(rows))


def instant_on(timeline: Timeline, end: int, finer: Timeline) -> int:
    """The first instant of a timeline by which work has ended that ends at an instant of a finer one."""
    if len(timeline.calendars) > 1:
        return timeline.instant_of(finer.end_at(end))
    return -(-end * timeline.resolution.ticks_per_day // finer.resolution.ticks_per_day)


def _at_risk(project: Project, **changes: Any) -> ProjectAtRisk:
    values = {field.name: getattr(project, field.name) for field in fields(project)}
    values.update(changes, status=None)  # the odds are given their status apart
    return ProjectAtRisk(**values)


def _refinement(project: Project, least: int) -> int:
    """The factor that gives at least so many ticks a day. Ticks of whole minutes are preferred, as dates have those."""
    smallest = -(-least // project.ticks_per_day)
    for factor in range(smallest, 2 * smallest):
        if project.resolution.day_minutes % (factor * project.ticks_per_day) == 0:
            return factor
    return smallest


def _has_fractional_lengths(project: Project) -> bool:
    """What is certain is left out: it is rounded in the odds as it is in the plan."""
    if any(not spread.is_certain for spread in project.spreads):
        return True
    return any(_brings_fractions(project, event) for event in project.events)


def _brings_fractions(project: Project, event: Event) -> bool:
    for version in event, event.with_response():
        days = version.corners("days")
        factor = version.corners("factor")
        if days[0] < days[-1] or factor[0] < factor[-1]:
            return True
        ticks = float(days[0] * project.ticks_per_day)
        is_whole = ticks.is_integer() and factor[0] == 1 and not version.shared
        if 0 < version.chance < 1 and not is_whole:
            return True
    return False
