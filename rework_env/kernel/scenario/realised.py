"""A realised scenario, and how long it makes an activity take. No planner or observation is given an episode's own.

The scenario's factor and events give an activity its *true length*. Its verdicts add rework to that: an attempt that is
sent back runs only until its judgement, and the next goes on from the work that is *kept*. In the paper none is kept.
"""

import numpy as np

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.structs import FlagGrid, FloatGrid, Floats, Ints, Struct, floats, ints, zeros
from rework_env.kernel.core.offer import is_repeat
from rework_env.kernel.core.progress import (
    NUDGE,
    Progress,
    is_remainder,
    is_wait,
    planned_length,
    ticks_between,
    work_kept,
)
from rework_env.kernel.core.tables import NO_DISTRIBUTION, Sizes, Tables

_LONGEST = 1e13  # ticks; the factors of many events multiply


class RealisedScenario(Struct):
    """The verdicts, lengths and events of an episode, or of one scenario that a planner has sampled."""

    # By activity and attempt:
    at: FloatGrid  # how far into the attempt its judgement falls, from 0 up to 1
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


def new_realised(sizes: Sizes) -> RealisedScenario:
    """Memory for a scenario in which nothing is sent back and no event happens."""
    shape = sizes.activities, sizes.attempts
    wide = sizes.activities if sizes.points else 0
    return RealisedScenario(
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
def true_length(tables: Tables, realised: RealisedScenario, activity: int, mode: int) -> int:
    """The ticks that all of an activity's work takes, without any rework."""
    planned = planned_length(tables, activity, mode)
    if not WIDE or tables.extensions.distribution[activity] == NO_DISTRIBUTION:
        return planned
    if planned == 0:
        return max(0, stretched(realised, activity, 0)) if is_wait(tables, activity) else 0
    if not is_repeat(tables, activity):
        return max(1, stretched(realised, activity, planned))
    # A repeat does a share of its original's true length again.
    loops = tables.extensions.loops
    whole = max(1, stretched(realised, activity, loops.whole[mode]))
    kept = int((1 - loops.share[activity]) * whole + NUDGE)
    return whole - kept


@inlined
def first_attempt_ticks(tables: Tables, realised: RealisedScenario, activity: int, mode: int) -> int:
    """The ticks from an activity's start until its work ends, if it is not sent back."""
    if is_remainder(tables, activity):
        return _ticks_of_remainder(tables, realised, activity, mode)
    return true_length(tables, realised, activity, mode)


@compiled
def _ticks_of_remainder(tables: Tables, realised: RealisedScenario, activity: int, mode: int) -> int:
    """The first attempt of work that resumes after a pause."""
    remainders = tables.extensions.remainders
    if tables.extensions.distribution[activity] == NO_DISTRIBUTION:
        return tables.duration[mode]
    if remainders.is_estimated[activity]:
        return max(1, stretched(realised, activity, tables.duration[mode]))
    whole = stretched(realised, activity, remainders.planned[activity])
    return max(1, whole - remainders.done[activity])


@inlined
def stretched(realised: RealisedScenario, activity: int, ticks: int) -> int:
    """So many ticks, as the activity's spread and its events make them."""
    exact = realised.factor[activity] * ticks * realised.scale[activity] + realised.added[activity]
    return int(min(exact + 0.5, _LONGEST))


@inlined
def ticks_to_judgement(tables: Tables, realised: RealisedScenario, activity: int, attempt: int, rest: int) -> int:
    """The ticks from now until the judgement of an attempt with `rest` ticks to go."""
    if WIDE and tables.extensions.at_end[activity]:
        return rest
    if WIDE and tables.extensions.judgement_ticks > 1:
        step = tables.extensions.judgement_ticks
        steps = 1 + int(realised.at[activity, attempt] * rest / step)
        return min(step * steps, rest)
    return 1 + int(realised.at[activity, attempt] * rest)


@inlined
def ticks_of_attempts(
    tables: Tables, realised: RealisedScenario, activity: int, attempt: int, length: int, kept: int
) -> int:
    """The ticks from the beginning of an attempt, with `kept` ticks of work standing, until the work ends."""
    ticks = 0
    while realised.sent_back[activity, attempt] and kept < length:
        until_judged = ticks_to_judgement(tables, realised, activity, attempt, length - kept)
        ticks += until_judged
        attempt += 1
        kept = work_kept(tables, activity, kept + until_judged)
    return ticks + length - kept


@inlined
def realised_ticks(tables: Tables, realised: RealisedScenario, activity: int, mode: int) -> int:
    """How long an activity that has not started would take in this mode, rework included."""
    if WIDE and is_remainder(tables, activity):
        return _realised_remainder(tables, realised, activity, mode)
    length = true_length(tables, realised, activity, mode)
    return ticks_of_attempts(tables, realised, activity, 0, length, 0)


@compiled
def _realised_remainder(tables: Tables, realised: RealisedScenario, activity: int, mode: int) -> int:
    rest = _ticks_of_remainder(tables, realised, activity, mode)
    if not realised.sent_back[activity, 0]:
        return rest
    until_judged = ticks_to_judgement(tables, realised, activity, 0, rest)
    done = tables.extensions.remainders.done[activity] + until_judged
    length = length_after_verdict(tables, realised, activity, mode, done)
    kept = work_kept(tables, activity, done)
    return until_judged + ticks_of_attempts(tables, realised, activity, 1, length, kept)


@compiled
def ticks_left(progress: Progress, realised: RealisedScenario, activity: int) -> int:
    """How long an activity that is running will still take."""
    tables = progress.tables
    attempt = progress.attempt[activity]
    will_be_sent_back = progress.awaits_judgement[activity] and realised.sent_back[activity, attempt]
    if not will_be_sent_back:
        end = realised.work_end[activity] if WIDE else progress.attempt_end[activity]
        return ticks_between(tables, activity, progress.today, end)
    judged = realised.judgement_day[activity]
    length = tables.duration[progress.mode[activity]]
    kept = 0
    if WIDE:
        worked = ticks_between(tables, activity, progress.attempt_start[activity], judged)
        done = progress.work.kept[activity] + worked
        kept = work_kept(tables, activity, done)
        length = length_after_verdict(tables, realised, activity, progress.mode[activity], done)
    until_judged = ticks_between(tables, activity, progress.today, judged)
    return until_judged + ticks_of_attempts(tables, realised, activity, attempt + 1, length, kept)


@compiled
def length_after_verdict(tables: Tables, realised: RealisedScenario, activity: int, mode: int, done: int) -> int:
    """The true length of an activity that was sent back with so many ticks `done`.

    An inspection at the end has shown it. Otherwise it is the scenario's, unless a status has reported more work than
    that allows.
    """
    if tables.extensions.at_end[activity] and tables.extensions.distribution[activity] != NO_DISTRIBUTION:
        return done
    kept = work_kept(tables, activity, done)
    return max(true_length(tables, realised, activity, mode), min(kept + 1, done))
