"""Which projects the exact optimum takes on. It refuses the others at once."""

import math
from itertools import pairwise

from rework_env.errors import ProjectError, quoted
from rework_env.model.parts import DURING
from rework_env.model.project import Project

MOST_STATES = 400_000
MOST_ACTIVITIES = 10  # of a network, or of a chain with budgets
MOST_TICKS = 200  # that such a one can take
MOST_VALUES = 200_000_000  # states times the ticks until the due date


def is_chain(project: Project) -> bool:
    return all(earlier in project.predecessors[later] for earlier, later in pairwise(project.order))


def check_solvable(project: Project) -> None:
    activities, ticks = project.activities, project.resolution.ticks
    longest = sum(ticks(max(mode.duration for mode in each.modes)) * (1 + len(each.risks)) for each in activities)
    if any(each.changes for each in project.resources) or any(each.parts for each in activities):
        raise _refusal(project, "it needs capacities that do not change, and activities that are not in parts")
    if project.events:
        raise _refusal(project, "it cannot take risk events")
    if not _is_the_papers_model(project):
        raise _refusal(
            project, "it needs plain finish-to-start links, one calendar, no spreads, and the paper's rework"
        )
    if is_chain(project) and not project.budgets:
        states = sum(2 + len(modes) for modes in project.usable_modes)
    elif len(activities) > MOST_ACTIVITIES or longest > MOST_TICKS:
        limit = f"{MOST_ACTIVITIES} activities that take at most {MOST_TICKS} ticks in all, rework included"
        raise _refusal(project, f"unless it is a chain with no budgets, the limit is {limit}")
    elif (states := _states(project)) > MOST_STATES:
        raise _refusal(project, f"it may have over {MOST_STATES:,} states, which is the limit")
    if states * min(ticks(project.due_date), longest) > MOST_VALUES:
        raise _refusal(project, f"its states times the ticks until its due date are past the limit of {MOST_VALUES:,}")


def _refusal(project: Project, cause: str) -> ProjectError:
    return ProjectError(f"the exact optimum is out of reach for {quoted(project.name)}: {cause}")


def _is_the_papers_model(project: Project) -> bool:
    is_wider = any(
        each.spread or each.not_before or each.judged != DURING or each.redo != 1 for each in project.activities
    )
    has_plain_links = all(arc.type == "FS" and not arc.lag for own in project.arcs for arc in own)
    return has_plain_links and not is_wider and len(project.timeline.calendars) == 1


def _states(project: Project) -> int:
    """An upper bound, or some number past the limit."""
    capacities = {each.name: each.capacity for each in project.resources if each.renewable}

    def count(position: int, done: frozenset[int], free: dict[str, float]) -> int:
        if position == len(project.order):
            return 1
        index = project.order[position]
        activity, total = project.activities[index], count(position + 1, done, free)
        if not done.issuperset(project.predecessors[index]):
            return total
        ways_done = len(project.usable_modes[index]) if project.budgets else 1
        total += ways_done * count(position + 1, done | {index}, free)
        for mode in (activity.modes[each] for each in project.usable_modes[index]):
            left = {name: units - mode.demands.get(name, 0) for name, units in free.items()}
            if mode.duration and total <= MOST_STATES and min(left.values(), default=math.inf) >= -1e-6:
                total += (
                    project.resolution.ticks(mode.duration)
                    * (1 + len(activity.risks))
                    * count(position + 1, done, left)
                )
        return total

    return count(0, frozenset(), capacities)
