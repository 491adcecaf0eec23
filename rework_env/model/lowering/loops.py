"""Work that may yet be sent back. Every repeat that could happen is a piece, which takes no time unless it does.

Say that R may send A back twice. The core has A, R, A', R', A", R" in a chain, and what follows R waits for R".
A verdict on R undoes none of R's own work, but opens A' and R'. R' is then judged by the second chance.
"""

from collections.abc import Mapping
from dataclasses import replace

from rework_env.model.links import Arc
from rework_env.model.lowering.core import Lowered, Repeat
from rework_env.model.lowering.repeats import loop_of, repeat_ids, repeated
from rework_env.model.parts import AT_END, Activity, Mode
from rework_env.model.standing import awaits_judgement

SKIPPED = 0  # the mode


def with_loops(lowered: Lowered) -> Lowered:
    core = lowered.core
    rows = {row.id: row for row in lowered.core_status.activities} if lowered.core_status else {}
    judges = [judge for judge in lowered.project.loops if core.activities[judge].risks]
    judges = [j for j in judges if (row := rows.get(core.activities[j].id)) is None or awaits_judgement(core, row)]
    if not judges:
        return lowered
    activities, arcs, repeats = list(core.activities), list(map(list, core.arcs)), dict[int, Repeat]()
    last_attempts = {
        lowered.pieces_of(judge)[-1]: _add_loops(lowered, judge, activities, arcs, repeats) for judge in judges
    }
    for piece, own in enumerate(core.arcs):
        owner = lowered.owners[piece]
        arcs[piece] = [
            arc if arc.from_start or arc.other == owner else arc._replace(other=last_attempts.get(arc.other, arc.other))
            for arc in own
        ]
    looped = core.rewritten(activities, arcs, [*core.first_modes, *[SKIPPED] * len(repeats)])
    vars(looped)["usable_modes"] = (*core.usable_modes, *[(SKIPPED,)] * len(repeats))
    whole_pieces = [*lowered.whole_pieces, *activities[len(core.activities) :]]
    return replace(lowered, core=looped, whole_pieces=whole_pieces, repeats=repeats)


def _add_loops(
    lowered: Lowered, judge: int, activities: list[Activity], arcs: list[list[Arc]], repeats: dict[int, Repeat]
) -> int:
    """Returns the piece of the judge's last attempt."""
    project, risks, last = lowered.project, activities[judge].risks, lowered.pieces_of(judge)[-1]
    loop = loop_of(project, judge)
    shares = dict.fromkeys(loop, project.activities[judge].redo) | {judge: 1}
    loop[judge] = [*map(Arc, loop)]
    work = {index: repeated(project, lowered.status, index, share) for index, share in shares.items()}
    deadline, trigger = activities[last].deadline, judge
    activities[last] = replace(activities[last], deadline=None)
    activities[judge] = replace(activities[judge], rework=risks[:1], redo=0)
    for attempt in range(1, len(risks) + 1):
        pieces = {index: len(activities) + position for position, index in enumerate(loop)}
        for index, piece in pieces.items():
            repeats[piece] = Repeat(index, trigger, judge, shares[index])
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
    originals = {lowered.owners[piece] for piece in opened}
    by_first_id = {next(repeat_ids(lowered.project, index)): repeat_ids(lowered.project, index) for index in originals}
    return {piece: next(by_first_id[next(repeat_ids(lowered.project, lowered.owners[piece]))]) for piece in opened}
