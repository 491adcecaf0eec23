"""Which projects the exact optimum takes on. The others are refused at once, and not after hours of work."""

import math
from itertools import pairwise

from rework_env.errors import ProjectError, quoted
from rework_env.model.parts import DURING
from rework_env.model.project import Project

MOST_STATES = 400_000  # of the dynamic programme, which keeps the values of each in memory
MOST_ACTIVITIES = 10  # of a network, or of a chain with budgets
MOST_TICKS = 200  # that such a project can take
MOST_VALUES = 200_000_000  # states times the ticks until the due date: 1.6 GB
TOLERANCE = 1e-6  # for sums of fractional demands


def is_chain(project: Project) -> bool:
    """Whether each activity waits for the one before it, so that only one can run at a time."""
    return all(earlier in project.predecessors[later] for earlier, later in pairwise(project.order))


def check_solvable(project: Project) -> None:
    """Refuse a project that is not of the paper's model, or that has too many states."""
    _check_model(project)
    ticks = project.resolution.ticks
    longest = 0
    for activity in project.activities:
        longest += ticks(max(mode.duration for mode in activity.modes)) * (1 + len(activity.risks))

    if is_chain(project) and not project.budgets:
        states = sum(2 + len(modes) for modes in project.usable_modes)
    elif len(project.activities) > MOST_ACTIVITIES or longest > MOST_TICKS:
        limit = f"{MOST_ACTIVITIES} activities that take at most {MOST_TICKS} ticks in all, rework included"
        raise _refusal(project, f"unless it is a chain with no budgets, the limit is {limit}")
    else:
        states = _count_states(project)
        if states > MOST_STATES:
            raise _refusal(project, f"it may have over {MOST_STATES:,} states, which is the limit")
    if states * min(ticks(project.due_date), longest) > MOST_VALUES:
        raise _refusal(project, f"its states times the ticks until its due date are past the limit of {MOST_VALUES:,}")


def _check_model(project: Project) -> None:
    activities = project.activities
    if any(resource.changes for resource in project.resources) or any(activity.parts for activity in activities):
        raise _refusal(project, "it needs capacities that do not change, and activities that are not in parts")
    if project.events:
        raise _refusal(project, "it cannot take risk events")
    if project.late_dates is not None:
        raise _refusal(project, "it needs a penalty by the working day")

    has_extensions = any(
        activity.spread or activity.not_before or activity.judged != DURING or activity.redo != 1
        for activity in activities
    )
    has_other_links = any(arc.type != "FS" or arc.lag for arcs in project.arcs for arc in arcs)
    if has_extensions or has_other_links or len(project.timeline.calendars) != 1:
        raise _refusal(
            project, "it needs plain finish-to-start links, one calendar, no spreads, and the paper's rework"
        )


def _refusal(project: Project, cause: str) -> ProjectError:
    return ProjectError(f"the exact optimum is out of reach for {quoted(project.name)}: {cause}")


def _count_states(project: Project) -> int:
    """An upper bound on the number of states, or else some number past the limit."""

    def count_from(position: int, done: frozenset[int], free: dict[str, float]) -> int:
        """The ways in which this activity and the later ones can be unstarted, done or running."""
        if position == len(project.order):
            return 1
        index = project.order[position]
        activity = project.activities[index]
        total = count_from(position + 1, done, free)
        if not done.issuperset(project.predecessors[index]):
            return total

        modes = [activity.modes[number] for number in project.usable_modes[index]]
        ways_done = len(modes) if project.budgets else 1  # each mode may have left other budgets
        total += ways_done * count_from(position + 1, done | {index}, free)
        for mode in modes:
            left = {name: units - mode.demands.get(name, 0) for name, units in free.items()}
            fits = min(left.values(), default=math.inf) >= -TOLERANCE
            if mode.duration and fits and total <= MOST_STATES:
                ways_running = project.resolution.ticks(mode.duration) * (1 + len(activity.risks))
                total += ways_running * count_from(position + 1, done, left)
        return total

    capacities = {resource.name: resource.capacity for resource in project.resources if resource.renewable}
    return count_from(0, frozenset(), capacities)
