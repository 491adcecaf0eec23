"""The links between activities, once those of groups are handed down to the activities under them."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.parts import Activity, Group, Link, as_link

_MOST_HANDED_DOWN = 2_000_000


class Arc(NamedTuple):
    """A link into an activity, from the one with the index `other`. The lag is in days."""

    other: int
    type: str = "FS"
    lag: float = 0
    calendar: str | None = None

    @property
    def from_start(self) -> bool:
        return self.type[0] == "S"

    @property
    def to_finish(self) -> bool:
        return self.type[1] == "F"


def members_of(activities: Sequence[Activity], groups: Sequence[Group]) -> dict[str, list[int]]:
    """The activities under each group, at any depth."""
    parents, taken = dict[str, str | None](), {activity.id for activity in activities} if groups else ()
    for group in groups:
        if group.id in parents or group.id in taken:
            raise ProjectError(f"the id of group {quoted(group.id)} is taken")
        parents[group.id] = group.group
    lineage = {group.id: _lineage(group.id, parents) for group in groups}
    members: dict[str, list[int]] = {key: [] for key in parents}
    for position, activity in enumerate(activities):
        if activity.group is not None:
            if activity.group not in parents:
                cause = f"unknown group {quoted(activity.group)}; {suggestion(activity.group, parents)}"
                raise ActivityError(f"activity {quoted(activity.id)}: {cause}", position)
            for key in lineage[activity.group]:
                members[key].append(position)
    return members


def _lineage(key: str, parents: Mapping[str, str | None]) -> list[str]:
    lineage = [key]
    while (parent := parents[lineage[-1]]) is not None:
        if parent not in parents:
            raise ProjectError(f"group {quoted(lineage[-1])}: unknown group {quoted(parent)}")
        if len(lineage) >= limits.MAX_DEPTH:
            raise ProjectError(f"group {quoted(key)} is inside itself, or past the limit of {limits.MAX_DEPTH} levels")
        lineage.append(parent)
    return lineage


def arcs_of(
    activities: Sequence[Activity], groups: Sequence[Group], index: Mapping[str, int], members: Mapping[str, list[int]]
) -> tuple[tuple[Arc, ...], ...]:
    """The links into each activity."""
    arcs: list[list[Arc]] = [[] for _ in activities]
    to_hand_down: list[tuple[str, Link]] = []
    for position, activity in enumerate(activities):
        for link in map(as_link, activity.predecessors):
            if link.id in index:
                arcs[position].append(Arc(index[link.id], link.type, link.lag, link.calendar or activity.calendar))
            elif link.id in members:
                to_hand_down.append((activity.id, link))
            else:
                cause = f"unknown predecessor {quoted(link.id)}; {suggestion(link.id, index)}"
                raise ActivityError(f"activity {quoted(activity.id)}: {cause}", position)
    for group in groups:
        for link in map(as_link, group.predecessors):
            if link.id not in index and link.id not in members:
                raise ProjectError(f"group {quoted(group.id)}: unknown predecessor {quoted(link.id)}")
            to_hand_down.append((group.id, link))
    if not to_hand_down:
        return tuple(map(tuple, arcs))

    edges, count = _Edges(tuple(map(tuple, arcs)), index, members), 0
    for key, link in to_hand_down:
        sources = edges.first(link.id) if link.type[0] == "S" else edges.last(link.id)
        targets = edges.first(key) if link.type[1] == "S" else members.get(key, edges.first(key))
        count += len(sources) * len(targets)
        limits.check_count("links through groups", count, _MOST_HANDED_DOWN)
        calendar = link.calendar or (activities[index[key]].calendar if key in index else None)
        for target in targets:
            arcs[target] += [Arc(source, link.type, link.lag, calendar) for source in sources]
    return tuple(tuple(dict.fromkeys(own)) for own in arcs)


class _Edges:
    """The members of a group that can start first or finish last. A link on the others would add nothing."""

    def __init__(
        self, arcs: Sequence[Sequence[Arc]], index: Mapping[str, int], members: Mapping[str, list[int]]
    ) -> None:
        self._arcs, self._index, self._members = arcs, index, members
        self.first, self.last = functools.cache(self._first), functools.cache(self._last)

    def _first(self, key: str) -> list[int]:
        if key in self._index:
            return [self._index[key]]
        later = {member for member, arc in self._inside(key) if not arc.to_finish}
        return [member for member in self._members[key] if member not in later]

    def _last(self, key: str) -> list[int]:
        if key in self._index:
            return [self._index[key]]
        earlier = {arc.other for _, arc in self._inside(key) if not arc.from_start}
        return [member for member in self._members[key] if member not in earlier]

    def _inside(self, key: str) -> list[tuple[int, Arc]]:
        inside = set(self._members[key])
        return [
            (member, arc) for member in inside for arc in self._arcs[member] if arc.other in inside and arc.lag >= 0
        ]
