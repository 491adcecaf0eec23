"""Adding risk events and rework loops to a project."""

from dataclasses import replace

from rework_env.generator.draws import Dice
from rework_env.model.events import Event, Response
from rework_env.model.parts import AT_END
from rework_env.model.project import Project

MOST_SENT_BACK = 2
_MOST_HIT = 3


def with_loops(project: Project, count: int, dice: Dice) -> Project:
    """So many of the activities with rework send back their predecessors, or as many as can."""
    activities = list(project.activities)
    able = [index for index, each in enumerate(activities) if each.risks and project.predecessors[index]]
    for judge in dice.sample(able, count):
        earlier = [activities[index].id for index in dice.sample(project.predecessors[judge], MOST_SENT_BACK)]
        activities[judge] = replace(activities[judge], judged=AT_END, sends_back=earlier)
    return replace(project, activities=activities)


def with_events(project: Project, count: int, dice: Dice) -> Project:
    """Each hits a few activities, by days or by a factor. Half of them have a response."""
    work = [index for index, each in enumerate(project.activities) if each.modes[0].duration]
    taken, events = {event.id for event in project.events}, list(project.events)
    ids = [key for number in range(count + len(taken)) if (key := f"E{number + 1}") not in taken]
    for key in ids[: count if work else 0]:
        hit = [project.activities[index] for index in dice.sample(work, dice.whole(1, _MOST_HIT))]
        usual, size = hit[0].modes[0], dice.real(0.2, 0.6)
        event = Event(key, round(dice.real(0.1, 0.5), 2), [each.id for each in hit], cost=round(size * usual.cost))
        if dice.chance(0.5):
            event = replace(event, days=[round(size * usual.duration * share, 1) for share in (0.5, 1, 2)])
        else:
            event = replace(event, factor=[round(1 + size * share, 2) for share in (0.5, 1, 2)])
        response = Response(round(dice.real(0.1, 0.6) * size * usual.cost), chance=round(event.chance / 3, 2))
        events.append(replace(event, response=response) if dice.chance(0.5) else event)
    return replace(project, events=events)
