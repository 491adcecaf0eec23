"""The state of a project that is under way.

A `Status` gives the day, and a `StartedActivity` for each activity that has begun. Plans, forecasts and episodes can
all go on from one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime
from itertools import pairwise

from rework_env.errors import ActivityError, ProjectError, quoted, require_choice
from rework_env.model import limits
from rework_env.model.parts import Activity, When
from rework_env.model.timeline import Resolution
from rework_env.model.validation import clean_datetime

OVERRIDDEN = "overridden"
ACTUAL_DATES = "actual_dates"
RETAINED = "retained"
LOGICS = (OVERRIDDEN, ACTUAL_DATES, RETAINED)
"""P6's three rules for work that began before its links allowed. Those links no longer count; or the rest of the work
waits for them; or finished work also passes them on."""


@dataclass(frozen=True)
class StartedActivity:
    """What is known of an activity that has begun. Days are working days of the project's calendar.

    Attributes:
        id: The activity's id, or that of a repeat, such as "A (2)".
        mode: The mode in which it runs, counted from 1.
        start: The day on which it began.
        restarts: The days on which it was sent back, in order.
        passed: Whether the attempt in hand has been judged, and has passed.
        finish: The day on which its work ended, or None while it goes on.
        remaining: The days of work that its attempt is now expected to need. They already hold the risk events
            that have happened.
        started_at: The date and time of `start`. It says more than a day number can of work on another calendar.
        finished_at: The same for `finish`.
        resume: The day or date until which its work is, or was, paused.
        stop: The day or date on which that pause began. By default that is today.
        planned: Its duration before it began, if the project's own has been brought up to date since.
    """

    id: str
    mode: int
    start: float
    restarts: Sequence[float] = ()
    passed: bool = False
    finish: float | None = None

    _: KW_ONLY
    remaining: float | None = None
    started_at: datetime | None = None
    finished_at: datetime | None = None
    resume: When | None = None
    stop: When | None = None
    planned: float | None = None

    @property
    def attempt_start(self) -> float:
        """The day on which the attempt in hand began."""
        return self.restarts[-1] if self.restarts else self.start

    def check_against(self, activity: Activity, resolution: Resolution, position: int) -> None:
        """Refuse a row that does not suit its activity.

        Args:
            activity: The activity that the row is about.
            resolution: The project's ticks, of which each day must be a whole number.
            position: The row's place in its status, which the error carries.

        Raises:
            ProjectError: The mode does not exist, or a day is not possible.
        """
        if self.mode > len(activity.modes):
            cause = f"has no mode {self.mode}; it has {len(activity.modes)}"
            raise ActivityError(f"activity {quoted(self.id)} {cause}", position)
        try:
            # On a calendar of its own, a whole attempt can fall on the project's days off, which have one number.
            for earlier, later in pairwise((self.start, *self.restarts)):
                if later == earlier and activity.calendar is None:
                    raise ProjectError(_restart_too_early(later, earlier))
            for day in self.start, *self.restarts, self.finish or 0:
                resolution.checked("each day", day)
            for when in self.stop, self.resume:
                if not isinstance(when, datetime):
                    resolution.checked("each day", when or 0)
            resolution.checked("the remaining duration", self.remaining or 0, activity.calendar)
        except ProjectError as error:
            raise ActivityError(f"activity {quoted(self.id)}: {error}", position) from None


@dataclass(frozen=True)
class Status:
    """What has happened in a project up to and including the judgements of one day.

    Attributes:
        day: Today, in working days from the project's start.
        activities: A row for each activity that has begun.
        at: The date and time of `day`.
        logic: How work that began out of sequence goes on: "overridden", "actual_dates" or "retained", as in P6.
        events: By the id of a risk event, whether it has happened. One that is left out is still open.

    Raises:
        ProjectError: The status contradicts itself.
    """

    day: float
    activities: Sequence[StartedActivity] = ()

    _: KW_ONLY
    at: datetime | None = None
    logic: str = OVERRIDDEN
    events: Mapping[str, bool] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "day", _days("the day", self.day, limits.MAX_DAY))
        require_choice("logic", self.logic, LOGICS)
        if not isinstance(self.events, Mapping) or not all(isinstance(flag, bool) for flag in self.events.values()):
            raise ProjectError(f"the events of a status map each id to true or false, unlike {quoted(self.events)}")
        object.__setattr__(self, "events", dict(self.events))
        clean: dict[str, StartedActivity] = {}
        for position, row in enumerate(self.activities):
            try:
                if row.id in clean:
                    raise ProjectError("it is listed twice")
                clean[row.id] = _clean_row(row, self.day)
            except ProjectError as error:
                raise ActivityError(f"activity {quoted(row.id)}: {error}", position) from None
        object.__setattr__(self, "activities", tuple(clean.values()))


def _clean_row(row: StartedActivity, today: float) -> StartedActivity:
    start = _days("the start", row.start)
    restarts = tuple(_days("a restart", day) for day in row.restarts)
    finish = None if row.finish is None else _days("the finish", row.finish)
    last_days = {"starts": start, "restarts": max(restarts, default=0), "finishes": finish or 0}
    for verb, day in last_days.items():
        if day > today:
            raise ProjectError(f"it {verb} on day {day}, which is after today (day {today})")
    for earlier, later in pairwise((start, *restarts)):
        if later < earlier:
            raise ProjectError(_restart_too_early(later, earlier))
    row = replace(row, mode=limits.whole_number("the mode", row.mode, least=1), start=start, restarts=restarts)
    if finish is not None and finish < row.attempt_start:
        raise ProjectError(f"it finishes on day {finish}, before its last attempt began on day {row.attempt_start}")
    remaining = None if row.remaining is None else _days("the remaining duration", row.remaining, limits.MAX_DURATION)
    if remaining and finish is not None:
        raise ProjectError(f"it finished on day {finish}, but has {remaining} days remaining")
    if remaining == 0 and finish is None:
        finish = today
    planned = None if row.planned is None else _days("the planned duration", row.planned, limits.MAX_DURATION)
    row = replace(row, finish=finish, remaining=remaining or None, planned=planned)
    if row.stop is None and row.resume is None:
        return row
    return _with_clean_pause(row, today)


def _restart_too_early(restart: float, attempt_start: float) -> str:
    return f"its restart on day {restart} is not after the attempt that began on day {attempt_start}"


def _with_clean_pause(row: StartedActivity, today: float) -> StartedActivity:
    stop = _when("the stop", row.stop)
    resume = _when("the day on which it resumes", row.resume)
    if resume is None:
        raise ProjectError("it has stopped, but has no day on which it resumes")
    if not isinstance(resume, datetime):
        if resume < row.start:
            raise ProjectError(f"it resumes on day {resume}, before it started on day {row.start}")
        if row.finish is not None and resume > row.finish:
            raise ProjectError(f"it finished on day {row.finish}, but resumes on day {resume}")
        # A pause that is over may have fallen in an earlier attempt.
        earliest = row.attempt_start if resume >= row.attempt_start else row.start
        if isinstance(stop, int | float) and not earliest <= stop <= min(today, resume):
            raise ProjectError(f"its stop on day {stop} is not between its start and day {min(today, resume)}")
    return replace(row, stop=stop, resume=resume)


def _when(what: str, value: object) -> When | None:
    if isinstance(value, date):
        return clean_datetime(what, value)
    return None if value is None else _days(what, value)


def _days(what: str, value: object, most: float = 10 * limits.MAX_DAY) -> float:
    days = limits.real_number(what, value, most)
    return int(days) if days.is_integer() else days
