"""The scenario, and what it makes of an activity. No planner or observation is given an episode's own."""

import numpy as np

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import FlagGrid, FloatGrid, Floats, Ints, Struct, floats, ints, zeros
from rework_env.kernel.core.offer import is_repeat
from rework_env.kernel.core.progress import Progress, ticks_between, work_kept
from rework_env.kernel.core.tables import NO_LAW, Sizes, Tables

_LONGEST = 1e13  # ticks; the factors of many events multiply


class Luck(Struct):
    # By activity and attempt:
    at: FloatGrid
    sent_back: FlagGrid
    # By activity:
    judgement_day: Ints  # of its current attempt
    # Only in the wide variant:
    factor: Floats  # on its duration
    scale: Floats  # the factor of the events that happen
    added: Floats  # and their ticks
    work_end: Ints  # of its current attempt
    # By event:
    event_cost: Floats


def new_luck(sizes: Sizes) -> Luck:
    shape, wide = (sizes.activities, sizes.attempts), sizes.activities if sizes.points else 0
    return Luck(
        at=floats(*shape),
        sent_back=zeros(shape, np.bool_),
        judgement_day=ints(sizes.activities),
        factor=floats(wide),
        scale=floats(wide) + 1,
        added=floats(wide),
        work_end=ints(wide),
        event_cost=floats(sizes.events),
    )


@inlined
def true_length(tables: Tables, luck: Luck, activity: int, mode: int) -> int:
    duration = tables.duration[mode]
    if not (WIDE and tables.wider.law[activity] != NO_LAW and duration > 0):
        return duration
    if not is_repeat(tables, activity):
        return max(1, stretched(luck, activity, duration))
    whole = max(1, stretched(luck, activity, tables.wider.loops.whole[mode]))
    return whole - int((1 - tables.wider.loops.share[activity]) * whole + 1e-9)


@inlined
def stretched(luck: Luck, activity: int, ticks: int) -> int:
    """By its spread and its events."""
    return int(min(luck.factor[activity] * ticks * luck.scale[activity] + luck.added[activity] + 0.5, _LONGEST))


@inlined
def ticks_to_judgement(tables: Tables, luck: Luck, activity: int, attempt: int, rest: int) -> int:
    """For an attempt with `rest` ticks to go."""
    if WIDE and tables.wider.at_end[activity]:
        return rest
    return 1 + int(luck.at[activity, attempt] * rest)


@inlined
def ticks_of_attempts(tables: Tables, luck: Luck, activity: int, attempt: int, length: int, kept: int) -> int:
    """From the beginning of an attempt until the work ends."""
    ticks = 0
    while luck.sent_back[activity, attempt] and kept < length:
        until_judged = ticks_to_judgement(tables, luck, activity, attempt, length - kept)
        ticks, attempt = ticks + until_judged, attempt + 1
        kept = work_kept(tables, activity, kept + until_judged)
    return ticks + length - kept


@inlined
def realised_ticks(tables: Tables, luck: Luck, activity: int, mode: int) -> int:
    """How long an activity that has not started would take in this mode, rework included."""
    return ticks_of_attempts(tables, luck, activity, 0, true_length(tables, luck, activity, mode), 0)


@compiled
def ticks_left(progress: Progress, luck: Luck, activity: int) -> int:
    """How long an activity that is running will still take."""
    tables, attempt, today = progress.tables, progress.attempt[activity], progress.today
    if not (progress.awaits_judgement[activity] and luck.sent_back[activity, attempt]):
        end = luck.work_end[activity] if WIDE else progress.attempt_end[activity]
        return ticks_between(tables, activity, today, end)
    judged, length, kept = luck.judgement_day[activity], tables.duration[progress.mode[activity]], 0
    if WIDE:
        done = progress.work.kept[activity] + ticks_between(tables, activity, progress.attempt_start[activity], judged)
        kept = work_kept(tables, activity, done)
        length = length_after_verdict(progress, luck, activity, done)
    return ticks_between(tables, activity, today, judged) + ticks_of_attempts(
        tables, luck, activity, attempt + 1, length, kept
    )


@compiled
def length_after_verdict(progress: Progress, luck: Luck, activity: int, done: int) -> int:
    """The true length, which only a status can bring into conflict with the work that is `done`."""
    tables = progress.tables
    if tables.wider.at_end[activity] and tables.wider.law[activity] != NO_LAW:
        return done
    kept = work_kept(tables, activity, done)
    return max(true_length(tables, luck, activity, progress.mode[activity]), min(kept + 1, done))
