"""The precedence network, as lists of predecessor indices."""

import heapq
from collections.abc import Sequence

from rework_env.errors import ActivityError

Network = Sequence[Sequence[int]]


def successors_of(predecessors: Network) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in predecessors]
    for activity, earlier in enumerate(predecessors):
        for predecessor in earlier:
            successors[predecessor].append(activity)
    return successors


def precedence_order(predecessors: Network, ids: Sequence[str]) -> tuple[int, ...]:
    """Order the activities so that each follows its predecessors, or show a cycle that forbids it."""
    successors = successors_of(predecessors)
    waiting_for = [len(earlier) for earlier in predecessors]
    ready = [activity for activity, count in enumerate(waiting_for) if count == 0]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for successor in successors[order[-1]]:
            waiting_for[successor] -= 1
            if waiting_for[successor] == 0:
                heapq.heappush(ready, successor)
    if len(order) < len(predecessors):
        cycle = _find_cycle(predecessors, waiting_for)
        shown = [ids[activity] for activity in [*cycle, cycle[0]]]
        if len(shown) > 40:
            shown = [*shown[:20], "...", *shown[-20:]]
        raise ActivityError(f"the predecessors form a cycle: {' -> '.join(shown)}", cycle[0])
    return tuple(order)


def _find_cycle(predecessors: Network, waiting_for: list[int]) -> list[int]:
    # Every activity that still waits has a predecessor that still waits, so walking back must repeat.
    step_of: dict[int, int] = {}
    activity = next(index for index, count in enumerate(waiting_for) if count)
    while activity not in step_of:
        step_of[activity] = len(step_of)
        activity = next(earlier for earlier in predecessors[activity] if waiting_for[earlier])
    cycle = list(step_of)[step_of[activity] :][::-1]
    first = cycle.index(min(cycle))
    return cycle[first:] + cycle[:first]


def ancestors_of(predecessors: Network, activity: int) -> set[int]:
    """All that precede it, directly or not."""
    found, to_visit = set[int](), [activity]
    while to_visit:
        new = set(predecessors[to_visit.pop()]) - found
        found |= new
        to_visit += new
    return found
