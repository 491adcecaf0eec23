"""The one scenario of a project in which all is certain, though an event or a verdict of rework may be sure to come.

A planner only sets buffers aside for those. Here they are played as they will be, so that the plan is the odds.
"""

import numpy as np

from rework_env.model.lowering.lift import lift, with_event_costs
from rework_env.model.lowering.loops import SKIPPED
from rework_env.model.risk import has_risk
from rework_env.model.schedule import Schedule, Span
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.fixed_order import in_order_of, planned_instants, rule_as_planned, starts_before_drops
from rework_env.simulation.rules.play import PriorityRule, RuleTrials

_MOST_ROUNDS = 8  # each goes on from the dates of the one before. The second seldom finds anything sooner


def certain_play(compiled: CompiledProject, plan: Schedule) -> tuple[CompiledProject, PriorityRule]:
    """How a plan comes true: on its own dates, unless its buffers are longer than the risk that they stand for."""
    rule = rule_as_planned(compiled, plan)
    on_its_dates = compiled.by_real_dates(planned_instants(compiled, plan))
    if not has_risk(compiled.lowered.project, compiled.lowered.status or Status(0)):
        return on_its_dates, rule
    as_soon_as_possible = compiled.by_real_dates(starts_before_drops(compiled, plan, rule))
    ways = on_its_dates, in_order_of(as_soon_as_possible, rule), as_soon_as_possible
    return min(ways, key=lambda way: _rank(_played(way, rule))), rule


def as_it_will_be(compiled: CompiledProject, plan: Schedule) -> Schedule:
    """A plan in the same modes whose buffers are exactly the time that the certain risk takes."""
    for _ in range(_MOST_ROUNDS):
        played = _played(*certain_play(compiled, plan))
        if played == plan:
            break
        plan = played
    return played


def _rank(schedule: Schedule) -> tuple[float, int, int]:
    """Cheaper is better, and then sooner."""
    starts = sum(start for row in schedule.activities for start in row.piece_starts)
    return round(schedule.total_cost, 6), schedule.finish_instant, starts


def _played(compiled: CompiledProject, rule: PriorityRule) -> Schedule:
    """All that a piece takes beyond its duration is its buffer. That of a review holds the work that it sends back."""
    trials = RuleTrials(compiled, workers=1)
    played = trials.on_one_scenario(rule)
    lowered = compiled.lowered
    core = lowered.core
    tables = compiled.tables
    history = {row.id: row.restarts for row in compiled.status.activities} if compiled.status else {}
    spans = []
    costs = []
    for piece, activity in enumerate(core.activities):
        calendar = core.calendar_numbers[activity.calendar]
        mode = played.mode[piece]
        start = played.start[piece]
        end = played.work_end[piece]
        duration = int(tables.duration[mode])
        due = core.timeline.after(calendar, start, duration)
        if trials.progress.started[piece]:
            due = int(trials.progress.attempt_end[piece])
        restarts = tuple(core.timeline.instant_of(day, ending=True) for day in history.get(activity.id, ()))
        spans.append(Span(mode - int(tables.first_mode[piece]), start, min(due, end), end, restarts))
        worked = core.timeline.ticks_between(calendar, start, end)
        pay = tables.cost[mode] * worked / duration if duration else tables.cost[mode]
        costs.append(float(tables.fixed_cost[mode] + pay))
    for piece, repeat in lowered.repeats.items():
        judge = spans[repeat.judge]
        if spans[piece].mode != SKIPPED:
            spans[repeat.judge] = judge._replace(padded_end=max(judge.padded_end, spans[piece].padded_end))
        spans[piece] = spans[piece]._replace(mode=SKIPPED)
        costs[repeat.judge] += costs[piece]
        costs[piece] = 0.0
    costs = with_event_costs(lowered, spans, costs, dict(enumerate(played.event_cost)))
    return lift(lowered, spans, costs, float(np.sum(costs)))
