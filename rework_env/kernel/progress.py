"""What is known of an episode today. Planners and observations see this, and never the scenario."""

from __future__ import annotations

import numpy as np

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.structs import Flags, Floats, IntGrid, Ints, Struct, floats, ints, zeros
from rework_env.kernel.rng import Random
from rework_env.kernel.tables import Sizes, Tables


class Progress(Struct):
    tables: Tables
    random: Random  # the planner's
    today: int = 0
    plans_made: int = 0
    # By activity. For one that has not started, `mode` and `start` are those of the last plan.
    started: Flags
    mode: Ints
    start: Ints
    attempt: Ints  # counts from 0
    attempt_start: Ints
    attempt_end: Ints  # the finish, unless it is sent back
    awaits_judgement: Flags
    restarts: IntGrid  # the day on which each attempt was sent back
    # The last plan:
    multiplier: Floats
    planned_finish: Ints
    order: Ints  # the unstarted activities, in an order that respects precedence
    unstarted: int = 0


def new_progress(tables: Tables, sizes: Sizes) -> Progress:
    count = sizes.activities
    return Progress(
        tables=tables,
        random=Random(),
        started=zeros((count,), np.bool_),
        mode=ints(count),
        start=ints(count),
        attempt=ints(count),
        attempt_start=ints(count),
        attempt_end=ints(count),
        awaits_judgement=zeros((count,), np.bool_),
        restarts=ints(count, sizes.attempts),
        multiplier=floats(count),
        planned_finish=ints(count),
        order=ints(count),
    )


@inlined
def expected_extra(tables: Tables, activity: int, mode: int, attempt: int) -> float:
    """The model's E: the days that rework is expected to add, before this attempt is judged."""
    duration = tables.duration[mode]
    return (duration + 1) / 2 * tables.reworks_to_come[activity, attempt] if duration > 0 else 0.0


@inlined
def extra_to_come(progress: Progress, activity: int) -> float:
    """E for an activity in its current mode; 0 once nothing is left to judge."""
    if progress.started[activity] and not progress.awaits_judgement[activity]:
        return 0.0
    return expected_extra(progress.tables, activity, progress.mode[activity], progress.attempt[activity])


@inlined
def buffer_days(padding: float) -> int:
    """Round half up. The nudge keeps a product such as 0.7 * 5 from falling just short of its half."""
    return int(padding + 0.5 + 1e-9)


@inlined
def pro_rata(tables: Tables, mode: int, days: float) -> float:
    duration = tables.duration[mode]
    return tables.cost[mode] * days / duration if duration > 0 else tables.cost[mode]
