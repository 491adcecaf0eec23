"""Where the money goes: a forecast's expected cost, or a plan's cost, in six parts.

| Part | Is |
|---|---|
| `base` | Each activity in its usual mode, as planned, with its fixed cost |
| `acceleration` | What the modes that are taken cost beyond the usual ones, as planned |
| `overrun` | The pay for all other days: longer work, the days of events, rework and repeats. Shorter work lowers it |
| `events` | The costs that risk events charge |
| `responses` | The prices of the responses that are taken |
| `penalty` | For lateness |

The usual modes are those of the project before any work began, so progress never moves the base.
"""

from typing import NamedTuple

import numpy as np

from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.lower import lower
from rework_env.model.lowering.repeats import sent_back_repeats
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.monte_carlo import Sample

_ROUNDING = 1e-10  # of the total: a part that is smaller is what sums in another order leave, and is shown as 0


class _Parts(NamedTuple):
    base: float
    acceleration: float
    overrun: float
    events: float
    responses: float
    penalty: float

    def to_dict(self) -> dict[str, float]:
        noise = _ROUNDING * sum(self)
        return {name: float(amount) if abs(amount) > noise else 0.0 for name, amount in self._asdict().items()}


def forecast_breakdown(lowered: Lowered, sample: Sample) -> dict[str, float]:
    """Split the mean cost of some scenarios. Each part is summed up by itself as they are played.

    Args:
        lowered: The project and the status from which the scenarios were played.
        sample: How they went.

    Returns:
        The mean of each part, by its name.
    """
    first_attempts = _first_attempts(lowered)
    mean_price = sample.mean("price")
    mean_extra_pay = sample.mean("pay")
    as_planned = 0.0
    overrun = sum(lowered.sunk_costs.values())  # the pay for work that was set aside, less that for pauses
    for piece, owner in enumerate(lowered.owners):
        if piece in lowered.repeats:  # all that it costs is in the extra pay of its review
            continue
        if owner not in first_attempts:
            planned = 0.0
        elif piece in lowered.past:  # the price that was summed is only that of the remainder
            planned = lowered.whole_pieces[piece].modes[lowered.past[piece].span.mode].total_cost
        else:
            planned = mean_price[piece]
        as_planned += planned
        overrun += mean_price[piece] - planned + mean_extra_pay[piece]

    base = _base(lowered.project, first_attempts)
    return _Parts(
        base=base,
        acceleration=as_planned - base,
        overrun=overrun,
        events=sample.event_cost.mean(),
        responses=lowered.response_cost,
        penalty=sample.outcomes.penalty_cost.mean(),
    ).to_dict()


def plan_breakdown(project: Project, status: Status, plan: Schedule) -> dict[str, float]:
    """Split the total cost of a plan. Its buffers count as overrun, and its events at their expected cost.

    Args:
        project: The project that was planned.
        status: What had happened by then.
        plan: What `plan` gave for the two.

    Returns:
        Each part, by its name.
    """
    lowered = lower(project, status)
    first_attempts = _first_attempts(lowered)
    activities = lowered.project.activities
    as_planned = sum(activities[index].modes[plan.activities[index].mode - 1].total_cost for index in first_attempts)
    charging = [exposure.event for exposure in lowered.exposures if exposure.payers]
    events = sum(event.chance * np.mean(event.corners("cost")) for event in charging)
    # Besides its own work, a row holds the events and the responses that are paid with it.
    work = sum(row.cost for row in plan.activities) - events - lowered.response_cost

    base = _base(lowered.project, first_attempts)
    return _Parts(
        base=base,
        acceleration=as_planned - base,
        overrun=work - as_planned,
        events=events,
        responses=lowered.response_cost,
        penalty=plan.penalty_cost,
    ).to_dict()


def _first_attempts(lowered: Lowered) -> set[int]:
    """The user's own activities, without the repeats that reviews have already asked for."""
    everything = set(range(len(lowered.project.activities)))
    return everything - sent_back_repeats(lowered.project, lowered.status or Status(0))


def _base(project: Project, indices: set[int]) -> float:
    return sum(project.activities[index].modes[project.first_modes[index]].total_cost for index in indices)
