"""A schedule as its program sees it. Every reader of a scheduling file or a table makes one.

A `TaskList` knows no file format, and still has what a `Project` has not: summaries, constraints, assignments and
dates. The other modules of this folder turn it into a project.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import Enum, auto
from typing import Any, NamedTuple

from rework_env.formats.notes import Notes
from rework_env.formats.register import Risk
from rework_env.model.calendar import Calendar
from rework_env.model.parts import Link, Mode, Part, Resource, When
from rework_env.model.project import WORKING_DAYS
from rework_env.model.status import OVERRIDDEN


class Kind(Enum):
    """What a row of a schedule stands for. Only work becomes an activity, and a summary becomes a group."""

    WORK = auto()
    SUMMARY = auto()
    INACTIVE = auto()
    LEVEL_OF_EFFORT = auto()
    EXTERNAL = auto()  # the image of a task in another file


class Constraint(Enum):
    """What a constraint asks. "Must start on" is both rules on the start."""

    START_AFTER = auto()
    START_BY = auto()
    FINISH_AFTER = auto()
    FINISH_BY = auto()
    DEADLINE = auto()  # as the last, but its program only marks a task that misses it


START_ON = (Constraint.START_AFTER, Constraint.START_BY)
FINISH_ON = (Constraint.FINISH_AFTER, Constraint.FINISH_BY)


@dataclass
class Actuals:
    """A task's progress. What is not given is worked out from the rest.

    Attributes:
        share: How much of it is done, from 0 to 1.
        start: Its actual start.
        finish: Its actual finish.
        remaining: The days of work that are left.
        stopped: When it was suspended.
        resumes: When it is to go on.
        remaining_from: Where the file has the remaining work begin.
        planned: The task's duration as the file gives it, once that has been brought up to date.
    """

    share: float = 0.0
    start: When | None = None
    finish: When | None = None
    remaining: float | None = None
    stopped: datetime | None = None
    resumes: datetime | None = None
    remaining_from: datetime | None = None
    planned: float | None = None

    @property
    def is_complete(self) -> bool:
        """Whether the task has finished."""
        return self.finish is not None or self.share >= 1


class Window(NamedTuple):
    """A stretch of an assignment's remaining work, as far as the file gives it.

    Attributes:
        start: When it begins.
        finish: When it ends.
        work: In days of one unit.
        delay: In days after the beginning of the task's remaining work.
    """

    start: datetime | None = None
    finish: datetime | None = None
    work: float | None = None
    delay: float | None = None


class Assignment(NamedTuple):
    """A resource's work on a task.

    Attributes:
        resource: Its name, or None if it limits nothing. It then still shows when the task goes on.
        units: How many the file has at work.
        windows: When the remaining work is done.
        whole_work: In days, with what has been done.
        calendar: The resource's own, if it works on one.
    """

    resource: str | None
    units: float
    windows: Sequence[Window] = (Window(),)
    whole_work: float | None = None
    calendar: str | None = None


@dataclass
class Task:
    """A row of a schedule.

    Durations and lags are in days of `TaskList.day_minutes` or, on the elapsed calendar, of 24 hours.

    Attributes:
        id: What links and the user call it.
        name: Its title.
        places: Where each of its modes stands in the file, for messages.
        kind: Whether it is work, a summary, or neither.
        parent: The id of its summary.
        modes: The ways to do it. A program's file has one. That of a summary holds what it costs beyond its tasks.
        links: The links from its predecessors.
        assignments: Its resources, until they are settled as demands and parts.
        parts: The parts of its remaining work.
        side_by_side: Whether the parts run at once, each on its own calendar.
        calendar: The name of its own, or None for the project's.
        constraints: Each rule, with its date or day number.
        start: The start that the file shows.
        finish: The finish that the file shows.
        remaining_dates: The dates of its remaining work, if the file has them apart. Its assignments go by these.
        holds_start: Whether it was placed by hand, and so starts no earlier.
        as_late_as_possible: Whether its program puts it off as long as it can.
        overrules_links: Whether its program keeps it on its dates, whatever its links say.
        start_milestone: Whether a milestone is dated with the work after it. None if only its time of day tells.
        oddity: Why its date in the file may not be ours.
        done: Its progress, if it has begun.
        uid: The program's own id for it, which lasts when tasks are renumbered.
        risk: The `Activity`'s rework, judged, redo and spread.
    """

    id: str
    name: str = ""
    places: list[str] = field(default_factory=list)
    kind: Kind = Kind.WORK
    parent: str | None = None
    modes: list[Mode] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    assignments: list[Assignment] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    side_by_side: bool = False
    calendar: str | None = None
    constraints: list[tuple[Constraint, When]] = field(default_factory=list)
    start: datetime | None = None
    finish: datetime | None = None
    remaining_dates: tuple[datetime, datetime] | None = None
    holds_start: bool = False
    as_late_as_possible: bool = False
    overrules_links: bool = False
    start_milestone: bool | None = None
    oddity: str = ""
    done: Actuals | None = None
    uid: str = ""
    risk: dict[str, Any] = field(default_factory=dict)

    @property
    def duration(self) -> float:
        """The duration of its first mode."""
        return self.modes[0].duration if self.modes else 0


class ColumnReading(NamedTuple):
    """How a column of a table was read.

    Attributes:
        column: Its letters.
        heading: As the file has it.
        role: What it was taken for.
        unit: The unit of its numbers, if it holds any.
        first_cell: Its first value, as the file has it.
        read_as: What we understood by that.
    """

    column: str
    heading: str
    role: str
    unit: str
    first_cell: str
    read_as: str


@dataclass
class TaskList:
    """A whole schedule, with the rules by which its program would work out the dates.

    Attributes:
        name: The project's.
        program: What kind of file it was.
        tasks: In the outline's order.
        whole_project: The summary of all of them, if the file has a row for it. Only its own cost counts.
        resources: The resources that have a capacity or a budget.
        calendars: The first is the project's own.
        holidays: Dates or countries' codes, still to be entered in the calendars.
        hours_per_day: By default, those of the usual day of the project's calendar.
        ticks_per_day: By default, as few as the file needs.
        start: The project's start.
        finish: The project's finish, as the file shows it.
        due_date: By default, the finish.
        data_date: The day to which its progress is recorded.
        infers_data_date: Whether, without one, that is taken from where the progress ends.
        took_data_date: Whether it was so taken.
        logic: What becomes of the links of work that was done out of sequence.
        shows_splits: Whether a task's duration leaves out the time in which none of its assignments goes on.
        late_tasks_push_others: Whether a task that is as late as possible uses its total float, or only its free float.
        states_week: Whether a table says which days are worked, so that its dates are not asked.
        tasks_keep_dates: Whether a task starts no earlier than its date even if it has links, as in a to-do list.
        columns: How each column of a table was read.
        raises_capacities: Whether even a capacity that changes is raised, where one task needs more.
        penalty_per_day: For finishing after the due date.
        penalty_days: Whether that is for each "working" day or each "calendar" day.
        currency: The unit of its money, as a code or a symbol.
        correlation: The correlation of the spreads.
        register: Its own risks, which `rework risks` copies to a sheet.
        notes: What was approximated or left out.
    """

    name: str
    program: str
    tasks: list[Task] = field(default_factory=list)
    whole_project: Task | None = None
    resources: list[Resource] = field(default_factory=list)
    calendars: list[Calendar] = field(default_factory=list)
    holidays: list[str | date] = field(default_factory=list)
    hours_per_day: float | None = None
    ticks_per_day: int | None = None
    start: datetime | None = None
    finish: datetime | None = None
    due_date: When | None = None
    data_date: When | None = None
    infers_data_date: bool = False
    took_data_date: bool = False
    logic: str = OVERRIDDEN
    shows_splits: bool = False
    late_tasks_push_others: bool = True
    states_week: bool = False
    tasks_keep_dates: bool = False
    columns: list[ColumnReading] = field(default_factory=list)
    raises_capacities: bool = True
    penalty_per_day: float | None = None
    penalty_days: str = WORKING_DAYS
    currency: str = ""
    correlation: float = 0.0
    register: list[Risk] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)

    @property
    def day_minutes(self) -> int:
        """The length of a working day."""
        if self.hours_per_day:
            return max(1, round(60 * self.hours_per_day))
        calendar = self.calendars[0] if self.calendars else Calendar()
        return calendar.usual_day_minutes

    @property
    def work(self) -> list[Task]:
        """The tasks that become activities, in their order."""
        return [task for task in self.tasks if task.kind is Kind.WORK]
