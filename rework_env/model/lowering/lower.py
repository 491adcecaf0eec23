"""The one step in: each feature that the kernel does not know is rewritten into those that it does."""

from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.exposure import with_events
from rework_env.model.lowering.loops import SKIPPED, with_loops
from rework_env.model.lowering.pieces import in_pieces
from rework_env.model.lowering.remainders import with_remainders
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status


def lower(project: Project, status: Status | None = None) -> Lowered:
    if status is not None:
        project, status = unrolled(project, status)
    return with_events(with_loops(with_remainders(in_pieces(project, status))))


def lower_plan(lowered: Lowered, plan: Schedule) -> tuple[list[int], list[float]]:
    """By activity of the core: a mode from 0 that fits at any time, and the day on which the plan starts it."""
    core, modes, starts = lowered.core, [], []
    for piece, owner in enumerate(lowered.owners):
        if piece in lowered.repeats:
            modes.append(SKIPPED)
            starts.append(float(plan.activities[lowered.repeats[piece].judge].finish))
            continue
        row = plan.activities[owner]
        modes.append(row.mode - 1 if row.mode - 1 in core.usable_modes[piece] else core.first_modes[piece])
        if owner in lowered.further_pieces and row.piece_starts:
            starts.append(float(core.timeline.day_of(row.piece_starts[lowered.pieces_of(owner).index(piece)])))
        else:
            starts.append(float(row.parts[-1][0] if row.parts else row.start))
    return modes, starts
