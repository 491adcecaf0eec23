"""How each activity of a plan stands today, and so what to start now."""

from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.standing import today_of
from rework_env.model.status import Status

DONE, RUNNING, WAITING, START_NOW, PLANNED = "done", "running", "waiting", "start now", "planned"


def states_of(project: Project, status: Status, plan: Schedule) -> list[str]:
    """Work starts now if it begins on today's day number, and no other work begins or ends before it does.

    The day number alone would not do: all of a weekend has the same one.
    """
    started, today = {row.id for row in status.activities}, today_of(project, status)
    work = [span for row in plan.activities for span in row.spans if span.padded_end > max(span.start, today)]
    latest = min(
        (span.start if span.start >= today else span.padded_end - 1 for span in work), default=plan.finish_instant
    )
    states = []
    for row in plan.activities:
        ahead = [span for span in row.spans if span.padded_end > today] if row.id in started else row.spans
        if not ahead:
            states.append(DONE)
        elif row.id in started and (ahead[0] is row.spans[0] or ahead[0].start < today):
            states.append(RUNNING)
        elif ahead[0].start <= latest and project.timeline.day_of(ahead[0].start) == project.timeline.day_of(today):
            states.append(START_NOW)
        else:
            states.append(WAITING if row.id in started else PLANNED)
    return states
