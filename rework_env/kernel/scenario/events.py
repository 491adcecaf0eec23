"""Risk events: what a sampled one does to a scenario, and what those of an episode have cost.

An event that happens has three impacts, each with a triangular distribution: days that are added to some activities, a
factor on the lengths of some, and a cost.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.core.progress import Progress, is_uncertain
from rework_env.kernel.core.tables import Events, Tables
from rework_env.kernel.scenario.realised import RealisedScenario

# The column of `Events.impacts` at which each impact's low, likeliest and high begin.
_DAYS = 0
_FACTOR = 3
_COST = 6


@compiled
def clear_events(tables: Tables, realised: RealisedScenario) -> None:
    """Take the effects of all events off the lengths."""
    for activity in range(tables.activities):
        realised.scale[activity] = 1.0
        realised.added[activity] = 0.0


@compiled
def sample_event(events: Events, realised: RealisedScenario, event: int, draw: float) -> None:
    """Add an event to a scenario. One uniform draw says whether it happens and, if so, how hard."""
    realised.event_cost[event] = 0.0
    if draw >= events.chance[event]:
        return
    quantile = draw / events.chance[event]
    days = _impact(events, event, _DAYS, quantile)
    factor = _impact(events, event, _FACTOR, quantile)
    for link in range(events.scaled.first[event], events.scaled.first[event + 1]):
        realised.scale[events.scaled.other[link]] *= factor
    for link in range(events.delayed.first[event], events.delayed.first[event + 1]):
        activity = events.delayed.other[link]
        realised.added[activity] += days * events.share[link] * events.ticks_per_day[activity]
    realised.event_cost[event] = _impact(events, event, _COST, quantile)


@inlined
def _impact(events: Events, event: int, column: int, quantile: float) -> float:
    """The inverse of the triangular distribution function."""
    low = events.impacts[event, column]
    peak = events.impacts[event, column + 1]
    high = events.impacts[event, column + 2]
    if quantile * (high - low) < peak - low:
        return low + math.sqrt(quantile * (high - low) * (peak - low))
    return high - math.sqrt((1 - quantile) * (high - low) * (high - peak))


@inlined
def total_event_cost(tables: Tables, realised: RealisedScenario) -> float:
    """What all the events of a scenario cost."""
    cost = 0.0
    for event in range(tables.extensions.events.count):
        cost += realised.event_cost[event]
    return cost


@compiled
def accrued_event_cost(progress: Progress, realised: RealisedScenario) -> float:
    """What events have cost by today. Each is paid when the first of its activities ends."""
    events = progress.tables.extensions.events
    payers = events.payers
    cost = 0.0
    for event in range(events.count):
        for link in range(payers.first[event], payers.first[event + 1]):
            payer = payers.other[link]
            is_due_to_have_ended = progress.started[payer] and progress.attempt_end[payer] <= progress.today
            if is_due_to_have_ended and not is_uncertain(progress, payer):
                cost += realised.event_cost[event]
                break
    return cost
