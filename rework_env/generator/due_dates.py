"""The makespans between which a generated project's due date is drawn.

They come from a greedy schedule and not from a planner, so that due dates stay as they are when planners improve.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

from rework_env.model.network import Network, successors_of
from rework_env.model.parts import Mode, Resource
from rework_env.model.rework import expected_extra_days

_TOLERANCE = 1e-6  # for sums of fractional demands
_COST = attrgetter("total_cost")
_DURATION = attrgetter("duration")


def slow_and_fast_makespans(
    predecessors: Network,
    resources: Sequence[Resource],
    usable_modes: Sequence[Sequence[Mode]],
    risks: Sequence[Sequence[float]],
) -> tuple[float, float]:
    """The makespan in the cheapest modes with twice the expected rework, and that in the fastest modes with none."""
    cheapest = [min(modes, key=_COST) for modes in usable_modes]
    buffered_durations = [
        mode.duration + 2 * expected_extra_days(mode.duration, chances)
        for mode, chances in zip(cheapest, risks, strict=True)
    ]
    slow = greedy_makespan(predecessors, resources, cheapest, buffered_durations)

    fastest = [min(modes, key=_DURATION) for modes in usable_modes]
    fast = greedy_makespan(predecessors, resources, fastest, [mode.duration for mode in fastest])
    return slow, min(slow, fast)  # fast modes need more resources, and so may take longer in all


def greedy_makespan(
    predecessors: Network, resources: Sequence[Resource], modes: Sequence[Mode], durations: Sequence[float]
) -> float:
    """Parallel schedule generation: whenever work ends, start all that fits, in the order of the activities."""
    free = {resource.name: resource.peak_capacity if resource.renewable else math.inf for resource in resources}
    needs = [mode.demands if mode.duration else {} for mode in modes]  # a milestone holds nothing
    successors = successors_of(predecessors)
    waiting_for = [len(earlier) for earlier in predecessors]
    ready = [activity for activity, count in enumerate(waiting_for) if count == 0]
    running: list[tuple[float, int]] = []  # a heap of finishes, each with its activity
    day = 0.0
    while ready or running:
        blocked = []
        for activity in sorted(ready):
            if _take(free, needs[activity]):
                heapq.heappush(running, (day + durations[activity], activity))
            else:
                blocked.append(activity)
        ready = blocked

        day, finished = heapq.heappop(running)
        for name, units in needs[finished].items():
            free[name] += units
        for successor in successors[finished]:
            waiting_for[successor] -= 1
            if waiting_for[successor] == 0:
                ready.append(successor)
    return day


def _take(free: dict[str, float], needs: Mapping[str, float]) -> bool:
    """Take what is needed out of what is free, if all of it is there."""
    for name, units in needs.items():
        if units > free[name] + _TOLERANCE:
            return False
    for name, units in needs.items():
        free[name] -= units
    return True
