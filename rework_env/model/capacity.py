"""A resource's capacity over time."""

import bisect

from rework_env.model.parts import Resource
from rework_env.model.timeline import Timeline

Steps = list[tuple[int, float]]
"""Instants from 0 on, each with the capacity from then on."""


def capacity_steps(resource: Resource, timeline: Timeline) -> Steps:
    by_instant = {0: resource.capacity} | {timeline.instant_of(each.day): each.capacity for each in resource.changes}
    return list(by_instant.items())


def capacity_at(steps: Steps, instant: int) -> float:
    return steps[bisect.bisect_right(steps, instant, key=lambda step: step[0]) - 1][1]
