"""The one step in: each feature that the kernel does not know is rewritten into those that it does.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from typing import NamedTuple

from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.exposure import with_events
from rework_env.model.lowering.loops import SKIPPED, with_loops
from rework_env.model.lowering.pieces import in_pieces
from rework_env.model.lowering.remainders import with_remainders
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.lowering.waits import with_waits
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status


def lower(project: Project, status: Status | None = None) -> Lowered:
    """Rewrite a project, from a status on, into its core."""
    if status is not None:
        project, status = unrolled(project, status)
    lowered = in_pieces(project, status)
    lowered = with_waits(lowered)
    lowered = with_remainders(lowered)
    lowered = with_loops(lowered)
    return with_events(lowered)


class LoweredPlan(NamedTuple):
    """A plan, by piece of the core."""

    modes: list[int]  # counted from 0
    starts: list[float]  # days


def lower_plan(lowered: Lowered, plan: Schedule) -> LoweredPlan:
    """The mode in which a plan runs each piece, and the day on which it starts it."""
    modes = []
    starts = []
    for piece, owner in enumerate(lowered.owners):
        row = plan.activities[owner]
        if piece in lowered.repeats:
            modes.append(SKIPPED)
            starts.append(float(plan.activities[lowered.repeats[piece].judge].finish))
            continue
        has_its_modes = piece == owner and piece not in lowered.past
        modes.append(row.mode - 1 if has_its_modes else 0)
        if piece in lowered.waits:
            starts.append(float(row.start))
        elif row.piece_starts:
            instant = row.piece_starts[lowered.pieces_of(owner).index(piece)]
            starts.append(float(lowered.core.timeline.day_of(instant)))
        else:  # a plan that was written by hand
            starts.append(float(row.parts[-1][0] if row.parts else row.start))
    return LoweredPlan(modes, starts)
