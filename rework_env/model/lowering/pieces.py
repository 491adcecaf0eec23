"""An activity in parts becomes several activities of the core, its *pieces*, with links between them.

Say that A works for 2 days, waits for 5 and works for 3. The core has A of 2 days, and a further piece of 3 days that
follows it with a lag of 5. Links to A's start go to the first piece, and links from its finish leave from the last.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.piece_status import status_of_pieces
from rework_env.model.parts import Activity, Mode
from rework_env.model.project import Project
from rework_env.model.status import Status


class _Piece(NamedTuple):
    activity: Activity
    arcs: Sequence[Arc] = ()  # from the other pieces, by their place among them


class FinishLead(Arc):
    """A link to an activity's finish, as it holds the first piece: a lead that is longer by the activity's duration."""


def in_pieces(project: Project, status: Status | None) -> Lowered:
    """Cut each activity that has parts into pieces, and hand its links and its status on to them."""
    split = {index: _pieces(project, activity) for index, activity in enumerate(project.activities) if activity.parts}
    if not split:
        return Lowered(project, status, project, status, project.activities)
    activities = list(project.activities)
    further = {}
    for index, pieces in split.items():
        first_further = len(activities)
        activities += [piece.activity for piece in pieces[1:]]
        further[index] = range(first_further, len(activities))
        activities[index] = pieces[0].activity
    places = {index: [index, *later] for index, later in further.items()}
    core_status = status and status_of_pieces(project, status, places, activities)
    started = {row.id for row in core_status.activities} if core_status else set()

    arcs: list[list[Arc]] = [[] for _ in activities]
    for index, given in enumerate(project.arcs):
        incoming = [_leaving(arc, places) for arc in given]
        if index not in split:
            arcs[index] = incoming
            continue
        for place, piece in zip(places[index], split[index], strict=True):
            arcs[place] = [arc._replace(other=places[index][arc.other]) for arc in piece.arcs]
        begun = [place for place in places[index] if activities[place].id in started]
        for place, arc in _entering(project, project.activities[index], places[index], begun, incoming):
            arcs[place].append(arc)
    modes = [*project.first_modes, *[0] * (len(activities) - len(project.activities))]
    core = project.rewritten(activities, arcs, modes)
    return Lowered(project, status, core, core_status, core.activities, further)


def _leaving(arc: Arc, places: Mapping[int, Sequence[int]]) -> Arc:
    """A link from the finish of an activity in parts leaves from its last piece."""
    if arc.from_start or arc.other not in places:
        return arc
    return arc._replace(other=places[arc.other][-1])


def _pieces(project: Project, activity: Activity) -> list[_Piece]:
    pieces = _of_parts(project, activity) if activity.is_split else _of_the_whole(activity)
    ids = [activity.id, *(f"{activity.id}\0{number}" for number in range(1, len(pieces)))]  # no user's id is like these
    deadlines = [*[None] * (len(pieces) - 1), activity.deadline]
    return [
        piece._replace(activity=replace(piece.activity, id=key, deadline=deadline, parts=(), side_by_side=False))
        for piece, key, deadline in zip(pieces, ids, deadlines, strict=True)
    ]


def _of_parts(project: Project, activity: Activity) -> list[_Piece]:
    whole = activity.modes[0]
    days = sum(part.duration for part in activity.parts)
    budgets = {budget.name for budget in project.budgets}
    pieces: list[_Piece] = []
    for number, (part, demands) in enumerate(zip(activity.parts, activity.demands_of(whole), strict=True)):
        drawn_once = {name: units for name, units in demands.items() if number == 0 or name not in budgets}
        paid_once = whole.fixed_cost if number == 0 else 0.0
        mode = Mode(part.duration, whole.cost * part.duration / days, drawn_once, fixed_cost=paid_once)
        piece = replace(activity, modes=(mode,), calendar=part.calendar or activity.calendar)
        if activity.side_by_side:
            pieces.append(_Piece(piece, [Arc(0, "SS", part.gap, piece.calendar)] if part.gap else []))
        else:
            pieces.append(_Piece(piece, [Arc(number - 1, "FS", part.gap, piece.calendar)] if number else []))
    if activity.side_by_side:
        pieces.append(_Piece(_milestone(activity), [Arc(number) for number in range(len(pieces))]))
    return pieces


def _of_the_whole(activity: Activity) -> list[_Piece]:
    """Rework and modes stretch the work, so that no part has a place. Any gaps are then waited out after it."""
    modes = tuple(replace(mode, demands=activity.demands_of(mode)[0]) for mode in activity.modes)
    whole = _Piece(replace(activity, modes=modes))
    gaps = sum(part.gap for part in activity.parts)
    if activity.side_by_side or not gaps:
        return [whole]
    return [whole, _Piece(_milestone(activity), [Arc(0, "FS", gaps, activity.calendar)])]


def _milestone(activity: Activity) -> Activity:
    return Activity(activity.id, (Mode(0),), calendar=activity.calendar)


def _entering(
    project: Project, activity: Activity, places: Sequence[int], begun: Sequence[int], arcs: Sequence[Arc]
) -> Iterator[tuple[int, Arc]]:
    """The links into an activity, each with the piece that it goes to."""
    if activity.is_split and activity.side_by_side:
        firsts = places[:-1]
    elif len(begun) > 1:  # retained logic may hold the piece that is in hand
        firsts = [places[0], begun[-1]]
    else:
        firsts = [places[0]]
    for arc in arcs:
        if not arc.to_finish:
            yield from ((place, arc) for place in firsts)
            continue
        yield places[-1], arc
        if len(places) > 1 and not begun:
            yield from ((place, _as_lead(project, activity, arc)) for place in firsts)


def _as_lead(project: Project, activity: Activity, arc: Arc) -> Arc:
    """A link to the finish moves the whole activity, and not only its last piece. So it holds the start too."""
    gaps = 0 if activity.side_by_side else sum(part.gap for part in activity.parts)
    length = max(mode.duration for mode in activity.modes) + gaps
    is_same_calendar = project.calendar_numbers[arc.calendar] == project.calendar_numbers[activity.calendar]
    lag = arc.lag if is_same_calendar else min(arc.lag, 0)
    return FinishLead(arc.other, f"{arc.type[0]}S", lag - length, activity.calendar)
