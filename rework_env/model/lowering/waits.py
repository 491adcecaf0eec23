"""Waits: time that passes while no work is done. A wait holds no resource, costs nothing, and is never repeated.

There are three kinds.

- A milestone on which an event puts days is a wait itself. It begins once its links allow, and is reached as it ends.
- The days on a group are a further piece after each activity with which the group can end. Say that A and B make up
  the group, and C follows B. The core has A, B and a wait in a chain, and C follows the wait.
- In the odds of the typical spread, a `not_before` date may slip. It becomes a piece that lasts from today until then.

The first two have no length until an event gives them one.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from collections.abc import Container
from dataclasses import replace

from rework_env.model import limits
from rework_env.model.at_risk import ProjectAtRisk
from rework_env.model.events import Event
from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered, has_work
from rework_env.model.lowering.repeats import latest_attempt
from rework_env.model.parts import Activity, Mode
from rework_env.model.project import Project
from rework_env.model.standing import today_of
from rework_env.model.timeline import PROJECT


def with_waits(lowered: Lowered) -> Lowered:
    """Add the waits that the project's events, and its uncertain dates, may bring."""
    project = lowered.project
    named = _named_for_waits(project)
    has_uncertain_dates = isinstance(project, ProjectAtRisk) and project.date_spread is not None
    if not named and not has_uncertain_dates:
        return lowered
    network = _Network(lowered)
    for key in named & project.index.keys():
        network.make_milestone_wait(project.index[key])
    # Inner groups come first, so that the wait of an outer one follows theirs.
    groups = [key for key in project.members if key in named]
    for key in sorted(groups, key=lambda key: len(project.members[key])):
        network.add_waits_after_group(key)
    if has_uncertain_dates:
        network.add_waits_for_dates()
    return network.lowered()


def is_a_delay(event: Event) -> bool:
    """Whether its days can be a wait. Those of an opportunity cannot: only work can be made shorter."""
    return event.corners("days")[-1] > 0


def last_of_group(project: Project, key: str, finished: Container[int]) -> list[int]:
    """The open activities with which a group can end: no other that is open must finish after them."""
    members = [member for member in project.members[key] if latest_attempt(project, member) not in finished]
    followed = {arc.other for member in members for arc in project.arcs[member] if not arc.from_start and arc.lag >= 0}
    return [member for member in members if member not in followed]


def _named_for_waits(project: Project) -> set[str]:
    """The ids that may get a wait from an event.

    Those that its response names count too, so that taking one leaves the core the same pieces.
    """
    named: set[str] = set()
    for event in project.events:
        answered = event.with_response()
        if is_a_delay(event) or is_a_delay(answered):
            named.update(event.activities, answered.activities)
    return named


class _Network:
    """The core's pieces and links, while waits are added to them."""

    def __init__(self, lowered: Lowered) -> None:
        self._before = lowered
        self._pieces = list(lowered.core.activities)
        self._arcs = [list(arcs) for arcs in lowered.core.arcs]
        self._owners = list(lowered.owners)
        rows = lowered.status.activities if lowered.status else ()
        self._started = {lowered.project.index[row.id] for row in rows}
        self._finished = {lowered.project.index[row.id] for row in rows if row.finish is not None}
        self._milestones: set[int] = set()
        self._group_waits: dict[str, list[int]] = {}
        self._latest_wait: dict[int, int] = {}  # by activity

    def make_milestone_wait(self, index: int) -> None:
        if not has_work(self._before.project.activities[index]) and index not in self._started:
            self._milestones.add(index)
            self._pieces[index] = replace(self._pieces[index], rework=())

    def add_waits_after_group(self, key: str) -> None:
        """Links that leave the group from the finish of its last work then leave from the wait."""
        project = self._before.project
        wait_after: dict[int, int] = {}  # by piece
        for first_attempt in last_of_group(project, key, self._finished):
            member = latest_attempt(project, first_attempt)
            last = self._latest_wait.get(member, self._before.pieces_of(member)[-1])
            wait = Activity("", (Mode(0),), calendar=project.activities[member].calendar)
            wait_after[last] = self._latest_wait[member] = self._add(wait, member, [Arc(last)])
        self._group_waits[key] = list(wait_after.values())
        inside = {*project.members[key], *(self._owners[wait] for wait in wait_after.values())}
        for piece, owner in enumerate(self._owners):
            if owner in inside:
                continue
            for position, arc in enumerate(self._arcs[piece]):
                if arc.other in wait_after and not self._counts_from_a_start(arc):
                    self._arcs[piece][position] = arc._replace(other=wait_after[arc.other], type=f"F{arc.type[1]}")

    def add_waits_for_dates(self) -> None:
        project = self._before.project
        status = self._before.status
        assert isinstance(project, ProjectAtRisk)
        timeline = project.timeline
        today = today_of(project, status) if status else 0
        for index in project.uncertain_dates:
            when = project.activities[index].not_before
            assert when is not None
            ticks = timeline.ticks_between(PROJECT, today, timeline.instant_of(when))
            if ticks <= 0 or index in self._started:
                continue
            wait = Activity("", (Mode(project.resolution.days(ticks)),), spread=project.date_spread)
            arc = Arc(self._add(wait, index, []))
            for piece in self._before.pieces_of(index):
                if self._pieces[piece].not_before == when:
                    self._pieces[piece] = replace(self._pieces[piece], not_before=None)
                    self._arcs[piece].append(arc)

    def lowered(self) -> Lowered:
        before = self._before
        limits.check_count("activities, parts and waits", len(self._pieces), limits.MAX_PIECES)
        added = range(len(before.core.activities), len(self._pieces))
        arcs = [[self._around_milestones(piece, arc) for arc in incoming] for piece, incoming in enumerate(self._arcs)]
        core = before.core.rewritten(self._pieces, arcs, [*before.core.first_modes, *[0] * len(added)])
        return replace(
            before,
            core=core,
            whole_pieces=core.activities,
            waits={piece: self._owners[piece] for piece in added},
            group_waits=self._group_waits,
            waiting_milestones=frozenset(self._milestones),
        )

    def _add(self, wait: Activity, owner: int, arcs: list[Arc]) -> int:
        piece = len(self._pieces)
        self._pieces.append(replace(wait, id=f"\0{piece}"))  # no user's id is like this
        self._arcs.append(arcs)
        self._owners.append(owner)
        return piece

    def _counts_from_a_start(self, arc: Arc) -> bool:
        return arc.from_start and has_work(self._before.project.activities[self._owners[arc.other]])

    def _around_milestones(self, piece: int, arc: Arc) -> Arc:
        """All links into a waiting milestone come before its wait, and all links from it come after."""
        source = "F" if arc.other in self._milestones else arc.type[0]
        target = "S" if piece in self._milestones else arc.type[1]
        return arc._replace(type=source + target)
