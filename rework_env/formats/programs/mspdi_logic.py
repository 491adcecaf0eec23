"""The links and constraints with which MS Project, which schedules a file anew as it opens it, finds a plan's dates.

This is a forward pass by that program's rules, over the work as it is written: without the buffers. Wherever the pass
would leave the plan, the file gets the least that keeps it there:

| MS Project would | So |
|---|---|
| Start a task earlier: levelling, a buffer or the status date has moved it | It starts no earlier than planned |
| Start it later, as it counts a lag on another calendar | The lag is shortened |
| Start it later for a link to its finish, which in the plan its buffer meets | It lasts until that link is met |
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from rework_env.formats.notes import Notes
from rework_env.formats.programs.mspdi_work import Work
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import Activity, Group, as_link
from rework_env.model.project import Project

_NO_BOUND = -1  # an instant before the project's start
_OTHER_LAG = "MS Project counts a lag on its successor's calendar, so these may differ or be shorter"
_WAITS = "these tasks last longer than their work, as a link holds their finish and MS Project would start them later"


class WrittenLink(NamedTuple):
    """A link as MS Project keeps it.

    Attributes:
        id: The id of the predecessor.
        type: Such as "FS".
        lag: In ticks.
        calendar: The one that the lag counts on: the successor's own, or the elapsed one.
    """

    id: str
    type: str
    lag: int
    calendar: str | None


class Logic:
    """Makes the pass.

    Args:
        project: The project.
        work: Each activity's. That which a link holds is changed, to end when the link lets go.
        calendars: The calendar that each activity names in the file, if any.
        notes: Takes what was changed.

    Attributes:
        links: By the id of an activity or a group, those from its predecessors.
        not_before: By the id of an activity that needs one, its date for "start no earlier than".
    """

    def __init__(self, project: Project, work: Sequence[Work], calendars: Sequence[str | None], notes: Notes) -> None:
        self._project = project
        self._timeline = project.timeline
        self._work = work
        self._calendars = calendars
        self._notes = notes
        self._groups = {group.id: group for group in project.groups}
        self.links: dict[str, list[WrittenLink]] = {}
        self.not_before: dict[str, datetime] = {}
        for index in project.order:
            self._settle(project.activities[index], work[index])

    def _settle(self, activity: Activity, work: Work) -> None:
        links = []
        for part in self._with_its_groups(activity):
            if part.id not in self.links:
                self.links[part.id] = list(self._written_links(part))
            links += self.links[part.id]

        held_until = max((self._latest_bound(link) for link in links if link.type[1] == "F"), default=0)
        if work.wait_until(held_until):
            self._notes.assume(_WAITS, activity.id)
        if not work.has_started and (when := self._constraint(activity, work, links)):
            self.not_before[activity.id] = when

    def _with_its_groups(self, activity: Activity) -> Iterator[Activity | Group]:
        part: Activity | Group = activity
        yield part
        while part.group is not None:
            part = self._groups[part.group]
            yield part

    # Links

    def _written_links(self, successor: Activity | Group) -> Iterator[WrittenLink]:
        project = self._project
        is_activity = isinstance(successor, Activity)
        named = self._calendars[project.index[successor.id]] if is_activity else None
        for link in map(as_link, successor.predecessors):
            if not self._work_of(link.id):  # an empty group is not written
                continue
            meant = link.calendar or (successor.calendar if isinstance(successor, Activity) else None)
            working_calendar = None if named == ELAPSED else named
            calendar = ELAPSED if link.lag and meant == ELAPSED else working_calendar
            written = WrittenLink(link.id, link.type, project.resolution.ticks(link.lag, calendar), calendar)
            is_counted_as_meant = not link.lag or project.calendar_numbers[meant] == project.calendar_numbers[calendar]
            fitted = written
            if link.type[1] == "S" or not is_counted_as_meant:
                fitted = self._within_the_plan(written, successor.id)
            if fitted != written or not is_counted_as_meant:
                self._notes.assume(_OTHER_LAG, successor.id)
            yield fitted

    def _within_the_plan(self, link: WrittenLink, successor: str) -> WrittenLink:
        """Shorten a lag until it pushes on none of the successor's work."""
        timeline = self._timeline
        calendar = self._project.calendar_numbers[link.calendar]
        for work in self._work_of(successor):
            if work.has_started:
                continue
            planned = work.start if link.type[1] == "S" else work.planned_finish
            bound = self._latest_bound(link)
            if bound > planned and timeline.tick_at(work.calendar, bound) > timeline.tick_at(work.calendar, planned):
                source = self._source(link)
                room = timeline.ticks_done(calendar, planned) - timeline.tick_at(calendar, source)
                link = link._replace(lag=max(room, 0) if planned >= source else min(room, -1))
        return link

    def _work_of(self, key: str) -> list[Work]:
        """Return that of an activity, or all that is under a group."""
        project = self._project
        indices = [project.index[key]] if key in project.index else project.members[key]
        return [self._work[index] for index in indices]

    def _source(self, link: WrittenLink, with_holds: bool = True) -> int:
        """Return the instant from which a link counts.

        Where a link holds a finish beyond its task's working time, we count from there, but MS Project may not.
        """
        predecessors = self._work_of(link.id)
        if link.type[0] == "S":
            return min(work.start for work in predecessors)
        end = max(work.end for work in predecessors)
        return max(end, *(work.held_until for work in predecessors)) if with_holds else end

    def _latest_bound(self, link: WrittenLink) -> int:
        """Return the last instant to which a link can hold its successor."""
        return self._after_lag(link, self._source(link))

    def _sure_bound(self, link: WrittenLink) -> int:
        """Return an instant to which it surely does. MS Project counts minutes, where we round a lag up to a tick."""
        calendar = self._project.calendar_numbers[link.calendar]
        source = self._source(link, with_holds=False)
        is_within_a_tick = self._timeline.tick_at(calendar, source) != self._timeline.ticks_done(calendar, source)
        return _NO_BOUND if link.lag and is_within_a_tick else self._after_lag(link, source)

    def _after_lag(self, link: WrittenLink, source: int) -> int:
        calendar = self._project.calendar_numbers[link.calendar]
        if link.lag >= 0:
            return self._timeline.after(calendar, source, link.lag)
        tick = self._timeline.tick_at(calendar, source) + link.lag
        return self._timeline.begin_of(calendar, tick) if tick >= 0 else _NO_BOUND

    # Constraints

    def _constraint(self, activity: Activity, work: Work, links: Sequence[WrittenLink]) -> datetime | None:
        """Return the planned start, unless the task comes to lie there anyway. Then it keeps its own date, if any."""
        start = work.dates[0]
        own_date = activity.not_before
        is_placed = any(self._places(link, work) for link in links)
        if own_date is None:
            is_at_the_start = not links and work.starts_by(0)  # with links, MS Project would let it precede that
            return None if is_placed or is_at_the_start else start
        if not isinstance(own_date, datetime):
            own_date = self._timeline.datetime_of(self._timeline.instant_of(own_date))
        is_placed = is_placed or work.starts_by(self._timeline.instant_of(own_date, ending=True))
        return min(own_date, start) if is_placed else start

    def _places(self, link: WrittenLink, work: Work) -> bool:
        """Return whether a link alone keeps the work from being earlier."""
        bound = self._sure_bound(link)
        if bound == _NO_BOUND:
            return False
        return work.starts_by(bound) if link.type[1] == "S" else work.ends_by(bound)
