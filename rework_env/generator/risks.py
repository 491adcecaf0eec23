"""Adding risk events and rework loops to a project."""

from dataclasses import replace

from rework_env.generator.draws import StableRandom
from rework_env.model.events import Event, Response
from rework_env.model.parts import AT_END
from rework_env.model.project import Project

MOST_SENT_BACK = 2  # activities, by one review
_MOST_HIT = 3  # activities, by one event
_THREE_POINTS = (0.5, 1, 2)  # the low, likeliest and high impact of an event, in shares of the likeliest


def with_loops(project: Project, count: int, rng: StableRandom) -> Project:
    """Make so many of the activities with rework send back their predecessors, or as many as can."""
    activities = list(project.activities)
    candidates = [index for index, activity in enumerate(activities) if activity.risks and project.predecessors[index]]
    for judge in rng.sample(candidates, count):
        sent_back = rng.sample(project.predecessors[judge], MOST_SENT_BACK)
        ids = [activities[index].id for index in sent_back]
        activities[judge] = replace(activities[judge], judged=AT_END, sends_back=ids)
    return replace(project, activities=activities)


def with_events(project: Project, count: int, rng: StableRandom) -> Project:
    """Add so many risk events, with ids that the project does not have yet. Milestones alone get none."""
    work = [index for index, activity in enumerate(project.activities) if activity.modes[0].duration]
    if not work:
        return project
    taken = {event.id for event in project.events}
    ids = [f"E{number + 1}" for number in range(count + len(taken))]
    free_ids = [event_id for event_id in ids if event_id not in taken]
    events = [_draw_event(event_id, project, work, rng) for event_id in free_ids[:count]]
    return replace(project, events=[*project.events, *events])


def _draw_event(event_id: str, project: Project, work: list[int], rng: StableRandom) -> Event:
    """Draw a risk event. It hits a few activities, by days or by a factor. Half of all events have a response."""
    hit = [project.activities[index] for index in rng.sample(work, rng.integer(1, _MOST_HIT))]
    mode = hit[0].modes[0]
    size = rng.uniform(0.2, 0.6)  # its likeliest impact, as a share of that mode's duration and cost
    chance = round(rng.uniform(0.1, 0.5), 2)
    event = Event(event_id, chance, [activity.id for activity in hit], cost=round(size * mode.cost))
    if rng.chance(0.5):
        event = replace(event, days=[round(size * mode.duration * share, 1) for share in _THREE_POINTS])
    else:
        event = replace(event, factor=[round(1 + size * share, 2) for share in _THREE_POINTS])

    response_cost = round(rng.uniform(0.1, 0.6) * size * mode.cost)
    if rng.chance(0.5):
        event = replace(event, response=Response(response_cost, chance=round(chance / 3, 2)))
    return event
