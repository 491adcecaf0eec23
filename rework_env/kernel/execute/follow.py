"""Following a plan to the next judgement, in the paper's model.

Until a judgement nothing can go otherwise than planned. So it is enough to find the first judgement day, start what the
plan starts before it, and give the verdicts of that day. Of all that a step runs, only this and `follow_wide.py` read
the episode's scenario.
"""

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.progress import Progress, full_cost, ticks_between
from rework_env.kernel.core.tables import NEVER
from rework_env.kernel.scenario.realised import RealisedScenario


@compiled
def advance(progress: Progress, realised: RealisedScenario) -> bool:
    """Follow the plan to the next judgement day and settle it. True if none was left and the project has ended."""
    day = _next_judgement_day(progress, realised)
    _start_planned(progress, day)
    if day == NEVER:
        progress.today = max(progress.today, last_attempt_end(progress))
        return True
    progress.today = day
    for activity in range(progress.tables.activities):
        is_to_be_judged = progress.started[activity] and progress.awaits_judgement[activity]
        if is_to_be_judged and realised.judgement_day[activity] == day:
            _settle(progress, realised, activity)
    return False


@inlined
def _next_judgement_day(progress: Progress, realised: RealisedScenario) -> int:
    day = NEVER
    for activity in range(progress.tables.activities):
        if not progress.started[activity]:
            _begin_attempt(progress, realised, activity, progress.start[activity])  # provisional until it starts
        if progress.awaits_judgement[activity]:
            day = min(day, realised.judgement_day[activity])
    return day


@inlined
def _start_planned(progress: Progress, before: int) -> None:
    """Start what is planned before this day, and take it out of the order."""
    kept = 0
    for position in range(progress.unstarted):
        activity = progress.order[position]
        if progress.start[activity] < before:
            progress.started[activity] = True
        else:
            progress.order[kept] = activity
            kept += 1
    progress.unstarted = kept


@inlined
def _settle(progress: Progress, realised: RealisedScenario, activity: int) -> None:
    """Give today's verdict. Work that is sent back begins again at once."""
    attempt = progress.attempt[activity]
    if realised.sent_back[activity, attempt]:
        progress.restarts[activity, attempt] = progress.today
        progress.attempt[activity] = attempt + 1
        _begin_attempt(progress, realised, activity, progress.today)
    else:
        progress.awaits_judgement[activity] = False


@inlined
def _begin_attempt(progress: Progress, realised: RealisedScenario, activity: int, day: int) -> None:
    tables = progress.tables
    attempt = progress.attempt[activity]
    duration = tables.duration[progress.mode[activity]]
    progress.attempt_start[activity] = day
    progress.attempt_end[activity] = day + duration
    progress.awaits_judgement[activity] = duration > 0 and tables.probability[activity, attempt] > 0
    realised.judgement_day[activity] = day + 1 + int(realised.at[activity, attempt] * duration)


@inlined
def last_attempt_end(progress: Progress) -> int:
    """When the project ends, if nothing more is sent back."""
    end = 0
    for activity in range(progress.tables.activities):
        end = max(end, progress.attempt_end[activity])
    return end


@inlined
def accrued_activity_cost(progress: Progress) -> float:
    """What the work has cost by today."""
    cost = progress.tables.sunk_cost
    for activity in range(progress.tables.activities):
        if progress.started[activity]:
            paid_until = min(progress.today, progress.attempt_end[activity])
            days = ticks_between(progress.tables, activity, progress.start[activity], paid_until)
            cost += full_cost(progress.tables, progress.mode[activity], days)
    return cost
