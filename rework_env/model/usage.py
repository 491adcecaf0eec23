"""How much of each resource a schedule uses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from rework_env.model.project import Project
from rework_env.model.schedule import ScheduledActivity


def resource_use(project: Project, rows: Sequence[ScheduledActivity]) -> dict[str, list[tuple[float, float]]]:
    """For each resource in use: the days on which its use changes, with the use from then on."""
    changes = defaultdict[str, defaultdict[float, float]](lambda: defaultdict(float))
    for activity, row in zip(project.activities, rows, strict=True):
        for name, units in activity.modes[row.mode - 1].demands.items():
            changes[name][row.start] += units
            changes[name][row.work_end] -= units
    use = {}
    for name, own in changes.items():
        days = sorted(own)
        use[name] = [
            (day, round(units, 3)) for day, units in zip(days, accumulate(own[day] for day in days), strict=True)
        ]
    return use
