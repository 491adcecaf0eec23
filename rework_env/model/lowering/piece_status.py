"""What the status of an activity in parts says of each of its pieces."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rework_env.model.parts import Activity, if_dated
from rework_env.model.project import Project
from rework_env.model.standing import is_paused, standing, today_of, worked_until
from rework_env.model.status import StartedActivity, Status


def status_of_pieces(
    project: Project, status: Status, places: Mapping[int, Sequence[int]], pieces: list[Activity]
) -> Status:
    """`places` are those of each activity's `pieces`. One with which paused work resumes gets that as its date."""
    rows, today = list[StartedActivity](), today_of(project, status)
    for row in status.activities:
        index = project.index[row.id]
        activity, own = project.activities[index], [pieces[place] for place in places.get(index, ())]
        if not own:
            rows.append(row)
        elif activity.is_split and not activity.side_by_side:
            begun = list(_in_turn(project, row, own, today))
            if begun[-1].finish is not None and is_paused(project, row, today):
                pieces[places[index][len(begun)]] = replace(own[len(begun)], not_before=row.resume)
            rows += begun
        else:
            rows += [
                row,
                *(_alike(row, piece) for piece in own[1:] if piece.modes[0].duration or row.finish is not None),
            ]
    return replace(status, activities=rows)


def _alike(row: StartedActivity, piece: Activity) -> StartedActivity:
    return replace(row, id=piece.id, mode=1, restarts=())


def _in_turn(project: Project, row: StartedActivity, pieces: list[Activity], today: int) -> Iterator[StartedActivity]:
    """The pieces that have begun. The work that remains says which, or else the time that has passed."""
    timeline, activity = project.timeline, project.activities[project.index[row.id]]
    calendar, stands = project.calendar_numbers[activity.calendar], standing(project, row, today)
    limit = worked_until(project, row, today) if row.finish is None else stands.attempt_end
    lengths = [project.resolution.ticks(part.duration, activity.calendar) for part in activity.parts]
    left = project.resolution.ticks(row.remaining or 0, activity.calendar)
    end = stands.start
    for number, (piece, part) in enumerate(zip(pieces, activity.parts, strict=True)):
        start = min(timeline.after(calendar, end, project.resolution.ticks(part.gap, activity.calendar)), limit)
        end, later = timeline.after(calendar, start, lengths[number]), sum(lengths[number + 1 :])
        if row.finish is not None:
            has_begun, is_over = True, True
        elif left:
            has_begun, is_over = left < later + lengths[number], left <= later
        else:
            has_begun, is_over = start < limit, bool(later) and end <= limit
        if number and not has_begun:
            return
        begun = StartedActivity(
            piece.id, 1, timeline.day_of(start), started_at=if_dated(timeline.when_of(start, calendar))
        )
        if not is_over:
            remaining = project.resolution.days(left - later, activity.calendar) if left else None
            if is_paused(project, row, today):
                begun = replace(begun, stop=timeline.when_of(limit, ending=True), resume=row.resume)
            yield replace(begun, remaining=remaining)
            return
        end = min(end, limit) if later else limit
        yield replace(begun, finish=timeline.day_of(end), finished_at=if_dated(timeline.when_of(end, ending=True)))
