"""Which pieces each risk event reaches: its factor, its days and its cost.

A piece that is reached gets a spread if it has none, with a factor of exactly 1. The kernel then treats its length as
unknown until its work ends.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rework_env.model.events import Event
from rework_env.model.lowering.core import Exposure, Lowered, has_work
from rework_env.model.lowering.waits import is_a_delay, last_of_group
from rework_env.model.network import successors_of
from rework_env.model.project import Project
from rework_env.model.spread import Spread

_AS_GIVEN = Spread("uniform", 1, 1)  # a factor of exactly 1


def with_events(lowered: Lowered) -> Lowered:
    """Add an exposure for each of the project's events, and the price of each response that has been taken."""
    if not lowered.project.events:
        return lowered
    core = lowered.core
    reach = _Reach(lowered)
    exposures = [reach.exposure(event) for event in lowered.project.events_in_force]
    activities = list(core.activities)
    for piece in reach.uncertain_pieces:
        activities[piece] = replace(activities[piece], spread=activities[piece].spread or _AS_GIVEN)
    exposed = core.rewritten(activities, core.arcs, core.first_modes)
    vars(exposed)["usable_modes"] = core.usable_modes
    return replace(lowered, core=exposed, exposures=exposures, response_costs=_response_costs(lowered.project))


def _response_costs(project: Project) -> dict[int, float]:
    """The prices of the responses that are taken, by activity.

    Each price goes with the first activity that its event names or, if it names none, the project's first.
    """
    costs: dict[int, float] = {}
    for event in project.events:
        if event.response is not None and event.response.taken:
            index = min(named_by(project, event), default=0)
            costs[index] = costs.get(index, 0.0) + event.response.cost
    return costs


def named_by(project: Project, event: Event) -> set[int]:
    """The activities that an event names, with those under the groups that it names."""
    named: set[int] = set()
    for key in event.activities:
        named.update(project.members[key] if key in project.members else [project.index[key]])
    return named


def days_on_work(project: Project, event: Event, finished: frozenset[int] = frozenset()) -> dict[int, float]:
    """By activity, the share of an event's days that lengthens its work. Days that are a wait are left out."""
    if event.days is None:
        return {}
    if event.shared:
        lengths = {index: project.activities[index].modes[0].duration for index in sorted(named_by(project, event))}
        total = sum(lengths.values())
        if total > 0:
            return {index: length / total for index, length in lengths.items() if length > 0}
    bearers = {project.index[key] for key in event.activities if key in project.index}
    if not is_a_delay(event):
        # An opportunity on a group or a milestone comes off the work that leads up to it.
        for key in project.members.keys() & event.activities:
            bearers.update(last_of_group(project, key, finished))
        for milestone in [index for index in bearers - finished if not has_work(project.activities[index])]:
            before = _nearest_work(project, milestone, project.predecessors, finished)
            bearers |= before or _nearest_work(project, milestone, successors_of(project.predecessors), finished)
    return {index: 1.0 for index in sorted(bearers) if has_work(project.activities[index])}


def _nearest_work(
    project: Project, milestone: int, neighbours: Sequence[Sequence[int]], finished: frozenset[int]
) -> set[int]:
    """The open work that is reached first from a milestone, through other milestones."""
    seen: set[int] = set()
    to_visit = [milestone]
    while to_visit:
        new = set(neighbours[to_visit.pop()]) - seen - finished
        seen |= new
        to_visit += [index for index in new if not has_work(project.activities[index])]
    return {index for index in seen if has_work(project.activities[index])}


class _Reach:
    """Leads from the activities that an event names to the pieces that it can still change."""

    def __init__(self, lowered: Lowered) -> None:
        self._lowered = lowered
        project = lowered.project
        self._project = project
        self._settled = lowered.status.events if lowered.status else {}
        rows = lowered.status.activities if lowered.status else ()
        self._finished = frozenset(project.index[row.id] for row in rows if row.finish is not None)
        self._repeats: dict[int, list[int]] = {}  # by activity
        for piece, repeat in lowered.repeats.items():
            self._repeats.setdefault(repeat.original, []).append(piece)
        self._estimated: set[int] = set()  # the pieces of the activities of which the status says how much remains
        for index in (project.index[row.id] for row in rows if row.remaining):
            self._estimated.update(lowered.pieces_of(index), self._repeats.get(index, ()))
        self.uncertain_pieces: set[int] = set()

    def exposure(self, event: Event) -> Exposure:
        happened = self._settled.get(event.id)
        if happened is not None:
            event = replace(event, chance=float(happened))
        named = named_by(self._project, event)
        scaled = self._pieces(named, every_part=True) if event.factor is not None else []
        delayed = self._delayed(event)
        self.uncertain_pieces.update(scaled, delayed)
        if happened:  # an estimate of what remains already holds it
            scaled = [piece for piece in scaled if piece not in self._estimated]
            delayed = {piece: share for piece, share in delayed.items() if piece not in self._estimated}
        return Exposure(event, scaled, delayed, self._payers(named, bool(happened)))

    def _delayed(self, event: Event) -> dict[int, float]:
        """By piece, the share of an event's days that it gets: as more work, or as a wait."""
        delayed: dict[int, float] = {}
        on_work = days_on_work(self._project, event, self._finished)
        for index, share in on_work.items():
            delayed |= dict.fromkeys(self._pieces([index], every_part=False), share)
        if is_a_delay(event) and not (event.shared and on_work):
            share = 1 / len(event.activities) if event.shared else 1.0
            for key in event.activities:
                delayed |= dict.fromkeys(self._waits_of(key), share)
        return delayed

    def _waits_of(self, key: str) -> Sequence[int]:
        """The pieces with no work that take the days of a group or a milestone."""
        if key in self._project.members:
            return self._lowered.group_waits[key]
        index = self._project.index[key]
        return [index] if index in self._lowered.waiting_milestones else []

    def _payers(self, named: set[int], has_happened: bool) -> list[int]:
        """The pieces with the first of whose ends an event is paid.

        An event can no longer happen to finished work. One that names no work is paid with the project's last.
        """
        if not named:
            still_open = [index for index in self._project.order if index not in self._finished]
            named = {(still_open or self._project.order)[-1]}
        payers = named if has_happened else named - self._finished
        return [self._lowered.pieces_of(index)[-1] for index in sorted(payers)]

    def _pieces(self, indices: Iterable[int], every_part: bool) -> list[int]:
        """The open work of these activities, with its repeats. Days go to the last part, or to all side by side."""
        lowered = self._lowered
        pieces: list[int] = []
        for index in sorted(set(indices) - self._finished):
            parts = [piece for piece in lowered.pieces_of(index) if has_work(lowered.core.activities[piece])]
            if not (every_part or self._project.activities[index].side_by_side):
                parts = parts[-1:]
            pieces += [piece for piece in parts if not (piece in lowered.past and lowered.past[piece].is_inspected)]
            pieces += self._repeats.get(index, ())
        return pieces
