"""What the status of an activity in parts says of each of its pieces.

A status has one row for the whole activity. Where its parts follow each other, they are laid out from its start, with
their gaps and its pause, to see which of them are over and which is in hand.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rework_env.model.parts import Activity, if_dated
from rework_env.model.project import Project
from rework_env.model.standing import is_paused, past_pause, standing, today_of, worked_until
from rework_env.model.status import StartedActivity, Status


def status_of_pieces(
    project: Project, status: Status, places: Mapping[int, Sequence[int]], pieces: list[Activity]
) -> Status:
    """`places` are those of each activity's `pieces`. One with which paused work resumes gets that as its date."""
    today = today_of(project, status)
    rows: list[StartedActivity] = []
    for row in status.activities:
        index = project.index[row.id]
        activity = project.activities[index]
        its_pieces = [pieces[place] for place in places.get(index, ())]
        if activity.is_split and not activity.side_by_side:
            begun = list(_in_turn(project, row, [piece.id for piece in its_pieces], today))
            if begun[-1].finish is not None and is_paused(project, row, today):
                next_part = len(begun)
                pieces[places[index][next_part]] = replace(its_pieces[next_part], not_before=row.resume)
            rows += begun
            continue
        rows.append(row)
        for piece in its_pieces[1:]:
            if piece.modes[0].duration or row.finish is not None:
                rows.append(replace(row, id=piece.id, mode=1, restarts=()))
    return replace(status, activities=rows)


def ticks_in_gaps(project: Project, row: StartedActivity, today: int) -> int:
    """The idle ticks of an activity whose parts follow each other: between those begun, and in its pause."""
    activity = project.activities[project.index[row.id]]
    calendar = project.calendar_numbers[activity.calendar]
    idle = 0
    last_end = None
    for part in _in_turn(project, row, [row.id] * len(activity.parts), today):
        stands = standing(project, part, today)
        if last_end is not None:
            idle += project.timeline.ticks_between(calendar, last_end, stands.start)
        if pause := past_pause(project, part, today):
            idle += pause.ticks
        last_end = stands.attempt_end
    return idle


def _in_turn(project: Project, row: StartedActivity, ids: Sequence[str], today: int) -> Iterator[StartedActivity]:
    """A row for each part that has begun. The work that remains says which, or else the time that has passed."""
    timeline = project.timeline
    activity = project.activities[project.index[row.id]]
    calendar = project.calendar_numbers[activity.calendar]
    stands = standing(project, row, today)
    limit = worked_until(project, row, today) if row.finish is None else stands.attempt_end
    lengths = [project.resolution.ticks(part.duration, activity.calendar) for part in activity.parts]
    remaining = project.resolution.ticks(row.remaining or 0, activity.calendar)
    pause = past_pause(project, row, today)

    end = stands.start
    for number, part in enumerate(activity.parts):
        later_work = sum(lengths[number + 1 :])
        start = timeline.after(calendar, end, project.resolution.ticks(part.gap, activity.calendar))
        if pause and number > 0 and start >= pause.stop:  # the pause fell between this part and the last
            start = max(start, pause.resume)
            pause = None
        start = min(start, limit)
        end = timeline.after(calendar, start, lengths[number])
        begun = StartedActivity(
            ids[number], 1, timeline.day_of(start), started_at=if_dated(timeline.when_of(start, calendar))
        )
        if pause and (pause.stop < end or not later_work):  # it fell within this part
            end = timeline.after(calendar, end, pause.ticks)
            begun = replace(begun, stop=row.stop, resume=row.resume)
            pause = None

        if row.finish is not None:
            has_begun = is_over = True
        elif remaining:
            has_begun = remaining < later_work + lengths[number]
            is_over = remaining <= later_work
        else:
            has_begun = start < limit
            is_over = later_work > 0 and end <= limit
        if number > 0 and not has_begun:
            return
        if not is_over:
            if is_paused(project, row, today):
                begun = replace(begun, stop=timeline.when_of(limit, ending=True), resume=row.resume)
            if remaining:
                begun = replace(begun, remaining=project.resolution.days(remaining - later_work, activity.calendar))
            yield begun
            return
        end = min(end, limit) if later_work else limit
        yield replace(begun, finish=timeline.day_of(end), finished_at=if_dated(timeline.when_of(end, ending=True)))
