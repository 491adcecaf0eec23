"""Work that may yet be sent back. Every repeat that could happen is a piece, which takes no time unless it does.

Say that R may send A back twice. The core has A, R, A', R', A", R" in a chain, and what follows R waits for R".
A verdict on R undoes none of R's own work, but opens A' and R'. R' is then judged by the second chance.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered, Repeat
from rework_env.model.lowering.repeats import first_id, loop_of, repeat_ids, repeated, whole_ticks
from rework_env.model.parts import AT_END, Activity, Mode
from rework_env.model.standing import awaits_judgement

SKIPPED = 0  # the mode


def with_loops(lowered: Lowered) -> Lowered:
    """Add the repeats of each review that is still to be judged."""
    core = lowered.core
    judges = [judge for judge in lowered.project.loops if _is_to_be_judged(lowered, judge)]
    if not judges:
        return lowered
    activities = list(core.activities)
    arcs = [list(incoming) for incoming in core.arcs]
    repeats: dict[int, Repeat] = {}
    last_attempts = {}  # by the last piece of a judge
    for judge in judges:
        last_attempts[lowered.pieces_of(judge)[-1]] = _add_loops(lowered, judge, activities, arcs, repeats)
    for piece, incoming in enumerate(core.arcs):
        for position, arc in enumerate(incoming):
            joins_its_parts = arc.other == lowered.owners[piece] and piece not in lowered.waits
            if arc.other in last_attempts and not arc.from_start and not joins_its_parts:
                arcs[piece][position] = arc._replace(other=last_attempts[arc.other])
    looped = core.rewritten(activities, arcs, [*core.first_modes, *[SKIPPED] * len(repeats)])
    vars(looped)["usable_modes"] = (*core.usable_modes, *[(SKIPPED,)] * len(repeats))
    whole_pieces = [*lowered.whole_pieces, *activities[len(core.activities) :]]
    return replace(lowered, core=looped, whole_pieces=whole_pieces, repeats=repeats)


def _is_to_be_judged(lowered: Lowered, judge: int) -> bool:
    activity = lowered.core.activities[judge]
    rows = lowered.core_status.activities if lowered.core_status else ()
    row = next((row for row in rows if row.id == activity.id), None)
    return bool(activity.risks) and (row is None or awaits_judgement(lowered.core, row))


def _add_loops(
    lowered: Lowered, judge: int, activities: list[Activity], arcs: list[list[Arc]], repeats: dict[int, Repeat]
) -> int:
    """Append a round of repeats for each chance of rework, and return the piece of the judge's last attempt."""
    project = lowered.project
    status = lowered.status
    risks = activities[judge].risks
    loop = loop_of(project, judge)
    shares = dict.fromkeys(loop, project.activities[judge].redo) | {judge: 1}
    loop[judge] = [Arc(index) for index in loop]
    work = {index: repeated(project, status, index, share) for index, share in shares.items()}
    wholes = {index: whole_ticks(project, status, index) for index in shares}

    trigger = judge
    last = lowered.pieces_of(judge)[-1]
    deadline = activities[last].deadline
    activities[last] = replace(activities[last], deadline=None)
    activities[judge] = replace(activities[judge], rework=risks[:1], redo=0)
    for attempt in range(1, len(risks) + 1):
        pieces = {index: len(activities) + position for position, index in enumerate(loop)}
        for index, piece in pieces.items():
            repeats[piece] = Repeat(index, trigger, judge, shares[index], wholes[index])
            activities.append(replace(work[index], id=f"\0{piece}", modes=(Mode(0), *work[index].modes)))
            arcs.append([Arc(last), *(arc._replace(other=pieces[arc.other]) for arc in loop[index])])
        trigger = last = pieces[judge]
        activities[last] = replace(activities[last], rework=risks[attempt : attempt + 1], judged=AT_END, redo=0)
    activities[last] = replace(activities[last], deadline=deadline)
    return last


def opened_repeats(lowered: Lowered, verdicts: Mapping[int, int]) -> dict[int, str]:
    """By piece, the id of each repeat that has been asked for. `verdicts` says when each piece was sent back."""
    opened = [piece for piece, repeat in lowered.repeats.items() if repeat.trigger in verdicts]
    opened.sort(key=lambda piece: verdicts[lowered.repeats[piece].trigger])
    free_ids: dict[str, Iterator[str]] = {}  # by the id of the first attempt
    ids = {}
    for piece in opened:
        original = lowered.owners[piece]
        first = first_id(lowered.project, original)
        ids[piece] = next(free_ids.setdefault(first, repeat_ids(lowered.project, original)))
    return ids
