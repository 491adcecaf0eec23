"""What is known of an episode today, as a `Status` of the user's project.

The kernel knows pieces of the core (`model/lowering`). Here they are put together again, a row for each activity and
for each repeat that has started.
"""

from dataclasses import replace
from datetime import datetime

from rework_env.kernel.batch import Episode
from rework_env.kernel.core.progress import Progress
from rework_env.model.lowering.loops import opened_repeats
from rework_env.model.standing import standing
from rework_env.model.status import StartedActivity, Status
from rework_env.model.timeline import Timeline
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.state.read import paid_events


def status_of(episode: Episode, compiled: CompiledProject) -> Status:
    """What an episode knows, as a status.

    Of the episode's scenario this reads only the bills of the events that have been paid for.
    """
    progress = episode.progress
    lowered = compiled.lowered
    reader = _RowReader(progress, compiled)
    rows = [reader.activity_row(index) for index in range(len(lowered.project.activities))]
    for piece, repeat_id in asked_for_repeats(progress, compiled).items():
        if progress.started[piece]:
            row = reader.piece_row(piece)
            rows.append(replace(row, id=repeat_id, mode=row.mode - 1))  # a repeat's first mode is to be skipped

    timeline = compiled.project.timeline
    first_status = lowered.status or Status(0)
    return Status(
        timeline.day_of(progress.today),
        [row for row in rows if row is not None],
        at=_datetime_of(timeline, progress.today),
        logic=first_status.logic,
        events={**_events_told_by_bills(episode, compiled), **first_status.events},
    )


def asked_for_repeats(progress: Progress, compiled: CompiledProject) -> dict[int, str]:
    """By piece, the id of each repeat that a verdict has asked for, whether or not it has started."""
    triggers = {repeat.trigger for repeat in compiled.lowered.repeats.values()}
    verdicts = {piece: int(progress.restarts[piece, 0]) for piece in triggers if progress.attempt[piece]}
    return opened_repeats(compiled.lowered, verdicts)


class _RowReader:
    """Reads the rows of a status from the kernel's arrays."""

    def __init__(self, progress: Progress, compiled: CompiledProject) -> None:
        self._progress = progress
        self._lowered = compiled.lowered
        self._core = compiled.project
        self._timeline = compiled.project.timeline
        # The rows of the status from which the episode began: as the user gave them, and by piece of the core.
        self._given_rows = {row.id: row for row in (compiled.lowered.status or Status(0)).activities}
        self._given_core_rows = {row.id: row for row in (compiled.status or Status(0)).activities}

    def activity_row(self, index: int) -> StartedActivity | None:
        """The row of one of the user's activities, or None if it has not started."""
        activity = self._lowered.project.activities[index]
        pieces = self._lowered.pieces_of(index)
        given = self._given_rows.get(activity.id)
        if given is not None and given.finish is not None:
            return given
        started = [piece for piece in pieces if self._progress.started[piece]]
        if given is None and not started:
            return None
        if activity.is_split:
            return self._row_of_parts(index, given, started)
        if given is not None and index in self._lowered.past:
            return self._row_of_remainder(index, given)
        return self.piece_row(index)

    def piece_row(self, piece: int) -> StartedActivity:
        """The row of a piece of the core that has started."""
        progress = self._progress
        activity = self._core.activities[piece]
        start = int(progress.start[piece])
        mode = int(progress.mode[piece] - progress.tables.first_mode[piece])
        row = self._given_core_rows.get(activity.id)
        if row is None:
            day = self._timeline.day_of(start)
            row = StartedActivity(activity.id, mode + 1, day, started_at=_datetime_of(self._timeline, start))

        new_restarts = progress.restarts[piece, len(row.restarts) : progress.attempt[piece]].tolist()
        row = replace(row, restarts=(*row.restarts, *map(self._timeline.day_of, new_restarts)))
        can_be_judged = activity.modes[mode].duration > 0 and len(row.restarts) < len(activity.risks)
        row = replace(row, passed=can_be_judged and not progress.awaits_judgement[piece], remaining=None)

        end = int(progress.attempt_end[piece])
        if self._has_ended(piece):
            return self._finished(row, end)
        # Where its dates alone would give another end, as after a status that revised it, the row says what remains.
        if standing(self._core, row, progress.today).attempt_end != end:
            return replace(row, remaining=self._days_left(piece))
        return row

    def _row_of_remainder(self, index: int, given: StartedActivity) -> StartedActivity:
        """The episode began while this work was paused or held back, so the core has only the rest of it."""
        past = self._lowered.past[index].span
        stop = self._when(past.end)
        if not self._progress.started[index]:
            return self._still_waiting(given, stop)
        rest = self.piece_row(index)
        row = replace(given, passed=given.passed or rest.passed, finish=rest.finish, finished_at=rest.finished_at)
        # The dates tell what remains, unless it was an estimate, and that attempt still goes on.
        is_estimated = given.remaining is not None and not rest.restarts and not self._has_ended(index)
        row = replace(row, remaining=self._days_left(index) if is_estimated else None)
        row = replace(row, restarts=(*given.restarts, *rest.restarts))
        return replace(row, stop=stop, resume=self._when(int(self._progress.start[index])))

    def _row_of_parts(self, index: int, given: StartedActivity | None, started: list[int]) -> StartedActivity:
        """An activity in parts has one row. The work that remains says which part it has reached."""
        activity = self._lowered.project.activities[index]
        pieces = self._lowered.pieces_of(index)
        if given is None:
            first = min(started, key=lambda piece: self._progress.start[piece])
            row = replace(self.piece_row(first), id=activity.id)
        else:
            row = given
        row = replace(row, finish=None, finished_at=None, remaining=None)

        is_paused = row.resume is not None and not any(self._has_resumed(piece) for piece in started)
        if not is_paused:
            row = replace(row, stop=None, resume=None)
        days_left = [self._days_left(piece) for piece in pieces]
        if not any(days_left):
            return self._finished(row, max(int(self._progress.attempt_end[piece]) for piece in started))
        if not activity.side_by_side:
            row = replace(row, remaining=sum(days_left))
        if is_paused:
            first_status = self._lowered.status or Status(0)
            return self._still_waiting(row, first_status.day if row.stop is None else row.stop)
        return row

    def _still_waiting(self, row: StartedActivity, stop: float | datetime) -> StartedActivity:
        """Work that has not resumed is paused until today at least."""
        today = self._progress.today
        if row.resume is not None and self._timeline.instant_of(row.resume) >= today:
            return replace(row, stop=stop)
        return replace(row, stop=stop, resume=self._when(today))

    def _finished(self, row: StartedActivity, end: int) -> StartedActivity:
        return replace(row, finish=self._timeline.day_of(end), finished_at=_datetime_of(self._timeline, end))

    def _has_resumed(self, piece: int) -> bool:
        return self._core.activities[piece].id not in self._given_core_rows

    def _has_ended(self, piece: int) -> bool:
        progress = self._progress
        awaits_end = progress.tables.wide and progress.work.awaits_end[piece]
        is_open = progress.awaits_judgement[piece] or awaits_end or progress.attempt_end[piece] > progress.today
        return bool(progress.started[piece]) and not is_open

    def _days_left(self, piece: int) -> float:
        """The work that its present attempt is expected to need from today on."""
        activity = self._core.activities[piece]
        progress = self._progress
        if not progress.started[piece]:
            return activity.modes[0].duration  # a part or a remainder has one mode
        if self._has_ended(piece):
            return 0
        calendar = self._core.calendar_numbers[activity.calendar]
        ticks = self._timeline.ticks_between(calendar, progress.today, int(progress.attempt_end[piece]))
        return self._core.resolution.days(ticks, activity.calendar)

    def _when(self, instant: int) -> float | datetime:
        return _datetime_of(self._timeline, instant) or self._timeline.day_of(instant)


def _datetime_of(timeline: Timeline, instant: int) -> datetime | None:
    """The date and time of an instant, where a day number cannot say as much: on several dated calendars."""
    if timeline.start is None or len(timeline.calendars) == 1:
        return None
    for ending in True, False:
        for calendar in range(len(timeline.calendars)):
            when = timeline.datetime_of(instant, calendar, ending)
            if timeline.instant_of(when) == instant:
                return when
    return timeline.start  # the only instant at which no calendar's work need begin or end


def _events_told_by_bills(episode: Episode, compiled: CompiledProject) -> dict[str, bool]:
    """An event with a cost shows in the reward whether it happened. One without a cost never tells."""
    events = episode.progress.tables.extensions.events
    happened = {}
    for event in paid_events(episode.progress):
        highest_cost = events.impacts[event, -1]
        if highest_cost > 0:
            happened[compiled.lowered.exposures[event].event.id] = bool(episode.realised.event_cost[event])
    return happened
