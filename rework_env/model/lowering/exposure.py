"""Which pieces each risk event reaches. They are given a spread if they have none, so that their end is news."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rework_env.model.events import Event
from rework_env.model.lowering.core import Exposure, Lowered
from rework_env.model.network import successors_of
from rework_env.model.spread import Spread

_AS_GIVEN = Spread("uniform", 1, 1)


def with_events(lowered: Lowered) -> Lowered:
    if not lowered.project.events:
        return lowered
    core, reach = lowered.core, _Reach(lowered)
    exposures = [*map(reach.exposure, lowered.project.events)]
    activities = list(core.activities)
    for piece in {piece for each in exposures for piece in (*each.scaled, *each.delayed)}:
        activities[piece] = replace(activities[piece], spread=activities[piece].spread or _AS_GIVEN)
    exposed = core.rewritten(activities, core.arcs, core.first_modes)
    vars(exposed)["usable_modes"] = core.usable_modes
    return replace(lowered, core=exposed, exposures=exposures)


class _Reach:
    def __init__(self, lowered: Lowered) -> None:
        self._lowered, self._project = lowered, lowered.project
        self._settled = lowered.status.events if lowered.status else {}
        self._finished = _finished_in(lowered)
        self._successors = successors_of(self._project.predecessors)
        self._repeats: dict[int, list[int]] = {}
        for piece, repeat in lowered.repeats.items():
            self._repeats.setdefault(repeat.original, []).append(piece)
        self._last_of = functools.cache(self._last_of_group)

    def exposure(self, event: Event) -> Exposure:
        project, happened = self._project, self._settled.get(event.id)
        named = {index for key in event.activities for index in project.members.get(key) or self._single(key)}
        lasts = {index for key in event.activities for index in self._single(key) or self._last_of(key)}
        event = event if happened is None else replace(event, chance=float(happened))
        scaled = self._pieces(named, every_part=True) if event.factor is not None else []
        delayed = self._pieces(self._bearers(lasts), every_part=False) if event.days is not None else []
        payers = sorted(named if happened else named - self._finished)
        return Exposure(event, scaled, delayed, [self._lowered.pieces_of(index)[-1] for index in payers])

    def _single(self, key: str) -> list[int]:
        return [self._project.index[key]] if key in self._project.index else []

    def _last_of_group(self, key: str) -> list[int]:
        inside = set(self._project.members[key])
        return [index for index in inside if inside.isdisjoint(self._successors[index])]

    def _has_work(self, index: int) -> bool:
        return any(mode.duration for mode in self._project.activities[index].modes)

    def _bearers(self, indices: set[int]) -> set[int]:
        """A milestone has no length. Its days go to the open work before it or, if there is none, to that after it."""
        bearers = set(filter(self._has_work, indices))
        for milestone in indices - bearers - self._finished:
            before = self._nearest_work(milestone, self._project.predecessors)
            bearers |= before or self._nearest_work(milestone, self._successors)
        return bearers

    def _nearest_work(self, milestone: int, neighbours: Sequence[Sequence[int]]) -> set[int]:
        seen, to_visit = set[int](), [milestone]
        while to_visit:
            new = set(neighbours[to_visit.pop()]) - seen - self._finished
            seen |= new
            to_visit += [index for index in new if not self._has_work(index)]
        return set(filter(self._has_work, seen))

    def _pieces(self, indices: Iterable[int], every_part: bool) -> list[int]:
        pieces, core = list[int](), self._lowered.core
        for index in sorted(set(indices) - self._finished):
            own = [
                piece
                for piece in self._lowered.pieces_of(index)
                if any(m.duration for m in core.activities[piece].modes)
            ]
            pieces += own if every_part or self._project.activities[index].side_by_side else own[-1:]
            pieces += self._repeats.get(index, ())
        return pieces


def _finished_in(lowered: Lowered) -> set[int]:
    rows = lowered.status.activities if lowered.status else ()
    return {lowered.project.index[row.id] for row in rows if row.finish is not None}
