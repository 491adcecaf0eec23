"""What is known of an episode today, and what can be expected from that alone.

Planners and observations see this `Progress`, and never the scenario. An activity's work is a series of *attempts*.
Each may be *judged*, and if it is *sent back*, another begins. The paper's E, the time that this is expected to add,
is `expected_extra`: a planner's buffers are multiples of it.
"""

import numpy as np

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import Flags, Floats, IntGrid, Ints, Struct, floats, ints, zeros
from rework_env.kernel.core.clock import PROJECT, tick_at, ticks_done
from rework_env.kernel.core.rng import Random
from rework_env.kernel.core.tables import NO_DISTRIBUTION, Sizes, Tables

_LONGEST_BUFFER = 2e12  # so that no plan overflows
NUDGE = 1e-9  # before rounding down, so that a product such as 0.7 * 5 does not fall just short of its true value


class Work(Struct):
    """What the extended model adds to each started activity, in the ticks of its own calendar."""

    kept: Ints  # the work that earlier attempts left standing
    counted_from: Ints  # the attempt is due to end `length` ticks after this one
    length: Ints  # as planned, until it is known
    length_known: Flags
    awaits_end: Flags  # it has a spread, and its work goes on
    pinned: Flags  # its finish waits for an activity that has not started, so it stays in the order
    by_priority: Ints  # the activities, if the planner leans on a rule
    # The normal scores of the lengths seen so far, which tell of those to come if they are correlated:
    scores: int = 0
    score_sum: float = 0.0


class Progress(Struct):
    """The known state of one episode, with the last plan. All dates are instants."""

    tables: Tables
    random: Random  # the planner's
    today: int = 0
    plans_made: int = 0
    event_cost: float = 0.0  # paid so far
    events_are_charged: bool = False  # until a first step, those that a status has settled are not
    # By activity. For one that has not started, `mode` and `start` are those of the last plan.
    started: Flags
    mode: Ints
    start: Ints
    attempt: Ints  # counts from 0
    attempt_start: Ints
    attempt_end: Ints  # the finish, unless it is sent back
    awaits_judgement: Flags
    restarts: IntGrid  # by activity and attempt: the day on which each attempt was sent back
    # The last plan:
    multiplier: Floats
    planned_finish: Ints
    order: Ints  # the unstarted activities, in an order that respects precedence
    unstarted: int = 0  # how many they are
    extra: Floats  # E for each activity, as of the last observation
    work: Work
    # The scenario planner's last measurements (`planners/recourse.py`):
    criticality: Floats  # by activity; negative if there is none
    shift: Floats  # by mode


def _new_work(count: int) -> Work:
    return Work(
        kept=ints(count),
        counted_from=ints(count),
        length=ints(count),
        length_known=zeros((count,), np.bool_),
        awaits_end=zeros((count,), np.bool_),
        pinned=zeros((count,), np.bool_),
        by_priority=ints(count),
    )


_NO_WORK = Work.empty()


def new_progress(tables: Tables, sizes: Sizes) -> Progress:
    """Memory for an episode of any project within these sizes."""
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
        extra=floats(count),
        criticality=floats(count),
        shift=floats(sizes.modes),
        work=_new_work(count) if sizes.points else _NO_WORK,
    )


@inlined
def expected_extra(tables: Tables, activity: int, mode: int, attempt: int) -> float:
    """The model's E: the days that rework is expected to add, before this attempt is judged."""
    duration = tables.duration[mode]
    if WIDE:
        done = work_done_before(tables, activity)
        rework = _expected_rework(tables, activity, attempt, done + duration, done)
        looping = loop_loss(tables, activity) if duration > 0 else 0.0
        return rework + tables.extensions.overrun[mode] + looping
    if duration == 0:
        return 0.0
    mean_days_lost = (duration + 1) / 2  # a judgement falls on any day of the attempt alike
    return mean_days_lost * tables.reworks_to_come[activity, attempt]


@inlined
def extra_to_come(progress: Progress, activity: int) -> float:
    """E for an activity in its current mode; 0 once nothing is left to judge."""
    if WIDE and progress.started[activity]:
        return _extra_of_started(progress, activity)
    if progress.started[activity] and not progress.awaits_judgement[activity]:
        return 0.0
    return expected_extra(progress.tables, activity, progress.mode[activity], progress.attempt[activity])


@compiled
def _extra_of_started(progress: Progress, activity: int) -> float:
    tables = progress.tables
    work = progress.work
    extra = 0.0
    if progress.awaits_judgement[activity]:
        kept = work.kept[activity]
        length = planned_length(tables, activity, progress.mode[activity])
        if work.length_known[activity]:
            length = work.length[activity]
        extra = _expected_rework(tables, activity, progress.attempt[activity], max(length, kept + 1), kept)
        extra += loop_loss(tables, activity)
    if not work.length_known[activity]:
        extra += _overrun_to_come(progress, activity)
    return extra


@inlined
def _overrun_to_come(progress: Progress, activity: int) -> float:
    """The ticks by which running work of unknown length is expected to outlast its plan."""
    tables = progress.tables
    extensions = tables.extensions
    work = progress.work
    mode = progress.mode[activity]
    overrun = extensions.overrun[mode]
    if tables.duration[mode] > 0:
        overrun = overrun * work.length[activity] / uncertain_ticks(tables, activity, mode)
    if extensions.events.count > 0 and extensions.events.is_exposed[activity]:  # days that have passed are not to come
        expected_end = ticks_done(extensions.clock, extensions.calendar[activity], progress.attempt_end[activity])
        overrun_so_far = expected_end - work.counted_from[activity] - work.length[activity]
        overrun = max(overrun - overrun_so_far, 0.0)
    return overrun


@inlined
def is_remainder(tables: Tables, activity: int) -> bool:
    """Whether it is the rest of work that was paused, or held by its links."""
    return WIDE and tables.extensions.remainders.count > 0 and tables.extensions.remainders.planned[activity] > 0


@inlined
def is_wait(tables: Tables, activity: int) -> bool:
    """Whether it has no length but the days of its events."""
    return tables.extensions.events.count > 0 and tables.extensions.events.is_wait[activity]


@inlined
def work_done_before(tables: Tables, activity: int) -> int:
    """The ticks of work that already stand as it starts. Only a remainder has any."""
    return tables.extensions.remainders.done[activity] if is_remainder(tables, activity) else 0


@inlined
def planned_length(tables: Tables, activity: int, mode: int) -> int:
    """The mode's duration; for a remainder, that of the whole activity."""
    return tables.extensions.remainders.planned[activity] if is_remainder(tables, activity) else tables.duration[mode]


@inlined
def uncertain_ticks(tables: Tables, activity: int, mode: int) -> int:
    """What its spread and its events stretch in its first attempt: all of it, or an estimate of what remains."""
    if is_remainder(tables, activity) and tables.extensions.remainders.is_estimated[activity]:
        return tables.duration[mode]
    return planned_length(tables, activity, mode)


@compiled
def _expected_rework(tables: Tables, activity: int, attempt: int, length: int, kept: float) -> float:
    """The ticks that verdicts are expected to undo. Each attempt is taken to begin where it does on average."""
    extensions = tables.extensions
    chance = 1.0  # that all the attempts so far are sent back
    lost = 0.0
    while tables.probability[activity, attempt] > 0 and kept < length:
        if extensions.at_end[activity]:
            done = float(length)
            kept = float(work_kept(tables, activity, length))
        else:
            done = (kept + 1 + length) / 2
            kept = max(0.0, (1 - extensions.redo[activity]) * done - extensions.rounding_loss[activity])
        chance *= tables.probability[activity, attempt]
        lost += chance * (done - kept)
        attempt += 1
    return lost


@inlined
def loop_loss(tables: Tables, activity: int) -> float:
    """The ticks that its verdict is expected to cost by sending other activities back."""
    return tables.extensions.loops.loss[activity] if tables.extensions.loops.count else 0.0


@inlined
def work_kept(tables: Tables, activity: int, done: int) -> int:
    """What a verdict leaves standing of so many ticks of work."""
    if WIDE:
        return int((1 - tables.extensions.redo[activity]) * done + NUDGE)
    return 0


@inlined
def is_uncertain(progress: Progress, activity: int) -> bool:
    """Whether a judgement, or the end of work with a spread, is still to come."""
    tables = progress.tables
    if progress.started[activity]:
        return progress.awaits_judgement[activity] or (WIDE and progress.work.awaits_end[activity])
    return tables.probability[activity, 0] > 0 or (WIDE and tables.extensions.distribution[activity] != NO_DISTRIBUTION)


@inlined
def day_number(tables: Tables, instant: int) -> int:
    """An instant, in ticks of the project's calendar."""
    if WIDE:
        return tick_at(tables.extensions.clock, PROJECT, instant)
    return instant


@inlined
def ticks_between(tables: Tables, activity: int, begin: int, end: int) -> int:
    """The working ticks between two instants, on an activity's own calendar."""
    if WIDE:
        clock = tables.extensions.clock
        calendar = tables.extensions.calendar[activity]
        return ticks_done(clock, calendar, end) - ticks_done(clock, calendar, begin)
    return end - begin


@inlined
def buffer_days(padding: float) -> int:
    """A buffer in whole ticks, rounded half up."""
    return int(min(padding, _LONGEST_BUFFER) + 0.5 + NUDGE)


@inlined
def pro_rata(tables: Tables, mode: int, days: float) -> float:
    """What so many days of a mode cost, apart from its fixed cost. A milestone costs its price once."""
    duration = tables.duration[mode]
    return tables.cost[mode] * days / duration if duration > 0 else tables.cost[mode]


@inlined
def full_cost(tables: Tables, mode: int, days: float) -> float:
    """What an activity costs from its start until it has run for so many days, with its fixed cost."""
    return tables.fixed_cost[mode] + pro_rata(tables, mode, days)
