"""How much of each resource a schedule uses."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity

Load = list[tuple[int, int, float]]
"""Stretches of time, each with its first and last instant and the units in use."""


def resource_use(project: Project, rows: Sequence[ScheduledActivity]) -> dict[str, Load]:
    """Of each renewable resource. Buffers count as work."""
    changes = {each.name: defaultdict[int, float](float) for each in project.resources if each.renewable}
    for booking in (booking for row in rows for booking in row.bookings):
        for name, units in booking.demands.items():
            if name in changes:
                changes[name][booking.start] += units
                changes[name][booking.end] -= units
    return {name: _load(own) for name, own in changes.items()}


def _load(changes: dict[int, float]) -> Load:
    instants = sorted(changes)
    in_use = accumulate(changes[instant] for instant in instants)
    return [(begin, end, round(units, 3)) for (begin, end), units in zip(pairwise(instants), in_use, strict=False)]
