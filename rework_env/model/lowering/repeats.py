"""Work that a verdict has already sent back. Each such repeat becomes an ordinary activity, with an id such as "A (2)".

Say that R follows A, and sent it back on day 12. Then R finished on that day, "A (2)" follows it, and "R (2)" follows
that. "R (2)" has R's later chances of rework, and what waited for R waits for it.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from rework_env.errors import ProjectError, quoted
from rework_env.model.links import Arc
from rework_env.model.lowering.core import has_work
from rework_env.model.lowering.piece_status import ticks_in_gaps
from rework_env.model.network import ancestors_of
from rework_env.model.parts import AT_END, Activity, Link, Mode
from rework_env.model.project import Project
from rework_env.model.rework import work_redone
from rework_env.model.standing import standing, ticks_standing, today_of, worked_until
from rework_env.model.status import StartedActivity, Status


def repeated(project: Project, status: Status | None, index: int, share: float) -> Activity:
    """An activity done again, for a share of its real length. It has no id or links yet.

    It draws on no budget and has no fixed cost, as its original has seen to both.
    """
    activity = project.activities[index]
    budgets = {budget.name for budget in project.budgets}
    modes = []
    for mode, whole in zip(activity.modes, whole_ticks(project, status, index), strict=True):
        planned = project.resolution.ticks(mode.duration, activity.calendar)
        ticks = work_redone(share, whole)
        demands = replace(activity, rework=(1,)).demands_of(mode)[0]  # the mean of its parts
        held = {name: units for name, units in demands.items() if name not in budgets}
        days = project.resolution.days(ticks, activity.calendar)
        modes.append(Mode(days, mode.cost * ticks / max(planned, 1), held))
    is_known = _real_over_planned(project, status, index) is not None
    spread = None if is_known else activity.spread
    return Activity(activity.id, tuple(modes), name=activity.name, spread=spread, calendar=activity.calendar)


def whole_ticks(project: Project, status: Status | None, index: int) -> list[int]:
    """By mode, how long all of an activity takes: as the status tells of it, or else as it was planned."""
    activity = project.activities[index]
    ratio = _real_over_planned(project, status, index) or 1
    planned = [project.resolution.ticks(mode.duration, activity.calendar) for mode in activity.modes]
    return [max(int(ticks * ratio + 0.5), 1) if ticks else 0 for ticks in planned]


def _real_over_planned(project: Project, status: Status | None, index: int) -> float | None:
    """None until it has finished, or the status says how much remains. Gaps and pauses are not work."""
    activity = project.activities[index]
    row = next((row for row in status.activities if row.id == activity.id), None) if status else None
    if status is None or row is None or (row.finish is None and row.remaining is None):
        return None
    today = today_of(project, status)
    if activity.is_split and not activity.side_by_side:
        until = worked_until(project, row, today)
        stands = standing(project, replace(row, stop=None, resume=None), until)
        idle = ticks_in_gaps(project, row, today)
    else:
        stands = standing(project, row, worked_until(project, row, today))
        idle = 0
    real = ticks_standing(project, row, stands, stands.attempt_end) - idle
    planned = project.resolution.ticks(activity.modes[row.mode - 1].duration, activity.calendar)
    return real / planned if real > 0 and planned else 1.0


def loop_of(project: Project, judge: int) -> dict[int, list[Arc]]:
    """The work that a verdict reopens, in order, each with its links from the rest of it. Lags are not repeated."""
    if project.activities[judge].redo == 0:
        return {}
    members = {index for index in project.loops[judge] if has_work(project.activities[index])}
    earlier = ancestors_of(project.predecessors, judge)
    nearest: dict[int, set[int]] = {}  # by activity: the members that come last before it, or itself
    loop = {}
    for index in project.order:
        if index not in earlier:
            continue
        kinds = {other: "FS" for arc in project.arcs[index] for other in nearest[arc.other]}
        kinds |= {arc.other: "SS" for arc in project.arcs[index] if arc.other in members and arc.type == "SS"}
        nearest[index] = {index} if index in members else set(kinds)
        if index in members:
            loop[index] = [Arc(other, kind) for other, kind in sorted(kinds.items())]
    return loop


def first_id(project: Project, index: int) -> str:
    """The id "A" for the repeat "A (2)"; for any other activity, its own."""
    key = project.activities[index].id
    first, _, number = key.rpartition(" (")
    return first if first in project.index and number.removesuffix(")").isdigit() else key


def sent_back_repeats(project: Project, status: Status) -> set[int]:
    """The activities that `unrolled` has added. A user's own may have an id such as "A (2)", but follows no verdict."""
    judges = {row.id for row in status.activities if row.restarts and row.restarts[-1] == row.finish}
    repeats = set()
    for index, activity in enumerate(project.activities):
        follows_a_verdict = bool(activity.predecessors) and activity.predecessors[0] in judges
        if follows_a_verdict and first_id(project, index) != activity.id:
            repeats.add(index)
    return repeats


def repeat_ids(project: Project, index: int) -> Iterator[str]:
    """The ids that are free for an activity's repeats, in turn."""
    first = first_id(project, index)
    ids = (f"{first} ({number})" for number in itertools.count(2))
    return (key for key in ids if key not in project.index and key not in project.members)


def latest_attempt(project: Project, index: int) -> int:
    """For a review that has sent work back, the repeat of it that is to be judged now. For any other, itself."""
    key = project.activities[index].id
    return next((judge for judge in project.loops if first_id(project, judge) == key), index)


def unrolled(project: Project, status: Status) -> tuple[Project, Status]:
    """The project with the repeats that the status tells of, and the status of that project."""
    if not project.loops:
        return project, status
    given = project
    while verdict := _first_verdict(project, status):
        project, status = _with_loop(project, status, *verdict)
    for row in status.activities:
        if row.id not in project.index:
            raise ProjectError(
                f"the status has the repeat {quoted(row.id)}, but no verdict before it that sent it back"
            )
    if project is not given and given.status is not None:
        project = replace(project, status=status)
    return project, status


def _first_verdict(project: Project, status: Status) -> tuple[float, int] | None:
    """Its day and its judge. A judge that has finished was sent back if the status has a repeat from then on."""
    rows = {row.id: row for row in status.activities}
    given = []
    implied = []
    for judge, members in project.loops.items():
        row = rows.get(project.activities[judge].id)
        if row and row.restarts:
            given.append((row.restarts[0], judge))
        elif row and row.finish is not None:
            repeats = (rows.get(next(repeat_ids(project, index))) for index in (*members, judge))
            if any(repeat and repeat.start >= row.finish for repeat in repeats):
                implied.append((row.finish, judge))
    # Of several judges that had finished before a repeat began, the last is the likeliest to have asked for it.
    return min(given, default=None) or max(implied, default=None)


def _with_loop(project: Project, status: Status, day: float, judge: int) -> tuple[Project, Status]:
    """The project and the status once the repeats of one verdict have been added."""
    activity = project.activities[judge]
    rows = {row.id: row for row in status.activities}
    row = rows[activity.id]
    loop = loop_of(project, judge)
    ids = {index: next(repeat_ids(project, index)) for index in (*loop, judge)}
    rows[row.id] = replace(row, restarts=(day,), finish=day, finished_at=None, remaining=None, stop=None, resume=None)
    is_over = len(row.restarts) > 1 or (row.finish or day) > day
    if is_over and ids[judge] not in rows:  # the row of the judge tells of its later attempts too
        rows[ids[judge]] = _next_attempt(row, ids[judge], day)
    status = replace(status, activities=list(rows.values()))
    ended = replace(status, activities=[replace(rows[row.id], restarts=())])
    kept = [index for index in loop if ids[index] in rows or ids[judge] not in rows]

    def links(arcs: list[Arc]) -> list[str | Link]:
        return [activity.id, *(Link(ids[arc.other], arc.type) for arc in arcs if arc.other in kept)]

    repeats = [
        replace(repeated(project, status, index, activity.redo), id=ids[index], predecessors=links(loop[index]))
        for index in kept
    ]
    again = replace(repeated(project, ended, judge, 1), id=ids[judge], predecessors=links([*map(Arc, kept)]))
    activities = [
        _waiting_for(activity, arcs, judge, again.id)
        for activity, arcs in zip(project.activities, project.arcs, strict=True)
    ]
    activities[judge] = replace(activity, sends_back=(), redo=0, rework=activity.risks[:1], deadline=None)
    again = replace(again, judged=AT_END, redo=activity.redo, rework=activity.risks[1:], deadline=activity.deadline)
    activities += [*repeats, replace(again, sends_back=activity.sends_back)]
    return replace(project, activities=activities, status=None), status


def _next_attempt(row: StartedActivity, key: str, day: float) -> StartedActivity:
    """Nothing says when it began, so it is taken to be as long as the first."""
    end = row.restarts[1] if len(row.restarts) > 1 else row.finish or day
    return replace(row, id=key, start=max(day, end - (day - row.start)), restarts=row.restarts[1:], started_at=None)


def _waiting_for(activity: Activity, arcs: tuple[Arc, ...], judge: int, key: str) -> Activity:
    links = [Link(key, arc.type, arc.lag, arc.calendar) for arc in arcs if arc.other == judge and not arc.from_start]
    return replace(activity, predecessors=[*activity.predecessors, *links]) if links else activity


def activity_of(project: Project, key: str) -> Activity:
    """The activity of a row in a schedule. A repeat's is its original, under the repeat's id."""
    if key in project.index:
        return project.activities[project.index[key]]
    return replace(project.activities[project.index[key.rpartition(" (")[0]]], id=key)
