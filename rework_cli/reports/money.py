"""Whether a report speaks of money, or of time alone.

A project that is given no penalty gets one of 1 a day, so that the plan still aims at the earliest finish. If it has no
costs either, its "cost" is only a count of the days late, which is no figure for a reader.
"""

from rework_env.model.project import Project

_NOMINAL_PENALTY = 1


def prices_lateness(project: Project, penalty_was_given: bool = False) -> bool:
    """Whether a day late has a real price. A penalty of 1 is one only if the user is known to have given it."""
    if project.penalty_per_day == _NOMINAL_PENALTY:
        return penalty_was_given
    return project.penalty_per_day > 0


def speaks_of_money(project: Project, penalty_was_given: bool = False) -> bool:
    """Whether the work, a risk event or lateness costs anything. The price of a response alone is not enough."""
    work_has_costs = any(mode.total_cost for activity in project.activities for mode in activity.modes)
    events_have_costs = any(any(event.corners("cost")) for event in project.events)
    return work_has_costs or events_have_costs or prices_lateness(project, penalty_was_given)
