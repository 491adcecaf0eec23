"""What risk a project has left, from a status on."""

from rework_env.model.events import NO_IMPACT, Event
from rework_env.model.lowering.exposure import named_by
from rework_env.model.parts import AT_END
from rework_env.model.project import Project
from rework_env.model.standing import awaits_judgement
from rework_env.model.status import Status


def has_risk(project: Project, status: Status) -> bool:
    """Whether a judgement, the end of work with a spread, or a risk event is still to come, however certain."""
    finished = _finished(project, status)
    if any(index not in finished for indices in project.spreads.values() for index in indices):
        return True
    return bool(_judgements_to_come(project, status) or _events_to_come(project, status))


def is_certain(project: Project, status: Status) -> bool:
    """Whether the rest of the project can go in one way only: any risk that it has is sure to come true."""
    finished = _finished(project, status)
    for spread, indices in project.spreads.items():
        if not spread.is_certain and not finished.issuperset(indices):
            return False
    for index, chances in _judgements_to_come(project, status).items():
        # The day of a judgement during the work is random, whatever its verdict.
        if project.activities[index].judged != AT_END or min(chances) < 1:
            return False
    for event in _events_to_come(project, status):
        is_sure = event.chance == 1 or event.id in status.events
        if not is_sure or any(len(set(event.corners(impact))) > 1 for impact in NO_IMPACT):
            return False
    return True


def looks_ahead(project: Project) -> bool:
    """Whether a lead, or a link to a finish, lets work start before the date that it counts from."""
    return any(arc.lag < 0 or arc.to_finish for arcs in project.arcs for arc in arcs)


def _finished(project: Project, status: Status) -> set[int]:
    return {project.index[row.id] for row in status.activities if row.finish is not None}


def _judgements_to_come(project: Project, status: Status) -> dict[int, tuple[float, ...]]:
    """By activity, the chances of its attempts that may still be judged."""
    rows = {row.id: row for row in status.activities}
    to_come = {}
    for index, activity in enumerate(project.activities):
        row = rows.get(activity.id)
        if row is None and activity.risks:
            to_come[index] = activity.risks
        elif row is not None and awaits_judgement(project, row):
            to_come[index] = activity.risks[len(row.restarts) :]
    return to_come


def _events_to_come(project: Project, status: Status) -> list[Event]:
    """The events that may happen, and name work that is open. One that names none is about the whole project."""
    finished = _finished(project, status)
    everything = range(len(project.activities))
    possible = [event for event in project.events_in_force if status.events.get(event.id, event.chance > 0)]
    return [event for event in possible if not finished.issuperset(named_by(project, event) or everything)]
