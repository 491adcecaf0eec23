"""The state of a project that is under way."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime
from itertools import pairwise

from rework_env.errors import ActivityError, ProjectError, quoted, require_choice
from rework_env.model import limits
from rework_env.model.parts import Activity, When
from rework_env.model.timeline import Resolution
from rework_env.model.validation import clean_datetime

OVERRIDDEN, ACTUAL_DATES, RETAINED = LOGICS = ("overridden", "actual_dates", "retained")
"""P6's three rules for work that began before its links allowed. Those links no longer count; or the rest of the work
waits for them; or finished work also passes them on."""


@dataclass(frozen=True)
class StartedActivity:
    """What is known of an activity that has begun. Modes count from 1; `restarts` are the days it was sent back."""

    id: str
    mode: int
    start: float
    restarts: Sequence[float] = ()
    passed: bool = False
    finish: float | None = None  # of its work

    _: KW_ONLY
    remaining: float | None = None  # the days of work that its attempt is now expected to need
    started_at: datetime | None = None  # these say more than day numbers can of work on another calendar
    finished_at: datetime | None = None
    resume: When | None = None  # its work is paused until then
    stop: When | None = None  # when that pause began; by default, today
    planned: float | None = None  # its duration before it began, if the project's has been brought up to date since

    @property
    def attempt_start(self) -> float:
        return self.restarts[-1] if self.restarts else self.start

    def check_against(self, activity: Activity, resolution: Resolution, position: int) -> None:
        if self.mode > len(activity.modes):
            cause = f"has no mode {self.mode}; it has {len(activity.modes)}"
            raise ActivityError(f"activity {quoted(self.id)} {cause}", position)
        try:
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
    """What has happened up to and including the judgements of `day`. One that contradicts itself is refused."""

    day: float
    activities: Sequence[StartedActivity] = ()

    _: KW_ONLY
    at: datetime | None = None  # the date and time of `day`
    logic: str = OVERRIDDEN
    events: Mapping[str, bool] = field(default_factory=dict, hash=False)  # whether each happened, where that is known

    def __post_init__(self) -> None:
        object.__setattr__(self, "day", _days("the day", self.day, limits.MAX_DAY))
        require_choice("logic", self.logic, LOGICS)
        if not isinstance(self.events, Mapping) or not all(isinstance(each, bool) for each in self.events.values()):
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
    for event, days in ("starts", [start]), ("restarts", restarts), ("finishes", [finish or 0]):
        if max(days, default=0) > today:
            raise ProjectError(f"it {event} on day {max(days)}, which is after today (day {today})")
    for earlier, later in pairwise((start, *restarts)):
        if later <= earlier:
            raise ProjectError(f"its restart on day {later} is not after the attempt that began on day {earlier}")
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
    return row if row.stop is None and row.resume is None else _with_clean_pause(row, today)


def _with_clean_pause(row: StartedActivity, today: float) -> StartedActivity:
    stop, resume = _when("the stop", row.stop), _when("the day on which it resumes", row.resume)
    if resume is None:
        raise ProjectError("it has stopped, but has no day on which it resumes")
    if not isinstance(resume, datetime):
        if resume < row.start:
            raise ProjectError(f"it resumes on day {resume}, before it started on day {row.start}")
        if row.finish is not None and resume > row.finish:
            raise ProjectError(f"it finished on day {row.finish}, but resumes on day {resume}")
        if isinstance(stop, int | float) and not row.attempt_start <= stop <= min(today, resume):
            raise ProjectError(f"its stop on day {stop} is not between its start and day {min(today, resume)}")
    return replace(row, stop=stop, resume=resume)


def _when(what: str, value: object) -> When | None:
    if isinstance(value, date):
        return clean_datetime(what, value)
    return None if value is None else _days(what, value)


def _days(what: str, value: object, most: float = 10 * limits.MAX_DAY) -> float:
    days = limits.real_number(what, value, most)
    return int(days) if days.is_integer() else days
